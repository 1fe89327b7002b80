"""Running sums, and the intervals that they give."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ftsim.engines.monte_carlo.experiment import DOWN_TIME, ELAPSED, UP_TIME, Experiment, Runs
from ftsim.engines.monte_carlo.figures import Figure
from ftsim.numerics.arrays import Indices, Vector
from ftsim.numerics.intervals import Interval, binomial_interval, logarithmic_interval

FEWEST_HITS = 10  # for a count, whose interval is exact
FEWEST_EFFECTIVE_HITS = 100  # for weighted runs, whose interval rests on the normal law
FEWEST_CYCLES = 30  # the same, for runs without bias
_UNSEEN_TAIL = 6  # times the heaviest run
_ONE_ODD_RUN = 1.5  # runs that all agree still leave room for this many that would not


@dataclass
class Tally:
    """For each column its hits, and the sums of its weighted values and their squares. The sums are
    held in a unit of the column's own, so that the squares of tiny weights do not vanish."""

    runs: int
    steps: int
    hits: Indices
    unit: Vector
    sums: Vector
    squares: Vector
    products: Vector  # by pair of columns, for ratios alone
    flags: int

    @classmethod
    def of(cls, experiment: Experiment, count: int, runs: Runs, weights: Vector | None) -> Tally:
        columns = np.array(runs.values.T, order="C")
        columns[UP_TIME] = columns[ELAPSED] - columns[DOWN_TIME]
        hits = np.count_nonzero(columns, axis=1)
        if weights is not None:
            columns *= weights
        unit = np.maximum(columns.max(axis=1, initial=0), 1e-300)
        columns /= unit[:, None]
        paired = columns if experiment.is_ratio else columns[:0]
        return cls(
            runs=count,
            steps=runs.steps,
            hits=hits,
            unit=unit,
            sums=columns.sum(axis=1),
            squares=np.einsum("ij,ij->i", columns, columns),
            products=np.einsum("ik,jk->ij", paired, paired),
            flags=runs.flags,
        )

    def __add__(self, other: Tally) -> Tally:
        unit, paired = np.maximum(self.unit, other.unit), slice(len(self.products))
        ours, theirs = self.unit / unit, other.unit / unit
        return Tally(
            runs=self.runs + other.runs,
            steps=self.steps + other.steps,
            hits=self.hits + other.hits,
            unit=unit,
            sums=ours * self.sums + theirs * other.sums,
            squares=ours * ours * self.squares + theirs * theirs * other.squares,
            products=np.outer(ours[paired], ours[paired]) * self.products
            + np.outer(theirs[paired], theirs[paired]) * other.products,
            flags=self.flags | other.flags,
        )

    def mean(self, column: int) -> float:
        return float(self.unit[column] * self.sums[column] / self.runs)

    def largest_mean(self, columns: list[int]) -> float:
        return float((self.unit[columns] * self.sums[columns]).max() / self.runs)

    def effective_hits(self, column: int) -> float:
        return float(self.sums[column] ** 2 / self.squares[column]) if self.squares[column] else 0.0

    def is_blank(self, figure: Figure) -> bool:
        """Whether one side of the figure has never been seen."""
        always = self.hits[figure.top] == self.runs if figure.is_count else not self.hits[UP_TIME]
        columns = [figure.top] if figure.bottom is None else [figure.top, figure.bottom]
        return not self.hits[columns].all() or bool(figure.is_complement and always)

    def variance(self, figure: Figure) -> float:
        """Of the estimate's logarithm. For a ratio, by the delta method."""
        top, bottom = figure.top, figure.bottom
        if not self.squares[top] or (bottom is not None and not self.squares[bottom]):
            return math.inf
        if bottom is None:
            return 1 / self.effective_hits(top) - 1 / self.runs
        shared = float(self.products[top, bottom] / (self.sums[top] * self.sums[bottom]))
        return 1 / self.effective_hits(top) + 1 / self.effective_hits(bottom) - 2 * shared

    def variance_with_a_tail(self, figure: Figure) -> float:
        """Where the weights have a long tail, the heaviest run so far stands for heavier ones that have not come."""
        least = min(float(self.sums[column]) for column in figure.rare)  # in units of that run
        return self.variance(figure) + (_UNSEEN_TAIL / least) ** 2 if least else math.inf

    def interval(self, figure: Figure, confidence: float, heaviest: float | None, floor: float) -> Interval:
        """`heaviest` is the largest weight that a run can have, or None for runs without bias. The variance
        counts as at least `floor`."""
        hits, runs = int(self.hits[figure.top]), self.runs
        if figure.is_count and heaviest is None:
            return _counted(runs - hits if figure.is_complement else hits, runs, confidence, figure)
        if not figure.divisor:
            return Interval(math.inf, math.inf, math.inf) if hits else unknown(figure)
        if figure.is_complement and figure.bottom and self.mean(UP_TIME) < self.mean(DOWN_TIME):
            return self.interval(Figure(UP_TIME, ELAPSED), confidence, heaviest, 0.0)
        found = self._estimated(figure._replace(is_complement=False), confidence, heaviest, floor)
        return _complement(found) if figure.is_complement else found

    def _estimated(self, figure: Figure, confidence: float, heaviest: float | None, floor: float) -> Interval:
        top, bottom = figure.top, figure.bottom
        effective = min(self.effective_hits(column) for column in (top, bottom) if column is not None)
        variance = max(self.variance(figure), floor, (_ONE_ODD_RUN / self.runs) ** 2)
        fewest = FEWEST_CYCLES if heaviest is None else FEWEST_EFFECTIVE_HITS
        if effective >= fewest - 1e-9 and variance <= 1 / FEWEST_CYCLES + 1e-9:
            value = self.mean(top) / (figure.divisor if bottom is None else self.mean(bottom))
            return logarithmic_interval(value, variance, effective, confidence, figure.most)
        if bottom is not None or figure.most == math.inf:
            return unknown(figure)
        _, chance = binomial_interval(int(self.hits[top]), self.runs, confidence)
        high = figure.most * min(1.0, chance * (heaviest or 1))
        return Interval(high, 0.0, high, False)


def unknown(figure: Figure) -> Interval:
    """All that the figure can be. The value is its worse end, if that is finite."""
    worse = 0.0 if figure.is_complement or figure.most == math.inf else figure.most
    return Interval(worse, 0.0, figure.most, False)


def _complement(found: Interval) -> Interval:
    if found.conclusive and found.high == 1:
        return Interval(1 - found.low, 0.0, 1 - found.low, False)
    return Interval(1 - found.value, 1 - found.high, 1 - found.low, found.conclusive)


def _counted(hits: int, runs: int, confidence: float, figure: Figure) -> Interval:
    low, high = binomial_interval(hits, runs, confidence)
    if hits < FEWEST_HITS:
        return Interval(high, 0.0, high, False)
    if figure.is_complement and runs - hits < FEWEST_HITS:
        return Interval(low, low, 1.0, False)
    return Interval(hits / runs, low, high)
