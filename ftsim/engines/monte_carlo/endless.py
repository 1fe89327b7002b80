"""Where a rare order of failures keeps an event up for ever, so that runs without one say little of its mttf."""

from __future__ import annotations

from ftsim.model.elements import (
    BasicEvent,
    Dependency,
    Event,
    Maintenance,
    Negation,
    Priority,
    Restrictor,
    Vote,
)
from ftsim.model.laws import Fixed, Uniform
from ftsim.model.tree import Tree


def hangs_on_an_order(tree: Tree) -> bool:
    """Whether the top event stays up, with all else down, once some ordered gates have missed their one chance."""
    if any(tree.all(kind) for kind in (Restrictor, Negation)):
        return False
    dependents = {name for dependency in tree.all(Dependency) for name in dependency.targets}
    missed: set[str] = set()
    taken = set(dependents)  # events whose order is not free to be chosen
    for gate in tree.all(Priority):
        parts = [tree.below(name) for name in gate.inputs]
        below = {gate.name}.union(*parts)
        are_apart = len(parts) > 1 and len(below) == 1 + sum(map(len, parts)) and below.isdisjoint(taken)
        if are_apart and all(_can_come_late(tree, name, gate.forever) for name in below):
            missed.add(gate.name)
            taken |= below
    if not missed:
        return False
    down = set(dependents)
    for event in tree.all(Event):
        needed = event.threshold if isinstance(event, Vote) else len(event.inputs)
        if event.name not in missed and sum(name in down for name in event.inputs) >= needed:
            down.add(event.name)
    return tree.top not in down


def _can_come_late(tree: Tree, name: str, is_remembered: bool) -> bool:
    """And, unless the gate remembers the order, never again."""
    event = tree.elements[name]
    if not isinstance(event, BasicEvent):
        return True
    is_renewed = event.repair is not None or name in tree.covered or bool(tree.all(Maintenance))
    is_free = not isinstance(event.lifetime, Fixed | Uniform) and event.probability < 1
    return is_free and tree.standby.starts_active(name) and (is_remembered or not is_renewed)
