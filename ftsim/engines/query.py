"""What an exact engine is asked, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ftsim import limits
from ftsim.names import MTTF, STEADY, UNRELIABILITY


@dataclass(frozen=True)
class Query:
    """`negated`: there is a not or xor at or below the event."""

    event: str
    measure: str
    times: tuple[float, ...] = ()
    negated: bool = False
    max_states: int = limits.STATES
    precision: float | None = None

    @property
    def passage(self) -> bool:
        """True if what counts is the first time that the event is down."""
        return self.measure == MTTF or (self.measure == UNRELIABILITY and not self.negated)

    @property
    def horizons(self) -> Any:
        return np.array([np.inf] if self.measure == STEADY else self.times, float)


@dataclass
class Answer:
    """One low and one high value for each time, or just one of each if the measure has no time."""

    low: Any
    high: Any
    states: int = 0
    undecided: tuple[str, ...] = ()  # elements whose open order is why the bounds differ
    approximation: str = ""  # says so, if the bounds differ because the work was cut short
    details: dict[str, Any] = field(default_factory=dict)
