"""Importance measures: which components matter."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from ftsim.api.questions import other_tops_note, queries, time_unit_note
from ftsim.api.results import Estimate, Result
from ftsim.engines.auto.engine import solve_tree
from ftsim.engines.measures import UNAVAILABILITY
from ftsim.engines.query import Query
from ftsim.engines.static.structure import Structure
from ftsim.model.elements import BasicEvent, Element, Negation, RepairBox, Vote
from ftsim.model.laws import Erlang, has_closed_form
from ftsim.model.model import Model
from ftsim.model.tree import Tree
from ftsim.numerics.diagrams.conditioning import condition
from ftsim.numerics.diagrams.zdd import MinimalSets
from ftsim.plan.parts import Reductions
from ftsim.support import limits, progress
from ftsim.support.errors import LimitError, UnsupportedError, listed
from ftsim.support.tabular import Row, jsonable, without_empty_columns

_STEP = 1e-4  # relative, of a central difference


@dataclass(frozen=True)
class Importance(Result):
    """`results` holds the event's own probability, and `components` the measures, by falling criticality.

    Iterating gives the components.
    """

    components: tuple[Row, ...] = ()

    def __iter__(self) -> Iterator[Row]:  # type: ignore[override]
        return iter(self.components)

    def __len__(self) -> int:
        return len(self.components)

    def rows(self) -> list[Row]:
        return list(self.components)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | dict(
            jsonable({"results": Result.rows(self), "importance": self.components})
        )

    def _blocks(self) -> list[str | list[Row]]:
        rows = [
            {key: float(f"{v:.4g}") if isinstance(v, float) else v for key, v in row.items()}
            for row in self.components
        ]
        return [
            f"The {self[0].measure} of {self[0].event} is {self.value:.9g}.",
            without_empty_columns(rows),
            "\n".join(self.notes),
        ]


def importance(
    model: Model, time: float | None = None, event: str | None = None, *, max_states: int = limits.STATES
) -> Importance:
    """For each basic event: mif, cif, dif, raw and rrw; in a static tree fv, and otherwise its rates' elasticities."""
    (query,) = queries(model, time, None, event or model.top, max_states=max_states)
    tree = model.tree.relevant(query.event)
    simple = all(
        isinstance(e, Vote | Negation)
        or (isinstance(e, BasicEvent) and has_closed_form(e.lifetime, e.repair))
        for e in tree.elements.values()
    )
    overall, rows = (
        _static(tree, query.times[0])
        if simple
        else _dynamic(tree, replace(query, measure=UNAVAILABILITY, negated=True))
    )
    notes = (
        ()
        if simple
        else (
            "The measures condition on a component's being down or up at that time. An elasticity, by central differences, "
            "is the relative change of the result per relative change of a rate.",
        )
    )
    estimate = Estimate(query.event, query.measure.name, time and float(time), overall, overall, overall)
    ranked = sorted(rows, key=lambda row: (-float(f"{row['cif'] or 0:.10g}"), row["event"]))
    return Importance(
        "bdd" if simple else "auto",
        0,
        (estimate,),
        (*notes, *other_tops_note(model, event), *time_unit_note(model)),
        {},
        tuple(ranked),
    )


def _ratio(top: float | None, bottom: float | None) -> float | None:
    if top is None or bottom is None or top == bottom == 0:
        return None
    return float(top / bottom) if bottom else math.copysign(math.inf, top)


def _measures(
    name: str,
    chance: float,
    overall: float,
    if_down: float | None,
    if_up: float | None,
    difference: float | None,
) -> Row:
    """Those of table 2.3 in Codetta-Raiteri 2005."""
    return {
        "event": name,
        "probability": chance,
        "mif": difference,
        "cif": _ratio(difference and difference * chance, overall),
        "dif": _ratio((if_down or 0) * chance, overall),
        "raw": _ratio(if_down, overall),
        "rrw": _ratio(overall, if_up),
    }


def _static(tree: Tree, time: float) -> tuple[float, list[Row]]:
    structure = Structure(tree, tree.top)
    odds, shares = structure.odds(time), None
    *arrays, overall = condition(structure.diagram, odds)
    with suppress(LimitError):
        shares = MinimalSets(structure.diagram).shares(odds.down.tolist())
    rows = [
        _measures(event.name, float(odds.down[at]), overall, *(float(array[at]) for array in arrays))
        | {"fv": None if shares is None else shares.get(at, 0.0)}
        for at, event in enumerate(structure.events)
    ]
    return overall, rows


def _dynamic(tree: Tree, query: Query) -> tuple[float, list[Row]]:
    def chance(event: str, *changed: Element) -> float:
        altered = Tree(
            {**tree.elements, **{element.name: element for element in changed}}, tree.top, tree.standby
        )
        found = solve_tree(altered, replace(query, event=event), Reductions())
        if found.high[0] - found.low[0] > 1e-8 * found.low[0]:
            raise UnsupportedError(
                f"importance needs one answer, but the order in which {listed(found.undecided)} act is open"
            )
        return float(found.high[0])

    rows: list[dict[str, Any]] = []
    overall, place = chance(tree.top), tree.elements[tree.top].place
    for element in (parts := [*tree.all(BasicEvent), *tree.all(RepairBox)]):
        progress.report("conditioning on each component", len(rows), len(parts))
        name, row = (
            element.name,
            dict.fromkeys(("event", "probability", "mif", "cif", "dif", "raw", "rrw"))
            | {"event": element.name},
        )
        if isinstance(element, BasicEvent):
            up = Negation(name="\0up", place=place, inputs=(name,), keyword="not")
            both = [
                Vote(name="\0both", place=place, inputs=(tree.top, own), threshold=2, keyword="and")
                for own in (name, up.name)
            ]
            down, is_up = chance(name), chance(up.name, up)
            if_down, if_up = (
                _ratio(chance("\0both", both[0]), down),
                _ratio(chance("\0both", up, both[1]), is_up),
            )
            row = _measures(
                name,
                down,
                overall,
                if_down,
                if_up,
                None if if_down is None or if_up is None else if_down - if_up,
            )
        row |= dict.fromkeys(("failure_elasticity", "repair_elasticity"))
        for column, (faster, slower) in _variations(element):
            row[column] = _ratio((chance(tree.top, faster) - chance(tree.top, slower)) / (2 * _STEP), overall)
        rows.append(row)
    return overall, rows


def _variations(element: Element) -> Iterator[tuple[str, list[Element]]]:
    for field, column in (
        ("lifetime", "failure_elasticity"),
        ("repair", "repair_elasticity"),
        ("delay", "repair_elasticity"),
    ):
        if isinstance(law := getattr(element, field, None), Erlang) and law.rate:
            changes: list[dict[str, Any]] = [
                {field: replace(law, rate=law.rate * (1 + step))} for step in (_STEP, -_STEP)
            ]
            yield column, [replace(element, **change) for change in changes]
