"""Runs an experiment on the SimPy model."""

from __future__ import annotations

import math
from random import Random

import numpy as np
import simpy

from ftsim.dynamics.processes.dice import Dice
from ftsim.dynamics.processes.prompter import Prompter
from ftsim.dynamics.processes.structure import History
from ftsim.dynamics.processes.system import System
from ftsim.engines.monte_carlo.experiment import (
    CHOSE,
    OVERRAN,
    START_DRAWS,
    STUCK,
    SURVIVORS,
    Experiment,
    Mixture,
    Runs,
)
from ftsim.engines.simpy.observer import Observer
from ftsim.model.elements import Priority, Restrictor, Spare

Story = list[tuple[float, str, str]]  # the history of a run that was recorded

_MOST_STEPS = 300_000  # of a run
_OLDEST = 1e9  # times the shortest repair: past that a system's clock is too coarse for another cycle


class SimpySimulator:
    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self._size = experiment, len(experiment.tree.elements)
        self._order_may_matter = any(
            isinstance(element, Priority | Restrictor | Spare)
            for element in experiment.tree.elements.values()
        )

    def work(self, steps: float, mixture: Mixture | None) -> float:
        """A tuned biasing has every component draw anew whenever the number of failures changes."""
        if mixture and mixture.factors.size:
            return (steps + 1) * (1 + self._size / 5)
        return steps * (1.5 if mixture else 1) + (0 if self.experiment.regenerates else 1 + self._size / 5)

    def run(
        self,
        count: int,
        seed: np.random.SeedSequence,
        mixture: Mixture | None,
        histories: list[Story] | None = None,
    ) -> Runs:
        """Adds the history of each run that counts to `histories`."""
        one_step = self.work(1, mixture) - self.work(0, mixture)
        runner = _Runner(self.experiment, seed, mixture, int(_MOST_STEPS / one_step**0.5))
        values = np.empty((count, self.experiment.width))
        jumps, exposure = np.zeros((2, count, mixture.factors.shape[1] if mixture else 0))
        rows, dice = 0, runner.dice
        for _ in range(count):
            history: History = None if histories is None else []
            found = runner.run(history)
            if found and (self.experiment.keeps_all or any(found[:SURVIVORS])):
                values[rows] = found
                if jumps.size:
                    jumps[rows, list(dice.jumps)] = list(dice.jumps.values())
                    exposure[rows, list(dice.exposure)] = list(dice.exposure.values())
                rows += 1
                if histories is not None and history is not None:
                    histories.append(history)
            if runner.flags & OVERRAN:
                break
        flags = runner.flags if self._order_may_matter else runner.flags & ~CHOSE
        return Runs(values[:rows], jumps[:rows], exposure[:rows], runner.steps, flags)

    def story(self, seed: np.random.SeedSequence, mixture: Mixture | None, tries: int) -> Story:
        """One run's history: of a failure if any is found, drawn as often as it would happen unbiased."""
        histories: list[Story] = []
        runs = self.run(tries, seed, mixture, histories)
        top = self.experiment.tree.top
        failed = np.array([any(name == top for _, name, _ in story) for story in histories])
        weights = failed * (mixture.weights(runs) if mixture else 1.0)
        if weights.any():
            chosen = np.random.default_rng(seed).choice(len(weights), p=weights / weights.sum())
            return list(histories[chosen])
        history: Story = []
        _Runner(self.experiment, seed, None, _MOST_STEPS).run(history)
        return history


class _Runner:
    """Makes run after run. A cycle leaves its system as new, so the next may go on with it."""

    def __init__(
        self, experiment: Experiment, seed: np.random.SeedSequence, mixture: Mixture | None, most_steps: int
    ) -> None:
        self._experiment, self._observer = experiment, Observer(experiment)
        self._most_steps = most_steps // (10 if experiment.regenerates else 1)
        self._biasings = mixture.factors.tolist() if mixture else [[]]
        self._shares = [*mixture.shares.tolist(), mixture.scripted] if mixture else [1.0, 0.0]
        self._prompter = (
            Prompter(mixture.scripts.lists, experiment.site_numbers) if mixture and mixture.scripted else None
        )
        self.dice = Dice(experiment.cells, Random(seed.generate_state(4).tobytes()), self._prompter)
        self._system: System | None = None
        self.steps = self.flags = 0

    def run(self, history: History) -> list[float] | None:
        """The run's columns, unless it is void."""
        experiment, observer, prompter = self._experiment, self._observer, self._prompter
        draws = range(START_DRAWS if experiment.warm_up else 0)
        later = experiment.warm_up * sum(self.dice.random.random() for _ in draws) / START_DRAWS
        system, horizon = self._begin(experiment.warm_up + later, history), experiment.horizon + later
        last_change = self._walk(system, horizon)
        self.steps += observer.steps
        self.flags |= CHOSE if system.chose else 0
        if last_change is None:
            return None
        if not observer.done:
            self.flags |= (
                OVERRAN if observer.steps > self._most_steps else STUCK if horizon == math.inf else 0
            )
        end = last_change if observer.done or horizon == math.inf else horizon
        if self._biasings[0]:
            self.dice.end_run(end)
            for part in system.components.values():
                part.end_spell(at=end)
        elif observer.renewed and end < _OLDEST * (experiment.repair_time or math.inf):
            self._system = system if history is None else None
        return (
            None
            if prompter and prompter.is_void
            else observer.values(end, prompter.likelihood if prompter else 0)
        )

    def _begin(self, counts_from: float, history: History) -> System:
        system, self._system, random = self._system, None, self.dice.random
        start = system.env.now if system else 0.0
        (choice,) = random.choices(range(len(self._shares)), self._shares)
        scripted = choice == len(self._biasings)
        self.dice.begin(self._biasings[0 if scripted else choice])
        if self._prompter:
            self._prompter.begin(start, random, scripted)
        self._observer.begin(start + counts_from)
        if system is None:
            return System(simpy.Environment(), self._experiment.tree, self.dice, self._observer, history)
        self._observer(system)
        return system

    def _walk(self, system: System, horizon: float) -> float | None:
        """Returns the time of the last change, or None if the run strays from its script."""
        env, observer, prompter = system.env, self._observer, self._prompter
        last_change: float = env.now
        cue, name = prompter.next_cue() if prompter else (math.inf, "")
        while not observer.done and observer.steps <= self._most_steps:
            steps, soonest = observer.steps, min(env.peek(), cue)
            if soonest > horizon or soonest == math.inf:
                break
            if prompter and cue < env.peek():
                if cue > env.now:
                    env.run(until=cue)
                if not system.force(name) or prompter.has_strayed:
                    return None
                cue, name = prompter.next_cue()
            else:
                env.step()
            last_change = env.now if observer.steps > steps else last_change
        return last_change
