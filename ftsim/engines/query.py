"""What an engine is asked, and what an exact one answers."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ftsim.engines.measures import Measure
from ftsim.numerics.arrays import Vector
from ftsim.support import limits


@dataclass
class Company:
    """The events that one call asks about, and what an engine has made for all of them at once."""

    events: tuple[str, ...]
    made: dict[Hashable, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Query:
    """`negated`: there is a not or xor at or below the event."""

    event: str
    measure: Measure
    times: tuple[float, ...] = ()
    negated: bool = False
    max_states: int = limits.STATES
    precision: float | None = None  # how far apart certain bounds may lie
    rel_precision: float | None = None  # the same, as a share of the low one
    budget: float | None = None  # seconds
    default_budget: float = limits.BOUNDING_SECONDS  # for bounds that nobody asked for
    payers: tuple[str, ...] = ()  # for a bill: the events or stocks whose costs count. `event` is the first's
    company: Company | None = field(default=None, compare=False, repr=False)

    @property
    def asks_for_bounds(self) -> bool:
        return any(option is not None for option in (self.precision, self.rel_precision, self.budget))

    @property
    def allows_bounds(self) -> bool:
        """A limit on the states that the user has set is an error to pass."""
        return self.asks_for_bounds or (self.max_states == limits.STATES and self.default_budget > 0)

    @property
    def passage(self) -> bool:
        """True if what counts is the first time that the event is down. With negation, a time asks for that time."""
        return self.measure.is_passage and not (self.measure.needs_time and self.negated)

    @property
    def horizon(self) -> float:
        return float(self.horizons.max(initial=0))

    @property
    def horizons(self) -> Vector:
        return np.array(self.times if self.measure.needs_time else [np.inf], float)


@dataclass
class Answer:
    """One low and one high value for each time, or just one of each if the measure has no time."""

    low: Vector
    high: Vector
    states: int = 0
    undecided: tuple[str, ...] = ()  # elements whose open order is why the bounds differ
    approximation: str = ""  # says so, if the bounds differ because the work was cut short
    out_of_budget: bool = False
    details: dict[str, float] = field(default_factory=dict)
    costs: dict[str, Vector] = field(default_factory=dict)  # for a cost: the high bound of each kind

    @property
    def is_exact(self) -> bool:
        """Whether each pair of bounds is one value."""
        return not self.approximation and all(map(are_one_value, self.low, self.high))


def are_one_value(low: float, high: float) -> bool:
    """Bounds this close differ only by the solver's own error."""
    return bool(low == high or high - low <= 1e-9 * low)
