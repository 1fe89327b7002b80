"""The search for a good playbook and for bounds, within a budget."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field, replace

from ftsim.dynamics.decisions.plant import Plant
from ftsim.dynamics.decisions.problem import Problem
from ftsim.engines.strategy.large.drafting import by_urgency, decisions, thrifty_playbook, urgent_playbook
from ftsim.engines.strategy.large.listing import Listing
from ftsim.engines.strategy.large.outline import Outline, Solution
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.engines.strategy.large.priced import Priced
from ftsim.engines.strategy.large.schedule import Schedule
from ftsim.engines.strategy.large.unlimited import least_penalties
from ftsim.engines.strategy.large.urgency import stakes
from ftsim.engines.strategy.lists.findings import Findings
from ftsim.engines.strategy.neglect import neglected
from ftsim.engines.strategy.optimum import Cost

# The shares of the budget by which each stage is over.
_FIRST_OUTLINE, _UNLIMITED, _KINDER_OUTLINE, _LAST_OUTLINE = 0.12, 0.2, 0.5, 0.68
_OVERRUN = 0.05  # by which the last outline may be late
_FOR_LISTS = 2e5  # entries of the outline on which lists are tried
_TRUSTED = 0.02  # the share of the failures that an outline may forgive, if its policy is to be followed
_TO_CHOOSE, _TO_COMPARE = 0.03, 0.05  # gaps that are close enough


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
        return Cost(self.low, self.best.cost.high)

    def raise_low(self, low: float) -> None:
        self.low = max(self.low, low)
        self.best.narrow(Cost(self.low, math.inf))


def own_cost(playbook: Playbook, schedule: Schedule, gap: float) -> Certificate:
    found, plant, last = Certificate(Priced(playbook)), Plant.alike(playbook.problem), None
    schedule.start_compiling(playbook)
    with schedule.until(_KINDER_OUTLINE):
        solution = Solution(Outline.first(plant), playbook) if plant.is_the_model else None
        while solution and found.best.cost.gap > gap:
            last, found.states = solution, len(solution.outline.process)
            found.best.enclose(solution, gap)
            solution = solution.larger(schedule.seconds_until(_KINDER_OUTLINE - _OVERRUN), None)
    found.best.measure(schedule, 1.0, gap, last)
    found.low = found.best.cost.low
    return found


class Certifier:
    """It stops once the bounds are within the share `gap` of the low one."""

    def __init__(self, problem: Problem, schedule: Schedule, gap: float) -> None:
        self._problem, self._schedule, self._gap = problem, schedule, gap
        self._kinder = Plant.kinder(problem)
        self._plant = self._kinder if self._kinder.is_its_own_bound else Plant.alike(problem)
        self._stakes = stakes(self._plant)
        self._urgent = urgent_playbook(self._plant, self._stakes)
        self._found = Certificate(Priced(self._urgent))
        self._solution: Solution | None = None

    @property
    def _is_done(self) -> bool:
        return self._found.cost.gap <= self._gap

    def best(self, with_list: bool) -> Certificate:
        schedule, found = self._schedule, self._found
        schedule.start_compiling(self._urgent)
        with schedule.until(_FIRST_OUTLINE):
            self._grow_for_lists()
        with schedule.until(_UNLIMITED):
            found.raise_low(least_penalties(self._kinder))
        listing = Listing(self._problem, by_urgency(self._plant, self._stakes), schedule)
        if with_list and self._solution:
            listing.search(self._solution)
        if self._plant is not self._kinder and not self._problem.model.is_discrete:
            self._bound_from_kinder(_KINDER_OUTLINE if self._plant.is_the_model else _LAST_OUTLINE)
        if self._plant.is_the_model:
            with schedule.until(_LAST_OUTLINE + _OVERRUN):
                self._grow_for_bounds()
        self._price(0.6 if with_list else 1.0)
        if with_list:
            gap = min(max(self._gap, found.cost.gap / 4), _TO_COMPARE)
            self._prefer(listing.price(found.best, found.low, gap, self._solution), {})
            found.findings = listing.findings
        return found

    def _take(self, solution: Solution) -> None:
        self._solution, self._found.states = solution, len(solution.outline.process)
        if self._plant is self._kinder and self._plant.is_the_model:
            self._found.raise_low(solution.cost.low)

    def _prefer(self, other: Priced, left_down: dict[str, float]) -> None:
        if other.cost.high < self._found.best.cost.high:
            self._found.best, self._found.neglected = other, left_down

    def _grow_for_lists(self) -> None:
        solution: Solution | None = Solution(Outline.first(self._plant))
        while solution:
            self._take(solution)
            if solution.outline.process.chance.entries > _FOR_LISTS:
                return
            solution = solution.larger(self._schedule.seconds_until(_FIRST_OUTLINE), self._stakes)

    def _bound_from_kinder(self, share: float) -> None:
        with self._schedule.until(share):
            solution: Solution | None = Solution(Outline.first(self._kinder))
            while solution:
                self._found.raise_low(solution.cost.low)
                solution = solution.larger(self._schedule.seconds_until(share), self._stakes)

    def _grow_for_bounds(self) -> None:
        """Once the least cost has stopped rising, a short simulation may settle the matter. If not, the outline
        grows on by chance alone, as the certain high bound needs."""
        solution: Solution | None = self._solution or Solution(Outline.first(self._plant))
        before, is_rising = 0.0, True
        while solution:
            start = time.monotonic()
            self._take(solution)
            self._draft(solution)
            solution.seconds += time.monotonic() - start
            if is_rising and solution.cost.low <= before * (1 + self._gap / 4) and not self._is_done:
                self._found.best.simulate(self._schedule, self._schedule.after(0.2), self._gap / 2)
                is_rising = False
            if self._is_done:
                return
            before, seconds = solution.cost.low, self._schedule.seconds_until(_LAST_OUTLINE)
            solution = solution.larger(seconds, self._stakes if is_rising else None)

    def _draft(self, solution: Solution) -> None:
        if solution.forgiven <= _TRUSTED:
            found = self._found
            priced = Priced(replace(self._urgent, decisions=decisions(solution, self._urgent)), found.low)
            priced.enclose(solution, 3 * self._gap)
            if priced.cost.high <= found.best.cost.high:
                found.best = priced
                found.neglected = neglected(solution.outline.process, solution.occupancy.shares)

    def _price(self, part: float) -> None:
        """The strategy's cost need not be known much better than the best possible is."""
        schedule, found = self._schedule, self._found
        if not self._is_done and (thrifty := thrifty_playbook(self._plant, self._stakes)):
            other = Priced(thrifty, found.low)
            for priced in (found.best, other):
                priced.measure(schedule, part / 3, _TO_CHOOSE, self._solution)
            self._prefer(other, dict.fromkeys(thrifty.given_up, 1.0))
        if not self._is_done:
            found.best.measure(schedule, part / 2, max(self._gap / 2, _TO_CHOOSE), self._solution)
        if not self._is_done:
            rest = min(Cost(found.low, found.best.cost.low).gap / 10, _TO_CHOOSE)
            found.best.simulate(schedule, schedule.after(part), max(self._gap / 4, rest))
