"""Keys under which equal parts of a circuit are solved once."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

from ftsim.plan.circuit import Circuit
from ftsim.support.graphs import postorder


def signature(
    circuit: Circuit, roots: list[int], leaves: Mapping[int, Hashable]
) -> tuple[Hashable, list[int]]:
    """A full description of what the roots need, down to the leaves, and the nodes in its order.

    Equal descriptions mean equal parts. Equal parts nearly always get equal descriptions, since
    interchangeable neighbours are visited in an order that depends on their shape alone.
    """

    def inputs(node: int) -> list[int]:
        return [] if node in leaves else circuit[node].inputs

    def own(node: int) -> Hashable:
        return leaves[node] if node in leaves else (circuit[node].kind, circuit[node].detail)

    shape: dict[int, int] = {}
    nodes = postorder(roots, lambda node: () if node in leaves else circuit.needs(node))
    for node in postorder(nodes, inputs):
        shape[node] = hash((own(node), *sorted(shape.get(read, 0) for read in inputs(node))))
    neighbours: dict[int, list[int]] = {node: [] for node in nodes}
    for node in nodes:
        if node not in leaves:
            found = circuit[node]
            ranked = sorted((found.position(at), shape[read], read) for at, read in enumerate(found.inputs))
            neighbours[node] = [read for _, _, read in ranked] + sorted(found.ties, key=shape.__getitem__)
    nodes = postorder(roots, neighbours.__getitem__)
    number = {node: at for at, node in enumerate(nodes)}
    described = tuple((own(n), len(inputs(n)), *[number[other] for other in neighbours[n]]) for n in nodes)
    return (described, *[number[root] for root in roots]), nodes
