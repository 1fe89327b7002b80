"""Runs an experiment on the SimPy model."""

from __future__ import annotations

import math
from bisect import bisect_right
from random import Random

import numpy as np
import simpy

from ftsim.dynamics.processes.dice import Dice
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
from ftsim.model.elements import Priority, Restrictor, Spare

Story = list[tuple[float, str, str]]  # the history of a run that was recorded

_WORK_OF_A_RUN = 4_000_000  # steps times elements


class _Observer:
    """Keeps the times at which the event went down and came up."""

    def __init__(self, experiment: Experiment, later: float) -> None:
        self._experiment, self._warm_up = experiment, experiment.warm_up + later
        self.changes: list[float] = []
        self.steps, self.done = 0, False
        self._at_start = False  # whether it was down
        self._survivors = set(experiment.mortal if experiment.warm_up else ())

    def __call__(self, system: System) -> None:
        experiment, down = self._experiment, self._experiment.tree.top in system.down
        if down != len(self.changes) % 2:
            self.changes.append(system.env.now)
        if not self.steps:
            self._at_start = down
        if self._survivors and system.env.now < self._warm_up:
            self._survivors -= system.failed
        renewed = experiment.regenerates and self.steps > 0 and system.is_as_new
        self.steps, self.done = self.steps + 1, renewed or (down and experiment.stops_when_down)

    def values(self, end: float) -> list[float]:
        experiment, changes = self._experiment, self.changes
        at_times: list[float] = [bisect_right(changes, time) % 2 for time in experiment.times]
        if experiment.totals:
            at_times += [*map(self._down_time, experiment.times), *map(self._outages, experiment.times)]
        lengths = self._down_time(end), end - self._warm_up
        return [*at_times, len(self._survivors), self._outages(end), 0, *lengths, len(changes) % 2]

    def _down_time(self, until: float) -> float:
        spells = zip(self.changes[::2], [*self.changes[1::2], until], strict=False)
        return sum(max(0, min(last, until) - max(first, self._warm_up)) for first, last in spells)

    def _outages(self, until: float) -> int:
        return sum(self._warm_up <= time <= until for time in self.changes[2 * self._at_start :: 2])


class SimpySimulator:
    def __init__(self, experiment: Experiment) -> None:
        self.experiment, tree = experiment, experiment.tree
        self._most_steps = (
            _WORK_OF_A_RUN // (len(tree.elements) + 10) // (20 if experiment.regenerates else 1)
        )
        self._order_may_matter = any(
            isinstance(element, Priority | Restrictor | Spare) for element in tree.elements.values()
        )

    def run(
        self,
        count: int,
        seed: np.random.SeedSequence,
        mixture: Mixture | None,
        histories: list[Story] | None = None,
    ) -> Runs:
        """Adds the history of each run that counts to `histories`."""
        dice = Dice(self.experiment.cells, Random(seed.generate_state(4).tobytes()))
        biasings = mixture.factors.tolist() if mixture else []
        values = np.empty((count, self.experiment.width))
        jumps, exposure = np.zeros((2, count, len(biasings[0]) if biasings else 0))
        rows = steps = flags = 0
        for _ in range(count):
            dice.begin(dice.random.choices(biasings, mixture.shares.tolist())[0] if mixture else None)
            history: History = None if histories is None else []
            values[rows], own_steps, own_flags = self._one_run(dice, history)
            steps, flags = steps + own_steps, flags | own_flags
            if self.experiment.is_ratio or values[rows, :SURVIVORS].any():
                jumps[rows, list(dice.jumps)] = list(dice.jumps.values())
                exposure[rows, list(dice.exposure)] = list(dice.exposure.values())
                rows += 1
                if histories is not None and history is not None:
                    histories.append(history)
            if flags & OVERRAN:
                break
        return Runs(values[:rows], jumps[:rows], exposure[:rows], steps, flags)

    def _one_run(self, dice: Dice, history: History) -> tuple[list[float], int, int]:
        draws = range(START_DRAWS if self.experiment.warm_up else 0)
        later = self.experiment.warm_up * sum(dice.random.random() for _ in draws) / START_DRAWS
        env, observer = simpy.Environment(), _Observer(self.experiment, later)
        horizon = self.experiment.horizon + later
        system = System(env, self.experiment.tree, dice, observer, history)
        last_change = 0.0
        while (
            not observer.done
            and observer.steps <= self._most_steps
            and env.peek() <= horizon
            and env.peek() < math.inf
        ):
            steps = observer.steps
            env.step()
            last_change = env.now if observer.steps > steps else last_change
        flags = CHOSE if system.chose and self._order_may_matter else 0
        if not observer.done:
            if observer.steps > self._most_steps:
                flags |= OVERRAN
            elif horizon == math.inf:
                flags |= STUCK
        end = last_change if observer.done or horizon == math.inf else horizon
        dice.end_run(end)
        for part in system.components.values():
            part.end_spell(at=end)
        return observer.values(end), observer.steps, flags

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
        self._one_run(Dice(self.experiment.cells, Random(seed.generate_state(4).tobytes())), history)
        return history
