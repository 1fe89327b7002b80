"""Policy iteration that needs only products with one step, for processes whose matrix is too large to write out.

With P the step, c its cost and d the discount, the values v of a policy solve v - d P v + v[0] = c. The first
entry carries the gain, since adding a constant to all values changes nothing else. For any v, the least and
the greatest entry of c + d P v - v bound the gain (Odoni; MacQueen), so no policy need be solved exactly.

Those bounds cannot come closer than the rounding in the largest value. A gain far below it is found by solving
on, with each equation in the unit of its own terms, so that rare states do not drown the common ones.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, gcrotmk

from ftsim.dynamics.decisions.process import WAIT, Policy, Process
from ftsim.engines.strategy.optimum import TOLERANCE, Optimum
from ftsim.numerics.arrays import Vector
from ftsim.support import progress
from ftsim.support.errors import LimitError

ROUNDING = 1e-13  # relative to the terms of an equation
_ROUNDS = 60
_GAIN_PER_ROUND = 1e-4


class StalledError(LimitError):
    pass


def correction(
    apply: Callable[[Vector], Vector], residual: Vector, units: Vector, tolerance: float
) -> tuple[Vector, bool]:
    """Solves apply(x) = residual with each entry in its own unit. Also says whether it met the tolerance."""

    def scaled(vector: Vector) -> Vector:
        progress.report("evaluating a strategy", 0)
        return apply(vector * units) / units

    operator = LinearOperator((len(residual), len(residual)), scaled, dtype=float)
    found, status = gcrotmk(operator, residual / units, rtol=tolerance, atol=0, m=25, k=8, maxiter=12)
    return found * units, status == 0


def by_krylov(process: Process, only: Policy | None, discount: float) -> Optimum:
    """The best policy, or with `only` that policy. A discount of 1 asks for the long run."""
    search = _Search(process, only, discount)
    if not search.settle(own_units=False):
        raise StalledError(f"the cost of a process of {len(process):,} states was not found to full accuracy")
    found = search.optimum()
    if found.is_precise or not search.settle(own_units=True):
        return found
    return search.optimum(search.rounding_error())


class _Search:
    def __init__(self, process: Process, only: Policy | None, discount: float) -> None:
        self._process, self._discount = process, discount
        self._is_free = only is None
        self._cost = process.cost * (1 if process.problem.model.is_discrete else discount)
        self._values = self._waiting = np.zeros(len(process))
        self._units = np.ones(len(process))
        self._follow(np.full(len(process), WAIT) if only is None else only)

    def _follow(self, policy: Policy) -> None:
        self._policy = policy
        self._landing, self._paid = self._process.landing(policy)

    def _apply(self, values: Vector) -> Vector:
        ahead = self._process.chance.expect(values)[self._landing]
        return values - self._discount * ahead + float(values[0])

    def _gains(self) -> tuple[Vector, Vector]:
        """For each state, c + d P v - v under the best decision and under the policy's."""
        own = self._paid + self._waiting[self._landing] - self._values
        if not self._is_free:
            return own, own
        least, _ = self._process.decide(self._waiting)
        return least - self._values, own

    def _term_sizes(self) -> Vector:
        sizes = abs(self._values)
        ahead = self._cost + self._process.chance.expect(sizes)
        return sizes + float(sizes[0]) + self._paid + ahead[self._landing] + 1e-290

    def settle(self, own_units: bool) -> bool:
        """Improves the values and the policy, until the bounds meet or only rounding is left."""
        process, size = self._process, len(self._process)
        for _ in range(_ROUNDS):
            residual = self._paid + self._cost[self._landing] - self._apply(self._values)
            units = self._term_sizes() if own_units else np.ones(size)
            self._values = self._values + correction(self._apply, residual, units, _GAIN_PER_ROUND)[0]
            self._waiting = self._cost + self._discount * process.chance.expect(self._values)
            self._units = self._term_sizes() if own_units else np.full(size, abs(self._values).max())
            best, own = self._gains()
            low, high = self._costs(best.min(), own.max())
            errors = np.maximum(abs(best - self._values[0]), abs(own - self._values[0]))
            settled = high - low <= TOLERANCE * high or np.all(errors <= ROUNDING * self._units)
            if self._is_free:  # in the end, ties go by the text's order and not by the way here
                margin = ROUNDING * self._units / 8
                self._follow(process.decide(self._waiting, margin, None if settled else self._policy)[1])
            if settled:
                return True
        return False

    def _costs(self, *gains: float) -> list[float]:
        if self._discount == 1:
            return [gain / self._process.step for gain in gains]
        return [float(self._process.initial @ self._values) + gain / (1 - self._discount) for gain in gains]

    def rounding_error(self) -> float:
        """In the gain: each equation's error, weighted by how often the policy is in its state."""
        best, own = self._gains()
        errors = np.maximum(abs(best - self._values[0]), abs(own - self._values[0])) + 1e-15 * self._units
        found, converged = correction(self._apply, errors, self._units, _GAIN_PER_ROUND)
        start = 0 if self._discount == 1 else (1 - self._discount) * self._process.initial @ found
        return 2 * abs(start + found[0]) if converged else np.inf

    def optimum(self, error: float = np.inf) -> Optimum:
        best, own = self._gains()
        gain = self._values[0]
        low, high = self._costs(max(best.min(), gain - error), min(own.max(), gain + error))
        return Optimum(max(low, 0.0), max(high, 0.0), self._policy)
