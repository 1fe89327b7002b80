"""Chooses how to sample: plainly, by scripts, or by a tuned biasing. Pilot runs show which is the cheapest."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ftsim.engines.monte_carlo.biasing import broad_mixture
from ftsim.engines.monte_carlo.doubt import BillDoubt, Doubt
from ftsim.engines.monte_carlo.experiment import ELAPSED, Mixture, Runs
from ftsim.engines.monte_carlo.figures import Figure
from ftsim.engines.monte_carlo.forecast import Path, forecast
from ftsim.engines.monte_carlo.sampler import Sampler
from ftsim.engines.monte_carlo.scripting import script_shares, write_scripts
from ftsim.engines.monte_carlo.settings import Settings
from ftsim.engines.monte_carlo.tails import Tails, may_have_long_lives
from ftsim.engines.monte_carlo.tally import FEWEST_HITS, Tally
from ftsim.engines.monte_carlo.tuning import tune
from ftsim.numerics.arrays import Vector
from ftsim.support.jit.arguments import Tables

_COMMON = 33  # the relative variance of one run, up to which nothing is gained by a bias
_GOOD = 150  # the same, up to which scripts need no tuned biasing beside them
_LEAST_TUNED = 4  # the same, at best, under a tuned biasing
_TUNING = 20  # batches, which cost about as much as it does
_SCRIPTED = 0.7  # the share of the runs that follow a script
_SCRIPTED_BESIDE_TUNED = 0.3
_MOST_CELLS = 12_000  # beyond which tuning takes longer than it could save
_USUAL_ERROR = 0.01


class Method(NamedTuple):
    mixture: Mixture | None = None
    doubt: Doubt | BillDoubt | Tails | None = None

    def floor(self, figure: Figure, tally: Tally, runs: float) -> float:
        """A count of runs without bias has an exact interval, which needs none."""
        is_exact = figure.is_count and self.mixture is None
        return 0.0 if is_exact or self.doubt is None else self.doubt.variance(figure, tally, runs)


class _Trial(NamedTuple):
    method: Method
    tally: Tally
    variance: float  # of one run, relative, and for the worst figure
    work: float  # of one run


class Race:
    """`best` is at any time the best method so far."""

    def __init__(self, sampler: Sampler, figures: list[Figure], settings: Settings) -> None:
        self._sampler, self._experiment, self._settings = sampler, sampler.experiment, settings
        self._figures = [figure._replace(is_complement=False) for figure in figures]
        self._length = self._experiment.horizon - self._experiment.warm_up
        self.best = Method()

    def run(self) -> None:
        """Raises TimeoutError if the budget ends first."""
        sampler, experiment = self._sampler, self._experiment
        runs = sampler.habits.pilot_runs // (40 if experiment.warm_up else 2)  # a long run tells much
        _, tally = sampler.pilot(None, runs, batches_at_most=1)
        if experiment.bills:
            length = tally.mean(ELAPSED)
            self.best = Method(None, BillDoubt(experiment, length))
            return
        if experiment.is_ratio and not (experiment.regenerates or experiment.warm_up):
            if tally.mean(ELAPSED) and may_have_long_lives(experiment.tree):
                self.best = Method(None, Tails(experiment, tally.mean(ELAPSED)))
            return  # no bias suits runs that each go on to the first failure
        self._length = tally.mean(ELAPSED) if experiment.regenerates else self._length
        is_counted = all(figure.is_count for figure in self._figures)
        self.best = Method(None, None if is_counted else self._doubt(1.0, 0.0, tuned=False))
        plain = self._judged(self.best, tally)
        if plain.variance <= _COMMON or not self._settings.biasing or not experiment.sites:
            return
        trials = [plain]
        if self._shares.any():
            self._enter(trials, self._with_scripts(_unbiased(), _SCRIPTED))
        can_tune = not experiment.warm_up and math.prod(experiment.shape) <= _MOST_CELLS
        is_poor = min(trial.variance for trial in trials) > self._tolerable(trials[1:])
        if can_tune and is_poor and self._may_win(trials):
            tuned = tune(experiment, lambda mixture: self._pilot(mixture)[0], sampler.random())
            self._enter(trials, self._with_scripts(tuned, _SCRIPTED_BESIDE_TUNED))

    def _tolerable(self, scripted: list[_Trial]) -> float:
        """The variance of one run, up to which tuning would not repay its cost."""
        if not scripted:
            return _COMMON
        runs = _TUNING * self._sampler.habits.batch_work / scripted[0].work
        return max(_GOOD, runs * ((self._settings.rel_error or 0) / 2) ** 2)

    def _may_win(self, trials: list[_Trial]) -> bool:
        """A biased step can cost as much as hundreds of others, since it draws each life that wears anew."""
        work = self._sampler.work_of_a_run(trials[0].tally, broad_mixture(self._experiment))
        if work > self._sampler.habits.batch_work:  # tuning would not keep to its few batches
            return False
        best = min(trial.variance * trial.work for trial in trials)
        return self._settings.rel_error is None or best > _LEAST_TUNED * work

    @cached_property
    def _paths(self) -> list[Path]:
        return forecast(self._experiment)

    @cached_property
    def _shares(self) -> Vector:
        return script_shares(self._experiment, self._paths, self._length)

    def _doubt(self, plain: float, scripted: float, tuned: bool) -> Doubt | None:
        if not self._paths:
            return None
        return Doubt(self._experiment, self._paths, self._length, plain, scripted * self._shares, tuned)

    def _with_scripts(self, mixture: Mixture, share: float) -> Method:
        if not self._shares.any():
            can_run_short = any(path.is_shortage for path in self._paths)
            return Method(mixture, self._doubt(mixture.shares[0], 0.0, tuned=True) if can_run_short else None)
        book = Tables(write_scripts(self._experiment, self._paths, self._shares, self._length))
        mixture = mixture._replace(shares=mixture.shares * (1 - share), scripted=share, scripts=book)
        return Method(mixture, self._doubt(mixture.shares[0], share, tuned=mixture.factors.size > 0))

    def _pilot(self, mixture: Mixture | None) -> tuple[Runs, Tally]:
        if self._sampler.is_late:
            raise TimeoutError
        return self._sampler.pilot(mixture, self._sampler.habits.pilot_runs)

    def _enter(self, trials: list[_Trial], method: Method) -> None:
        """Where plain runs saw too little, the biased ones tell how much those would vary."""
        runs, tally = self._pilot(method.mixture)
        trials.append(self._judged(method, tally))
        plain, wanted = trials[0], list(self._experiment.wanted)
        if plain.tally.hits[wanted].min() < FEWEST_HITS and trials[-1].variance < math.inf:
            assert method.mixture
            values = runs.values[:, wanted] / runs.values[:, wanted].max(axis=0)
            means, squares = (method.mixture.weights(runs) @ values**power / tally.runs for power in (1, 2))
            variance = max(float((squares / means / means).max()), self._foreseen(plain.method, tally))
            trials[0] = plain._replace(variance=variance)
        by_runs = self._settings.rel_error is None
        self.best = min(reversed(trials), key=lambda own: own.variance * (1 if by_runs else own.work)).method

    def _judged(self, method: Method, tally: Tally) -> _Trial:
        seen = max(map(tally.variance, self._figures)) * tally.runs
        too_few = tally.hits[list(self._experiment.wanted)].min() < min(FEWEST_HITS, tally.runs / 2)
        variance = (
            math.inf if too_few and method.mixture is None else max(seen, self._foreseen(method, tally))
        )
        return _Trial(method, tally, variance, self._sampler.work_of_a_run(tally, method.mixture))

    def _foreseen(self, method: Method, tally: Tally) -> float:
        """The variance of one run, as it counts by the time that the estimate is good enough."""
        kinds = {
            tuple(own // (len(self._experiment.times) or 1) for own in figure.rare): figure
            for figure in self._figures
        }

        def floor(runs: float) -> float:
            return max(method.floor(figure, tally, runs) for figure in kinds.values())

        goal, runs = ((self._settings.rel_error or _USUAL_ERROR) / 2) ** 2, 1.0
        while floor(runs) > goal and runs < 1e100:
            runs *= 1.5
        return runs * goal if runs > 1 else 0.0


def _unbiased() -> Mixture:
    return Mixture(factors=np.ones((1, 0)), shares=np.ones(1), coins=np.zeros(0))
