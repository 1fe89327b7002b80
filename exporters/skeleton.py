"""The static gates at the top of a tree, over leaves that are independent of each other.

A leaf is a basic event, or a module that holds all that is dynamic, repaired together or negated in it.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, reduce
from typing import NamedTuple

from ftsim.model.elements import BasicEvent, Dependency, Maintenance, Negation, Vote
from ftsim.model.laws import Fixed
from ftsim.model.tree import Tree
from ftsim.support.graphs import Partition, postorder


class Skeleton(NamedTuple):
    gates: list[Vote]  # each after its inputs
    leaves: list[str]


def skeleton(tree: Tree) -> Skeleton:
    """Leaves that share anything give way to the lowest gate through which the top sees them all."""
    forced = {name for dependency in tree.all(Dependency) for name in dependency.targets}
    static = {g.name: g for g in tree.all(Vote) if 0 < g.threshold <= len(g.inputs) and g.name not in forced}
    entangled = entangled_names(tree)
    # A visit at known times ties nothing by itself.
    scheduled = {v.name for v in tree.all(Maintenance) if v.period is None or isinstance(v.period, Fixed)}

    @cache
    def influences(leaf: str) -> Iterable[str]:
        below = tree.below(leaf)
        return tree.relevant(leaf).elements.keys() - scheduled if entangled & below else below

    while True:
        order = postorder([tree.top], lambda name: static[name].inputs if name in static else ())
        gates = [static[name] for name in order if name in static]
        leaves = [name for name in order if name not in static]
        overlaps = _overlaps({leaf: influences(leaf) for leaf in leaves})
        if not overlaps:
            return Skeleton(gates, leaves)
        dominators = _Dominators(tree.top, gates)
        for group in overlaps:
            static.pop(reduce(dominators.common, group), None)


def entangled_names(tree: Tree) -> set[str]:
    """All that an element other than a static gate reads or acts on, and all that can lie dormant."""
    others = (e.name for e in tree.elements.values() if not isinstance(e, BasicEvent | Vote | Negation))
    return tree.below(*others) | set(tree.standby.module)


def _overlaps(influences: dict[str, Iterable[str]]) -> list[list[str]]:
    together, first_leaf = Partition[str](), dict[str, str]()
    for leaf, names in influences.items():
        for name in names:
            together.join(first_leaf.setdefault(name, leaf), leaf)
    return [group for group in together.groups(influences) if len(group) > 1]


class _Dominators:
    """A gate dominates a node if every path from the top to the node passes through it."""

    def __init__(self, top: str, gates: list[Vote]) -> None:
        self._above, self._depth = {top: top}, {top: 0}
        for gate in reversed(gates):
            for name in gate.inputs:
                above = self.common(self._above.get(name, gate.name), gate.name)
                self._above[name], self._depth[name] = above, self._depth[above] + 1

    def common(self, first: str, second: str) -> str:
        while first != second:
            if self._depth[first] < self._depth[second]:
                first, second = second, first
            first = self._above[first]
        return first
