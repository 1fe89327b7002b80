"""Many integrals at once, each to a relative tolerance."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ftsim.numerics.arrays import Indices, Numbers, Vector
from ftsim.support import progress
from ftsim.support.errors import LimitError

TOLERANCE = 1e-10  # between two rules, of which the far better one is used
FLOOR = 1e-240

_EARLIEST = 680.0  # how far back the logarithm of time goes
_INSET = 1e-13
_ORDER = 24
_MOST_PANELS = 2000  # still open, for each integral


class IntegrationError(LimitError):
    """Numerical integration did not reach its tolerance."""


def lobatto(order: int) -> tuple[Vector, Vector]:
    """Chebyshev's points on [-1, 1], and the matrix that takes values there to coefficients."""
    points = chebyshev.chebpts2(order + 1)
    return points, np.linalg.inv(chebyshev.chebvander(points, order)).T.astype(float)


def _weights(order: int) -> Vector:
    degrees = np.arange(0, order + 1, 2)
    return lobatto(order)[1][:, ::2] @ (2 / (1 - degrees**2))


_POINTS, _FINE, _COARSE = lobatto(_ORDER)[0], _weights(_ORDER), _weights(_ORDER // 2)


def integrate(
    function: Callable[[Vector, Indices], Vector], edges: Vector, checked: int = 1, floors: Numbers = 0.0
) -> Vector:
    """By component and integral. Each row of `edges` holds one integral's first panels, in order.

    `function(points, integrals)` returns values by component, panel and point. Only its first `checked`
    components are held to the tolerance, relative to the integral plus its floor. The rule (Clenshaw and
    Curtis) looks at the ends of each panel, so that a monotone function cannot hide a step from it.
    """
    count = len(edges)
    owner, position = np.nonzero(np.diff(edges) > 0)
    left, right, total = edges[owner, position], edges[owner, position + 1], np.zeros((1, count))

    def by_integral(values: Vector, integrals: Indices) -> Vector:
        return np.array([np.bincount(integrals, component, count) for component in values])

    for _ in range(80):
        middle, half = (left + right) / 2, (right - left) / 2
        values = function(middle[:, None] + half[:, None] * _POINTS, owner)
        fine, coarse = values @ _FINE * half, values[..., ::2] @ _COARSE * half
        allowed = TOLERANCE * (abs(total + by_integral(fine, owner))[:checked] + floors + FLOOR)
        good = (abs(fine - coarse)[:checked] <= allowed[:, owner]).all(axis=0)
        total = total + by_integral(fine[:, good], owner[good])
        if good.all():
            return total
        left, right = (
            np.concatenate([left[~good], middle[~good]]),
            np.concatenate([middle[~good], right[~good]]),
        )
        owner = np.tile(owner[~good], 2)
        progress.report("integrating", 0)
        if len(owner) > _MOST_PANELS * count:
            break
    raise IntegrationError(
        "a numerical integral did not converge", fix="Estimate the result with `ftsim simulate`."
    )


def accumulate(function: Callable[[Vector], Vector], ends: Vector, scale: float, corners: Vector) -> Vector:
    """By component, the integral of a function of time from 0 to each of `ends`.

    It works on the logarithm of time, where a power of it is smooth. Nothing much happens before `scale`,
    and the function may jump at the `corners`.
    """
    last = float(ends.max())
    if last == 0:
        return np.zeros_like(function(ends))
    if math.log(last) <= -_EARLIEST:
        return function(np.full_like(ends, last)) * ends
    start = math.log(min(scale, float(ends[ends > 0].min())))
    early = start - np.array([_EARLIEST, 256, 64, 16, 6, 2])
    marks = np.log([*ends[ends > 0], *corners[(corners > 0) & (corners < last)]])
    edges = np.unique(np.maximum([*early, *np.arange(start, math.log(last), 1.5), *marks], -_EARLIEST))
    panels = np.column_stack([edges[:-1], edges[1:]])

    def integrand(points: Vector, owner: Indices) -> Vector:
        inside = np.clip(points, panels[owner, :1] + _INSET, panels[owner, 1:] - _INSET)  # off a corner
        times = np.exp(inside)
        return np.asarray(function(times.ravel()).reshape(-1, *times.shape) * times)

    rough = np.cumsum(integrate(integrand, panels, checked=0), axis=1)
    # A panel need only be accurate beside the first total that it goes into.
    totals = rough[:, np.searchsorted(edges, np.log(np.unique(ends[ends > 0]))) - 1]
    first_total = np.searchsorted(np.log(np.unique(ends[ends > 0])), edges[1:])
    pieces = integrate(integrand, panels, len(rough), totals[:, first_total] / len(panels) ** 0.5)
    sums = np.cumsum(np.column_stack([np.zeros(len(pieces)), pieces]), axis=1)
    return sums[:, np.searchsorted(edges, np.log(np.maximum(ends, math.exp(edges[0]))))]
