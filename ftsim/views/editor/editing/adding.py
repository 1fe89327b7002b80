"""Writes a new element beside those of its sort."""

from __future__ import annotations

from ftsim.formats.outline import PENALTY, TOPLEVEL
from ftsim.formats.syntax import EVENT
from ftsim.support.errors import ModelError
from ftsim.views.editor.editing import spelling, splices, wiring
from ftsim.views.editor.editing.attributes import CARRIED, keyword_text, kind_named
from ftsim.views.editor.editing.change import Change, is_quoted
from ftsim.views.editor.editing.edits import Add
from ftsim.views.editor.editing.sources import Located, Scope, Sources
from ftsim.views.editor.vocabulary import GATE, KINDS, Kind


def add(change: Change, edit: Add) -> None:
    sources, kind = change.sources, kind_named(edit.kind)
    if kind.keyword == PENALTY:
        _add_penalty(change, edit)
        return
    scope, parent = sources.origin(edit.parent) if edit.parent else (Scope(), None)
    name = spelling.checked_name(edit.name)
    require_free(sources, scope, name)
    indices = _indices(sources, edit, kind, parent)
    in_quotes = bool(parent and is_quoted(parent, parent.written.head))
    inputs = [spelling.reference(*wiring.spelt_in(sources, scope, own), in_quotes) for own in edit.inputs]
    if parent:
        inputs[:0] = _hang(change, parent, edit, name, indices)
    elif kind.family in (EVENT, GATE) and _lacks_a_top(sources) and not indices:
        wiring.write_top(change, name)
    words = filter(None, [keyword_text(kind, edit.attributes), *inputs, *_settings(edit)])
    _place(change, scope, parent, kind, spelling.reference(name, indices, in_quotes), " ".join(words))
    change.summary, change.subject = f"Add {name}", scope.prefix + name


def require_free(sources: Sources, scope: Scope, name: str) -> None:
    is_parameter = any(own.name == name for own in sources.parameters(scope.template))
    if (scope.template, name) in sources.defined or scope.prefix + name in sources.statements or is_parameter:
        raise ModelError(f"the name '{name}' is taken", fix="Choose another, or connect that element.")
    if scope.template and any(
        own.template == scope.template and mention.name.partition(".")[0] == name
        for own, _, mention in sources.mentions()
    ):
        raise ModelError(
            f"the template '{scope.template}' reads the model's '{name}'", fix="Choose another name."
        )


def _indices(sources: Sources, edit: Add, kind: Kind, parent: Located | None) -> tuple[str, ...]:
    """A trigger must be one event, so what it sets off has a replica for each of its own.

    An element that the model already reads has the indices with which it does so.
    """
    if parent:
        return () if edit.shared else parent.written.head.arguments
    if kind.has_trigger and edit.inputs:
        return spelling.indices(sources.indices_of(edit.inputs[0]))
    mentions = (own for scope, _, own in sources.mentions() if not scope.template and own.name == edit.name)
    return next((own.arguments for own in mentions if all(map(sources.declaration, own.arguments))), ())


def _lacks_a_top(sources: Sources) -> bool:
    """A model with event trees needs none."""
    return not (sources.draft.tops or any(own.keyword == "initiator" for own in sources.draft.statements))


def _hang(change: Change, parent: Located, edit: Add, name: str, indices: tuple[str, ...]) -> list[str]:
    """Gives the input whose place it takes, if any."""
    wiring.require_inputs(edit.parent or "", parent.written)
    if edit.position is None:
        wiring.append_input(change, parent, name, indices)
        return []
    if edit.kind == EVENT:
        raise ModelError("a basic event has no inputs, so it cannot stand above another")
    replaced = wiring.input_at(parent.written, edit.position)
    change.respell(parent, replaced, name, indices)
    if replaced.arguments:
        wiring.recount(change, parent, None)
    return [replaced.span.of(parent.outline.bare)]


def _settings(edit: Add) -> list[str]:
    return [
        f"{spelling.identifier(name)}={spelling.value(edit.kind, name, text)}"
        for name, text in edit.attributes.items()
        if text.strip() and name != CARRIED.get(edit.kind)
    ]


def _place(change: Change, scope: Scope, parent: Located | None, kind: Kind, head: str, rest: str) -> None:
    """After the last of its family that its parent reads, or a gate after its parent, or after the last of its family."""
    sources = change.sources
    path = parent.path if parent else sources.main
    outline = sources.outlines[path]
    body = outline.bodies[scope.template].statements
    family = [own for own in body if own.keyword in KINDS and KINDS[own.keyword].family == kind.family]
    read = {own.name for own in parent.written.inputs} if parent else set()
    siblings = [own for own in family if own.head.name in read]
    above = [parent.written] if parent and kind.family == GATE else []
    if anchors := siblings or above or family or (body if scope.template else []):
        change.splice(path, splices.statement_after(outline, anchors[-1], head, rest))
    elif body and body[-1].keyword == TOPLEVEL:
        change.splice(path, splices.statement_after(outline, body[-1], head, rest))
    else:
        change.splice(path, splices.statement_at_end(outline, head, rest))


def _add_penalty(change: Change, edit: Add) -> None:
    sources = change.sources
    if len(edit.inputs) != 1 or not edit.attributes.get("cost"):
        raise ModelError("a penalty needs one event and its cost")
    event = spelling.reference(*wiring.spelt_in(sources, Scope(), edit.inputs[0]))
    rest = f"{event} = {spelling.value(PENALTY, 'cost', edit.attributes['cost'])}"
    change.splice(sources.main, splices.statement_at_end(sources.outlines[sources.main], PENALTY, rest))
    change.summary, change.subject = f"Add a penalty for {edit.inputs[0]}", edit.inputs[0]
