"""A chain's expected rewards at given times, with a small relative error in each."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array

from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import Chain, row_sums, scaled_rows
from ftsim.numerics.chains.linear import solver
from ftsim.numerics.chains.longrun import limit_distribution
from ftsim.numerics.chains.settling import Settling, poisson_weights
from ftsim.support import progress
from ftsim.support.errors import LimitError

TAIL = 1e-13  # of the Poisson weights, relative to the least likely outcome
TAYLOR_TERMS = 20
SPARSE_STATES = 100  # below this, a sparse matrix is all overhead
DENSE_STATES = 5000
PATIENCE = 20.0  # estimated seconds, past which the implicit method is tried
WORTH_SETTLING = 0.05  # estimated seconds, past which it pays to see whether the chain settles
LONGEST = 3600.0  # estimated seconds, past which a method is not started
EXTRAPOLATION_TOLERANCE = 1e-9


class Course:
    """The expected rewards of a chain over time. `rewards` is by reward and state, and none is negative.

    With `last_is_worst`, the other rewards matter little once they are far below the last.
    """

    def __init__(self, chain: Chain, rewards: csr_array, last_is_worst: bool = False) -> None:
        self._chain, self.rewards, self._last_is_worst = chain, rewards, last_is_worst
        largest = rewards.max(axis=1).toarray().ravel()
        self._units: Vector = np.where(largest > 0, largest, 1)
        self._scaled = scaled_rows(rewards, 1 / self._units)

    def at(self, times: Vector) -> Vector:
        """By reward and time. Times may include 0 and infinity."""
        values: Vector = np.repeat((self._scaled @ self._chain.initial)[:, None], len(times), axis=1)
        if self._chain.rates.nnz:
            between = (times > 0) & np.isfinite(times)
            if between.any():
                values[:, between] = self._at_finite_times(times[between])
            if np.isinf(times).any():
                values[:, np.isinf(times)] = self._limit[:, None]
        return values * self._units[:, None]

    @cached_property
    def _limit(self) -> Vector:
        return np.asarray(self._scaled @ limit_distribution(self._chain))

    @cached_property
    def _settling(self) -> Settling:
        return Settling(self._chain, self._scaled, *_jump_matrix(self._chain))

    def _at_finite_times(self, times: Vector) -> Vector:
        """Picks the method by its estimated cost in seconds, which for a stiff chain differ widely."""
        chain, rewards = self._chain, self._scaled
        pace = float(row_sums(chain.rates).max())
        size, jumps, early = chain.size, pace * float(times.max()), pace * times < 1e-3
        if early.any() and not early.all():  # squaring would start from the very shortest
            values = np.empty((rewards.shape[0], len(times)))
            for some in (early, ~early):
                values[:, some] = self._at_finite_times(times[some])
            return values
        one_jump = 1.5e-9 * chain.rates.nnz + 4e-9 * size + 4e-6
        by_jumps = (jumps + 10 * math.sqrt(jumps) + 40) * one_jump
        doublings = TAYLOR_TERMS + math.log2(2 + min(jumps, 1e300)) + math.log2(size)
        by_squares = (
            doublings * (size**2 * (size + len(times)) / 2e10 + 1.5e-5) if size <= DENSE_STATES else math.inf
        )
        cheapest = min(by_jumps, by_squares)
        if (
            cheapest > WORTH_SETTLING
            and not early.any()
            and self._settling.run(min(cheapest, LONGEST) / one_jump, jumps)
        ):
            return self._settling.at(times)
        if cheapest > PATIENCE * len(times) and (jumps > 1e4 or cheapest > LONGEST):
            try:
                return np.column_stack(
                    [by_extrapolation(chain, rewards, time, self._last_is_worst) for time in times]
                )
            except LimitError:
                if cheapest > LONGEST:
                    raise
        if cheapest > LONGEST:
            raise LimitError(
                f"a stiff chain of {size:,} states is too slow to solve at {len(times):,} times",
                fix="Ask for fewer times, or estimate the result with `ftsim simulate`.",
            )
        return (by_uniformisation if by_jumps < by_squares or early.all() else by_squaring)(
            chain, rewards, times
        )


def _jump_matrix(chain: Chain) -> tuple[Vector | csr_array, float]:
    """The chain as jumps at one pace. The margin keeps cancellation out of the diagonal."""
    exits = row_sums(chain.rates)
    pace = 1.02 * float(exits.max())
    if chain.size <= SPARSE_STATES:
        return chain.rates.toarray() / pace + np.diag(1 - exits / pace), pace
    return chain.rates / pace + diags_array(1 - exits / pace), pace


def by_uniformisation(chain: Chain, rewards: csr_array, times: Vector) -> Vector:
    jumps, pace = _jump_matrix(chain)
    forward, vector, means = jumps.T, chain.initial, pace * times
    chances, mass = np.zeros((rewards.shape[0], len(times))), np.zeros(len(times))
    done, batch = 0, 16
    while True:
        seen = np.empty((len(chances), batch))
        for jump in range(batch):
            seen[:, jump] = rewards @ vector
            vector = forward @ vector
        weights = poisson_weights(done, done + batch, means)
        chances += seen @ weights
        mass += weights.sum(axis=0)
        done += batch
        if done > means.max():
            tail = weights[-1] * means / (done - means)
            if np.all(tail <= TAIL * np.maximum(chances.min(axis=0), 1e-290)):
                return np.asarray(chances / mass)
        batch = 8 if chain.rates.nnz > 1e6 else max(16, min(done // 4, 256))
        progress.report("solving a chain", done, max(done, int(means.max())))


def by_squaring(chain: Chain, rewards: csr_array, times: Vector) -> Vector:
    """Doubles a short step again and again, and builds each time from the steps in its binary form."""
    jumps, pace = _jump_matrix(chain)
    jumps = jumps if isinstance(jumps, np.ndarray) else jumps.toarray()
    # Each time spans more steps than there are states, so that the series need not reach far.
    step = 2.0 ** math.floor(math.log2(max(min(1 / pace, times.min() / chain.size) / 2, 1e-300)))
    vectors = _series(np.tile(chain.initial, (len(times), 1)), jumps, pace * np.fmod(times, step)[:, None])
    power = _series(np.eye(chain.size), jumps, pace * step)
    while step <= times.max():
        odd = np.fmod(times, 2 * step) >= step
        vectors[odd] = vectors[odd] @ power
        power, step = _normalised(power @ power), 2 * step
        if chain.size > 300:
            progress.report("solving a stiff chain", 0)
    return np.asarray(rewards @ vectors.T)


def _series(rows: Vector, jumps: Vector, mean: Vector | float) -> Vector:
    total = term = rows
    for count in range(1, TAYLOR_TERMS + 1):
        term = (term @ jumps) * (mean / count)
        total = total + term
    return _normalised(total)


def _normalised(rows: Vector) -> Vector:
    """Without this, rounding in a row's sum would double with every squaring."""
    rows /= rows.sum(axis=1, keepdims=True)
    rows[rows < 1e-305] = 0  # subnormal numbers slow a product a hundredfold
    return rows


def by_extrapolation(chain: Chain, rewards: csr_array, time: float, last_is_worst: bool) -> Vector:
    """Implicit Euler steps, whose number does not depend on stiffness, extrapolated to length 0."""
    table: list[Vector] = []
    for steps in (4 << level for level in range(9)):
        implicit, vector = solver(chain.rates, np.full(chain.size, steps / time)), chain.initial
        for done in range(steps):
            vector = implicit.solve(vector, left=True) * (steps / time)
            progress.report("solving a stiff chain", done, steps)
        row: list[Vector] = [rewards @ vector]
        for order, earlier in enumerate(table, start=1):
            row.append(row[-1] + (row[-1] - earlier) / (2**order - 1))
        # An outcome that has all but died away matters little beside the one with everything down.
        scale = np.maximum(row[-1], 1e-3 * row[-1][-1] if last_is_worst else 0)
        if len(table) > 1 and np.all(abs(row[-1] - table[-1]) <= EXTRAPOLATION_TOLERANCE * scale):
            return np.asarray(np.maximum(row[-1], 0))
        table = row
    raise LimitError(
        f"a stiff chain of {chain.size:,} states was not solved to full accuracy",
        fix="Estimate the result with `ftsim simulate`.",
    )
