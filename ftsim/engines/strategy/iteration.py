"""Policy iteration that needs only products with one step, and bounds its own error.

With P the step, c its cost and d the discount, the values v of a policy and its gain g solve c + d P v - v = g
wherever it waits. For any v, the least and the greatest entry of the left side bound the gain (Odoni; MacQueen),
so no policy need be solved exactly.

Those bounds cannot come closer than the rounding in the largest value. A gain far below it is found by solving
on, with each equation in the unit of its own terms, so that rare states do not drown the common ones.
"""

from __future__ import annotations

import numpy as np

from ftsim.dynamics.decisions.process import Landing, Policy, Process
from ftsim.engines.strategy.equations import Equations, paces
from ftsim.engines.strategy.optimum import PRECISE, TOLERANCE, Cost
from ftsim.numerics.arrays import Vector
from ftsim.support import progress

ROUNDING = 1e-13  # relative to the terms of an equation
_ROUNDS = 60
_FAILURES = 3  # of the linear solver in a row, before it is given up
_WHILE_IMPROVING, _AT_MOST = 1e-2, 1e-7  # by how much one round shrinks the residual


class Evaluation:
    """Of one way of deciding. A discount of 1 asks for the long run.

    `waiting` is the value of waiting in each state, for which a guess may be given.
    """

    def __init__(
        self, process: Process, landing: Landing, discount: float = 1.0, waiting: Vector | None = None
    ) -> None:
        self.process, self._discount = process, discount
        self._cost = process.cost * (1 if process.problem.model.is_discrete else discount)
        self._pace = paces(process, discount)
        self.waiting = np.zeros(len(process)) if waiting is None else waiting
        self._gain, self._own_units, self._error = 0.0, False, np.inf
        self._follow(landing)
        self._gain = float(self._own[0])

    def _follow(self, landing: Landing) -> None:
        self.landing = landing
        self._equations = Equations(self.process, landing, self._discount, self._pace)
        self._update()

    def _gains(self, values: Vector) -> Vector:
        return self._cost + self._discount * self.process.drift(values) - (1 - self._discount) * values

    def _update(self) -> None:
        landing = self.landing
        self.values: Vector = landing.paid + landing.chances @ self.waiting[landing.waits]
        self._all_gains = self._gains(self.values)
        self._own = self._all_gains[landing.waits]
        self._least = float(self._own.min())

    def _term_sizes(self) -> Vector:
        """By state: of the terms of its gain."""
        chance, sizes = self.process.chance, abs(self.values)
        if not self._own_units:
            sizes = np.full(len(sizes), sizes.max())
        own = (1 - self._discount + chance.total) * sizes
        others = chance.expect(sizes) + self._cost if self._own_units else 0.0
        return np.asarray(own + others + abs(self._gain) + 1e-290)

    def _units(self) -> Vector:
        """A value that the solver has not reached yet is 0, so none is below the largest error that is left."""
        sizes, errors = self._term_sizes()[self.landing.waits], abs(self._own - self._gain)
        floor = errors.max(where=errors > ROUNDING * sizes, initial=0)
        return np.asarray(np.maximum(sizes, floor) / self._pace[self.landing.waits])

    def _correct(self, tolerance: float) -> bool:
        waits = self.landing.waits
        units = self._units() if self._own_units else 1.0
        change, more, is_met = self._equations.correction(self._own - self._gain, tolerance, units)
        self.waiting = self.waiting.copy()
        self.waiting[waits] += change
        self._gain += more
        self._update()
        self.waiting = self.values + (self._all_gains - self._gain) / self._pace  # one jump ahead
        self.waiting[waits] = self.values[waits]
        return is_met

    def _round(self, tolerance: float) -> bool:
        return self._correct(tolerance)

    def _is_only_rounding_left(self) -> bool:
        return bool(np.all(abs(self._own - self._gain) <= ROUNDING * self._term_sizes()[self.landing.waits]))

    def _settle(self, gap: float) -> bool:
        """Goes on until the bounds are this close, or only rounding is left."""
        failures = 0
        for count in range(_ROUNDS):
            low, high = self.cost()
            if count and (high - low <= gap * low or self._is_only_rounding_left()):
                return True
            wanted = 0.3 * gap * high / (high - low) if high > low else _AT_MOST
            failures = 0 if self._round(min(max(wanted, _AT_MOST), 1e-2)) else failures + 1
            if failures == _FAILURES:
                break
        return False

    def settle(self, gap: float = TOLERANCE) -> Cost:
        """The closest bounds that can be had, if that is not this close."""
        if self._settle(gap) and self.cost().gap > max(gap, PRECISE):
            self._own_units = True
            if self._settle(gap):
                self._error = self._rounding_error()
        return Cost(0.0, 0.0) if self.cost().low == 0 and self._meets_no_cost() else self.cost()

    def _meets_no_cost(self) -> bool:
        """Whether all that the policy can reach from the start is free, which no iteration would show exactly."""
        process, landing = self.process, self.landing
        reached = new = process.initial > 0
        while new.any():
            waiting = np.zeros(len(process))
            waiting[landing.waits] = landing.chances.T @ new.astype(float)
            if landing.paid[new].any() or self._cost[waiting > 0].any() or process.first_cost:
                return False
            new = (process.chance.push(waiting) > 0) & ~reached
            reached = reached | new
        return True

    def _rounding_error(self) -> float:
        """In the gain: each equation's error, weighted by how often the policy is in its state."""
        waits = self.landing.waits
        sizes = self._term_sizes()[waits]
        errors = abs(self._own - self._gain) + 1e-15 * sizes
        change, gain, is_met = self._equations.correction(errors, 1e-4, sizes / self._pace[waits])
        start = (1 - self._discount) * self.process.initial @ (self.landing.chances @ change)
        return 2 * abs(start + gain) if is_met else np.inf

    def cost(self) -> Cost:
        gains = max(self._least, self._gain - self._error), min(self._own.max(), self._gain + self._error)
        if self._discount == 1:
            low, high = (gain / self.process.step for gain in gains)
        else:
            first = self.process.first_cost + self.process.initial @ self.values
            low, high = (first + gain / (1 - self._discount) for gain in gains)
        return Cost(max(float(low), 0.0), max(float(high), 0.0))

    def totals(self) -> Vector:
        """By state: the discounted cost."""
        return self.values + self._gain / (1 - self._discount)


class Search(Evaluation):
    """For the best policy, from a first one. The low bound holds for every policy."""

    def __init__(
        self, process: Process, policy: Policy, discount: float = 1.0, waiting: Vector | None = None
    ) -> None:
        self.policy, self._is_steady = policy, False
        super().__init__(process, process.landing(policy), discount, waiting)
        self._least = -np.inf

    def _round(self, tolerance: float) -> bool:
        is_met = self._correct(tolerance if self._is_steady else _WHILE_IMPROVING)
        best, policy = self.process.decide(self.waiting, self._margin(), keep=self.policy)
        self._is_steady = bool((policy == self.policy).all())
        if not self._is_steady:
            self.policy = policy
            self._follow(self.process.landing(policy))
        self._least = float(self._gains(best).min())
        progress.report("improving a strategy", 0)
        return is_met

    def _margin(self) -> Vector:
        return ROUNDING * self._term_sizes() / self._pace / 8

    def _is_only_rounding_left(self) -> bool:
        return self._is_steady and super()._is_only_rounding_left()

    def plain_policy(self) -> Policy:
        """The same up to ties, which go by the text's order and not by the way here."""
        return self.process.decide(self.waiting, self._margin())[1]
