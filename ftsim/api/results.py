"""The result of analysing or simulating a model."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

import numpy as np

from ftsim.engines.measures import MEASURES
from ftsim.formats.syntax import TEXTS
from ftsim.model.descriptions import Description
from ftsim.model.model import Model
from ftsim.numerics.arrays import Vector
from ftsim.support.errors import ModelError
from ftsim.support.tabular import Json, Row, Tabular, jsonable, shown, without_empty_columns


@dataclass(frozen=True)
class Estimate:
    """One number. `low` and `high` equal `value` if it is exact, and are otherwise bounds or an interval."""

    event: str
    measure: str
    time: float | None
    value: float
    low: float
    high: float


def exact(event: str, measure: str, time: float | None, value: float) -> Estimate:
    return Estimate(event, measure, time, value, low=value, high=value)


def _as_bound(estimate: Estimate) -> str:
    """What an inconclusive estimate does tell."""
    if estimate.low > 0:
        return f"at least {shown(estimate.low)}"
    measure = MEASURES.get(estimate.measure)
    most = 1 if measure and measure.is_probability else math.inf
    return f"at most {shown(estimate.high)}" if estimate.high < most else "unknown"


def unit_columns(measure: str, time_unit: str | None) -> Row:
    """The units of a value and of its time, if the model has any."""
    if not time_unit:
        return {}
    units = {1: time_unit, -1: f"per {time_unit.removesuffix('s')}"}
    power = MEASURES[measure].time_power if measure in MEASURES else 0
    return {"unit": units.get(power, ""), "time_unit": time_unit}


def _is_number(cell: object) -> bool:
    return isinstance(cell, int | float | None)


@dataclass(frozen=True)
class Result(Tabular):
    """What an engine found. `notes` say what a reader must know, and `details` holds its own figures."""

    engine: str
    states: int
    results: tuple[Estimate, ...]
    notes: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    # Of the events in it that have a label or a note.
    descriptions: Mapping[str, Description] = field(
        default_factory=dict, kw_only=True, compare=False, repr=False
    )
    time_unit: str | None = field(default=None, kw_only=True, compare=False, repr=False)

    def _about(self, model: Model, others: Iterable[str] = ()) -> Self:
        """With what the model says of its own events and those others, and its unit."""
        names = dict.fromkeys([*(estimate.event for estimate in self.results), *others])
        found = {name: own for name in names if (own := model.describe(name)).label or own.note}
        unit = [f"Times are in {model.time_unit}, by the model's units."] if model.time_unit else []
        return replace(
            self,
            descriptions=found,
            time_unit=model.time_unit,
            notes=(*self.notes, *(note for note in unit if note not in self.notes)),
        )

    def _described(self, rows: Iterable[Row]) -> list[Row]:
        """With the columns `label` and `note`, if any of their events has one."""
        pairs = [(row, self.descriptions.get(row["event"], Description())) for row in rows]
        kinds = [kind for kind in TEXTS if any(getattr(own, kind) for _, own in pairs)]
        return [row | {kind: getattr(own, kind) for kind in kinds} for row, own in pairs]

    def _named(self, event: str) -> str:
        label = self.descriptions.get(event, Description()).label
        return f"{event} ({label})" if label else event

    def _notes_on(self, events: Iterable[str]) -> str:
        """They are too long for a column."""
        by_note: dict[str, list[str]] = {}
        for name in dict.fromkeys(events):
            by_note.setdefault(self.descriptions.get(name, Description()).note, []).append(name)
        return "\n".join(f"{', '.join(names)}: {note}" for note, names in by_note.items() if note)

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self.results)

    def __reversed__(self) -> Iterator[Any]:
        """Of what iterating gives, which need not be what an index picks."""
        return reversed(list(self))

    def __len__(self) -> int:
        return len(self.results)

    def __getitem__(self, position: int) -> Estimate:
        return self.results[position]

    @property
    def value(self) -> float:
        """The value of a result that has just one."""
        if len(self.results) != 1:
            raise ModelError(f"this result has {len(self.results)} values", fix="Use .values instead.")
        return self.results[0].value

    @property
    def values(self) -> Vector:
        return np.array([estimate.value for estimate in self.results])

    def to_array(self, column: str = "value") -> Vector:
        """One column of `rows()` as an array of floats, with NaN for an empty cell."""
        rows = self.rows()
        numeric = [key for key in (rows[0] if rows else ()) if all(_is_number(row[key]) for row in rows)]
        if column not in numeric:
            raise ModelError(
                f"'{column}' is not a column of numbers", fix=f"Use one of: {', '.join(numeric)}."
            )
        return np.array([row[column] for row in rows], dtype=float)

    def rows(self) -> list[Row]:
        return self._described(
            asdict(own) | unit_columns(own.measure, self.time_unit) for own in self.results
        )

    def _sheet_rows(self) -> list[Row]:
        """A cell is copied without the notes beside it, so each row says what kind of number it holds."""
        rows, unsure = self.rows(), self.details.get("inconclusive_results", ())
        if len(rows) != len(self.results) or not all("low" in row and "value" in row for row in rows):
            return rows
        is_sampled = "runs" in self.details or "samples" in self.details
        kinds = [
            "estimate" if is_sampled else "exact" if own.low == own.high else "bounds" for own in self.results
        ]
        return [
            row | ({"value": None, "kind": "inconclusive"} if at in unsure else {"kind": kind})
            for at, (row, kind) in enumerate(zip(rows, kinds, strict=True))
        ]

    def to_dict(self) -> Json:
        whole = {"engine": self.engine, "states": self.states, **self.details, "results": self.rows()}
        unit = {"time_unit": self.time_unit} if self.time_unit else {}
        return dict(jsonable({**whole, "notes": self.notes, **unit}))

    def _blocks(self) -> list[str | list[Row]]:
        is_exact = all(estimate.low == estimate.high for estimate in self.results)
        hidden = ("note", "time_unit", *("low", "high") * is_exact)
        rows = without_empty_columns(
            [{key: row[key] for key in row if key not in hidden} for row in self.rows()]
        )
        if self.details.get("inconclusive"):
            unsure = self.details["inconclusive_results"]
            rows = [
                row | ({"value": _as_bound(self[at]), "": "inconclusive"} if at in unsure else {"": ""})
                for at, row in enumerate(rows)
            ]
        figures = {"states": self.states or None, **self.details}
        counts = [
            f"{key.replace('_', ' ')}: {figure if key == 'seed' else shown(figure)}"
            for key, figure in figures.items()
            if type(figure) is int
        ]
        return [
            list(self.details.get("trace", ())),
            rows,
            self._notes_on(estimate.event for estimate in self.results),
            without_empty_columns(list(self.details.get("costs", ()))),
            "\n".join([", ".join([f"engine: {self.engine}", *counts]), *self.notes]),
        ]
