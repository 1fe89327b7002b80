"""The search for a good playbook and for bounds, within a budget."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

from ftsim.dynamics.decisions.plant import Plant
from ftsim.dynamics.decisions.problem import Problem
from ftsim.engines.strategy.large.drafting import by_urgency, decisions, urgent_playbook
from ftsim.engines.strategy.large.outline import Outline, Solution
from ftsim.engines.strategy.large.playbook import Entry, Playbook
from ftsim.engines.strategy.large.priced import Priced
from ftsim.engines.strategy.large.runs import prepare_kernel
from ftsim.engines.strategy.large.unlimited import least_penalties
from ftsim.engines.strategy.large.urgency import Stakes, stakes
from ftsim.engines.strategy.lists.amending import improving_amendments
from ftsim.engines.strategy.lists.findings import LISTED, Findings, rounded, worded
from ftsim.engines.strategy.lists.ordering import improving_orders
from ftsim.engines.strategy.lists.priorities import Amendment, Desk, Order, PriorityList, Trial
from ftsim.engines.strategy.neglect import neglected
from ftsim.engines.strategy.optimum import Cost
from ftsim.support import progress
from ftsim.support.errors import LimitError

# The shares of the budget by which each stage is over.
_FIRST_OUTLINE, _ORDER, _EXCEPTIONS, _LAST_OUTLINE, _STRATEGY, _LIST = 0.12, 0.2, 0.26, 0.68, 0.86, 0.96
_FOR_LISTS = 2e5  # entries of the outline on which lists are tried
_COMPILING = 120  # seconds, at most
_TRUSTED = 0.02  # the share of the failures that an outline may forgive, if its policy is to be followed


@dataclass
class Certificate:
    """`low` is a certain bound on the cost of every strategy, or else the low end of `best`'s own."""

    best: Priced
    low: float = 0.0
    states: int = 0
    findings: Findings = field(default_factory=Findings)
    neglected: dict[str, float] = field(default_factory=dict)

    @property
    def cost(self) -> Cost:
        return Cost(self.low, max(self.best.cost.high, self.low))


class Certifier:
    """It stops once the bounds are within the share `gap` of the low one.

    If it `is_patient`, the wait for the compiler after a new install does not count against its time.
    """

    def __init__(self, problem: Problem, seconds: float, gap: float, is_patient: bool) -> None:
        self._patience = min(_COMPILING, progress.seconds_left() - seconds) if is_patient else 0.0
        self._problem, self._start, self._seconds, self._gap = problem, time.monotonic(), seconds, gap
        self._kinder = Plant.kinder(problem)
        self._plant = self._kinder if self._kinder.is_its_own_bound else Plant.alike(problem)
        self._solution: Solution | None = None

    def _by(self, share: float) -> float:
        return self._start + share * self._seconds

    @contextmanager
    def _until(self, share: float) -> Iterator[None]:
        """What has been found by then stands."""
        with suppress(progress.DeadlineError, LimitError, MemoryError), progress.until(self._by(share)):
            yield

    def _listed(self, order: Order) -> Priced:
        return Priced(Playbook(self._problem, tuple(map(Entry, order))))

    def own_cost(self, playbook: Playbook) -> Certificate:
        found = Certificate(Priced(playbook))
        prepare_kernel(playbook, min(self._start + 1, self._by(_FIRST_OUTLINE)))
        with self._until(0.5):
            is_enclosed = self._plant.is_faithful and not self._problem.model.is_discrete
            solution = Solution(Outline.first(self._plant), playbook) if is_enclosed else None
            while solution and found.best.cost.gap > self._gap:
                self._solution, found.states = solution, len(solution.outline.process)
                found.best.enclose(solution, self._gap)
                solution = solution.larger(self._by(0.4) - time.monotonic(), None)
        self._price(found.best, 1.0, self._gap)
        found.low = found.best.cost.low
        return found

    def best(self, compare: bool) -> Certificate:
        at_stake = stakes(self._plant)
        urgent = urgent_playbook(self._plant, at_stake)
        found = Certificate(Priced(urgent))
        prepare_kernel(urgent, min(self._start + 1, self._by(_FIRST_OUTLINE / 2)))
        with self._until(_FIRST_OUTLINE):
            self._grow_for_lists(found, at_stake)
        with self._until(_ORDER):
            found.low = max(found.low, least_penalties(self._kinder))
        order = self._best_order(by_urgency(self._plant, at_stake), found.findings) if compare else None
        if self._plant is not self._kinder:
            self._bound_from_kinder(found, at_stake)
        with self._until(_LAST_OUTLINE + 0.05):
            self._grow_for_bounds(found, urgent, at_stake)
        self._price(found.best, _STRATEGY if compare else 1.0, self._gap / 2, found.low)
        if order is not None:
            self._compare(found, order)
        return found

    def _take(self, found: Certificate, solution: Solution) -> None:
        self._solution, found.states = solution, len(solution.outline.process)
        if self._plant is self._kinder and not self._problem.model.is_discrete:
            found.low = max(found.low, solution.cost.low)

    def _grow_for_lists(self, found: Certificate, at_stake: Stakes) -> None:
        solution: Solution | None = Solution(Outline.first(self._plant))
        while solution:
            self._take(found, solution)
            is_enough = solution.outline.process.chance.entries > _FOR_LISTS
            solution = (
                None if is_enough else solution.larger(self._by(_FIRST_OUTLINE) - time.monotonic(), at_stake)
            )

    def _best_order(self, order: Order, findings: Findings) -> Order:
        if self._solution:
            desk = Desk(self._solution.outline.process)
            with self._until(_ORDER):
                for trial in improving_orders(Trial(desk, PriorityList(order))):
                    order = trial.priorities.order
            with self._until(_EXCEPTIONS):
                _find_exceptions(Trial(desk, PriorityList(order)), findings)
        return order

    def _bound_from_kinder(self, found: Certificate, at_stake: Stakes) -> None:
        """An outline in continuous time bounds nothing in discrete time."""
        share = (_EXCEPTIONS + _LAST_OUTLINE) / 2
        with self._until(share):
            solution = None if self._problem.model.is_discrete else Solution(Outline.first(self._kinder))
            while solution:
                found.low = max(found.low, solution.cost.low)
                solution = solution.larger(self._by(share) - time.monotonic(), at_stake)

    def _grow_for_bounds(self, found: Certificate, urgent: Playbook, at_stake: Stakes) -> None:
        """Once the least cost has stopped rising, the outline grows by chance alone, as the high bound needs."""
        solution, before = self._solution, 0.0
        while solution:
            self._take(found, solution)
            start = time.monotonic()
            self._draft(found, urgent, solution)
            if found.cost.gap <= self._gap:
                return
            is_rising, before = solution.cost.low > before * (1 + self._gap / 4), solution.cost.low
            solution.seconds += time.monotonic() - start
            solution = solution.larger(
                self._by(_LAST_OUTLINE) - time.monotonic(), at_stake if is_rising else None
            )

    def _draft(self, found: Certificate, urgent: Playbook, solution: Solution) -> None:
        if solution.forgiven <= _TRUSTED and self._plant.is_faithful and not self._problem.model.is_discrete:
            priced = Priced(replace(urgent, decisions=decisions(solution, urgent)))
            priced.enclose(solution, 3 * self._gap)
            if priced.cost.high <= found.best.cost.high:
                found.best, found.neglected = (
                    priced,
                    neglected(solution.outline.process, solution.occupancy.shares),
                )

    def _price(self, priced: Priced, share: float, gap: float, low: float = 0.0) -> None:
        """Where a simulation sees too little, even wide bounds are better. It need not be much closer than `low` is."""
        if Cost(low, priced.cost.high).gap <= self._gap:
            return
        before = time.monotonic()
        prepare_kernel(priced.playbook, before + self._patience)
        now = time.monotonic()
        self._start, self._patience = self._start + now - before, 0.0
        priced.simulate(now + (self._by(share) - now) / 3, max(gap, 0.05))
        if not priced.is_simulated or priced.cost.gap > 0.2:
            with self._until(share):
                priced.enclose(self._solution, math.inf)
        if Cost(low, priced.cost.high).gap > self._gap:
            priced.simulate(self._by(share), max(gap, Cost(low, priced.cost.low).gap / 10 if low else 0))

    def _compare(self, found: Certificate, order: Order) -> None:
        listed, in_text = self._listed(order), self._listed(tuple(range(len(order))))
        gap = min(max(self._gap, found.cost.gap / 4), 0.05)
        for priced, share in ((listed, _LIST), (in_text, 1.0)):
            if not found.best.is_simulated:
                with self._until(share):
                    priced.enclose(self._solution, math.inf)
            if priced.cost.gap > gap:
                self._price(priced, share, gap)
        if in_text.cost.high < listed.cost.low:
            listed, found.findings.amendments = in_text, []
        if listed.cost.high < found.best.cost.high and listed.cost.middle < found.best.cost.middle:
            found.best, found.neglected = listed, {}
        found.findings.places = [
            [self._problem.repairs[entry.repair].name] for entry in listed.playbook.entries
        ]
        found.findings.cost, found.findings.is_simulated = listed.cost, listed.is_simulated
        if in_text.cost.gap < 0.1:
            found.findings.simple[LISTED] = rounded(in_text.cost.middle, 2)


def _find_exceptions(trial: Trial, findings: Findings) -> None:
    """Their gains are those in the outline. It fills them in as it goes."""
    gains: dict[Amendment, float] = {}
    for better in improving_amendments(trial):
        amendments = better.priorities.amendments
        overruled = sum(gains.pop(own) for own in trial.priorities.amendments if own not in amendments)
        gains[amendments[-1]] = trial.cost.middle - better.cost.middle + overruled
        findings.amendments = [worded(trial.desk, own, rounded(gain, 1)) for own, gain in gains.items()]
        trial = better
