"""Inspections and replacements in the circuit.

Visits at fixed times tie nothing together, so each event gets a clock of its own. A random period, and an
inspection for which one finding renews all, have one clock for all their events.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from ftsim.model.elements import BasicEvent, Inspection, Maintenance, Replacement
from ftsim.model.laws import Fixed
from ftsim.model.tree import Tree
from ftsim.plan.circuit import CHECK, VISIT, Circuit, Visit


def add_replacement(circuit: Circuit, tree: Tree, replacement: Replacement) -> None:
    if replacement.age is None:
        clock = _clocks(circuit, replacement, ties_all=False)
        for name in replacement.targets:
            circuit[circuit.named[name]].ties.append(clock())
        return
    by_age = Visit(Fixed(replacement.age), None, replaces=True, by_age=True)
    for name in replacement.targets:
        if tree.age_limits[name] is replacement:
            circuit[circuit.named[name]].ties.append(circuit.add(VISIT, replacement.name, (), by_age))


def add_inspection(circuit: Circuit, tree: Tree, inspection: Inspection) -> None:
    clock = _clocks(circuit, inspection, inspection.renews_all)
    revealers = [circuit.named[inspection.revealer]] if inspection.revealer else []
    for name in inspection.targets:
        visit, event = clock(), circuit.named[name]
        check = circuit.add(CHECK, inspection.name, [event, *revealers], float(inspection.detect))
        circuit[check].ties.append(visit)
        if isinstance(tree.elements[name], BasicEvent):
            circuit[event].ties.append(check)
        if inspection.renews_all:
            circuit[visit].ties.append(check)


def _clocks(circuit: Circuit, element: Maintenance, ties_all: bool) -> Callable[[], int]:
    """Gives the clock for the next event."""
    assert element.period is not None
    detail = Visit(element.period, element.first, replaces=isinstance(element, Replacement))

    def add() -> int:
        return circuit.add(VISIT, element.name, (), detail)

    return cache(add) if ties_all or detail.schedule is None else add
