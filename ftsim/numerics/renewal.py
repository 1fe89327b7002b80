"""The density of a renewal process that may end, from the density of one of its gaps.

With k that density, the density u of renewals solves u(t) = k(t) + the integral of k(a) u(t - a) over a up to t.
Both are held as polynomials on panels of one width. In the end u falls at one rate, which answers for all later times.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from ftsim.numerics.arrays import Vector
from ftsim.numerics.quadrature import IntegrationError
from ftsim.support import progress

_ORDER = 16
_X, _WEIGHTS = legendre.leggauss(_ORDER)
_NODES = (_X + 1) / 2  # within a panel
_TO_COEFFICIENTS = np.linalg.inv(legendre.legvander(_X, _ORDER - 1)).T
_SMOOTH, _SETTLED = 1e-11, 1e-11
_HALVINGS, _MOST_PANELS = 5, 20_000

Densities = Callable[
    [Vector], tuple[Vector, Vector]
]  # of a gap that leads to a renewal, and of one that ends it all


class Renewals:
    """No gap is longer than `longest`, and its density changes little within `width`. `period` is a usual gap."""

    def __init__(
        self, densities: Densities, width: float, period: float, longest: float, horizon: float
    ) -> None:
        self._width, gaps, endings = _sampled(densities, width, min(longest, horizon))
        self._rate = _decay(gaps, endings, self._width) if horizon > longest else 0.0
        window = math.ceil(2 * period / self._width) + 1 if horizon > longest else _MOST_PANELS
        values = self._marched(gaps, horizon / self._width, window)
        self._values = values @ _TO_COEFFICIENTS
        self._integrals = legendre.legint(self._values, lbnd=-1, axis=1) * self._width / 2
        self._before = 1 + np.cumsum([0, *(values @ _WEIGHTS * self._width / 2)])
        self._end = len(values) * self._width

    def density(self, times: Vector) -> Vector:
        late = np.maximum(times - self._end, 0)
        return np.maximum(_read(self._values, times / self._width), 0) * np.exp(-self._rate * late)

    def count(self, times: Vector) -> Vector:
        """The expected number of renewals so far, the start included."""
        panels = np.clip(times // self._width, 0, len(self._values) - 1).astype(int)
        late = np.maximum(times - self._end, 0)
        tail = -np.expm1(-self._rate * late) / self._rate if self._rate else late
        last = self.density(np.array([self._end]))
        return np.asarray(self._before[panels] + _read(self._integrals, times / self._width) + last * tail)

    def _marched(self, gaps: Vector, panels: float, window: int) -> Vector:
        """The values by panel and node, up to so many panels or until a window of them falls at the final rate."""
        own, earlier = _weights(gaps, self._width)
        solve = np.linalg.inv(np.eye(_ORDER) - own)
        found = np.zeros((min(math.ceil(min(panels, _MOST_PANELS)), _MOST_PANELS) or 1, _ORDER))
        for panel in range(len(found)):
            depth = min(panel, len(earlier))
            given = np.einsum("dij,dj->i", earlier[:depth], found[panel - depth : panel][::-1])
            found[panel] = solve @ (given + gaps[panel] if panel < len(gaps) else given)
            if panel > window and panel % 8 == 0 and self._has_settled(found[panel - window : panel + 1]):
                return found[: panel + 1]
            progress.report("following renewals", panel)
        if panels > len(found):
            raise IntegrationError("the renewals did not settle")
        return found

    def _has_settled(self, values: Vector) -> bool:
        times = (np.arange(len(values))[:, None] + _NODES) * self._width
        level = values * np.exp(np.minimum(self._rate * times, 700))
        return bool(values.max() < 1e-290 or np.ptp(level) <= _SETTLED * level.min())


def _sampled(densities: Densities, width: float, span: float) -> tuple[float, Vector, Vector]:
    """A width on which polynomials fit, and both densities by panel and node."""
    for _ in range(_HALVINGS):
        times = (np.arange(math.ceil(span / width) + 1)[:, None] + _NODES) * width
        gaps, endings = (own.reshape(times.shape) for own in densities(times.ravel()))
        misfit = abs(gaps @ _TO_COEFFICIENTS)[:, -2:].max(axis=1)
        largest_to_come = np.maximum.accumulate(gaps.max(axis=1)[::-1])[::-1]
        if np.all(misfit <= _SMOOTH * largest_to_come + 1e-290):
            return width, gaps, endings
        width /= 2
    raise IntegrationError("the time between renewals has too rough a law")


def _read(coefficients: Vector, positions: Vector) -> Vector:
    """At positions that count in panels. Past the last one, the value at its end."""
    positions = np.clip(positions, 0, len(coefficients))
    panels = np.minimum(positions.astype(int), len(coefficients) - 1)
    own = np.moveaxis(coefficients[panels], -1, 0)
    return np.asarray(legendre.legval(2 * (positions - panels) - 1, own, tensor=False))


def _weights(gaps: Vector, width: float) -> tuple[Vector, Vector]:
    """What the values of its own panel, and of each earlier one in turn, add to the value at each node."""
    coefficients = gaps @ _TO_COEFFICIENTS
    lags = np.arange(1, len(gaps))[:, None, None] + _NODES[:, None] - _NODES
    earlier = _read(coefficients, lags) * _WEIGHTS * width / 2
    inside = _NODES[:, None] * _NODES  # Gauss's rule from the start of the panel to each node
    basis = legendre.legvander(2 * inside - 1, _ORDER - 1) @ _TO_COEFFICIENTS.T
    weighted = _read(coefficients, _NODES[:, None] - inside) * _WEIGHTS * _NODES[:, None] * width / 2
    return np.einsum("iq,iqj->ij", weighted, basis), earlier


def _decay(gaps: Vector, endings: Vector, width: float) -> float:
    """The rate r at which the gaps, each weighted with exp(r a) - 1, make up for the endings. By bisection."""
    times = (np.arange(len(gaps))[:, None] + _NODES) * width
    lost = float((endings @ _WEIGHTS).sum())
    low, high = -700.0, math.log(700 / times.max())
    for _ in range(62 if lost else 0):
        middle = (low + high) / 2
        if ((gaps * np.expm1(math.exp(middle) * times)) @ _WEIGHTS).sum() < lost:
            low = middle
        else:
            high = middle
    return math.exp(low) if lost else 0.0
