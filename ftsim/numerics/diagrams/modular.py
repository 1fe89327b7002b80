"""The chances of a network's roots, module by module: a formula where that will do, and else a diagram."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ftsim.numerics.diagrams.diagram import Diagram, TooManyNodesError
from ftsim.numerics.diagrams.ordering import orders
from ftsim.numerics.diagrams.race import Allowance, winner
from ftsim.numerics.logic.modules import WHOLE, Module, module_at, modules_of
from ftsim.numerics.logic.network import Network
from ftsim.numerics.odds import Odds, at_least


class Modular:
    """It is solved from the inside out, as far as its limits let it."""

    def __init__(self, network: Network) -> None:
        self._network, self._modules = network, {module.node: module for module in modules_of(network)}
        self._solved: dict[int, tuple[Diagram, list[int]] | None] = {}  # by module; a plain one needs nothing

    @property
    def is_solved(self) -> bool:
        return WHOLE in self._solved

    def solve(self, allowance: Allowance) -> None:
        """Leaves out each module that passes a limit, and those that hold it."""
        for node, module in self._modules.items():
            if node in self._solved or any(
                own in self._modules and own not in self._solved for own in module.sources
            ):
                continue
            with suppress(TooManyNodesError):
                own = module.network
                self._solved[node] = (
                    None if module.is_plain else winner(own, orders(own), allowance).diagram()
                )

    def evaluate(self, variables: Sequence[Odds], shape: tuple[int, ...]) -> list[Odds]:
        """By root, once it is solved. The variables are independent, and `shape` is that of the times."""
        return self._evaluated(variables, shape)[WHOLE]

    def rest(self, variables: Sequence[Odds], shape: tuple[int, ...]) -> tuple[Network, list[Odds]]:
        """What is not solved, and the odds of its variables."""
        found = self._evaluated(variables, shape)
        module = module_at(self._network, WHOLE, found)
        return module.network, [found[node][0] for node in module.sources]

    def _evaluated(self, variables: Sequence[Odds], shape: tuple[int, ...]) -> dict[int, list[Odds]]:
        found = {node: [odds] for node, odds in enumerate(variables, start=1)}
        for node, built in self._solved.items():
            module = self._modules[node]
            inputs = [found[own][0] for own in module.sources]
            found[node] = (
                built[0].evaluate_edges(built[1], inputs, shape) if built else _plain(module, inputs, shape)
            )
        return found


def _plain(module: Module, inputs: list[Odds], shape: tuple[int, ...]) -> list[Odds]:
    network, by_node = module.network, [Odds(np.ones(shape), np.zeros(shape)), *inputs]

    def odds_of(literal: int) -> Odds:
        return by_node[literal >> 1].negated() if literal & 1 else by_node[literal >> 1]

    if len(network.inputs) > len(by_node):
        read = network.inputs[-1]
        by_node.append(at_least(network.thresholds[-1] or len(read), [*map(odds_of, read)]))
    return [*map(odds_of, network.roots)]
