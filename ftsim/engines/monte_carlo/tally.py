"""Running sums, and the intervals that they give."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ftsim.engines.monte_carlo.experiment import DOWN_TIME, ELAPSED, ENDED_DOWN, SURVIVORS, Experiment, Runs
from ftsim.numerics.arrays import Indices, Vector
from ftsim.numerics.intervals import Interval, binomial_interval, logarithmic_interval

FEWEST_HITS = 10  # for a count, whose interval is exact
FEWEST_EFFECTIVE_HITS = 100  # for weighted runs, whose interval rests on the normal law
FEWEST_CYCLES = 30  # the same, for a ratio


@dataclass
class Tally:
    """For each column its hits, and the sums of its weighted values and their squares. The sums are
    held in a unit of the column's own, so that the squares of tiny weights do not vanish."""

    runs: int
    hits: Indices
    unit: Vector
    sums: Vector
    squares: Vector
    product: float  # of the two columns of a ratio
    flags: int

    @classmethod
    def of(cls, experiment: Experiment, count: int, runs: Runs, weights: Vector | None) -> Tally:
        if not experiment.is_ratio:
            columns = runs.values[:, :SURVIVORS]
        elif experiment.stops_when_down:
            columns = runs.values[:, [ELAPSED, ENDED_DOWN]]
        else:
            columns = runs.values[:, [DOWN_TIME, ELAPSED]]
        hits = np.count_nonzero(columns, axis=0)
        if weights is not None:
            columns = columns * weights[:, None]
        unit = np.maximum(columns.max(axis=0, initial=0), 1e-300)
        columns = columns / unit
        return cls(
            runs=count,
            hits=hits,
            unit=unit,
            sums=columns.sum(axis=0),
            squares=np.einsum("ij,ij->j", columns, columns),
            product=float(columns[:, 0] @ columns[:, -1]),
            flags=runs.flags,
        )

    def __add__(self, other: Tally) -> Tally:
        unit = np.maximum(self.unit, other.unit)
        ours, theirs = self.unit / unit, other.unit / unit
        return Tally(
            runs=self.runs + other.runs,
            hits=self.hits + other.hits,
            unit=unit,
            sums=ours * self.sums + theirs * other.sums,
            squares=ours * ours * self.squares + theirs * theirs * other.squares,
            product=ours[0] * ours[-1] * self.product + theirs[0] * theirs[-1] * other.product,
            flags=self.flags | other.flags,
        )

    def _effective_hits(self, column: int) -> float:
        return float(self.sums[column] ** 2 / self.squares[column]) if self.squares[column] else 0.0

    def chance(self, column: int, confidence: float, largest_weight: float | None) -> Interval:
        """`largest_weight` is None for runs without bias."""
        hits, runs = int(self.hits[column]), self.runs
        low, high = binomial_interval(hits, runs, confidence)
        if largest_weight is None:
            return (
                Interval(hits / runs, low, high) if hits >= FEWEST_HITS else Interval(high, 0.0, high, False)
            )
        effective = self._effective_hits(column)
        if effective < FEWEST_EFFECTIVE_HITS:
            high = min(1.0, high * largest_weight)
            return Interval(high, 0.0, high, False)
        mean = float(self.unit[column] * self.sums[column] / runs)
        return logarithmic_interval(mean, 1 / effective - 1 / runs, effective, confidence, most=1.0)

    def ratio(self, confidence: float, most: float) -> Interval:
        """Of the first column's mean to the second's, by the delta method."""
        effective = [self._effective_hits(column) for column in (0, 1)]
        if min(effective) < FEWEST_CYCLES - 1e-9:
            return Interval(most if most < math.inf else 0.0, 0.0, most, False)
        top, bottom = self.sums
        variance = 1 / effective[0] + 1 / effective[1] - 2 * self.product / (top * bottom)
        return logarithmic_interval(
            float(top / bottom * self.unit[0] / self.unit[1]), variance, min(effective), confidence, most
        )
