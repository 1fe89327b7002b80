"""The best list for a process that is within reach, its exceptions, and simple strategies, each with its exact cost."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from ftsim.dynamics.decisions import discrete
from ftsim.dynamics.decisions.build import build
from ftsim.dynamics.decisions.problem import Problem
from ftsim.dynamics.decisions.process import Process
from ftsim.dynamics.decisions.settled import doomed_events
from ftsim.dynamics.decisions.size import count_states
from ftsim.engines.strategy.lists.amending import gains_in_turn, improving_amendments
from ftsim.engines.strategy.lists.findings import (
    LISTED,
    ONLY_WHEN_DOWN,
    QUICKEST,
    Findings,
    named_places,
    rounded,
    worded,
)
from ftsim.engines.strategy.lists.likely import likely_part
from ftsim.engines.strategy.lists.ordering import improving_orders
from ftsim.engines.strategy.lists.priorities import Desk, PriorityList, Trial
from ftsim.engines.strategy.occupancy import Occupancy
from ftsim.engines.strategy.optimum import PRECISE, Cost, Optimum
from ftsim.engines.strategy.solve import long_run_cost
from ftsim.numerics.arrays import Vector
from ftsim.support import limits, progress
from ftsim.support.errors import LimitError

_UNLUMPED = 5000  # states up to which twins are told apart, and so get places of their own
_LARGE = 200_000  # states, from which a strategy that wanders through them all is evaluated to three digits


class Planner:
    """Each step is left out if it fails, or passes the `deadline`."""

    def __init__(self, process: Process, best: Optimum, occupancy: Occupancy, deadline: float) -> None:
        self._process, self._best, self._occupancy, self._deadline = process, best, occupancy, deadline
        self._costs: dict[PriorityList, Cost] = {}
        self._findings = Findings()

    def compare(self, with_list: bool) -> Findings:
        with self._step("the comparisons"):
            desk = self._desk
            simple = {LISTED: desk.listed_order(), QUICKEST: desk.quickest_first()}
            for name, order in simple.items():
                with self._step(f"the cost of '{name}'"):
                    self._findings.simple[name] = self._cost(PriorityList(order)).value
            if with_list and desk.orbits:
                with self._step("the priority list, or its exceptions"):
                    self._amend(self._best_order())
            with self._step(f"the cost of '{ONLY_WHEN_DOWN}'"):
                self._only_when_down()
        return self._findings

    @contextmanager
    def _step(self, what: str) -> Iterator[None]:
        try:
            with progress.until(self._deadline):
                yield
        except (LimitError, MemoryError, progress.DeadlineError):
            self._findings.left_out.append(what)

    @cached_property
    def _desk(self) -> Desk:
        return Desk(_for_lists(self._process))

    def _cost(self, priorities: PriorityList) -> Cost:
        if priorities not in self._costs:
            guess = self._best.waiting if self._desk.process is self._process else None
            self._costs[priorities] = self._evaluated(self._desk.ranks(priorities), PRECISE, guess)
        return self._costs[priorities]

    def _evaluated(self, ranks: Vector, gap: float, guess: Vector | None = None) -> Cost:
        cost = long_run_cost(self._desk.process, self._desk.landing(ranks), gap, guess)
        if cost.gap > gap:
            raise LimitError("the cost of a strategy was not found precisely")
        return cost

    def _best_order(self) -> Trial:
        desk = self._desk
        part = (
            likely_part(desk.process, self._occupancy.shares)
            if desk.process is self._process
            else desk.process
        )
        first = min(self._costs, key=self._costs.__getitem__, default=PriorityList(desk.listed_order()))
        trial = Trial(desk if part is desk.process else Desk(part), first)
        found = [trial, *improving_orders(trial)][-1]
        trial = found if self._cost(found.priorities).high < self._cost(first).low else trial
        self._findings.places = named_places(desk, trial.priorities.order)
        self._findings.cost = self._cost(trial.priorities)
        return trial

    def _amend(self, trial: Trial) -> None:
        gains = gains_in_turn(trial, [trial, *improving_amendments(trial)][-1].priorities.amendments)
        cost = self._cost(trial.priorities._replace(amendments=tuple(gains)))
        if cost.high < self._cost(trial.priorities).low:
            is_whole = trial.desk is self._desk
            self._findings.amended_cost = cost
            self._findings.amendments = [
                worded(self._desk, own, gain if is_whole else rounded(gain, 2)) for own, gain in gains.items()
            ]

    def _only_when_down(self) -> None:
        desk, problem = self._desk, self._process.problem
        if problem.status(problem.model.top) >= 0:
            ranks = desk.ranks(PriorityList(desk.listed_order()))
            ranks[~desk.process.is_down(problem.model.top)[desk.process.starts.source]] = np.inf
            if len(desk.process) < _LARGE:
                self._findings.simple[ONLY_WHEN_DOWN] = self._evaluated(ranks, PRECISE).value
            else:
                self._findings.simple[ONLY_WHEN_DOWN] = rounded(self._evaluated(ranks, 1e-3).middle, 3)


def _for_lists(process: Process) -> Process:
    """Settled, and with its twins told apart if that leaves it small."""
    problem, model = process.problem, process.problem.model
    doomed = doomed_events(problem)
    if problem.families and count_states(problem, with_symmetry=False) >> len(doomed) <= _UNLUMPED:
        problem = Problem(model, lumped=False)
    if doomed:
        return discrete.build(problem, limits.STATES, doomed)
    return process if problem is process.problem else build(problem, limits.STATES)
