"""Finds interchangeable blocks of nodes from structure alone."""

from __future__ import annotations

import heapq
from collections.abc import Hashable, Iterable, Mapping

from ftsim.plan.circuit import Circuit
from ftsim.support import progress

# Blocks in matching order. Swapping any two, and moving nothing else, leaves the circuit as it is.
Family = list[list[int]]
Position = tuple[int, ...]  # of a node in the order that lines up equal blocks
Edges = Mapping[int, list[tuple[int, int]]]  # by node: (label, neighbour), in both directions


def find_families(circuit: Circuit, nodes: list[int], marks: Mapping[int, Hashable]) -> list[Family]:
    """The families among these nodes, inner ones first.

    A mark stands in for a node's kind and detail. A node whose needs are not listed is a leaf.
    """
    edges = _edges(circuit, nodes)
    colours = _Colouring(edges, {n: marks.get(n, (circuit[n].kind, circuit[n].detail)) for n in nodes})
    order: dict[int, Position] = {node: (position,) for position, node in enumerate(nodes)}
    families: list[Family] = []
    while alike := colours.smallest_class():
        progress.report("looking for symmetry", len(families))
        seeds = sorted(alike, key=order.__getitem__)
        for family in _matched(edges, colours, _territories(edges, colours, seeds), order):
            families.append(family)
            leading = [order[node] for node in family[0]]
            for position, block in enumerate(family):  # so that inner families line up in every block
                order.update((node, (*key, position)) for node, key in zip(block, leading, strict=True))
        colours.single_out([[seed] for seed in seeds])
    return [_in_order(family, order) for family in reversed(families)]


def _in_order(family: Family, order: Mapping[int, Position]) -> Family:
    positions = sorted(range(len(family[0])), key=lambda position: order[family[0][position]])
    return [[block[position] for position in positions] for block in family]


def _edges(circuit: Circuit, nodes: list[int]) -> Edges:
    edges: dict[int, list[tuple[int, int]]] = {node: [] for node in nodes}
    for node in nodes:
        found = circuit[node]
        labelled = [(1 + found.position(at), read) for at, read in enumerate(found.inputs)]
        labelled += [(3, tie) for tie in found.ties]
        if all(other in edges for _, other in labelled):
            for label, other in labelled:
                edges[node].append((label, other))
                edges[other].append((-label, node))
    return edges


class _Colouring:
    """The coarsest partition in which nodes of one colour have equally coloured neighbours."""

    def __init__(self, edges: Edges, features: Mapping[int, Hashable]) -> None:
        self._edges = edges
        self.colour: dict[int, int] = {}
        self.classes: list[set[int]] = []
        self._by_size: list[tuple[int, int]] = []
        groups: dict[Hashable, list[int]] = {}
        for node, feature in features.items():
            groups.setdefault(feature, []).append(node)
        self.single_out(groups.values())

    def is_unique(self, node: int) -> bool:
        return len(self.classes[self.colour[node]]) == 1

    def smallest_class(self) -> set[int]:
        """Of two or more nodes. Outer replicas are fewer than the inner ones that they hold."""
        while self._by_size:
            size, colour = self._by_size[0]
            if size == len(self.classes[colour]):
                return self.classes[colour]
            heapq.heappop(self._by_size)
        return set()

    def single_out(self, groups: Iterable[list[int]]) -> None:
        """Gives each group a colour of its own, and refines the rest to match."""
        while groups := list(groups):
            self._recolour(groups)
            touched = {other for group in groups for node in group for _, other in self._edges[node]}
            views: dict[int, dict[Hashable, list[int]]] = {}
            for node in sorted(touched):
                if not self.is_unique(node):
                    view = tuple(sorted([(label, self.colour[other]) for label, other in self._edges[node]]))
                    views.setdefault(self.colour[node], {}).setdefault(view, []).append(node)
            groups = []
            for colour, by_view in views.items():
                parts = sorted(by_view.values(), key=len)
                groups += parts[:-1] if sum(map(len, parts)) == len(self.classes[colour]) else parts

    def _recolour(self, groups: list[list[int]]) -> None:
        changed = set()
        for group in groups:
            for node in group:
                if node in self.colour:
                    changed.add(self.colour[node])
                    self.classes[self.colour[node]].discard(node)
                self.colour[node] = len(self.classes)
            changed.add(len(self.classes))
            self.classes.append(set(group))
        for colour in changed:
            if len(self.classes[colour]) > 1:
                heapq.heappush(self._by_size, (len(self.classes[colour]), colour))


def _territories(edges: Edges, colours: _Colouring, seeds: list[int]) -> list[list[int]]:
    """For each seed, the nodes that are nearer to it than to any other: those that would move with it."""
    blocks = [[seed] for seed in seeds]
    owner = frontier = {seed: block for block, seed in enumerate(seeds)}
    while frontier:
        claims: dict[int, int] = {}
        for node, block in frontier.items():
            for _, other in edges[node]:
                if other not in owner and not colours.is_unique(other):
                    claims[other] = block if claims.get(other, block) == block else -1
        frontier = {node: block for node, block in claims.items() if block >= 0}
        owner.update(claims)
        for node, block in frontier.items():
            blocks[block].append(node)
    return blocks


def _matched(
    edges: Edges, colours: _Colouring, blocks: list[list[int]], order: Mapping[int, Position]
) -> list[Family]:
    """Groups the blocks that match node for node, inside and in their edges to the outside."""
    block_of = {node: number for number, block in enumerate(blocks) for node in block}
    inside, features = {}, {}
    for node, number in block_of.items():
        inside[node] = [edge for edge in edges[node] if block_of.get(edge[1]) == number]
        outside = sorted(edge for edge in edges[node] if block_of.get(edge[1]) != number)
        features[node] = colours.colour[node], tuple(outside)
    local = _Colouring(inside, features)
    colour = 0
    while colour < len(local.classes):  # where a block has symmetry of its own, any match will do
        picks: dict[int, int] = {}
        for node in sorted(local.classes[colour], key=order.__getitem__):
            picks.setdefault(block_of[node], node)
        if len(picks) < len(local.classes[colour]):
            local.single_out([list(picks.values())])
        else:
            colour += 1
    by_colours: dict[tuple[int, ...], Family] = {}
    for block in blocks:
        block.sort(key=local.colour.__getitem__)
        by_colours.setdefault(tuple(local.colour[node] for node in block), []).append(block)
    return [family for family in by_colours.values() if len(family) > 1]
