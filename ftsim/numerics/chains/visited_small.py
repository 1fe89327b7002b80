"""A small chain that visits interrupt, by dense matrices. Any number of cycles is crossed by squaring.

No step subtracts, so every chance keeps its relative accuracy.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ftsim.numerics.arrays import Indices, Vector
from ftsim.numerics.calendar import SAME_TIME, Stop, stretch_of
from ftsim.numerics.chains.chain import Chain, Visits, without_diagonal
from ftsim.numerics.chains.longrun import limit_distribution
from ftsim.support import progress

_CELLS = 4_000_000  # numbers that are gathered at once


class Squares:
    """A stochastic matrix, its square, the square of that, and so on."""

    def __init__(self, matrix: Vector) -> None:
        self._powers = [_normalised(matrix)]

    def applied(self, rows: Vector, counts: Vector, backwards: bool = False) -> Vector:
        """Each row, times the power of the matrix that its count gives."""
        rows, level = rows.copy(), 0
        while counts.any():
            if level == len(self._powers):
                self._powers.append(_normalised(self._powers[-1] @ self._powers[-1]))
                progress.report("squaring a matrix", level)
            counts, digits = np.divmod(counts, 2)
            odd, power = np.flatnonzero(digits), self._powers[level]
            rows[odd] = rows[odd] @ (power.T if backwards else power)
            level += 1
        return rows


def _normalised(rows: Vector) -> Vector:
    rows = np.asarray(rows / rows.sum(axis=1, keepdims=True))
    rows[rows < 1e-305] = 0  # subnormal numbers slow a product a hundredfold
    return rows


class SmallChain:
    def __init__(self, chain: Chain, visits: Visits, rewards: csr_array) -> None:
        self._rewards: Vector = rewards.toarray().astype(float)
        self._initial, self._visits, self._cycle = chain.initial, visits, visits.calendar.cycle
        rates = chain.rates.toarray()
        exits = rates.sum(axis=1)
        self._pace = 1.02 * float(exits.max()) or 1.0  # the margin keeps cancellation out of the diagonal
        self._jumps = rates / self._pace + np.diag(1 - exits / self._pace)
        self._step = 2.0 ** math.floor(math.log2(0.25 / self._pace))
        self._steps = Squares(self._series(np.eye(chain.size), np.full(chain.size, self._step), self._jumps))
        self._at_visits = {occasion: matrix.toarray() for occasion, matrix in visits.jumps.items()}
        self._over_gaps: dict[float, Vector] = {}

    def read(self, times: Vector) -> Vector:
        """By reward and time."""
        values, cycle = np.empty((len(self._rewards), len(times))), self._cycle
        late = times * (1 - SAME_TIME) > (math.inf if cycle is None else cycle.start)
        if cycle is not None and (self._visits.in_the_limit or times.max() > cycle.end) and late.any():
            counts, folded = cycle.fold(times[late])
            counts, which = np.unique(counts * (not self._visits.in_the_limit), return_inverse=True)
            start = self._in_the_limit if self._visits.in_the_limit else self._at_cycle_start
            starts = np.tile(start, (len(counts), 1))
            starts = self._cycles.applied(starts, counts) if counts.any() else starts
            slack = SAME_TIME * (times[late] - folded)  # a late time is known less well than its folded one
            values[:, late] = self._read(starts, which, cycle.start, folded, slack)
        else:
            late[:] = False
        if not late.all():
            early = times[~late]
            values[:, ~late] = self._read(self._initial[None], np.zeros(len(early), int), -1, early, 0)
        return values

    @property
    def limit(self) -> Vector:
        """The rewards at the start of a cycle, after very many."""
        return self._rewards @ self._in_the_limit

    @cached_property
    def _in_the_limit(self) -> Vector:
        size = len(self._initial)
        rates = without_diagonal(csr_array(self._over_a_cycle))
        return limit_distribution(Chain(rates, self._at_cycle_start, np.zeros((size, 1), bool)))

    @cached_property
    def _at_cycle_start(self) -> Vector:
        start = self._visits.calendar.required_cycle().start
        return np.asarray(self._carried(self._initial[None], -1, start)[0])

    @cached_property
    def _over_a_cycle(self) -> Vector:
        cycle = self._visits.calendar.required_cycle()
        return self._carried(np.eye(len(self._initial)), cycle.start, cycle.end)

    @cached_property
    def _cycles(self) -> Squares:
        return Squares(self._over_a_cycle)

    def _carried(self, rows: Vector, after: float, until: float) -> Vector:
        """From just after one time to just after another."""
        now = max(after, 0)
        for stop in self._visits.calendar.stops(after, until):
            rows, now = self._visited(rows, now, stop), stop.time
        return rows @ self._over(until - now)

    def _visited(self, rows: Vector, now: float, stop: Stop) -> Vector:
        rows = rows @ self._over(stop.time - now)
        for occasion in stop.occasions:
            rows = rows @ self._at_visits[occasion]
        return rows

    def _over(self, gap: float) -> Vector:
        gap = float(f"{max(gap, 0):.12e}")  # equal gaps differ by the rounding of their ends
        if gap not in self._over_gaps:
            size = len(self._initial)
            if len(self._over_gaps) * size**2 > 10 * _CELLS:
                self._over_gaps.clear()
            self._over_gaps[gap] = _normalised(
                self._advanced(np.eye(size), np.full(size, gap), backwards=False)
            )
        return self._over_gaps[gap]

    def _read(
        self,
        starts: Vector,
        which: Indices,
        after: float,
        times: Vector,
        slack: Vector | float,
    ) -> Vector:
        """For each time, the chain is in `starts[which]` just after the time `after`."""
        stops = self._visits.calendar.stops(after, float(times.max()))
        since = np.array([max(after, 0), *(stop.time for stop in stops)])
        stretches = stretch_of(since[1:], times - slack)
        states, rewards = [starts], self._rewards
        for now, stop in zip(since[: stretches.max()].tolist(), stops, strict=False):
            states.append(self._visited(states[-1], now, stop))
        offsets, which_offset = _distinct(np.maximum(times - since[stretches], 0), times + slack / SAME_TIME)
        ahead = self._advanced(
            np.tile(rewards, (len(offsets), 1)), offsets.repeat(len(rewards)), backwards=True
        )
        by_offset, by_state = ahead.reshape(len(offsets), *rewards.shape), np.concatenate(states)
        return _paired(by_offset, which_offset, by_state, stretches * len(starts) + which)

    def _advanced(self, rows: Vector, times: Vector, backwards: bool) -> Vector:
        """Chances are carried forwards, each row by its own time, and rewards backwards."""
        counts, rests = np.divmod(times, self._step)
        rows = self._series(rows, rests, self._jumps.T if backwards else self._jumps) if rests.any() else rows
        return self._steps.applied(rows, counts, backwards)

    def _series(self, rows: Vector, times: Vector, jumps: Vector) -> Vector:
        """Uniformisation over short times, until no entry gains any more."""
        means = self._pace * times[:, None]
        total, term, count = rows.copy(), rows, 0
        while count % 4 or (term > 1e-17 * total + 1e-300).any():
            count += 1
            term = term @ jumps
            term *= means / count
            total += term
        return total * np.exp(-means)


def _distinct(offsets: Vector, times: Vector) -> tuple[Vector, Indices]:
    """An integral asks for the same offsets after many visits, each with the rounding of its own time."""
    if len(offsets) < 200:
        return offsets, np.arange(len(offsets))
    grid = np.ldexp(1.0, np.frexp(times)[1] // 3 * 3 - 45)  # below SAME_TIME of each, and the same for many
    return np.unique(np.rint(offsets / grid) * grid, return_inverse=True)


def _paired(by_offset: Vector, offsets: Indices, by_state: Vector, states: Indices) -> Vector:
    """By reward and pair, the expected reward at an offset from a distribution."""
    if len(by_offset) * len(by_state) <= 4 * len(offsets):
        return np.asarray((by_offset.transpose(1, 0, 2) @ by_state.T)[:, offsets, states])
    most = max(_CELLS // by_offset[0].size, 1)
    chunks = (slice(at, at + most) for at in range(0, len(offsets), most))
    return np.hstack([np.einsum("trs,ts->rt", by_offset[offsets[at]], by_state[states[at]]) for at in chunks])
