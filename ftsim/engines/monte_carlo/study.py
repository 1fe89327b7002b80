"""Questions that share their runs: pilots choose a method, and batches follow until the answers are good."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Protocol

from ftsim.engines.interface import Engine
from ftsim.engines.measures import MTTF
from ftsim.engines.monte_carlo import batches
from ftsim.engines.monte_carlo.endless import hangs_on_an_order
from ftsim.engines.monte_carlo.experiment import CHOSE, STUCK, SURVIVORS, Experiment, Mixture, Simulator
from ftsim.engines.monte_carlo.figures import Figure, figures
from ftsim.engines.monte_carlo.methods import Method, Race
from ftsim.engines.monte_carlo.sampler import Budget, Sampler, UnendingError
from ftsim.engines.monte_carlo.settings import Habits, Settings
from ftsim.engines.monte_carlo.tally import Tally, unknown
from ftsim.engines.query import Query
from ftsim.model.model import Model
from ftsim.numerics.intervals import Interval
from ftsim.support import progress
from ftsim.support.errors import LimitError
from ftsim.support.workers import Workers

_HOPELESS = 100  # batches without a single hit
_MANY_BOUNDS = 100  # so many parts of a sum may each be known only as a bound
_SURVIVORS = 0.001  # the share of long runs in which a part may outlive the warm-up that it should not
_STRETCH, _LONGEST_STRETCH = 4, 1e12  # by which a warm-up grows, and in all


class SimulationEngine(Engine, Protocol):
    HABITS: Habits

    def simulator(self, experiment: Experiment) -> Simulator:
        """What makes the runs. It is called in each worker."""


class Study:
    def __init__(
        self,
        engine: SimulationEngine,
        model: Model,
        asked: list[Query],
        settings: Settings,
        workers: Workers,
        stream: int,
    ) -> None:
        self.asked, self._model, self._settings, self._workers = asked, model, settings, workers
        self._engine, self._budget = engine, Budget(math.inf)
        self._seeds = ((settings.seed, stream, number) for number in itertools.count())
        self.pilot_runs, self.out_of_budget = 0, False
        self.is_unsettled = False  # no warm-up was long enough
        self._beside: Sequence[float] = ()
        self._design(stretch=0.0)

    def _design(self, stretch: float) -> None:
        job = batches.job(self._model, self.asked, self._engine.simulator, stretch)
        self._sampler = Sampler(job, self._engine.HABITS, self._workers, self._seeds, self._budget)
        self._stretch, self.experiment = stretch, self._sampler.experiment
        self._figures = {own: figures(self.experiment, own) for own in self.asked}
        self._open = [figure for own in self._figures.values() for figure in own if figure.known is None]
        self._method = Method()
        self.tally: Tally | None = None

    @property
    def mixture(self) -> Mixture | None:
        return self._method.mixture

    @property
    def made_choices(self) -> bool:
        return bool(self._sampler.flags & CHOSE)

    def run(self, seconds: float, beside: Sequence[float] = ()) -> None:
        """`beside`: for each figure of the first query, a sum to which it will be added, and whose error counts."""
        self._budget = Budget(seconds)
        self._beside = beside
        stretch: float | None = 0.0
        while stretch is not None and self._open:
            self._design(stretch)
            try:
                stretch = self._attempt()
            finally:
                self.pilot_runs += self._sampler.pilot_runs

    def _attempt(self) -> float | None:
        """Returns the stretch of a better design, if this one does not do."""
        try:
            self._prepare()
            self._estimate()
        except UnendingError:
            if self.experiment.regenerates:
                return 1.0
            if not self.is_unsettled:
                query = self.asked[0]
                raise LimitError(
                    f"one run for the {query.measure} of '{query.event}' takes too many steps",
                    fix="Solve it exactly with `ftsim analyze`, or ask for a shorter time.",
                ) from None
        except _UnsettledError:
            self.is_unsettled, self.out_of_budget = True, self._sampler.is_late
            if not self.out_of_budget and self._stretch < _LONGEST_STRETCH:
                return _STRETCH * (self._stretch or 1)
        return None

    def _prepare(self) -> None:
        self._require_settled(self._sampler.pilot(None, 2)[1])
        race = Race(self._sampler, self._open, self._settings)
        try:
            race.run()
        except TimeoutError:
            self.out_of_budget = True
        self._method = race.best

    def _require_settled(self, tally: Tally) -> None:
        if self.experiment.warm_up and tally.hits[SURVIVORS] > _SURVIVORS * tally.runs:
            raise _UnsettledError

    def _estimate(self) -> None:
        settings, goal = self._settings, self._settings.rel_error
        for done, tally in enumerate(self._sampler.tallies(self.mixture, settings.runs), start=1):
            self.tally = self.tally + tally if self.tally else tally
            self._require_settled(self.tally)
            self.is_unsettled = False
            progress.report("simulating", self.tally.runs, settings.runs)
            if goal is not None and next(self._imprecise(goal), None) is None:
                return
            hopeless = settings.runs is None and done >= _HOPELESS and self._is_hopeless(goal or 0)
            if hopeless or self._sampler.is_late:
                break
        self.out_of_budget |= goal is not None or self.tally is None or self.tally.runs != settings.runs

    def _imprecise(self, goal: float) -> Iterator[Figure]:
        """What matters of a chance near 1 is its distance from 1, so a complement is held to both."""
        beside = dict(zip(self._figures[self.asked[0]], self._beside, strict=False))
        for figure in self._open:
            sides = dict.fromkeys([figure, figure._replace(is_complement=False)])
            if any(_error(self._interval(side, 0.95), beside.get(figure, 0.0)) > goal for side in sides):
                yield figure

    def _is_hopeless(self, goal: float) -> bool:
        """All that is left to do is what has never been seen."""
        tally = self.tally
        assert tally
        return all(tally.is_blank(figure) for figure in self._imprecise(goal))

    def intervals(self, query: Query) -> list[Interval]:
        return [self._interval(figure, self._settings.confidence) for figure in self._figures[query]]

    def _interval(self, figure: Figure, confidence: float) -> Interval:
        if figure.known is not None:
            return Interval(figure.known, figure.known, figure.known)
        if (
            self.asked[0].measure == MTTF and self._sampler.flags & STUCK
        ):  # one run that never fails proves it
            return Interval(math.inf, math.inf, math.inf)
        if self.tally is None or self.is_unsettled:
            return unknown(figure)
        heaviest = None if self.mixture is None else float(1 / self.mixture.shares[0])
        floor = self._method.floor(figure, self.tally, self.tally.runs)
        if self.mixture and self.mixture.factors.size and self.experiment.is_visited:
            floor = max(floor, self.tally.variance_with_a_tail(figure))
        found = self.tally.interval(figure, confidence, heaviest, floor)
        return Interval(found.low, found.low, math.inf, conclusive=False) if self._may_be_endless else found

    @cached_property
    def _may_be_endless(self) -> bool:
        query = self.asked[0]
        return query.measure == MTTF and hangs_on_an_order(self._model.tree.relevant(query.event))


def _error(found: Interval, beside: float) -> float:
    """If each part of a sum keeps this within a goal, so does the sum: independent errors add in squares."""
    if not found.conclusive:
        return _MANY_BOUNDS * found.high / beside if beside else math.inf
    return found.relative_error / math.sqrt(1 + 2 * beside / found.value) if found.value else 0.0


class _UnsettledError(Exception):
    """A part that is never repaired was still up after the warm-up."""
