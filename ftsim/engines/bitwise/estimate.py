"""Estimates the chance of a static event at a time.

A rare event is drawn only from a region that is certain to contain it, and whose chance is known. All draws then
weigh the same, so the interval is the binomial one, and no unseen path can lie outside it.
"""

from __future__ import annotations

import math
import time
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ftsim.engines.auto.together import static_events
from ftsim.engines.bitwise.draws import Region, count_hits
from ftsim.engines.bitwise.regions import Regions
from ftsim.engines.monte_carlo.settings import Settings
from ftsim.engines.query import Query
from ftsim.model.tree import Tree
from ftsim.numerics.diagrams.diagram import TooManyNodesError
from ftsim.numerics.diagrams.program import program_of
from ftsim.numerics.intervals import Interval, binomial_interval
from ftsim.numerics.logic.network import FALSE, TRUE, Network, literal_of
from ftsim.numerics.odds import Odds
from ftsim.support import progress

_USUAL_ERROR = 0.01  # what the bias is sized for, if only the runs are given
_PILOT_RUNS, _BATCH_RUNS = 2**13, 2**18
_BATCH_BITS = 2**31  # in all the registers
_FEWEST_HITS = 10
_HOPELESS = 100  # batches without a single hit
_DRAWS_A_NODE = 200  # so many variables are drawn in the time in which pruning makes one node
_ROUNDING = 1e-12  # of the chance of a region


@dataclass
class Count:
    """`is_up`: a hit is a draw in which the event is up."""

    is_up: bool = False
    region: float = 1.0  # the chance of where the draws come from, or 0 if there can be no hit
    runs: int = 0
    hits: int = 0
    pilot_runs: int = 0
    out_of_budget: bool = False

    def interval(self, of_up: bool, confidence: float) -> Interval:
        if not self.region:
            value = float(of_up != self.is_up)
            return Interval(value, value, value)
        low, high = binomial_interval(self.hits, self.runs, confidence)
        low, high = self.region * low, min(self.region * high * (1 + _ROUNDING), 1)
        is_sure = self.hits >= _FEWEST_HITS
        value = self.region * self.hits / self.runs if is_sure else high
        if of_up == self.is_up:
            return Interval(value, low, high, is_sure)
        if self.is_up:  # a chance of being down that is near 1 needs no hits on the other side
            return Interval(1 - self.region * self.hits / max(self.runs, 1), 1 - high, 1 - low, self.runs > 0)
        return Interval(1 - value, 1 - high, 1 - low, is_sure)


class Estimator:
    """For one query. The draws go through the gates as they are written, and simplifying only serves the bias."""

    def __init__(self, tree: Tree, query: Query, settings: Settings, stream: int) -> None:
        self.query, self._settings = query, settings
        self._events = static_events(tree, (query.event,), query.passage)
        self._random = np.random.default_rng((settings.seed, stream))
        self.counts = [Count() for _ in query.horizons]  # by time

    def run(self, seconds: float) -> None:
        with np.errstate(divide="ignore", over="ignore"):
            leaves = np.array(self._events.leaves(self.query))
        end = time.monotonic() + seconds
        down, up = (_Side(self._events.network, is_up) for is_up in (False, True))
        for at, count in enumerate(self.counts):
            chances = Odds(*leaves[:, :, at].T)
            region = Region.everything(chances)
            self._pilot(down, region, count)
            if 2 * count.hits > count.runs:
                count.is_up, count.hits = True, count.runs - count.hits
            side = up if count.is_up else down
            if _is_decided(self._events.network, chances):
                count.region = 0.0
            elif self._settings.biasing and (self.query.measure.is_complement or not count.is_up):
                closer = self._biased(side, chances, count, _share_until(end, 2))
                region = closer if closer.chance else region
            self._sample(side, region, count, _share_until(end, len(self.counts) - at))

    def _pilot(self, side: _Side, region: Region, count: Count) -> None:
        """It stands in for the estimate until the runs begin, in case of Ctrl-C."""
        hits = side.hits(region, side.pilot_runs, self._random) if region.chance else 0
        count.region, count.runs, count.hits = region.chance, side.pilot_runs, hits
        count.pilot_runs += side.pilot_runs if region.chance else 0

    def _biased(self, side: _Side, chances: Odds, count: Count, deadline: float) -> Region:
        """Narrows the region for as long as that takes less work than the draws that it may save."""
        region, goal = Region.everything(chances), self._settings.rel_error or _USUAL_ERROR
        if side.last is not None:  # that of another time is a good start
            region = Region(side.last.diagram, chances)
            self._pilot(side, region, count)
        with suppress(progress.DeadlineError, TooManyNodesError), progress.until(deadline):
            while region.chance and not side.regions.is_exact:
                needed = (2 / goal) ** 2 * (count.runs - count.hits) / count.hits if count.hits else math.inf
                if needed * len(chances.down) < _DRAWS_A_NODE * side.regions.next_work:
                    break
                if (closer := side.regions.closer(region, chances)) is not region:
                    side.last = region = closer
                    self._pilot(side, region, count)
        return region

    def _sample(self, side: _Side, region: Region, count: Count, deadline: float) -> None:
        settings, size, runs, hits = self._settings, side.pilot_runs, 0, 0
        while runs != settings.runs:
            batch = min(size, (settings.runs or 2**62) - runs)
            runs, hits = runs + batch, hits + side.hits(region, batch, self._random)
            count.runs, count.hits, size = runs, hits, min(2 * size, side.batch_runs)
            progress.report("simulating", runs, settings.runs)
            if self._is_precise(count):
                return
            is_hopeless = not (hits or settings.runs) and runs > _HOPELESS * side.batch_runs
            if is_hopeless or time.monotonic() > deadline:
                break
        count.out_of_budget = settings.rel_error is not None or runs != settings.runs

    def _is_precise(self, count: Count) -> bool:
        """What matters of an availability is its distance from 1, so it is held to both."""
        goal, sides = self._settings.rel_error, {False, self.query.measure.is_complement}
        return goal is not None and all(count.interval(side, 0.95).relative_error <= goal for side in sides)


def _is_decided(network: Network, chances: Odds) -> bool:
    """Whether the variables that are sure to be down or up decide the root, as they often do at time 0."""
    literals = [
        FALSE if not down else TRUE if not up else literal_of(at)
        for at, (down, up) in enumerate(zip(*chances, strict=True))
    ]
    return Network(network.variables).copy_in(network, literals)[0] in (TRUE, FALSE)


def _share_until(end: float, parts: int) -> float:
    """The time at which the first of so many equal parts is over."""
    now = time.monotonic()
    return now + (end - now) / parts


class _Side:
    """An event's being down, or its being up."""

    def __init__(self, network: Network, is_up: bool) -> None:
        self._network = copy(network)
        self._network.roots = [network.roots[0] ^ is_up]
        self._program = program_of(self._network, range(network.variables))
        registers = network.variables + len(self._program.operands) // 2 + 1
        self.batch_runs = max(min(_BATCH_RUNS, _BATCH_BITS // registers), 64)
        self.pilot_runs = min(_PILOT_RUNS, self.batch_runs)
        self.last: Region | None = None

    @cached_property
    def regions(self) -> Regions:
        return Regions(self._network)

    def hits(self, region: Region, runs: int, random: np.random.Generator) -> int:
        return count_hits(self._program, region.draw(runs, random), runs)
