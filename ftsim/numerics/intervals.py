"""Confidence intervals."""

from __future__ import annotations

import math
from typing import NamedTuple

from scipy.special import betaincinv, stdtrit

from ftsim.numerics.arrays import Vector


class Interval(NamedTuple):
    """If it is not conclusive, it is only a bound, and the value is that bound."""

    value: float
    low: float
    high: float
    conclusive: bool = True

    @property
    def relative_error(self) -> float:
        if not self.conclusive:
            return math.inf
        return (
            0.0 if self.low == self.high else max(self.high - self.value, self.value - self.low) / self.value
        )


def logarithmic_interval(
    value: float, relative_variance: float, samples: float, confidence: float, most: float
) -> Interval:
    """Even on a logarithmic scale, which suits the skew of weighted runs."""
    spread = float(stdtrit(samples - 1, (1 + confidence) / 2)) * math.sqrt(max(relative_variance, 0))
    return Interval(
        min(value, most), min(value * math.exp(-spread), most), min(value * math.exp(spread), most)
    )


def half_width(samples: Vector, confidence: float) -> float:
    """Of Student's interval for their mean."""
    quantile = stdtrit(len(samples) - 1, (1 + confidence) / 2)
    return float(quantile * samples.std(ddof=1)) / math.sqrt(len(samples))


def binomial_interval(hits: int, runs: int, confidence: float) -> tuple[float, float]:
    """Clopper and Pearson's."""
    tail = (1 - confidence) / 2
    low = float(betaincinv(hits, runs - hits + 1, tail)) if hits else 0.0
    return low, float(betaincinv(hits + 1, runs - hits, 1 - tail)) if hits < runs else 1.0
