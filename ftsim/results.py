"""Results, and their forms as JSON, rows, arrays and data frames."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ftsim.errors import ModelError


@dataclass(frozen=True)
class Estimate:
    """One number. `low` and `high` equal `value` if it is exact, and are otherwise bounds or an interval."""

    event: str
    measure: str
    time: float | None
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Result:
    """What an engine found. `notes` say what a reader must know, and `details` holds its own figures."""

    engine: str
    states: int
    results: tuple[Estimate, ...]
    notes: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self.results)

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
    def values(self) -> Any:
        return np.array([estimate.value for estimate in self.results])

    def rows(self) -> list[dict[str, Any]]:
        """What --csv prints."""
        return [asdict(estimate) for estimate in self.results]

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        whole = {"engine": self.engine, "states": self.states, **self.details, "results": self.rows()}
        return dict(jsonable({**whole, "notes": self.notes}))


def jsonable(value: Any) -> Any:
    """JSON has no infinity, so it becomes the string "inf"."""
    if isinstance(value, Mapping):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float):
        return None if math.isnan(value) else float(value) if math.isfinite(value) else str(float(value))
    return value
