"""What a solver of a decision process finds."""

from __future__ import annotations

import math
from typing import NamedTuple

from ftsim.dynamics.decisions.process import Policy
from ftsim.numerics.arrays import Vector

TOLERANCE = 1e-9  # the relative gap between the bounds that the solvers aim at
PRECISE = 1e-7  # the gap beyond which a result counts as approximate


class Cost(NamedTuple):
    """Bounds on a cost per unit of time in the long run, or else on a total."""

    low: float
    high: float

    @property
    def gap(self) -> float:
        """As a share of the low bound."""
        if self.high <= self.low:
            return 0.0
        return (self.high - self.low) / self.low if self.low else math.inf

    @property
    def is_precise(self) -> bool:
        return self.gap <= PRECISE

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    @property
    def value(self) -> float:
        return self.middle if self.is_precise else self.high


class Optimum(NamedTuple):
    cost: Cost
    policy: Policy
    waiting: Vector | None = None  # by state: the value of waiting, if the solver has it
