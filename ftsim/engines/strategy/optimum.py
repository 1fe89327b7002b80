"""What a solver of a decision process finds."""

from __future__ import annotations

from typing import NamedTuple

from ftsim.dynamics.decisions.process import Policy

TOLERANCE = 1e-9  # the relative gap between the bounds that the solvers aim at
_PRECISE = 1e-7  # the gap beyond which a result counts as approximate


class Optimum(NamedTuple):
    """Costs are per unit of time in the long run, and otherwise totals."""

    low: float
    high: float
    policy: Policy

    @property
    def is_precise(self) -> bool:
        return self.high - self.low <= _PRECISE * self.high
