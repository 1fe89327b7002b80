"""A lifetime law as a curve: piecewise polynomials for log(down / up) against log(time).

In those terms the laws of fault trees are smooth over hundreds of orders of magnitude, and an
absolute error in the curve is a relative one in both probabilities.
"""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import expit

from ftsim.engines.measuring import Timing
from ftsim.model.closed_forms import corners
from ftsim.model.laws import Formula, Law, landmarks
from ftsim.numerics.arrays import Indices, Vector
from ftsim.numerics.odds import Odds
from ftsim.numerics.quadrature import IntegrationError, lobatto

TOLERANCE = 1e-10
EARLIEST, LATEST = -690.0, 690.0  # logarithms of time
TINY = 1e-290  # added to both probabilities, to keep their logarithms finite
IGNORED = 1e-240  # below this, the tolerance on a probability is absolute

_ORDER = 24
_POINTS, _TO_COEFFICIENTS = lobatto(_ORDER)


class Source(Protocol):
    """Anything that has been solved."""

    @property
    def laws(self) -> list[Law]: ...

    def odds(self, times: Vector, support: bool = False) -> Odds:
        """With `support`, only whether each value is 0 is meaningful, but that is safe from underflow."""


def time_scale(laws: list[Law]) -> float:
    """The earliest time at which one of the laws does something."""
    return min((mark for law in laws for mark in landmarks(law)), default=1.0)


def timing_of(laws: list[Law], horizon: float) -> Timing:
    scale = time_scale([law for law in laws if not isinstance(law, Formula)])
    return Timing(scale, np.array([time for law in set(laws) for time in corners(law, horizon)]))


class Curve:
    def __init__(self, source: Source) -> None:
        self.source = source
        scale = math.log(time_scale(source.laws))
        end = _end(source, scale)
        before = [scale - 4**power for power in range(5, -1, -1)]
        edges = np.unique(np.clip([EARLIEST, *before, *np.arange(scale, end, 2.0), end], EARLIEST, end))
        left, coefficients, self._errors = _fit(source, edges[:-1], edges[1:])
        self.edges = np.append(left, end)
        self._values = np.ascontiguousarray(coefficients.T)
        self._slopes = chebyshev.chebder(self._values) * 2 / np.diff(self.edges)

    def odds(self, times: Vector) -> Odds:
        score = self._at(self._values, *self._locate(np.log(times)))
        return Odds(expit(score), expit(-score))

    def density(self, log_times: Vector) -> tuple[Vector, Vector]:
        """Per unit of log(time), and an estimate of its error."""
        panel, position = self._locate(log_times)
        score = self._at(self._values, panel, position)
        weight = expit(score) * expit(-score)
        return weight * self._at(self._slopes, panel, position), weight * self._errors[panel]

    def _locate(self, log_times: Vector) -> tuple[Indices, Vector]:
        log_times = np.clip(log_times, self.edges[0], self.edges[-1])
        panel = np.minimum(np.searchsorted(self.edges, log_times, side="right"), len(self.edges) - 1) - 1
        left, right = self.edges[panel], self.edges[panel + 1]
        return panel, (2 * log_times - left - right) / (right - left)

    @staticmethod
    def _at(coefficients: Vector, panel: Indices, position: Vector) -> Vector:
        """Clenshaw's recurrence."""
        last = before = np.zeros_like(position)
        for row in coefficients[:0:-1]:
            last, before = row[panel] + 2 * position * last - before, last
        return np.asarray(coefficients[0, panel] + position * last - before)


def _score(odds: Odds) -> Vector:
    return np.log(np.maximum(odds.down, 0) + TINY) - np.log(np.maximum(odds.up, 0) + TINY)


def _end(source: Source, start: float) -> float:
    """A logarithm of time after which nothing changes."""
    final = _score(source.odds(np.array([math.inf])))[0]
    end = start + 2
    while end < LATEST and abs(_score(source.odds(np.exp([end])))[0] - final) > TOLERANCE:
        end += max(1.0, (end - start) / 8)
    return min(end + 1, LATEST)


def _fit(source: Source, left: Vector, right: Vector) -> tuple[Vector, Vector, Vector]:
    """Halves panels until their last coefficients are small. Returns left edges, coefficients and errors."""
    done = []
    while len(left):
        middle, half = (left + right) / 2, (right - left) / 2
        scores = _score(source.odds(np.exp(middle[:, None] + half[:, None] * _POINTS).ravel())).reshape(
            len(left), -1
        )
        coefficients = scores @ _TO_COEFFICIENTS
        error = abs(coefficients[:, -3:]).max(axis=1)
        good = error <= np.minimum(TOLERANCE * (1 + IGNORED / expit(-abs(scores)).max(axis=1)), 1)
        done.append((left[good], coefficients[good], (error / half)[good]))
        left, right = (
            np.concatenate([left[~good], middle[~good]]),
            np.concatenate([middle[~good], right[~good]]),
        )
        if len(left) > 400 or len(done) > 40:
            raise IntegrationError("a lifetime law is too rough to integrate", fix="Try `ftsim simulate`.")
    edges, coefficients, errors = (np.concatenate(parts) for parts in zip(*done, strict=True))
    order = np.argsort(edges)
    return edges[order], coefficients[order], errors[order]
