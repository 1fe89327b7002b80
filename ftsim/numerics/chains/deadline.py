"""Bounds at a given time over every way of making a chain's open choices.

The best choice can depend on the time left, so the optimality equation is integrated as it stands.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp
from scipy.sparse import csr_array, diags_array, eye_array, vstack

from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import Chain, row_of_entries, row_sums
from ftsim.numerics.chains.decisions import MOST, Decisions, long_run_bound
from ftsim.support import progress
from ftsim.support.errors import LimitError

TOLERANCE = 1e-10
STIFF = 3000  # rate times horizon


def bound(chain: Chain, times: Vector, sense: int) -> Vector:
    """The least or greatest chance that the output is down at each time, which may be infinite."""
    equation = _Optimality(chain, sense)
    chances = np.full(len(times), chain.initial @ equation.resolved(chain.down[:, 0].astype(float)))
    if not chain.initial[Decisions.of(chain).may_fail(sense)].any():
        return chances
    if np.isinf(times).any():
        chances[np.isinf(times)] = long_run_bound(chain, sense)
    between = (times > 0) & np.isfinite(times)
    if between.any():
        distinct, position = np.unique(times[between], return_inverse=True)
        chances[between] = equation.solve(distinct)[position]
    return chances


def total_bound(chain: Chain, times: Vector, sense: int) -> Vector:
    """The least or greatest expected time for which the output is down, up to each finite time."""
    totals = np.zeros(len(times))
    if (times > 0).any() and chain.initial[Decisions.of(chain).may_fail(sense)].any():
        distinct, position = np.unique(times[times > 0], return_inverse=True)
        shares = _Optimality(chain, sense, accrual=1 / distinct[-1]).solve(distinct)
        totals[times > 0] = shares[position] * distinct[-1]
    return totals


class _Optimality:
    """A value is the chance of being down in the end, or with `accrual` what is earned at that rate while down."""

    def __init__(self, chain: Chain, sense: int, accrual: float = 0.0) -> None:
        down = chain.down[:, 0].astype(float)
        self._start: Vector = np.zeros_like(down) if accrual else down
        self._earning: Vector = accrual * down
        assert chain.choices is not None
        self._chain, self._sense, choices = chain, sense, chain.choices
        self._sources, self._exits = row_of_entries(chain.rates), row_sums(chain.rates)
        self._best = np.maximum if sense == MOST else np.minimum
        self._layers = [
            (
                slice(chain.size + first, chain.size + last),
                choices.options[choices.starts[first] : choices.starts[last]],
                choices.starts[first:last] - choices.starts[first],
            )
            for first, last in pairwise(choices.layers)
        ]

    def resolved(self, values: Vector) -> Vector:
        """The values of the states, followed by those of the choices."""
        columns = np.zeros(len(self._chain.initial))
        columns[: len(values)] = values
        for span, options, starts in self._layers:
            columns[span] = self._best.reduceat(options @ columns, starts)
        return columns

    def _slope(self, time: float, values: Vector) -> Vector:
        """Sums differences, which stay accurate in stiff chains where a difference of sums does not."""
        progress.report("bounding a non-deterministic chain", 0)
        rates = self._chain.rates
        flows = rates.data * (self.resolved(values)[rates.indices] - values[self._sources])
        return np.asarray(np.bincount(self._sources, flows, len(values)) + self._earning, float)

    def _jacobian(self, time: float, values: Vector) -> csr_array:
        columns, leads_to = self.resolved(values), eye_array(len(values), format="csr")
        for span, options, starts in self._layers:
            owner = np.repeat(np.arange(len(starts)), np.diff(starts, append=options.shape[0]))
            chosen = np.lexsort((-self._sense * (options @ columns), owner))[starts]
            leads_to = vstack([leads_to, csr_array(options[chosen][:, : span.start] @ leads_to)], "csr")
        return self._chain.rates @ leads_to - diags_array(self._exits)

    def solve(self, times: Vector) -> Vector:
        """The absolute tolerance must lie well below the answer, so it is lowered until it does."""
        expected = 1e-2
        while True:
            chances = self._integrate(times, floor=expected * TOLERANCE / 100)
            if chances.min() >= expected / 100 or expected < 1e-130:
                return np.clip(chances, 0, 1)
            expected = max(chances.min(), expected * 1e-12)

    def _integrate(self, times: Vector, floor: float) -> Vector:
        stiff = self._exits.max() * times[-1] > STIFF
        method = {"method": "Radau", "jac": self._jacobian} if stiff else {"method": "DOP853"}
        found = solve_ivp(
            self._slope, (0, times[-1]), self._start, t_eval=times, rtol=TOLERANCE, atol=floor, **method
        )
        if not found.success:
            raise LimitError(f"the bounds of a non-deterministic chain were not found: {found.message}")
        return np.array([self._chain.initial @ self.resolved(values) for values in found.y.T])
