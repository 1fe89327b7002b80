"""The mean time to failure as the integral of the chance of survival, which needs no product chain."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ftsim.errors import LimitError
from ftsim.model.laws import Erlang, Fixed, Law, Lognormal, PhaseType, Uniform, Weibull

TOLERANCE = 1e-11
NEGLIGIBLE = 1e-60  # a chance of survival from which on nothing is added

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


def integral(survival: Callable[[Any], Any], laws: Sequence[Law]) -> float:
    """Of a function that falls to 0. The laws tell where it starts to fall, and where it has corners."""
    marks = [mark for law in laws for mark in landmarks(law)] or [1.0]
    start, end = min(marks) / len(marks) / 4**6, min(marks)
    while (left := survival(np.array([end]))[0]) > NEGLIGIBLE or left * end > TOLERANCE**2 * start:
        end *= 4 if left < 0.01 else 16
        if end > 1e290:
            raise LimitError("the mean time to failure is too large to compute")
    steps = np.geomspace(start, end, int(math.log(end / start, 3)) + 2)
    corners = [mark for law in laws if isinstance(law, Uniform | Fixed) for mark in landmarks(law) if mark < end]
    edges = np.unique([0, *steps, *corners])
    return _adaptive(survival, edges[:-1], edges[1:])


def landmarks(law: Law) -> list[float]:
    """Times at which the law does something."""
    match law:
        case Erlang():
            return [law.phases / law.rate] if law.rate else []
        case PhaseType():
            return [1 / move.rate for move in law.moves]
        case Weibull():
            return [law.scale]
        case Lognormal():
            return [math.exp(min(max(law.mean, -600), 600))]
        case Uniform():
            return [edge for edge in (law.low, law.high) if edge]
        case Fixed():
            return [law.time]


def _adaptive(function: Callable[[Any], Any], left: Any, right: Any) -> float:
    """Gauss's rule on each panel against its two halves. A monotone function hides no jump from this
    unless at a panel's very edge, so the edges' own values are checked too."""
    total = 0.0
    for _ in range(60):
        middle = (left + right) / 2
        starts, ends = np.array([left, left, middle]), np.array([right, middle, right])
        points = starts[..., None] + (ends - starts)[..., None] * (_NODES + 1) / 2
        near_edges = np.array([np.nextafter(left, right), np.nextafter(right, left)])
        values = function(np.concatenate([points.ravel(), np.where(near_edges > 1e-300, near_edges, 0).ravel()]))
        inner, outer = values[: points.size].reshape(points.shape), values[points.size :].reshape(2, -1)
        whole, first, second = inner @ _WEIGHTS * (ends - starts) / 2
        unseen = np.maximum(outer[0] - inner[1, :, 0], inner[2, :, -1] - outer[1])
        hidden = np.where(unseen > (inner[1, :, 0] - inner[2, :, -1]) * 10, unseen * (right - left) / 200, 0)
        good = abs(first + second - whole) + hidden <= TOLERANCE * (total + (first + second).sum()) / 10
        total += (first + second)[good].sum()
        if good.all():
            return float(total)
        left, right = np.concatenate([left[~good], middle[~good]]), np.concatenate([middle[~good], right[~good]])
        if len(left) > 5000:
            break
    raise LimitError("the integral for the mean time to failure did not converge")
