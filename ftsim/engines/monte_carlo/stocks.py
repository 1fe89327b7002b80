"""What the planning of runs must know of stocks. By Palm's theorem, the orders on their way are about Poisson."""

from __future__ import annotations

from typing import NamedTuple

from scipy.special import gammainc

from ftsim.engines.monte_carlo.moments import chance_by
from ftsim.engines.monte_carlo.visits import oldest_ages, periodically_replaced
from ftsim.model.closed_forms import mean_duration
from ftsim.model.elements import BasicEvent, Dependency, Stock
from ftsim.model.tree import Tree

_SELDOM = 0.1


class Supply(NamedTuple):
    """Rough figures for one stock."""

    stock: Stock
    demand: float  # parts for each unit of time
    lead: float

    def shortage(self, parts: int = 1) -> float:
        """The chance that at least so many are missing."""
        return float(gammainc(self.stock.size + parts, self.demand * self.lead))

    @property
    def chance_of_waiting(self) -> float:
        return self.shortage(0) if self.stock.size else 1.0

    @property
    def is_ample(self) -> bool:
        """Then a wait is a path of its own, and otherwise it counts as a part of every repair."""
        return self.chance_of_waiting < _SELDOM

    @property
    def mean_wait(self) -> float:
        """Of all repairs: the mean number of missing parts, over the demand."""
        covered = self.stock.size * self.shortage() / self.demand if self.demand else 0.0
        return max(self.lead * self.chance_of_waiting - covered, 0.0)


def supplies(tree: Tree, horizon: float) -> list[Supply]:
    rates = _failure_rates(tree) if tree.stocked else {}
    return [
        Supply(stock, sum(rates[name] for name in stock.inputs), min(mean_duration(stock.lead), horizon))
        for stock in tree.all(Stock)
    ]


def _failure_rates(tree: Tree) -> dict[str, float]:
    """A dependent is taken to go down with every event below its trigger."""
    ages, own = oldest_ages(tree), {}
    for event in tree.all(BasicEvent):
        life = max(mean_duration(event.lifetime), 1e-300)
        age = ages.get(event.name, life)
        own[event.name] = chance_by(event.lifetime, age) / age if age < life else 1 / life
    rates = dict(own)
    for dependency in tree.all(Dependency):
        caused = sum(own.get(name, 0.0) for name in sorted(tree.below(dependency.trigger)))
        for name in tree.stocked.intersection(dependency.targets):
            rates[name] += dependency.probability * caused
    return rates


def surplus_times(tree: Tree) -> list[float]:
    """A replacement can leave a part over, which then stays until the next failure."""
    replaced = periodically_replaced(tree)
    exposed = (own for own in supplies(tree, 0.0) if not replaced.isdisjoint(own.stock.inputs))
    return [1 / own.demand for own in exposed if own.demand]
