"""The edits of an element's inputs."""

from __future__ import annotations

import re

from ftsim.formats.outline import TOPLEVEL, Mention, Written
from ftsim.support.errors import ModelError
from ftsim.support.graphs import reachable
from ftsim.views.editor.editing import spelling, splices, tabled
from ftsim.views.editor.editing.change import Change, is_quoted
from ftsim.views.editor.editing.edits import Connect, Disconnect, Reorder, Top
from ftsim.views.editor.editing.sources import Located, Scope, Sources
from ftsim.views.editor.vocabulary import KINDS

_OUT_OF = re.compile(r"([0-9]+)(of)[0-9]+", re.IGNORECASE)
_WITHOUT_INPUTS = ("event", "sequence", "penalty")


def connect(change: Change, edit: Connect) -> None:
    sources = change.sources
    scope, parent = sources.origin(edit.parent)
    require_inputs(edit.parent, parent.written)
    if edit.parent in reachable([edit.child], lambda name: inputs_of(sources, name)):
        raise ModelError(f"'{edit.child}' reads '{edit.parent}', so this would make a cycle")
    append_input(change, parent, *spelt_in(sources, scope, edit.child))
    change.summary, change.subject = f"Connect {edit.child} to {edit.parent}", edit.parent


def disconnect(change: Change, edit: Disconnect) -> None:
    parent = change.sources.origin(edit.parent).located
    remove_inputs(change, parent, [gone := input_at(parent.written, edit.position)])
    tabled.keep_unread(change, lambda _, located, mention: located is parent and mention == gone)
    change.summary, change.subject = f"Disconnect an input of {edit.parent}", edit.parent


def reorder(change: Change, edit: Reorder) -> None:
    parent = change.sources.origin(edit.parent).located
    inputs = list(parent.written.inputs)
    input_at(parent.written, edit.to)
    inputs.remove(moved := input_at(parent.written, edit.position))
    inputs.insert(edit.to, moved)
    for old, new in zip(parent.written.inputs, inputs, strict=True):
        if old != new:
            change.replace(parent, old.span, new.span.of(parent.outline.bare))
    change.summary = f"Reorder the inputs of {edit.parent}"


def make_top(change: Change, edit: Top) -> None:
    name, arguments = spelt_in(change.sources, Scope(), edit.name)
    if arguments:
        raise ModelError("the top event must be one event", fix="Put a gate over the replicas.")
    write_top(change, name)
    change.summary, change.subject = f"Make {edit.name} the top event", edit.name


def write_top(change: Change, name: str) -> None:
    sources = change.sources
    own = [located for located in sources.bodies[""] if located.path == sources.main]
    outline = sources.outlines[sources.main]
    if top := next((located for located in own if located.written.keyword == TOPLEVEL), None):
        change.respell(top, top.written.inputs[0], name, ())
    elif first := next((located for located in own if located.written.keyword in KINDS), None):
        change.splice(
            first.path, splices.statement_before(outline, first.written, TOPLEVEL, spelling.reference(name))
        )
    else:
        change.splice(sources.main, splices.statement_at_end(outline, TOPLEVEL, spelling.reference(name)))


def inputs_of(sources: Sources, name: str) -> list[str]:
    return [own.name for own in sources.statements[name].inputs] if name in sources.statements else []


def spelt_in(sources: Sources, scope: Scope, name: str) -> tuple[str, tuple[str, ...]]:
    """The name and the arguments by which a statement of this scope reads an element."""
    indices, part = sources.indices_of(name), name.removeprefix(scope.prefix)
    if part != name and sources.meaning(scope, part) == name:
        inherited = sum(len(own.use.head.arguments) for own in scope.outwards() if own.use)
        if defined := sources.defined.get((scope.template, part)):
            return part, defined.written.head.arguments
        return part, spelling.indices(own.removeprefix(scope.prefix) for own in indices[inherited:])
    for parameter in sources.parameters(scope.template):
        if sources.meaning(scope, parameter.name) == name:
            return parameter.name, ()
    if sources.meaning(scope, name) != name:
        raise ModelError(f"in the template '{scope.template}', the name '{name}' means something else")
    return name, spelling.indices(indices)


def require_inputs(name: str, written: Written) -> None:
    if written.keyword in _WITHOUT_INPUTS:
        raise ModelError(f"'{name}' takes no inputs", fix="Choose a gate, or turn it into one.")


def input_at(written: Written, position: int) -> Mention:
    if not 0 <= position < len(written.inputs):
        raise ModelError(f"'{written.head.name}' has no input number {position + 1}")
    return written.inputs[position]


def append_input(change: Change, parent: Located, name: str, arguments: tuple[str, ...]) -> None:
    written = parent.written
    at = written.inputs[-1].span.end if written.inputs else written.keyword_span.end
    change.insert(parent, at, spelling.reference(name, arguments, is_quoted(parent, written.head)))
    recount(change, parent, None if arguments else len(written.inputs) + 1)


def remove_inputs(change: Change, parent: Located, gone: list[Mention]) -> None:
    written = parent.written
    has_trigger = written.keyword in KINDS and KINDS[written.keyword].has_trigger
    if has_trigger and written.inputs[0] in gone and len(gone) < len(written.inputs):
        cause = f"'{written.inputs[0].name}' is the trigger of '{written.head.name}'"
        raise ModelError(cause, fix=f"First give '{written.head.name}' another, or delete it.")
    for mention in gone:
        change.remove(parent, mention.span)
    recount(change, parent, len(written.inputs) - len(gone))


def recount(change: Change, gate: Located, count: int | None) -> None:
    """`2of3` states its number of inputs. Where replicas count too, it becomes `vot2`."""
    if vote := _OUT_OF.fullmatch(gate.written.keyword_span.of(gate.outline.bare)):
        is_known = count is not None and not any(own.arguments for own in gate.written.inputs)
        change.replace(
            gate, gate.written.keyword_span, f"{vote[1]}{vote[2]}{count}" if is_known else f"vot{vote[1]}"
        )
