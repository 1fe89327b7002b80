"""Counts minimal sets and sequences, and lists them from the likeliest down.

`most` is the largest order that is wanted. Without a `time`, the rows have no probabilities.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from ftsim.engines.causes import tested
from ftsim.engines.causes.classes import Patterns, find_classes
from ftsim.engines.static.structure import Structure
from ftsim.model.elements import BasicEvent, Dependency, Negation
from ftsim.model.laws import Erlang
from ftsim.model.model import Model
from ftsim.model.tree import Tree
from ftsim.support.errors import UnsupportedError, listed
from ftsim.support.tabular import Row

_NEGATED = (
    "With not or xor, a cut set is a minimal set of events that brings the top down while all others are up."
)
_SKELETON = (
    "This tree is dynamic, so these sets are those of its static skeleton: order and restrictions are ignored, "
    "and a shared spare may be taken. Every failure contains one, but one need not suffice."
)
_COINS = "The name of a pdep in a set stands for its coin: that it takes effect when its trigger goes down."
_AT_AN_INSTANT = (
    "The probabilities are those at that time, just before any visit that is then due. They are no means."
)
_TIED = "There are no probabilities, since the visits tie the events together, or one has no exact solution."
_SEQUENCES = "A sequence's probability is that its events are the first to fail, in that order, and bring the top down in time."
_OPEN_ORDER = "Where the order of dependents is open, any order counts, with equal chance."


class Listing(NamedTuple):
    counts: dict[str, int]  # by measure
    by_order: dict[int, int]
    rows: Iterable[Row]  # may be lazy, and too many to go through
    notes: list[str]


def by_diagram(
    model: Model, event: str, time: float | None, most: int | None, *, paths: bool, classes: bool
) -> Listing:
    """Cut sets or path sets, or their classes."""
    structure = Structure(model.tree, event)
    sets = structure.minimal_sets(paths)
    names = [basic.name for basic in structure.events]
    chances = _chances(structure, time, of_being_up=paths)
    by_order = {order: count for order, count in enumerate(sets.counts()) if most is None or order <= most}
    kind = "path" if paths else "cut"
    counts = {f"{kind}-sets": sum(by_order.values())}
    notes = []
    if not (structure.is_exact or tested.has_static_logic(structure.tree)):
        notes.append(_SKELETON + (" See --sequences." if model.is_markovian and not model.has_repair else ""))
    elif not structure.is_exact and time is not None:
        notes.append(_AT_AN_INSTANT if chances else _TIED)
    if any(isinstance(structure.tree.elements[name], Dependency) for name in names):
        notes.append(_COINS)
    if structure.tree.all(Negation):
        notes.append(_NEGATED)
    if not classes:
        likeliest = (
            _row([names[at] for at in sorted(members)], chance if chances else None)
            for chance, members in sets.likeliest(chances or [0.5] * len(names), most)
        )
        return Listing(counts, by_order, likeliest, notes)
    patterns = Patterns(model, names, structure.families)
    if twins := [" = ".join(own) for own in patterns.unlike_twins]:
        notes.append(
            f"Some events behave alike, so a pattern also stands for sets with the others: {listed(twins)}."
        )
    found = [
        (math.prod(chances[at] for at in members) if chances else None, members, multiplicity)
        for members, multiplicity in find_classes(sets, structure.families, most)
    ]
    rows = (
        _row([names[at] for at in members], chance)
        | {"multiplicity": multiplicity, "pattern": patterns.text(members)}
        for chance, members, multiplicity in sorted(found, key=lambda own: (-(own[0] or 0), len(own[1])))
    )
    return Listing({f"{kind}-set-classes": len(found), **counts}, by_order, rows, notes)


def by_invariants(model: Model, event: str, time: float | None, most: int | None) -> Listing:
    """Cut sets, from the tree's net."""
    from ftsim.engines.causes.invariants import cut_sets

    tree = _able_to_fail(model).relevant(event)
    found = [members for members in cut_sets(tree) if most is None or len(members) <= most]
    structure = Structure(model.tree, event)
    names = [basic.name for basic in structure.events]
    chances = dict(zip(names, _chances(structure, time) or (), strict=False))
    rows = [
        _row(sorted(members), math.prod(chances[name] for name in sorted(members)) if chances else None)
        for members in found
    ]
    return Listing({"cut-sets": len(found)}, Counter(map(len, found)), _sorted(rows), [])


def of_sequences(model: Model, event: str, time: float | None, most: int | None) -> Listing:
    from ftsim.engines.causes.sequences import Sequences

    model.require_fixed_repair()
    finder = Sequences(_able_to_fail(model), event)
    rows = [_row(*sequence) for sequence in finder.minimal(most, time)]
    notes = [_SEQUENCES, _OPEN_ORDER] if finder.stepper.chose else [_SEQUENCES]
    return Listing({"cut-sequences": len(rows)}, Counter(row["order"] for row in rows), _sorted(rows), notes)


def _row(events: list[str], probability: float | None) -> Row:
    return {"probability": probability, "order": len(events), "events": events}


def _sorted(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: (-(row["probability"] or 0), row["order"]))


def _chances(structure: Structure, time: float | None, of_being_up: bool = False) -> list[float] | None:
    if time is None:
        return None
    if not structure.is_exact:
        return tested.chances(structure, time, of_being_up)
    try:
        odds = structure.odds(time)
    except UnsupportedError:
        return None
    return [float(chance) for chance in (odds.up if of_being_up else odds.down)]


def _able_to_fail(model: Model) -> Tree:
    """For the methods that let events fail one by one: any rate will do for those that have none."""
    tree = model.tree
    if not model.unquantified():
        return tree
    rated = {
        event.name: replace(event, lifetime=Erlang(1.0))
        for event in tree.all(BasicEvent)
        if not event.is_quantified
    }
    return Tree({**tree.elements, **rated}, tree.top, tree.standby)
