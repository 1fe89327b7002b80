"""The chances of a network's roots, module by module: a formula where that will do, and else a diagram."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ftsim.numerics.diagrams.ordering import orders
from ftsim.numerics.diagrams.race import race
from ftsim.numerics.logic.modules import Module, modules_of
from ftsim.numerics.logic.network import Network
from ftsim.numerics.odds import Odds, at_least


class Modular:
    def __init__(self, network: Network) -> None:
        self._modules = modules_of(network)
        self._diagrams = {
            own.node: race(own.network, orders(own.network)) for own in self._modules if not own.is_plain
        }

    def evaluate(self, variables: Sequence[Odds], shape: tuple[int, ...]) -> list[Odds]:
        """By root, for independent variables. `shape` is that of the times."""
        found = dict(enumerate(variables, start=1))
        for module in self._modules:
            inputs = [found[node] for node in module.sources]
            if module.is_plain:
                roots = plain_roots(module, inputs, shape)
            else:
                diagram, edges = self._diagrams[module.node]
                roots = diagram.evaluate_edges(edges, inputs, shape)
            found[module.node] = roots[0]
        return roots


def plain_roots(module: Module, inputs: list[Odds], shape: tuple[int, ...]) -> list[Odds]:
    network, by_node = module.network, [Odds(np.ones(shape), np.zeros(shape)), *inputs]

    def odds_of(literal: int) -> Odds:
        return by_node[literal >> 1].negated() if literal & 1 else by_node[literal >> 1]

    if len(network.inputs) > len(by_node):
        read = network.inputs[-1]
        by_node.append(at_least(network.thresholds[-1] or len(read), [*map(odds_of, read)]))
    return [*map(odds_of, network.roots)]
