"""Variable orders. No one heuristic suits every tree, and a diagram's size can differ a thousandfold."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from ftsim.numerics.arrays import Indices
from ftsim.numerics.logic.modules import WHOLE, modules_of
from ftsim.numerics.logic.network import Network
from ftsim.support.graphs import postorder

_WEIGHINGS = 30
_PULLS = 30
_WIDE = 40  # inputs; more are not ranked anew after each one


class Graph:
    """A network without its signs. The last node stands above the roots."""

    def __init__(self, network: Network) -> None:
        self.variables = network.variables
        self.inputs = [
            [own >> 1 for own in inputs if own >> 1] for inputs in (*network.inputs, network.roots)
        ]
        self.top = len(network.inputs)

    @cached_property
    def readers(self) -> Counter[int]:
        return Counter(read for inputs in self.inputs for read in inputs)

    @cached_property
    def supports(self) -> list[int]:
        """By node, a bit for each variable below it."""
        found = [1 << node for node in range(self.variables + 1)]
        for inputs in self.inputs[self.variables + 1 :]:
            found.append(0)
            for read in inputs:
                found[-1] |= found[read]
        return found

    def order(self, heuristic: Heuristic) -> list[int]:
        """Of the variables that the roots need."""
        return [node - 1 for node in heuristic(self) if 0 < node <= self.variables]


Heuristic = Callable[[Graph], list[int]]  # gives nodes, and among them all variables


def as_written(graph: Graph) -> list[int]:
    """Depth first, which keeps related events together."""
    return postorder([graph.top], graph.inputs.__getitem__)


def backwards(graph: Graph) -> list[int]:
    return postorder([graph.top], lambda node: graph.inputs[node][::-1])


def most_settled_first(graph: Graph) -> list[int]:
    """Depth first, into the input with the least share of variables yet to place, and of such the most read."""
    supports, readers, placed = graph.supports, graph.readers, 0

    def rank(node: int) -> tuple[float, int, int]:
        size = supports[node].bit_count()
        return (supports[node] & ~placed).bit_count() / size, -readers[node], -size

    def ranked(node: int) -> Iterator[int]:
        nonlocal placed
        placed |= supports[node] if node <= graph.variables else 0
        waiting = sorted(graph.inputs[node], key=rank)[::-1]
        while waiting:
            yield waiting.pop()
            if len(waiting) < _WIDE:
                waiting.sort(key=rank, reverse=True)

    return postorder([graph.top], ranked)


def drawn_together(graph: Graph) -> list[int]:
    """FORCE, after Aloul, Markov and Sakallah: each node moves to the mean of the centres of its gates."""
    supports, readers, size = graph.supports, graph.readers, graph.top + 1
    start = postorder(
        [graph.top],
        lambda node: sorted(
            graph.inputs[node], key=lambda read: (-readers[read], -supports[read].bit_count())
        ),
    )
    pairs = [
        (gate, node) for gate in start[:-1] if graph.inputs[gate] for node in (gate, *graph.inputs[gate])
    ]
    gates, nodes = np.array(pairs, int).reshape(-1, 2).T
    widths, degrees = (np.maximum(np.bincount(side, minlength=size), 1) for side in (gates, nodes))
    places, order = np.zeros(size), np.array(start)
    for _ in range(_PULLS):
        places[order] = np.arange(len(order))
        centres = np.bincount(gates, places[nodes], size) / widths
        pulls = np.bincount(nodes, centres[gates], size) / degrees
        order = order[np.argsort(pulls[order], kind="stable")]
    return [int(node) for node in order]


def most_influential_first(graph: Graph) -> list[int]:
    """After Minato: a weight flows down from the top, shared evenly among the inputs not yet placed.

    The heaviest variables are placed, and the rest are weighed again.
    """
    nodes, size = as_written(graph), graph.top + 1
    layers, order = _layers(graph, nodes), list[int]()
    waiting = np.array([node for node in nodes if node <= graph.variables], int)
    batch = 1 + len(waiting) // _WEIGHINGS
    while len(waiting):
        live, weight = np.zeros((2, size))
        live[waiting] = weight[graph.top] = 1
        for gates, reads in layers:
            np.add.at(live, gates, np.sign(live[reads]))
        shares = np.maximum(live, 1)
        for gates, reads in reversed(layers):
            np.add.at(weight, reads, weight[gates] / shares[gates])
        heaviest = np.argsort(-weight[waiting], kind="stable")[:batch]
        order += waiting[heaviest].tolist()
        waiting = np.delete(waiting, heaviest)
    return order


def _layers(graph: Graph, nodes: list[int]) -> list[Indices]:
    """The edges as (gates, inputs), by the gate's height."""
    heights, edges = dict[int, int](), dict[int, list[tuple[int, int]]]()
    for node in nodes:
        heights[node] = 1 + max((heights[read] for read in graph.inputs[node]), default=0)
        edges.setdefault(heights[node], []).extend((node, read) for read in graph.inputs[node])
    return [np.array(edges[height]).T for height in sorted(edges) if edges[height]]


HEURISTICS: tuple[Heuristic, ...] = (
    as_written,
    drawn_together,
    most_settled_first,
    most_influential_first,
    backwards,
)


def orders(network: Network) -> Iterator[list[int]]:
    return map(Graph(network).order, HEURISTICS)


def orders_by_module(network: Network) -> Iterator[list[int]]:
    """For a network that has modules, whose variables stay together."""
    graphs = [(module, Graph(module.network)) for module in modules_of(network)]
    for heuristic in HEURISTICS:
        below: dict[int, list[int]] = {node: [] for node in range(1, network.variables + 1)}
        for module, graph in graphs:
            order = graph.order(as_written if module.is_plain else heuristic)
            below[module.node] = [module.sources[at] for at in order]
        yield [node - 1 for node in postorder([WHOLE], below.__getitem__) if 0 < node <= network.variables]
