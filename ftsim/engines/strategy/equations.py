"""The linear equations of one way of deciding, over the states in which it waits, solved by Krylov's methods.

Each equation is divided by its state's chance of leaving, which makes it one of the jump chain: only changes
are counted, and stiffness costs nothing. The first unknown also carries the gain, since adding a constant to
all values changes nothing else.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse.linalg import LinearOperator, bicgstab, gcrotmk

from ftsim.dynamics.decisions.process import Landing, Process
from ftsim.numerics.arrays import Numbers, Vector
from ftsim.support import progress

# The quick one first. The other keeps a basis, which costs more for each step but does not break down.
_METHODS = (partial(bicgstab, maxiter=120), partial(gcrotmk, m=30, k=10, maxiter=10))


def solve(apply: Callable[[Vector], Vector], right: Vector, tolerance: float) -> tuple[Vector, bool]:
    """The x with apply(x) = right, and whether the residual has shrunk by the `tolerance`."""

    def reporting(vector: Vector) -> Vector:
        progress.report("evaluating a strategy", 0)
        return apply(vector)

    operator = LinearOperator((len(right), len(right)), reporting, dtype=float)
    found, residual, goal = np.zeros(len(right)), right, tolerance * _norm(right)
    for method in _METHODS:
        if (size := _norm(residual)) <= 2 * goal:
            break
        with np.errstate(all="ignore"):  # a breakdown shows in the residual
            tried = found + size * method(operator, residual / size, rtol=goal / size, atol=0)[0]
            left = right - apply(tried)
        if _norm(left) < size:
            found, residual = tried, left
    return found, _norm(residual) <= 2 * goal


def _norm(vector: Vector) -> float:
    largest = float(abs(vector).max())
    return largest * float(np.linalg.norm(vector / largest)) if 0 < largest < np.inf else largest


def paces(process: Process, discount: float) -> Vector:
    """By state: the share of its value that a step changes. That of a dead end is made up."""
    pace = 1 - discount + discount * process.chance.leaving
    return np.where(pace > 0, pace, pace.min(where=pace > 0, initial=1))


class Equations:
    """`pace` is that of `paces`."""

    def __init__(self, process: Process, landing: Landing, discount: float, pace: Vector) -> None:
        self._process, self._landing, self._discount = process, landing, discount
        self._pace = pace[landing.waits]
        total = np.broadcast_to(process.chance.total, len(process))[landing.waits]
        self._own = 1 - discount + discount * total

    def _values(self, change: Vector) -> Vector:
        ahead = self._process.chance.expect(self._landing.chances @ change)[self._landing.waits]
        found: Vector = self._own * change - self._discount * ahead + self._pace[0] * change[0]
        return found / self._pace

    def correction(
        self, excess: Vector, tolerance: float, units: Numbers = 1.0
    ) -> tuple[Vector, float, bool]:
        """What to add to the values and to the gain if each state gains this much too much, and whether that was
        found. The first value stays. With `units`, each equation is solved to the tolerance in its own."""
        found, is_met = solve(
            lambda own: self._values(own * units) / units, excess / self._pace / units, tolerance
        )
        found *= units
        return found - found[0], float((self._pace[0] + 1 - self._discount) * found[0]), is_met

    def _flows(self, flows: Vector) -> Vector:
        shares = np.zeros(len(self._process))
        shares[self._landing.waits] = own = flows / self._pace
        found: Vector = self._own * own - self._landing.chances.T @ self._process.chance.push(shares)
        found[0] += self._pace[0] * own.sum()
        return found

    def shares(self, tolerance: float) -> tuple[Vector, bool]:
        """Of the long run, for each state that waits, if there is one closed class; and whether they were found."""
        first = self._pace[0] * np.eye(1, len(self._pace))[0]
        flows, is_met = solve(self._flows, first, tolerance)
        return flows / self._pace, is_met
