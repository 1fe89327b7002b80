"""Minimal cut sets, path sets, their classes, and cut sequences."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice, takewhile
from typing import Any

from ftsim.api.choices import CUT_SET_ENGINES
from ftsim.api.questions import checked_times, choose, other_tops_note, time_unit_note
from ftsim.api.results import Estimate, Result
from ftsim.engines.causes.classes import Patterns, find_classes
from ftsim.engines.static.structure import Structure
from ftsim.model.elements import BasicEvent, Negation
from ftsim.model.laws import Erlang
from ftsim.model.model import Model
from ftsim.model.tree import Tree
from ftsim.numerics.diagrams.zdd import MinimalSets
from ftsim.support import limits
from ftsim.support.errors import ModelError, ModelWarning, UnsupportedError, listed
from ftsim.support.tabular import Row, jsonable, without_empty_columns

LISTED = 100  # unless a top or a cutoff says otherwise

_NEGATED = (
    "With not or xor, a cut set is a minimal set of events that brings the top down while all others are up."
)
_SKELETON = (
    "This tree is dynamic, so these sets are those of its static skeleton: order, restrictions and coins are ignored, "
    "and a shared spare may be taken. Every failure contains one, but one need not suffice. See --sequences."
)


@dataclass(frozen=True)
class CutSets(Result):
    """`results` holds the exact counts, and `sets` those that are listed, most likely first.

    Iterating gives the names in each listed set, as a frozenset or, for a sequence, as a tuple. Where only
    counts were asked for, it gives those. An index picks a count, as from any result.
    """

    sets: tuple[Row, ...] = ()
    is_count: bool = False
    is_cut_short: bool = False  # by a limit that the caller did not choose

    def __iter__(self) -> Iterator[frozenset[str] | tuple[str, ...] | Estimate]:  # type: ignore[override]
        if self.is_count:
            return iter(self.results)
        if self.is_cut_short:
            message = f"only the first {len(self.sets):,} of {self.results[0].value:,} are listed; raise top="
            warnings.warn(message, ModelWarning, stacklevel=2)
        ordered = self.results[0].measure == "cut-sequences"
        return (tuple(row["events"]) if ordered else frozenset(row["events"]) for row in self.sets)

    def __len__(self) -> int:
        return len(self.results if self.is_count else self.sets)

    def rows(self) -> list[Row]:
        return [row | {"events": _joined(row["events"])} for row in self.sets] or super().rows()

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"results": Result.rows(self), "sets": jsonable(self.sets)}

    def _blocks(self) -> list[str | list[Row]]:
        counts = [f"{e.event} has {e.value:,} minimal {e.measure.replace('-', ' ')}." for e in self.results]
        orders = [{"order": int(order), "count": count} for order, count in self.details["by_order"].items()]
        rows = (
            [{k: v for k, v in row.items() if k != "events" or "pattern" not in row} for row in self.rows()]
            if self.sets
            else []
        )
        return ["\n".join(counts), orders, without_empty_columns(rows), "\n".join(self.notes)]


def _joined(events: list[str]) -> str:
    return (
        " ".join(f'"{name}"' if " " in name and name[0] != "[" else name for name in events)
        or "(none needed)"
    )


def cutsets(
    model: Model,
    time: float | None = None,
    event: str | None = None,
    engine: str = "zdd",
    *,
    count: bool = False,
    classes: bool = False,
    paths: bool = False,
    sequences: bool = False,
    max_order: int | None = None,
    cutoff: float | None = None,
    top: int | None = None,
) -> CutSets:
    """Counts the minimal cut sets of up to `max_order` events and, unless `count`, lists the likeliest.

    `paths` gives path sets instead, `classes` their patterns over replicas, and `sequences` the minimal
    cut sequences. Probabilities need a `time` if the model depends on it.
    """
    name, (at,) = (
        model.event(event),
        checked_times(time) or (None if model.depends_on_time or model.is_discrete else 0.0,),
    )
    if cutoff is not None:
        model.require_probabilities(name)
    missing = [event.name for event in model.unquantified(name)]
    at = None if missing else at
    if choose(engine, CUT_SET_ENGINES, "engine") != "zdd" or sequences:
        if classes or paths:
            raise ModelError("classes and paths go with neither sequences nor the engine invariants")
        found = (
            _sequences(model, name, at, max_order) if sequences else _invariants(model, name, at, max_order)
        )
    else:
        found = _minimal_sets(model, name, at, max_order, paths, classes)
    measures, orders, rows, notes = found
    notes += other_tops_note(model, event) + (time_unit_note(model) if at else [])
    notes += [f"There are no probabilities, since none is given for {listed(missing)}."] * bool(missing)
    if cutoff is not None:
        rows = takewhile(lambda row: _probability(row) >= cutoff * (1 - 1e-12), rows)
    most = 0 if count else top or (limits.LISTED_SETS if cutoff is not None or classes else LISTED)
    first = list(islice(rows, most + 1)) if most else []
    is_cut_short = len(first) > most and top is None
    notes += [f"Only the first {most:,} are listed; see --top."] * is_cut_short
    estimates = tuple(Estimate(name, measure, None, *[number] * 3) for measure, number in measures.items())
    by_order = {str(order): number for order, number in sorted(orders.items()) if number}
    return CutSets(
        "step" if sequences else engine,
        0,
        estimates,
        tuple(notes),
        {"by_order": by_order},
        tuple(first[:most]),
        count,
        is_cut_short,
    )


Found = tuple[dict[str, int], dict[int, int], Iterable[Row], list[str]]  # counts, by order, rows, notes


def _probability(row: Row) -> float:
    if row["probability"] is None:
        raise ModelError(
            "a cutoff needs the events' probabilities",
            fix="Give a time with -t, and for a dynamic tree add --sequences.",
        )
    return float(row["probability"])


def _row(events: list[str], probability: float | None) -> Row:
    return {"probability": probability, "order": len(events), "events": events}


def _sorted(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: (-(row["probability"] or 0), row["order"]))


def _chances(structure: Structure, time: float | None, paths: bool) -> list[float] | None:
    if time is None or not structure.is_static:
        return None
    try:
        return [float(chance) for chance in structure.odds(time)[paths]]
    except UnsupportedError:
        return None


def _minimal_sets(
    model: Model, event: str, time: float | None, most: int | None, paths: bool, classes: bool
) -> Found:
    structure = Structure(model.tree, event)
    sets, names, chances = (
        MinimalSets(structure.diagram, paths),
        [e.name for e in structure.events],
        _chances(structure, time, paths),
    )
    orders, kind = (
        dict(enumerate(sets.counts()[: None if most is None else most + 1])),
        "path" if paths else "cut",
    )
    measures = {f"{kind}-sets": sum(orders.values())}
    notes = [_SKELETON] * (not structure.is_static) + [_NEGATED] * bool(structure.tree.all(Negation))
    if not classes:
        ranked = sets.likeliest(chances or [0.5] * len(names), most)
        return (
            measures,
            orders,
            (_row([names[v] for v in sorted(own)], chance if chances else None) for chance, own in ranked),
            notes,
        )
    patterns = Patterns(model, names, structure.families)
    rows = [
        {
            **_row([names[v] for v in own], math.prod(chances[v] for v in own) if chances else None),
            "multiplicity": number,
            "pattern": patterns.text(own),
        }
        for own, number in find_classes(sets, structure.families, len(names), most)
    ]
    return {f"{kind}-set-classes": len(rows), **measures}, orders, _sorted(rows), notes


def _able_to_fail(model: Model) -> Tree:
    """For the methods that let events fail one by one: any rate will do for those that have none."""
    tree = model.tree
    if not model.unquantified():
        return tree
    rated = {e.name: replace(e, lifetime=Erlang(1.0)) for e in tree.all(BasicEvent) if not e.is_quantified}
    return Tree({**tree.elements, **rated}, tree.top, tree.standby)


def _invariants(model: Model, event: str, time: float | None, most: int | None) -> Found:
    from ftsim.engines.causes.invariants import cut_sets

    found = [
        own for own in cut_sets(_able_to_fail(model).relevant(event)) if most is None or len(own) <= most
    ]
    structure = Structure(model.tree, event)
    chances = dict(
        zip((e.name for e in structure.events), _chances(structure, time, False) or (), strict=False)
    )
    rows = [_row(sorted(own), math.prod(chances[name] for name in own) if chances else None) for own in found]
    return {"cut-sets": len(found)}, Counter(map(len, found)), _sorted(rows), []


def _sequences(model: Model, event: str, time: float | None, most: int | None) -> Found:
    from ftsim.engines.causes.sequences import Sequences

    model.require_fixed_repair()
    finder = Sequences(_able_to_fail(model), event)
    rows = [_row(*sequence) for sequence in finder.minimal(most, time)]
    notes = [
        "A sequence's probability is that its events are the first to fail, in that order, and bring the top down in time."
    ]
    notes += [
        "Where the order of dependents is open, any order counts, with equal chance."
    ] * finder.stepper.chose
    return {"cut-sequences": len(rows)}, Counter(row["order"] for row in rows), _sorted(rows), notes
