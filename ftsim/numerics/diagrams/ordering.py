"""Variable orders. No one heuristic suits every tree, and a diagram's size can differ a thousandfold."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from ftsim.support.graphs import postorder

Inputs = Callable[[int], Sequence[int]]  # of a gate; a leaf has none
Heuristic = Callable[[int, Inputs], list[int]]  # gives at least all leaves

_MOST_WEIGHINGS = 300


def depth_first(root: int, inputs: Inputs) -> list[int]:
    """As the model was written, which keeps related events together."""
    return postorder([root], inputs)


def largest_first(root: int, inputs: Inputs) -> list[int]:
    """Depth first, taking the input with the most leaves first, and of equal ones the most read."""
    nodes = postorder([root], inputs)
    readers, leaves = Counter(read for node in nodes for read in inputs(node)), dict[int, int]()
    for bit, node in enumerate(nodes):
        leaves[node] = 0 if inputs(node) else 1 << bit
        for read in inputs(node):
            leaves[node] |= leaves.get(read, 0)
    rank = {node: (-leaves[node].bit_count(), -readers[node]) for node in nodes}
    return postorder([root], lambda node: sorted(inputs(node), key=rank.__getitem__))


def most_influential_first(root: int, inputs: Inputs) -> list[int]:
    """After Minato: a weight flows down from the root, shared evenly among the inputs not yet placed.

    The heaviest leaf is placed, and the rest are weighed again.
    """
    nodes = postorder([root], inputs)
    number = {node: at for at, node in enumerate(nodes)}
    layers = _layers([[number[read] for read in inputs(node)] for node in nodes])
    waiting, order = np.array([not inputs(node) for node in nodes]), list[int]()
    batch = 1 + int(waiting.sum()) // _MOST_WEIGHINGS
    while waiting.any():
        live, weight = waiting.astype(float), np.zeros(len(nodes))
        for gates, reads in layers:
            np.add.at(live, gates, live[reads] > 0)
        weight[-1] = 1
        for gates, reads in reversed(layers):
            np.add.at(weight, reads, weight[gates] / np.maximum(live[gates], 1))
        candidates = np.flatnonzero(waiting)
        heaviest = candidates[np.argsort(-weight[candidates], kind="stable")[:batch]]
        waiting[heaviest] = False
        order += [nodes[at] for at in heaviest]
    return order


def _layers(inputs: list[list[int]]) -> list[np.ndarray]:
    """The edges as (gates, inputs), by the gate's height. An edge that closes a cycle is left out."""
    heights, edges = list[int](), dict[int, list[tuple[int, int]]]()
    for gate, reads in enumerate(inputs):
        earlier = [read for read in reads if read < gate]
        heights.append(1 + max((heights[read] for read in earlier), default=0))
        edges.setdefault(heights[gate], []).extend((gate, read) for read in earlier)
    return [np.array(edges[height]).T for height in sorted(edges) if edges[height]]
