"""The methods that solve one cluster. Each gives the law of its outputs at any times."""

from __future__ import annotations

from typing import Protocol

from ftsim.dynamics.exploration.explore import Explorer
from ftsim.dynamics.exploration.partial import explore_more
from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import Chain
from ftsim.numerics.chains.outputs import bounded_law, output_odds
from ftsim.numerics.chains.transient import Outcomes, outcomes
from ftsim.numerics.odds import Odds


class Solved(Protocol):
    @property
    def chain(self) -> Chain | None: ...

    def law(self, times: Vector) -> Odds | Outcomes: ...


class WholeChain:
    def __init__(self, chain: Chain) -> None:
        self.chain = chain

    def law(self, times: Vector) -> Odds | Outcomes:
        return (
            output_odds(self.chain, times) if self.chain.down.shape[1] == 1 else outcomes(self.chain, times)
        )


class PartialChain(WholeChain):
    def __init__(self, explorer: Explorer, horizon: float) -> None:
        self._explorer, self._horizon = explorer, horizon
        self.grow()

    def grow(self) -> None:
        explore_more(self._explorer, self._horizon)
        self.chain = self._explorer.chain()

    def law(self, times: Vector) -> Odds | Outcomes:
        return super().law(times) if self.chain.unexplored is None else bounded_law(self.chain, times)
