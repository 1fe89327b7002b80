"""A playbook with what is known of its cost: certain bounds, or a simulation where that says more."""

from __future__ import annotations

import math

from ftsim.engines.strategy.large.enclosure import Enclosure, highest_cost
from ftsim.engines.strategy.large.estimate import Simulation
from ftsim.engines.strategy.large.outline import Solution
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.engines.strategy.large.schedule import Schedule
from ftsim.engines.strategy.optimum import Cost

_ROUGH, _POOR = 0.05, 0.2  # gaps


class Priced:
    """`low` is a certain bound that is known already."""

    def __init__(self, playbook: Playbook, low: float = 0.0) -> None:
        self.playbook, self._certain = playbook, Cost(low, highest_cost(playbook.problem))
        self._simulation: Simulation | None = None
        self._simulated = Cost(0.0, math.inf)

    @property
    def is_simulated(self) -> bool:
        return self.cost.high < self._certain.high

    @property
    def cost(self) -> Cost:
        """An interval that reaches below what is certain has come out too low, and keeps half its width above that.

        One that lies far below has missed something, and is not believed.
        """
        low, high = self._simulated
        if high + (high - low) < self._certain.low:
            return self._certain
        high = max(high, self._certain.low + (high - low) / 2)
        return Cost(max(low, self._certain.low), high) if high < self._certain.high else self._certain

    def narrow(self, bounds: Cost) -> None:
        self._certain = Cost(max(bounds.low, self._certain.low), min(bounds.high, self._certain.high))

    def enclose(self, solution: Solution | None, gap: float = math.inf) -> None:
        """On the solution's lattice, unless its plant is not the model, or the bounds would be further apart."""
        if solution and solution.outline.lattice.plant.is_the_model and self.playbook.lists_every_repair:
            enclosure = Enclosure(solution.outline.lattice)
            if (
                enclosure.covers(self.playbook)
                and enclosure.doubt(solution.occupancy.shares) / gap <= solution.cost.high
            ):
                self.narrow(enclosure.cost(self.playbook))

    def simulate(self, schedule: Schedule, share: float, gap: float) -> None:
        """Until the bounds or the interval are this close."""
        if self.cost.gap > gap:
            schedule.wait_for_compiler(self.playbook)
            self._simulation = self._simulation or Simulation(self.playbook)
            self._simulation.run(schedule.deadline(share), gap / (2 + gap))
            found = self._simulation.interval()
            self._simulated = Cost(found.low, found.high)

    def measure(self, schedule: Schedule, part: float, gap: float, solution: Solution | None) -> None:
        """In this part of the time that is left. Where a simulation sees too little, even wide bounds are better."""
        share = schedule.after(part)
        self.simulate(schedule, schedule.after(part / 3), max(gap, _ROUGH))
        if self.cost.gap > max(gap, _POOR):
            with schedule.until(share):
                self.enclose(solution)
        self.simulate(schedule, share, gap)
