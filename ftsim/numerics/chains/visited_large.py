"""A large chain that visits interrupt, by uniformisation from each visit to the next.

Once one cycle ends as the last one did, apart from what has gone to dead states, all later ones follow.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from ftsim.numerics.arrays import Mask, Vector
from ftsim.numerics.calendar import SAME_TIME, Stop, stretch_of
from ftsim.numerics.chains.chain import Chain, Visits, row_sums
from ftsim.numerics.chains.settling import poisson_weights
from ftsim.support import progress
from ftsim.support.errors import LimitError

_SETTLED = 1e-11  # the relative change of any chance that is still to come
_NEGLIGIBLE = 1e-250
_CYCLES_TO_TELL = 12  # after which it shows how fast the chain settles


class _Leg(NamedTuple):
    """The lead-in or one cycle. The mass that is dead at its start is left out of `seen`."""

    since: Vector  # the start of each stretch
    seen: list[Vector]  # by stretch: the rewards, by jump
    dead: Vector  # the rewards of that mass


class TooSlowError(LimitError):
    pass


class LargeChain:
    """It gives up before its work passes the `patience`, in estimated seconds."""

    def __init__(self, chain: Chain, visits: Visits, rewards: csr_array, patience: float) -> None:
        self._visits, self._rewards, self._cycle = visits, rewards, visits.calendar.cycle
        exits = row_sums(chain.rates)
        self._pace = 1.02 * float(exits.max()) or 1.0
        self._forward = csr_array((chain.rates / self._pace + diags_array(1 - exits / self._pace)).T)
        self._one_jump, self._patience = 1.5e-9 * chain.rates.nnz + 6e-9 * chain.size + 2e-5, patience
        self._is_dead: Mask = exits == 0
        for matrix in visits.jumps.values():
            self._is_dead &= matrix.diagonal() == row_sums(matrix)
        self._initial, self._chances = chain.initial, chain.initial
        self._lead_in: tuple[float, _Leg] | None = None
        self._cycles: list[_Leg] = []
        self._changes: list[float] = []
        self._dying, self._gain = (
            0.0,
            np.zeros(rewards.shape[0]),
        )  # in the last cycle: the share, and its rewards

    def read(self, times: Vector) -> Vector:
        """By reward and time."""
        values, cycle = np.empty((self._rewards.shape[0], len(times))), self._cycle
        if cycle is None or (times.max() <= cycle.end and not self._visits.in_the_limit):
            return self._read(self._first_leg(float(times.max())), times, times)
        late = times * (1 - SAME_TIME) > cycle.start
        if not late.all():
            values[:, ~late] = self._read(self._first_leg(cycle.start), times[~late], times[~late])
        counts, folded = cycle.fold(times)
        counts = np.where(late, math.inf if self._visits.in_the_limit else counts, -1)
        for count in np.unique(counts[late]).tolist():
            own = counts == count
            values[:, own] = self._read(self._leg_after(count), folded[own], times[own])
        return values

    @property
    def limit(self) -> Vector:
        """The rewards at the start of a cycle, after very many."""
        leg = self._leg_after(math.inf)
        return np.asarray(leg.dead + leg.seen[0][:, 0])

    def _read(self, leg: _Leg, folded: Vector, times: Vector) -> Vector:
        stretches = stretch_of(leg.since[1:], folded - SAME_TIME * (times - folded))
        values = np.empty((len(leg.dead), len(times)))
        for stretch in np.unique(stretches).tolist():
            own, seen = stretches == stretch, leg.seen[stretch]
            means = self._pace * np.maximum(folded[own] - leg.since[stretch], 0)
            values[:, own] = seen @ _weights(seen.shape[1], means)
        return values + leg.dead[:, None]

    def _first_leg(self, until: float) -> _Leg:
        if self._lead_in is None or self._lead_in[0] < until:
            self._lead_in = until, self._followed(self._initial, -1, until)[0]
        return self._lead_in[1]

    def _leg_after(self, count: float) -> _Leg:
        while len(self._cycles) <= count and not self._has_settled:
            before = self._patience
            self._add_cycle()
            self._require((before - self._patience) * min(count - len(self._cycles), self._cycles_to_settle))
        if count < len(self._cycles):
            return self._cycles[int(count)]
        last = self._cycles[-1]
        if not self._dying:
            return last
        log_alive = (count - len(self._cycles) + 1) * math.log1p(-min(self._dying, 1 - 1e-16))
        dead = last.dead - self._gain * math.expm1(log_alive) / self._dying
        return _Leg(last.since, [seen * math.exp(log_alive) for seen in last.seen], dead)

    def _add_cycle(self) -> None:
        cycle = self._visits.calendar.required_cycle()
        if not self._cycles:
            self._chances = self._followed(self._initial, -1, cycle.start)[1]
        dead, before = self._chances * self._is_dead, self._chances * ~self._is_dead
        leg, after = self._followed(before, cycle.start, cycle.end)
        self._cycles.append(leg._replace(dead=self._rewards @ dead))
        self._chances, died, alive = after + dead, after * self._is_dead, after * ~self._is_dead
        self._dying, self._gain = float(died.sum() / max(before.sum(), 1e-300)), self._rewards @ died
        old, new = (own / max(own.sum(), 1e-300) for own in (before, alive))
        self._changes.append(float(np.max(abs(new - old) / (np.maximum(old, new) + _NEGLIGIBLE))))

    @property
    def _has_settled(self) -> bool:
        """The changes still to come are taken to shrink as the last ones did."""
        if len(self._changes) < 2:
            return False
        before, last = self._changes[-2:]
        return last < 1e-13 or (last < before and last / (1 - last / before) < _SETTLED)

    @property
    def _cycles_to_settle(self) -> float:
        """At the present pace, or 0 while that cannot be told."""
        if len(self._changes) < _CYCLES_TO_TELL or self._has_settled:
            return 0
        before, last = self._changes[-2:]
        return math.log(_SETTLED / last) / math.log(last / before) if last < before else 0

    def _followed(self, chances: Vector, after: float, until: float) -> tuple[_Leg, Vector]:
        """Also returns the chances just after the end."""
        now, stops = max(after, 0), self._visits.calendar.stops(after, until)
        self._spend(self._pace * (until - now) + 60 * (len(stops) + 1))
        since, seen = [], []
        for stop in (*stops, Stop(until, ())):
            rewards, chances = self._stretch(chances, max(stop.time - now, 0))
            for occasion in stop.occasions:
                chances = chances @ self._visits.jumps[occasion]
            since.append(now)
            seen.append(rewards)
            now = stop.time
        return _Leg(np.array(since), seen, np.zeros(self._rewards.shape[0])), chances

    def _spend(self, jumps: float) -> None:
        self._patience -= jumps * self._one_jump
        self._require(0)

    def _require(self, seconds: float) -> None:
        if self._patience < max(seconds, 0):
            raise TooSlowError(
                f"a chain of {len(self._initial):,} states is too slow to follow through so many visits",
                fix="Estimate the result with `ftsim simulate`.",
            )

    def _stretch(self, chances: Vector, gap: float) -> tuple[Vector, Vector]:
        """The rewards by jump, and the chances at the end."""
        mean = self._pace * gap
        count = int(mean + 12 * math.sqrt(mean) + 40) if mean > SAME_TIME**2 else 1
        weights = _weights(count, np.array([mean]))[:, 0]
        seen, end = np.empty((self._rewards.shape[0], count)), np.zeros(len(chances))
        for jump, weight in enumerate(weights.tolist()):
            seen[:, jump] = self._rewards @ chances
            if weight > 1e-60:
                end += weight * chances
            chances = self._forward @ chances
            if jump % 50 == 0:
                progress.report("solving a chain between visits", jump, count)
        return seen, end


def _weights(count: int, means: Vector) -> Vector:
    weights = poisson_weights(0, count, means)
    weights[weights < 1e-305] = 0
    return np.asarray(weights / weights.sum(axis=0))
