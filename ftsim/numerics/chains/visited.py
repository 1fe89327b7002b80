"""The expected rewards of a chain that visits at fixed times interrupt. A time reads the state before its visits."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ftsim.numerics.arrays import Vector
from ftsim.numerics.calendar import Occasion, stretch_of
from ftsim.numerics.chains.chain import Chain, Visits
from ftsim.numerics.chains.visited_large import LargeChain, seconds_per_time
from ftsim.numerics.chains.visited_small import SmallChain

ALWAYS_SMALL, NEVER_SMALL = 120, 2000  # states
_CYCLES_TO_SETTLE = 100  # a guess


class VisitedCourse:
    """As `Course`. An infinite time stands for the start of a very late cycle."""

    def __init__(self, chain: Chain, visits: Visits, rewards: csr_array) -> None:
        self._chain, self._visits, self.rewards = chain, visits, rewards

    def at(self, times: Vector) -> Vector:
        values, finite = np.empty((self.rewards.shape[0], len(times))), np.isfinite(times)
        is_small = self._is_small(math.inf if self._visits.in_the_limit else float(times.max()))
        if finite.any():
            own = times[finite]
            values[:, finite] = (
                self._small.read(self._dense_rewards, own) if is_small else self._large.read(own)
            )
        if not finite.all():
            values[:, ~finite] = (self.rewards @ self._small.limit if is_small else self._large.limit)[
                :, None
            ]
        return values

    def _is_small(self, horizon: float) -> bool:
        size, cycle = self._chain.size, self._visits.calendar.cycle
        if not ALWAYS_SMALL < size <= NEVER_SMALL or "_small" in vars(self):
            return size <= NEVER_SMALL
        followed = min(horizon, cycle.start + _CYCLES_TO_SETTLE * cycle.length) if cycle else horizon
        # Squaring is certain to end, whereas a chain may be slow to settle.
        return followed < horizon or size**2 * (size + 2000) * 5e-9 < followed * seconds_per_time(self._chain)

    @cached_property
    def _dense_rewards(self) -> Vector:
        return np.asarray(self.rewards.toarray(), float)

    @cached_property
    def _small(self) -> SmallChain:
        return SmallChain(self._chain, self._visits)

    @cached_property
    def _large(self) -> LargeChain:
        return LargeChain(self._chain, self._visits, self.rewards)


def at_visits(chain: Chain, rewards: Mapping[Occasion, Vector], after: float, ends: Vector) -> Vector:
    """The rewards that the occasions bring, by the state that they meet, from one time to each of the others.

    A visit at an end counts only in the limit, where that closes the cycle.
    """
    visits = chain.visits
    assert visits is not None
    stops = visits.calendar.stops(after, float(ends.max()))
    if not stops or not any(own.any() for own in rewards.values()):
        return np.zeros(len(ends))
    kinds = {occasions: at for at, occasions in enumerate(dict.fromkeys(stop.occasions for stop in stops))}
    rows = np.zeros((len(kinds), chain.size))
    for occasions, at in kinds.items():
        for occasion in reversed(occasions):
            rows[at] = rewards[occasion] + visits.jumps[occasion] @ rows[at]
    times = np.array([stop.time for stop in stops])
    values = VisitedCourse(chain, visits, csr_array(rows)).at(times)
    totals = np.cumsum([0, *values[[kinds[stop.occasions] for stop in stops], np.arange(len(stops))]])
    return np.full(len(ends), totals[-1]) if visits.in_the_limit else totals[stretch_of(times, ends)]
