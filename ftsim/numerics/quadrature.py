"""Many integrals at once, each to a relative tolerance."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ftsim.numerics.arrays import Indices, Numbers, Vector
from ftsim.support import progress
from ftsim.support.errors import LimitError

TOLERANCE = 1e-10  # between two rules, of which the far better one is used
FLOOR = 1e-240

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
