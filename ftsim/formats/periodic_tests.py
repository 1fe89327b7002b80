"""Open-PSA's `periodic-test`: the chance that a tested component is unavailable."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ftsim.formats import rounding
from ftsim.numerics.arrays import Numbers, Vector

# The last two are the states of a component that is being tested.
_UP, _UNSEEN, _IN_REPAIR, _TESTED_UP, _TESTED_DOWN = _STATES = range(5)


def repaired_at_once(rate: Numbers, period: Numbers, first: Numbers, time: Numbers) -> Numbers:
    _, since = rounding.visits_before(time, period, first)
    return -np.expm1(-rate * since)


def tested_at_once(rate: float, repair: float, period: float, first: float, time: float) -> float:
    return Regime(rate, rate, repair, period, first).unavailability(time)


def in_full(*arguments: float) -> float:
    *regime, time = arguments
    return Regime(*regime).unavailability(time)


class Regime(NamedTuple):
    """The standard's arguments, in its order. A component that is under repair when a test starts misses it."""

    rate: float
    rate_in_test: float
    repair: float
    period: float
    first: float
    harm: float = 0.0  # the chance that the start of a test breaks it
    length: float = 0.0
    is_available_in_test: float = 1.0
    detection: float = 1.0
    bad_restart: float = 0.0  # after a test or a repair

    def unavailability(self, time: float) -> float:
        tests, since = map(float, rounding.visits_before(time, self.period, self.first))
        if not tests:
            return float(-np.expm1(-self.rate * time))
        chances = (self.harm, self.detection, self.bad_restart)
        if not (0 <= self.length <= self.period and all(0 <= chance <= 1 for chance in chances)):
            raise ValueError("a chance that is not between 0 and 1, or a test longer than its period")
        earlier = np.linalg.matrix_power(self._whole_test_and(self.period - self.length), int(tests) - 1)
        law = self._passing(self.first)[_UP] @ earlier
        if rounding.less(time, time - since + self.length) or rounding.same(time, time - since + self.length):
            law = law @ self._start_of_test() @ self._passing(since)
        else:
            law = law @ self._whole_test_and(since - self.length)
        down = law[[_UNSEEN, _IN_REPAIR, _TESTED_DOWN]].sum() + law[_TESTED_UP] * (
            not self.is_available_in_test
        )
        return float(down / law.sum())  # over many periods, rounding makes the total drift from 1

    def _whole_test_and(self, rest: float) -> Vector:
        return self._start_of_test() @ self._passing(self.length) @ self._end_of_test() @ self._passing(rest)

    def _start_of_test(self) -> Vector:
        moves = np.eye(len(_STATES))[[_TESTED_UP, _TESTED_DOWN, _IN_REPAIR, _TESTED_UP, _TESTED_DOWN]]
        moves[_UP, [_TESTED_UP, _TESTED_DOWN]] = 1 - self.harm, self.harm
        return moves

    def _end_of_test(self) -> Vector:
        moves = np.eye(len(_STATES))[[_UP, _UNSEEN, _IN_REPAIR, _UP, _IN_REPAIR]]
        moves[_TESTED_UP, [_UP, _UNSEEN]] = 1 - self.bad_restart, self.bad_restart
        moves[_TESTED_DOWN, [_UNSEEN, _IN_REPAIR]] = 1 - self.detection, self.detection
        return moves

    def _passing(self, time: float) -> Vector:
        from scipy.linalg import expm

        rates = np.zeros((len(_STATES), len(_STATES)))
        rates[_UP, _UNSEEN], rates[_TESTED_UP, _TESTED_DOWN] = self.rate, self.rate_in_test
        rates[_IN_REPAIR, [_UP, _UNSEEN]] = (
            self.repair * (1 - self.bad_restart),
            self.repair * self.bad_restart,
        )
        return np.asarray(expm((rates - np.diag(rates.sum(axis=1))) * time))
