"""What goes with an element when it is deleted or replicated.

It is worked out on the statements, since a change to a template reaches all of its instances.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

from ftsim.formats.dftcalc import REPAIR_UNITS
from ftsim.formats.outline import PENALTY, Written
from ftsim.formats.syntax import EVENT
from ftsim.support.graphs import postorder
from ftsim.views.editor.editing.sources import Key, Scope, Sources
from ftsim.views.editor.vocabulary import EVENT_TREE, GATE, KINDS

Reader = tuple[Key, bool]  # with whether it keeps what it reads out of a branch that it is not in


def to_delete(sources: Sources, top: Key) -> list[Key]:
    """All below it that nothing else reads. A template stays, and so does what that names."""
    return _branch(sources, top, lambda scope, own: ((scope.template, own.head.name), own.keyword != PENALTY))


def to_replicate(sources: Sources, top: Key) -> list[Key]:
    """All below it that no other gate reads. What a template names counts as read by its instances."""

    def reader(scope: Scope, written: Written) -> Reader:
        instances = (key for key in scope.instances() if key[0] == top[0])
        key = next(instances, (scope.template, written.head.name))
        return key, written.keyword != PENALTY and not _is_constraint(written)

    return _branch(sources, top, reader)


def followers(sources: Sources, scope: Scope, keys: set[Key]) -> list[Key]:
    """The constraints whose trigger is among them, or else all of whose inputs are."""
    found = []
    for key, (_, _, written) in sources.defined.items():
        if key[0] == scope.template and key not in keys and _is_constraint(written):
            has_trigger = written.keyword in KINDS and KINDS[written.keyword].has_trigger
            trails = [sources.trail(scope, own.name) for own in written.inputs[: 1 if has_trigger else None]]
            if trails and all(any(link.key in keys for link in trail) for trail in trails):
                found.append(key)
    return found


def _branch(sources: Sources, top: Key, reader_of: Callable[[Scope, Written], Reader]) -> list[Key]:
    """Within the template of its top. To read a part of an instance is to read the instance."""
    inputs, keepers = defaultdict[Key, list[Key]](list), defaultdict[Key, set[Key]](set)
    for scope, located, mention in sources.mentions():
        reader, keeps = reader_of(scope, located.written)
        for key, _, _ in sources.trail(scope, mention.name):
            if key[0] == top[0] and key != reader:
                inputs[reader].append(key)
                keepers[key].update([reader] * keeps)
    inside, reached = {top}, set(inputs[top])
    for key in reversed(postorder([top], inputs.__getitem__)):
        exists = key in sources.defined or (not key[0] and key[1] in sources.statements)
        if exists and key in reached and keepers[key] <= inside:
            inside.add(key)
            reached.update(inputs[key])
    return sorted(inside)


def _is_constraint(written: Written) -> bool:
    kind = KINDS.get(written.keyword)
    return written.keyword in REPAIR_UNITS or bool(
        kind and kind.family not in (EVENT, GATE, EVENT_TREE, PENALTY)
    )
