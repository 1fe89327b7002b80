"""Families of sets as a zero-suppressed decision diagram, and the minimal ones of a BDD (Rauzy 1993)."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import zip_longest

from ftsim.numerics.diagrams.diagram import Diagram
from ftsim.numerics.logic.network import FALSE, TRUE
from ftsim.support import progress
from ftsim.support.errors import LimitError
from ftsim.support.graphs import postorder

NONE, EMPTY = 0, 1  # no set at all, and only the empty set
MOST_STEPS = 20_000_000


class MinimalSets:
    """The minimal sets of variables that make a diagram true when just they are. With `dual`, those that
    make it false when just they are false. A node's level is that of its variable in the diagram.

    It is much quicker if the diagram is known to be `monotone`.
    """

    def __init__(self, diagram: Diagram, dual: bool = False, monotone: bool = False) -> None:
        self._monotone = monotone
        self.variables = [variable for variable, _, _ in reversed(diagram.levels)]  # by level
        level = {variable: at for at, variable in enumerate(self.variables)}
        self.nodes = [(len(level), NONE, NONE)] * 2  # (level, without the variable, with it)
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._without: dict[tuple[int, int], int] = {}
        tested, (low, high) = (
            diagram.variable.tolist(),
            (diagram.low.tolist(), diagram.high.tolist())[:: -1 if dual else 1],
        )
        found, root = {TRUE: EMPTY, FALSE: NONE}, diagram.root ^ dual

        def branches(edge: int) -> tuple[int, ...]:
            return () if edge < 2 else (low[edge // 2] ^ edge % 2, high[edge // 2] ^ edge % 2)

        for done, edge in enumerate(postorder([root], branches)):
            if edge >= 2:
                rest, added = (found[branch] for branch in branches(edge))
                found[edge] = self._node(level[tested[edge // 2]], rest, self._drop_supersets(added, rest))
            if done % 2000 == 1999:
                progress.report("finding minimal sets", done)
        self.root = found[root]
        self._without.clear()

    def _node(self, level: int, rest: int, added: int) -> int:
        if added == NONE:
            return rest
        number = self._numbers.setdefault((level, rest, added), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append((level, rest, added))
        return number

    def _known(self, family: int, others: int) -> int | None:
        if others == NONE or family == NONE:
            return family
        if others in (EMPTY, family):
            return NONE
        return EMPTY if family == EMPTY else self._without.get((family, others))  # `others` is minimal too

    def _drop_supersets(self, family: int, others: int) -> int:
        """The sets of the family that hold none of the others.

        In a monotone diagram, a minimal set of the high branch can hold one of the low branch only by being it.
        """
        nodes, known, stack = self.nodes, self._known, [(family, others)]
        while (result := known(family, others)) is None:
            pair = own, other = stack[-1]
            (level, rest, added), (other_level, other_rest, other_added) = nodes[own], nodes[other]
            if level > other_level:
                found = known(*(needed := (own, other_rest)))
            else:
                same = level == other_level
                kept = known(*(needed := (added, other_added))) if same else added
                if kept is not None and not self._monotone:
                    kept = known(*(needed := (kept, other_rest if same else other)))
                left = kept if kept is None else known(*(needed := (rest, other_rest if same else other)))
                found = None if left is None or kept is None else self._node(level, left, kept)
            if found is None:
                stack.append(needed)
                continue
            self._without[pair] = found
            stack.pop()
            if len(self._without) > MOST_STEPS:
                raise LimitError(
                    "there are too many minimal sets to represent",
                    fix="Ask for a part of the tree with --event.",
                )
        return result

    @cached_property
    def inner(self) -> list[int]:
        """The nodes in use, each after its branches."""
        reached = postorder([self.root], lambda node: self.nodes[node][1:] if node > EMPTY else ())
        return [node for node in reached if node > EMPTY]

    @cached_property
    def smallest(self) -> dict[int, int]:
        """By node, the size of its smallest set."""
        found = {NONE: len(self.variables) + 1, EMPTY: 0}
        for node in self.inner:
            _, rest, added = self.nodes[node]
            found[node] = min(found[rest], 1 + found[added])
        return found

    def counts(self) -> list[int]:
        """By order."""
        counts: dict[int, list[int]] = {NONE: [], EMPTY: [1]}
        for node in self.inner:
            _, rest, added = self.nodes[node]
            counts[node] = [a + b for a, b in zip_longest(counts[rest], [0, *counts[added]], fillvalue=0)]
        return counts[self.root]

    def likeliest(self, chances: Sequence[float], most: int | None) -> Iterator[tuple[float, list[int]]]:
        """The sets of at most so many variables with their products of `chances`, the greatest first."""
        best, smallest = {NONE: -1.0, EMPTY: 1.0}, self.smallest
        for node in self.inner:
            level, rest, added = self.nodes[node]
            best[node] = max(best[rest], chances[self.variables[level]] * best[added])
        # Near ties go to the smaller set, and then to the branch that is further on.
        heap: list[tuple[float, int, int, int, float, tuple[int, ...]]] = []
        if self.root != NONE:
            heap.append((0.0, 0, 0, self.root, 1.0, ()))
        while heap:
            *_, node, product, chosen = heapq.heappop(heap)
            if node == EMPTY:
                yield product, list(chosen)
                continue
            level, rest, added = self.nodes[node]
            variable = self.variables[level]
            for branch, own, members in (
                (rest, product, chosen),
                (added, product * chances[variable], (*chosen, variable)),
            ):
                if branch != NONE and (most is None or len(members) + smallest[branch] <= most):
                    rank = (
                        -float(f"{own * best[branch]:.12g}"),
                        len(members) + smallest[branch],
                        -self.nodes[branch][0],
                    )
                    heapq.heappush(heap, (*rank, branch, own, members))

    def shares(self, chances: Sequence[float]) -> dict[int, float]:
        """For each variable, the part of the sum of all sets' products that the sets with it make up."""
        below, above, own = (
            {NONE: 0.0, EMPTY: 1.0},
            dict.fromkeys([NONE, EMPTY, *self.inner], 0.0),
            dict[int, float](),
        )
        for node in self.inner:
            level, rest, added = self.nodes[node]
            below[node] = below[rest] + chances[self.variables[level]] * below[added]
        above[self.root] = 1 / below[self.root] if below[self.root] else 0.0
        for node in reversed(self.inner):
            level, rest, added = self.nodes[node]
            variable, through = self.variables[level], above[node] * chances[self.variables[level]]
            above[rest] += above[node]
            above[added] += through
            own[variable] = own.get(variable, 0.0) + through * below[added]
        return own
