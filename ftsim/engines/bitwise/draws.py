"""Draws the variables of a network, and counts the draws in which its root holds. A bit is one draw."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ftsim.numerics.arrays import Mask
from ftsim.numerics.diagrams.diagram import Diagram
from ftsim.numerics.diagrams.program import Program
from ftsim.numerics.logic.network import TRUE
from ftsim.numerics.odds import Odds

Bits = NDArray[np.uint64]

_WORD = 64
_SPARSE = 0.05  # below this chance it is quicker to draw where the bits are


class Region:
    """The outcomes in which a diagram holds, for one set of chances by variable."""

    def __init__(self, diagram: Diagram, chances: Odds) -> None:
        self.diagram, self._chances = diagram, chances
        self._holds = diagram.values(chances.down[:, None], chances.up[:, None])[:, 0]
        self.chance = float(self._holds[diagram.root])

    @classmethod
    def everything(cls, chances: Odds) -> Region:
        return cls(Diagram(np.array([-1]), np.array([TRUE]), np.array([TRUE]), TRUE), chances)

    def draw(self, runs: int, random: Generator) -> list[Bits]:
        """By variable, exactly as chance has it, given that the outcome lies in the region.

        Each draw walks down the diagram to true. A variable that its path skips is free.
        """
        found: dict[int, Bits] = {}
        low, high = self.diagram.both_ways
        edges = np.full(runs, self.diagram.root)
        for variable, first, _ in reversed(self.diagram.levels):
            here = np.flatnonzero(edges >= 2 * first)
            own = edges[here]
            is_down = (
                random.random(len(own)) * self._holds[own]
                < self._chances.down[variable] * self._holds[high[own]]
            )
            edges[here] = np.where(is_down, high[own], low[own])
            row = self._free(variable, runs, random)
            row[here] = is_down
            found[variable] = _packed(row)
        return [
            found[variable] if variable in found else _packed(self._free(variable, runs, random))
            for variable in range(len(self._chances.down))
        ]

    def _free(self, variable: int, runs: int, random: Generator) -> Mask:
        down, up = (float(side[variable]) for side in self._chances)
        if min(down, up) >= _SPARSE:
            return random.random(runs) < down
        row = np.full(runs, down > up)
        row[random.choice(runs, random.binomial(runs, min(down, up)), replace=False, shuffle=False)] = (
            down < up
        )
        return row


def _packed(row: Mask) -> Bits:
    packed = np.zeros(-(-len(row) // _WORD) * 8, np.uint8)
    packed[: -(-len(row) // 8)] = np.packbits(row)
    return packed.view(np.uint64)


def count_hits(program: Program, variables: list[Bits], runs: int) -> int:
    """The constant true has no bits beyond the last draw, and so nor has anything that is negated against it."""
    true = _packed(np.ones(runs, bool))
    registers = [true, *(variables[own] for own in program.order)]

    def bits(operand: int) -> Bits:
        return registers[operand >> 1] ^ true if operand & 1 else registers[operand >> 1]

    for first, second in zip(program.operands[::2], program.operands[1::2], strict=True):
        registers.append(bits(first) & bits(second))
    return int(np.bitwise_count(bits(program.results[0])).sum())
