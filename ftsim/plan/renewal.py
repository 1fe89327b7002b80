"""Finds the visits that leave everything as new, so that each period is a fresh start of the tree without them."""

from __future__ import annotations

from typing import NamedTuple

from ftsim.model.elements import (
    BasicEvent,
    Element,
    Inspection,
    Maintenance,
    Priority,
    RateDependency,
    RepairBox,
    Restrictor,
    Stock,
)
from ftsim.model.laws import Duration, Erlang, Fixed
from ftsim.model.tree import Tree


class Renewal(NamedTuple):
    between: Tree  # what happens between two visits
    period: Duration
    first: float | None
    names: list[str]  # of the visits
    keeps_wear: (
        bool  # a visit renews all if it finds anything, but otherwise leaves the wear below the thresholds
    )


def find_renewal(whole: Tree, event: str) -> Renewal | None:
    if not whole.all(Maintenance):
        return None
    tree = whole.relevant(event)
    visits = tree.all(Maintenance)
    if len({(type(visit), visit.period, visit.first) for visit in visits}) != 1:
        return None
    period, first = visits[0].period, visits[0].first
    if period is None or (not isinstance(period, Fixed) and (len(visits) > 1 or first is not None)):
        return None
    if any(_outlasts_a_visit(element, tree) for element in tree.elements.values()):
        return None
    if {name for visit in visits for name in tree.renewed_by(visit)} != {
        e.name for e in tree.all(BasicEvent)
    }:
        return None
    keeps_wear = any(_can_wear_unseen(event) for event in tree.all(BasicEvent) if event.name in tree.hidden)
    if keeps_wear and not _renews_all_or_nothing(tree):
        return None
    rest = {name: element for name, element in tree.elements.items() if not isinstance(element, Maintenance)}
    return Renewal(
        Tree(rest, event, tree.standby), period, first, [visit.name for visit in visits], keeps_wear
    )


def _can_wear_unseen(event: BasicEvent) -> bool:
    return isinstance(event.lifetime, Erlang) and (event.worn_from or event.lifetime.phases) > 1


def _renews_all_or_nothing(tree: Tree) -> bool:
    """And the events wear independently until then, which a restriction can prevent.

    Nor may a dependency set a rate, which a law with a random first phase could not take.
    """
    first, *others = tree.all(Inspection)
    sets_rate = any(stress.rate is not None for stress in tree.all(RateDependency))
    is_restricted = bool(tree.all(Restrictor))
    return first.renews_all and first.first is None and not (others or sets_rate or is_restricted)


def _outlasts_a_visit(element: Element, tree: Tree) -> bool:
    """Whether something of one period can reach into the next, or the first period is unlike the others."""
    match element:
        case Inspection():
            return element.detect < 1 or element.is_revealed
        case BasicEvent() if element.name in tree.hidden:
            is_repaired = element.repair is not None or element.name in tree.covered
            return is_repaired or element.probability > 0 or not isinstance(element.lifetime, Erlang)
        case BasicEvent():  # a fixed time may end in the very instant of a visit
            return element.probability > 0 or any(isinstance(law, Fixed) for law in element.laws)
        case RepairBox():
            return element.delay is not None
        case Stock():
            return True
    return isinstance(element, Priority) and element.forever
