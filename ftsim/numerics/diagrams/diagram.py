"""A finished BDD as flat arrays, evaluated for many times at once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ftsim.numerics.arrays import Indices, Vector
from ftsim.numerics.logic.network import FALSE, TRUE
from ftsim.numerics.odds import Odds
from ftsim.support.errors import LimitError

_CELLS = 2**24  # of the table of values, at one time


class TooManyNodesError(LimitError):
    pass


def too_many_nodes(limit: int) -> TooManyNodesError:
    return TooManyNodesError(
        f"the decision diagram needs more than {limit:,} nodes", fix="Use `ftsim simulate`."
    )


@dataclass
class Diagram:
    """Node 0 is the terminal, and the others follow from the lowest level up.

    An edge is twice its node's number, plus 1 if it negates it.
    """

    variable: Indices
    low: Indices
    high: Indices
    root: int

    def __len__(self) -> int:
        return len(self.variable) - 1

    @cached_property
    def levels(self) -> list[tuple[int, int, int]]:
        """For each variable, from the bottom: it, and the range of its nodes."""
        bounds = [*(np.flatnonzero(np.diff(self.variable)) + 1).tolist(), len(self.variable)]
        return [(int(self.variable[first]), first, last) for first, last in pairwise(bounds)]

    def values(self, down: Vector, up: Vector) -> Vector:
        """By edge and column, the chance that it holds, given the chances by variable and column."""
        values = np.empty((2 * len(self.variable), down.shape[1]))
        values[TRUE], values[FALSE] = 1, 0
        low, high = self.both_ways
        for variable, first, last in self.levels:
            edges = slice(2 * first, 2 * last)
            values[edges] = down[variable] * values[high[edges]] + up[variable] * values[low[edges]]
        return values

    @cached_property
    def both_ways(self) -> tuple[Indices, Indices]:
        """The successors of each edge. A negation has its own value, so no 1 - x is needed."""
        low, high = (np.column_stack([edges, edges ^ 1]).ravel() for edges in (self.low, self.high))
        return low, high

    def evaluate(self, variables: Sequence[Odds], shape: tuple[int, ...]) -> Odds:
        """`shape` is that of the times."""
        return self.evaluate_edges([self.root], variables, shape)[0]

    def evaluate_edges(
        self, edges: Sequence[int], variables: Sequence[Odds], shape: tuple[int, ...]
    ) -> list[Odds]:
        shape = np.broadcast_shapes(shape, *{np.shape(odds.down) for odds in variables})
        down, up = np.empty((2, len(variables), *shape))
        for number, odds in enumerate(variables):
            down[number], up[number] = odds
        down, up = (array.reshape(len(variables), math.prod(shape)) for array in (down, up))
        step = max(1, _CELLS // (2 * len(self.variable)))
        wanted = [edge ^ sign for edge in edges for sign in (0, 1)]
        chunks = [
            self.values(down[:, at : at + step], up[:, at : at + step])[wanted]
            for at in range(0, down.shape[1], step)
        ]
        return [Odds(*pair) for pair in np.concatenate(chunks, axis=1).reshape(len(edges), 2, *shape)]
