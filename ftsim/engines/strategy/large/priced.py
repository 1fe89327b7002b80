"""A playbook with what is known of its cost: certain bounds, or a simulation where that says more."""

from __future__ import annotations

from ftsim.engines.strategy.large.enclosure import Enclosure, highest_cost
from ftsim.engines.strategy.large.estimate import Simulation
from ftsim.engines.strategy.large.outline import Solution
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.engines.strategy.optimum import Cost


class Priced:
    def __init__(self, playbook: Playbook) -> None:
        self.playbook, self.certain = playbook, Cost(0.0, highest_cost(playbook.problem))
        self._simulation: Simulation | None = None
        self._simulated: Cost | None = None

    @property
    def is_simulated(self) -> bool:
        """A simulation that contradicts the certain bounds is not believed."""
        return self._simulated is not None and self.certain.low <= self._simulated.high < self.certain.high

    @property
    def cost(self) -> Cost:
        if self._simulated and self.is_simulated:
            return Cost(max(self._simulated.low, self.certain.low), self._simulated.high)
        return self.certain

    def enclose(self, solution: Solution | None, gap: float) -> None:
        """On the solution's lattice, unless its plant is not the model, or the bounds would be further apart."""
        if (
            solution
            and solution.outline.lattice.plant.is_faithful
            and not self.playbook.problem.model.is_discrete
        ):
            enclosure = Enclosure(solution.outline.lattice)
            if (
                enclosure.is_possible
                and enclosure.doubt(solution.occupancy.shares) <= gap * solution.cost.high
            ):
                low, high = enclosure.cost(self.playbook)
                self.certain = Cost(max(low, self.certain.low), min(high, self.certain.high))

    def simulate(self, deadline: float, gap: float) -> None:
        """Until the bounds or the interval are this close."""
        if self.cost.gap > gap:
            self._simulation = self._simulation or Simulation(self.playbook)
            self._simulation.run(deadline, gap / (2 + gap))
            found = self._simulation.interval()
            self._simulated = Cost(found.low, found.high)
