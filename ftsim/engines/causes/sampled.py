"""Every component's share by one simulation, with 95% intervals from independent batches."""

from __future__ import annotations

import itertools
import math
import time
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ftsim.engines.causes.shares import Range, Shares
from ftsim.engines.compiled import census
from ftsim.engines.compiled.census import Census, Counts
from ftsim.engines.monte_carlo.design import design
from ftsim.engines.monte_carlo.experiment import CHOSE, OVERRAN
from ftsim.engines.query import Query
from ftsim.model.tree import Tree
from ftsim.numerics.arrays import Vector
from ftsim.support import progress
from ftsim.support.errors import LimitError
from ftsim.support.workers import Workers

CONFIDENCE = 0.95
_GOAL = 0.04  # the range of the highest criticality, as a share of it
_FEWEST_OUTAGES = 30  # of equal length, or as much as that is worth
_FEWEST_BATCHES = 10
_BATCH_STEPS = 300_000
_UNSEEN = 3  # as many more outages or glances could have been of another kind, by the rule of three


class Sampled(NamedTuple):
    shares: Shares | None  # None if the outages are too few
    runs: int
    outages: int
    made_choices: bool


class _Batches:
    """Many runs up to the time, or one long run after a warm-up."""

    def __init__(self, tree: Tree, query: Query, seed: int) -> None:
        experiment = design(tree, [query], stretch=1)
        self.census, self._seed = Census(experiment), seed
        self._is_mean = bool(query.measure.mean_of)
        self._warm_up, self._horizon, self._size = experiment.warm_up, experiment.horizon, 1
        steps = self.count(0).steps
        while steps < _BATCH_STEPS / 4 and self._size < _BATCH_STEPS:
            self._size *= 4
            steps = self.count(0).steps

    @property
    def runs(self) -> int:
        return 1 if self._warm_up else self._size

    def count(self, number: int) -> Counts:
        seed = np.random.SeedSequence((self._seed, number))
        window = (0.0 if self._is_mean else self._horizon, self._horizon)
        if self._warm_up:
            first = self._warm_up * (1 + np.random.default_rng(seed).random())  # so that no period shows
            window = (first, first + (self._horizon - self._warm_up) * self._size)
        counts = self.census.count(self.runs, window, seed)
        if counts.flags & OVERRAN:
            raise LimitError("one run for the importance takes too many steps", fix="Ask for a shorter time.")
        return counts


def sampled_shares(tree: Tree, query: Query, seconds: float, seed: int, workers: int | None) -> Sampled:
    batches = _Batches(tree, query, seed)  # which may have to compile the kernel, so the time starts after it
    deadline, names = time.monotonic() + seconds, list(batches.census.rows)
    found: list[Counts] = []
    shares, due = None, _FEWEST_BATCHES
    with Workers(workers, None, threads=True) as pool:
        for counts in pool.map(batches.count, ((number,) for number in itertools.count(1))):
            found.append(counts)
            progress.report("simulating", len(found) * batches.runs)
            is_late = time.monotonic() > deadline and len(found) >= _FEWEST_BATCHES
            if len(found) >= due or is_late:
                shares, due = _shares(names, found), math.ceil(1.2 * len(found))
                if is_late or (shares and shares.looseness <= _GOAL):
                    break
    outages = int(sum(counts.totals[census.OUTAGES] for counts in found))
    return Sampled(shares, len(found) * batches.runs, outages, any(counts.flags & CHOSE for counts in found))


def _shares(names: list[str], found: list[Counts]) -> Shares | None:
    totals = np.array([counts.totals for counts in found]).T
    weight, down, glanced = totals[[census.WEIGHT, census.DOWN_WEIGHT, census.GLANCE_WEIGHT]]
    outage = _typical(totals[census.OUTAGE_SQUARES], down)
    if not down.sum() > _FEWEST_OUTAGES * outage:
        return None
    with_top = np.array([counts.with_top for counts in found])
    without_top = np.array([counts.without_top for counts in found])
    glance = _typical(totals[census.GLANCE_SQUARES], glanced)
    return Shares(
        names,
        overall=_share(down[:, None], weight, outage),
        chances=_share(with_top + without_top, down + glanced, glance),
        shares=_share(with_top, down, outage),
    )


def _typical(squares: Vector, weights: Vector) -> float:
    """The size of the piece in which a random bit of the weight lies."""
    return float(squares.sum() / weights.sum()) if weights.any() else 0.0


def _share(parts: Vector, wholes: Vector, piece: float) -> Range:
    """`parts` is by batch and component. A share that rests on few pieces is skewed, and has too small a spread."""
    count, whole = len(wholes), wholes.sum()
    value = parts.sum(axis=0) / whole
    spread = (parts - np.outer(wholes, value)).std(axis=0, ddof=1) * math.sqrt(count) / whole
    reach, unseen = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * spread, _UNSEEN * piece / whole
    low, high = value - reach - unseen * value, value + reach + unseen * (1 - value)
    return Range(np.where(value < 1 - 1e-12, value, 1), np.maximum(low, 0), np.minimum(high, 1))
