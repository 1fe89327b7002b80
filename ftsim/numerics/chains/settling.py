"""Uniformisation that stops once the chain has settled, and then answers for any time at no further cost.

A repairable system forgets its start within a few repair times. From then on its live states, those that
can be left, keep their proportions, and drain into the dead ones at one rate. That rate is a flow over a
mass, so it is accurate however small it is.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.special import gammaln

from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import Chain, row_sums
from ftsim.support import progress

SETTLED = 2e-14  # how much the growths of two live states may differ in one jump
MOST_JUMPS = 200_000
_BATCH = 25
_HOME_SHARE = 1e-6
_TAIL = 1e-13


def poisson_weights(first: int, last: int, means: Vector) -> Vector:
    """By number of jumps, from `first` up to `last`, and by mean."""
    counts = np.arange(first, last)[:, None]
    return np.asarray(np.exp(counts * np.log(np.maximum(means, 1e-320)) - means - gammaln(counts + 1)))


class _Tail(NamedTuple):
    """The rewards of the live states, of the dead ones, and of those into which the live ones will drain."""

    live: Vector
    dead: Vector
    drained: Vector
    rate: float

    def after(self, decays: Vector) -> Vector:
        """By reward, for each logarithm of the share that is still live."""
        return (
            np.outer(self.live, np.exp(decays))
            + self.dead[:, None]
            - np.outer(self.drained, np.expm1(decays))
        )


class Settling:
    def __init__(self, chain: Chain, rewards: csr_array, jumps: Vector | csr_array, pace: float) -> None:
        self._chain, self._rewards, self._pace = chain, rewards, pace
        self._forward = jumps.T if isinstance(jumps, np.ndarray) else csr_array(jumps.T)
        self._live = row_sums(chain.rates) > 0
        self._vector, self._seen = chain.initial, [rewards @ chain.initial]
        self._tail: _Tail | None = None
        # Otherwise the chain may split early into parts that exchange too slowly for any jump to show.
        parts = connected_components(chain.rates, connection="strong")[1][self._live]
        self._can_settle = bool(np.count_nonzero(chain.initial) == 1 and parts.min() == parts.max())

    def run(self, most_jumps: float, mean_jumps: float) -> bool:
        """Whether it can answer up to the time at which so many jumps are expected, after at most so many."""
        while self._can_settle and self._tail is None and not self._covers(mean_jumps):
            if len(self._seen) > min(2 * most_jumps, MOST_JUMPS):
                return False
            for _ in range(_BATCH):
                before, self._vector = self._vector, self._forward @ self._vector
                self._seen.append(self._rewards @ self._vector)
            if self._has_settled(before):
                self._tail = self._find_tail()
            progress.report("solving a chain", len(self._seen))
        return self._can_settle

    def _covers(self, mean: float) -> bool:
        """Whether the jumps that are not yet made add next to nothing to any reward."""
        done = len(self._seen)
        if done <= mean + 1:
            return False
        weights = poisson_weights(0, done, np.array([mean]))[:, 0]
        least = max(float((weights @ np.array(self._seen)).min()), 1e-290)
        return bool(weights[-1] * mean / (done - mean) <= _TAIL * least or weights[-1] < 1e-300)

    def _has_settled(self, before: Vector) -> bool:
        old, new = before[self._live], self._vector[self._live]
        if self._vector @ self._chain.initial < _HOME_SHARE * new.sum() or new.sum() < 1e-100:
            return False
        counted = new > 1e-250
        growths = new[counted] / np.maximum(old[counted], 1e-300)
        return bool(growths.max() - growths.min() <= SETTLED)

    def _find_tail(self) -> _Tail:
        live = self._vector * self._live
        inflow = (live @ self._chain.rates) * ~self._live
        total = float(inflow.sum())
        drained = inflow * (live.sum() / total) if total else inflow
        parts = (self._rewards @ vector for vector in (live, self._vector - live, drained))
        return _Tail(next(parts), next(parts), next(parts), total / live.sum())

    def at(self, times: Vector) -> Vector:
        """By reward and time."""
        seen, tail = np.array(self._seen).T, self._tail
        if tail is None:
            return self._mixed(seen, times)
        # By this many jumps on average, hardly any run has made fewer than were needed to settle.
        made = seen.shape[1] - 1
        mean = (made + 12 * math.sqrt(made) + 150) / (1 - tail.rate / self._pace)
        more = np.arange(1, mean + 40 * math.sqrt(mean) + 500 - made)
        seen = np.hstack([seen, tail.after(more * math.log1p(-tail.rate / self._pace))])
        late = times > mean / self._pace
        values = np.empty((len(seen), len(times)))
        values[:, ~late] = self._mixed(seen, times[~late])
        counted_from = -made * math.log1p(
            -tail.rate / self._pace
        )  # the tail's own clock starts at the last jump
        values[:, late] = tail.after(counted_from - tail.rate * times[late])
        return values

    def _mixed(self, seen: Vector, times: Vector) -> Vector:
        weights = poisson_weights(0, seen.shape[1], self._pace * times)
        return np.asarray(seen @ weights / weights.sum(axis=0))
