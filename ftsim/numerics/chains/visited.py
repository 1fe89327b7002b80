"""The expected rewards of a chain that visits at fixed times interrupt. A time reads the state before its visits."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.sparse import csr_array

from ftsim.numerics.arrays import Vector
from ftsim.numerics.calendar import Occasion, stretch_of
from ftsim.numerics.chains.chain import Chain, Visits
from ftsim.numerics.chains.visited_large import LargeChain, TooSlowError
from ftsim.numerics.chains.visited_small import SmallChain

ALWAYS_SMALL, NEVER_SMALL = 120, 2000  # states
LONGEST = 600.0  # estimated seconds


class VisitedCourse:
    """As `Course`. An infinite time stands for the start of a very late cycle."""

    def __init__(self, chain: Chain, visits: Visits, rewards: csr_array) -> None:
        self._chain, self._visits, self.rewards = chain, visits, rewards
        # Squaring takes so long whatever the chain does, whereas following it is quick only if it settles.
        by_squaring = 2e-8 * chain.size**2 * (chain.size + 2000)
        patience = by_squaring if chain.size <= NEVER_SMALL else LONGEST
        self._solver: SmallChain | LargeChain = (
            LargeChain(chain, visits, rewards, patience)
            if chain.size > min(ALWAYS_SMALL, NEVER_SMALL)
            else SmallChain(chain, visits, rewards)
        )

    def at(self, times: Vector) -> Vector:
        try:
            return self._at(times)
        except TooSlowError:
            if self._chain.size > NEVER_SMALL:
                raise
        self._solver = SmallChain(self._chain, self._visits, self.rewards)
        return self._at(times)

    def _at(self, times: Vector) -> Vector:
        values, finite = np.empty((self.rewards.shape[0], len(times))), np.isfinite(times)
        if finite.any():
            values[:, finite] = self._solver.read(times[finite])
        if not finite.all():
            values[:, ~finite] = self._solver.limit[:, None]
        return values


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
