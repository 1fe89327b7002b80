"""The result of a sweep."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ftsim.api.results import unit_columns
from ftsim.api.sweeping.grid import Point
from ftsim.api.sweeping.points import COLUMNS, INCONCLUSIVE, OK, Outcome
from ftsim.numerics.arrays import Vector
from ftsim.support.errors import ModelError
from ftsim.support.tabular import Json, Row, Tabular, jsonable, without_empty_columns


def headings(names: tuple[str, ...]) -> list[str]:
    """A parameter may be called `time` or `value`, as a column of results is."""
    return [f"param {name}" if name in (*COLUMNS, "seed", "sweep") else name for name in names]


@dataclass(frozen=True, repr=False)
class Sweep(Tabular):
    """`outcomes` holds the rows of each point. `key` identifies the model and the question."""

    names: tuple[str, ...]
    outcomes: Mapping[Point, Outcome]
    key: str
    seed: int | None = None
    resumed: int = 0  # points that were read from the file
    labels: Mapping[str, str] = field(default_factory=dict)  # of the events that are measured
    time_unit: str | None = None

    def __repr__(self) -> str:
        return f"<ftsim.Sweep of {', '.join(self.names)}: {len(self.outcomes):,} points>"

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows())

    @property
    def failures(self) -> list[Row]:
        """The rows whose status is "error", "limit" or "inconclusive"."""
        return [row for row in self.rows() if row["status"] != OK]

    @property
    def values(self) -> Vector:
        """One for each row, and NaN where a point failed."""
        return np.array([row["value"] for row in self.rows()], dtype=float)

    @property
    def summary(self) -> str:
        troubled = sum(any(row["status"] != OK for row in rows) for rows in self.outcomes.values())
        counts = {"points": len(self.outcomes), "resumed": self.resumed, "failed or inconclusive": troubled}
        parts = [f"{label}: {count:,}" for label, count in counts.items() if count]
        if self.seed is not None:
            parts.append(f"seed: {self.seed}")
        if self.time_unit:
            parts.append(f"unit of time: {self.time_unit}")
        return ", ".join(parts)

    def to_array(self, column: str = "value") -> Vector:
        """One axis for each varied name, and a last one for the estimates of a point. NaN where it failed."""
        if column not in ("time", "value", "low", "high"):
            raise ModelError(f"'{column}' is not a column of numbers", fix="Use time, value, low or high.")
        found = np.full((len(self.outcomes), max(map(len, self.outcomes.values()))), np.nan)
        for at, rows in enumerate(self.outcomes.values()):
            found[at, : len(rows)] = np.array([row[column] for row in rows], dtype=float)
        return found.reshape(*(len(set(axis)) for axis in zip(*self.outcomes, strict=True)), -1)

    def rows(self) -> list[Row]:
        names, marks = headings(self.names), {"seed": self.seed, "sweep": self.key}
        return [
            dict(zip(names, point, strict=True)) | row | marks | self._about(row)
            for point, rows in self.outcomes.items()
            for row in rows
        ]

    def _about(self, row: Row) -> Row:
        about: Row = {"label": self.labels.get(row["event"], "")} if self.labels else {}
        about |= unit_columns(row["measure"], self.time_unit)
        return {key: cell for key, cell in about.items() if key not in self.names}

    def to_dict(self) -> Json:
        return dict(jsonable({"varied": self.names, "seed": self.seed, "results": self.rows()}))

    def _blocks(self) -> list[str | list[Row]]:
        rows, hidden = self.rows(), {"seed", "sweep"} | ({"label", "time_unit"} - set(self.names))
        if all(row["low"] == row["high"] for row in rows):
            hidden |= {"low", "high"}
        if not any(row["states"] for row in rows):
            hidden.add("states")
        if not self.failures:
            hidden.add("status")
        visible = [{column: cell for column, cell in row.items() if column not in hidden} for row in rows]
        for row in visible:
            if row.get("status") == INCONCLUSIVE:
                row["value"] = None
        for row, above in zip(visible[1:], rows, strict=False):
            if row["message"] and row["message"] == above["message"]:
                row["message"] = "as above"
        legend = "\n".join(f"{name}: {label}" for name, label in self.labels.items())
        return [without_empty_columns(visible), legend, self.summary]
