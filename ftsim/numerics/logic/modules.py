"""Cuts a network into modules, which share no variables with the rest and can be solved apart."""

from __future__ import annotations

from collections.abc import Container
from functools import partial
from typing import NamedTuple

from ftsim.numerics.logic.network import Network, literal_of
from ftsim.support.graphs import find_modules, postorder

WHOLE = -1  # stands above all the roots


class Module(NamedTuple):
    node: int
    network: Network  # its own gates, all in use, over variables of its own
    sources: list[int]  # by such a variable: the variable's node or the inner module that it stands for

    @property
    def is_plain(self) -> bool:
        """Whether its roots are its variables, or one gate that reads each of them once."""
        gates = self.network.inputs[self.network.variables + 1 :]
        return not gates or (
            len(gates) == len(self.network.roots) == 1 and len(gates[0]) == len(self.sources)
        )


def modules_of(network: Network) -> list[Module]:
    """Each after those that it holds. The last is the `WHOLE`, with the network's roots."""
    stops = find_modules(WHOLE, partial(_below, network))
    found: dict[int, Module] = {}

    def inner(top: int) -> list[int]:
        found[top] = module_at(network, top, stops)
        return [node for node in found[top].sources if node > network.variables]

    return [found[node] for node in postorder([WHOLE], inner)]


def module_at(network: Network, top: int, stops: Container[int]) -> Module:
    """The gates from the top down to these nodes, which must include the variables."""
    region = postorder([top], lambda node: () if node in stops and node != top else _below(network, node))[
        :-1
    ]
    sources, gates = ([node for node in region if (node in stops) == wanted] for wanted in (True, False))
    if top == WHOLE:
        return Module(top, _part(network, sources, gates, network.roots), sources)
    return Module(top, _part(network, sources, [*gates, top], [2 * top]), sources)


def _below(network: Network, node: int) -> list[int]:
    return [own >> 1 for own in (network.roots if node == WHOLE else network.inputs[node]) if own >> 1]


def _part(network: Network, sources: list[int], gates: list[int], roots: list[int]) -> Network:
    part = Network(len(sources))
    moved = {0: 0} | {node: literal_of(at) for at, node in enumerate(sources)}
    for gate in gates:
        moved[gate] = part.like(
            network.thresholds[gate], [moved[own >> 1] ^ own & 1 for own in network.inputs[gate]]
        )
    part.roots = [moved[root >> 1] ^ root & 1 for root in roots]
    return part
