"""Integrals of a function of time that jumps or bends at many known times, and sums over many cycles."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ftsim.numerics.arrays import Indices, Vector
from ftsim.numerics.calendar import SAME_TIME
from ftsim.numerics.quadrature import TOLERANCE, integrate
from ftsim.support import progress

Function = Callable[[Vector], Vector]  # from times to values by component and time

_INSET = 4 * SAME_TIME  # keeps a point off the jump at the start of its panel
_GRADES = 3 * 5.0 ** np.arange(12)  # panels end at these multiples of the time that a transient takes
_ROW = 512  # panels that share a tolerance
_CHUNK = 12_000  # times in one call
_DIRECT, _NODES = 24, 15  # cycles that are simply added up, and those that stand for a longer run


def between(function: Function, ends: Vector, corners: Vector, scale: float) -> Vector:
    """By component, the integral from each of the rising `ends` to the next.

    After a corner, the function may have a transient that lasts about `scale`.
    """
    edges = np.union1d(ends, corners[(corners > ends[0]) & (corners < ends[-1])])
    marks = edges[:-1, None] + scale * _GRADES
    edges = np.union1d(edges, marks[marks + scale * _GRADES < edges[1:, None]])
    breaks = np.union1d(np.searchsorted(edges, ends), np.arange(0, len(edges), _ROW))
    width = np.arange(np.diff(breaks).max() + 1)
    rows = edges[np.minimum(breaks[:-1, None] + width, breaks[1:, None])]

    def integrand(points: Vector, _: Indices) -> Vector:
        times = np.maximum(points, points[:, :1] * (1 + _INSET) + 1e-300).ravel()
        chunks = []
        for at in range(0, len(times), _CHUNK):
            progress.report("integrating", at, len(times))
            chunks.append(function(times[at : at + _CHUNK]))
        return np.concatenate(chunks, axis=-1).reshape(-1, *points.shape)

    by_row = integrate(integrand, rows, checked=2)
    return np.add.reduceat(by_row, np.searchsorted(edges[breaks], ends[:-1]), axis=1)


def sum_of_falling(term: Callable[[float], float]) -> float:
    """The sum over 0, 1, 2, ... of terms that fall smoothly to 0, however slowly.

    A long run of them is summed as the polynomial through a few.
    """
    total, start, length = 0.0, 0.0, float(_DIRECT)
    while start < 1e300:
        found = _sum_of_run(term, start, length, total)
        if found is None:
            length = math.ceil(length / 3)
            continue
        total, start = total + found, start + length
        if term(start) * start <= 1e-3 * TOLERANCE * total:
            return total
        length *= 3
        progress.report("adding up cycles", 0)
    return math.inf


def _sum_of_run(term: Callable[[float], float], start: float, length: float, total: float) -> float | None:
    """None if no polynomial fits."""
    if length <= _DIRECT:
        found = 0.0
        for count in range(int(length)):
            found += (last := term(start + count))
            if last <= 1e-6 * TOLERANCE * (total + found):
                break
        return found
    half = (length - 1) / 2
    steps = np.unique(np.rint((chebyshev.chebpts2(_NODES) + 1) * half))
    fit = chebyshev.chebfit(steps / half - 1, [term(start + step) for step in steps], len(steps) - 1)
    found = float(fit @ _sums_of_polynomials(length, len(fit)))
    return found if abs(fit[-2:]).max() * length <= 10 * TOLERANCE * (total + found) else None


def _sums_of_polynomials(length: float, count: int) -> Vector:
    """Of Chebyshev's, over so many evenly spread points from -1 to 1. If those are many, after Euler and Maclaurin."""
    if length < 5000:
        return np.asarray(chebyshev.chebvander(np.linspace(-1, 1, int(length)), count - 1).sum(axis=0))
    step, even = 2 / (length - 1), np.arange(0, count, 2)
    sums = np.zeros(count)
    sums[::2] = 2 / (1 - even**2) / step + 1 + step / 6 * even**2
    return sums
