"""Encloses logic whose diagram is too large between two small ones.

Each operation has an inner result, which implies the true one, and an outer result, which the true one implies.
They stay small because their least weighty branches are cut to false and to true. That holds whatever the
chances are, which only decide where to cut.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ftsim.numerics.arrays import Indices, Vector
from ftsim.numerics.diagrams.builder import Builder
from ftsim.numerics.diagrams.diagram import Diagram, too_many_nodes
from ftsim.numerics.diagrams.kernel import DONE, DUE, NODE, Table, Words, branches, node_for
from ftsim.numerics.diagrams.program import Program
from ftsim.numerics.logic.network import FALSE, TRUE
from ftsim.numerics.odds import Odds
from ftsim.support import limits, progress
from ftsim.support.jit import kernel
from ftsim.support.jit.entry import Entry

_LAP = 500_000  # steps between two reports
_LEEWAY = 50
_SURVEY, _REBUILD = range(2)


def enclosing(program: Program, chances: Odds, size: int) -> tuple[Diagram, list[int]]:
    """A diagram with the inner and the outer edge of each root in turn.

    `chances` are by variable. Two large operands are cut down to `size` nodes each.
    """
    doubled = _doubled(program)
    builder = Builder(doubled)
    pruner = _Pruner(builder, Odds(*(side[list(program.order)] for side in chances)))
    for done in range(builder.operations):
        smaller, larger = sorted(
            (own >> 1 for own in doubled.operands[2 * done : 2 * done + 2]), key=pruner.size
        )
        pruner.cut(smaller, size)
        # An operation costs at most the product of the sizes, so beside a small operand the other may stay large.
        pruner.cut(larger, min(size * size // max(pruner.size(smaller), 1), _LEEWAY * size))
        builder.table.state[DUE] = done + 1
        while builder.table.state[DONE] <= done:
            progress.report("bounding a decision diagram", done, builder.operations)
            builder.advance(builder.steps + _LAP, limits.BDD_NODES)
            if builder.is_too_large:
                raise too_many_nodes(limits.BDD_NODES)
    return builder.diagram()


def _doubled(program: Program) -> Program:
    """Each operation becomes an inner one and then an outer one. A negation changes sides."""
    first = len(program.order) + 1

    def moved(operand: int, is_outer: int) -> int:
        register, sign = divmod(operand, 2)
        return operand if register < first else 2 * (2 * register - first + (is_outer ^ sign)) + sign

    pairs = zip(program.operands[::2], program.operands[1::2], strict=True)
    operands = [moved(own, side) for pair in pairs for side in (0, 1) for own in pair]
    results = [moved(own, side) for own in program.results for side in (0, 1)]
    return Program(program.order, operands, [2 * end for end in program.ends], results)


class _Sheet(NamedTuple):
    """The edges of one function, a line for each, after the lines of its branches. The constants come first."""

    down: Vector  # by level
    up: Vector
    lines: Words  # by edge; 0 between two surveys
    edges: Words  # by line, as are the others
    lows: Words
    highs: Words
    holds: Vector  # the chance that it is true
    reach: Vector  # the chance of getting to it
    length: Indices


class _Pruner:
    def __init__(self, builder: Builder, chances: Odds) -> None:
        self._builder, self._chances, self._first = builder, chances, len(builder.order) + 1
        self._sizes = dict.fromkeys(range(self._first), 1)  # by register
        self._sheet = self._blank(0)

    def _blank(self, edges: int) -> _Sheet:
        lines, own, lows, highs = np.zeros((4, edges), np.int32)
        holds, reach = np.zeros((2, edges))
        return _Sheet(*self._chances, lines, own, lows, highs, holds, reach, np.zeros(1, np.intp))

    def _is_outer(self, register: int) -> int:
        return (register - self._first) % 2

    def _survey(self, register: int) -> int:
        """An outer function is listed as its negation, so that cuts always go to false. Gives the size."""
        edge = int(self._builder.table.registers[register]) ^ self._is_outer(register)
        if edge <= FALSE:
            return 0
        if len(self._sheet.lines) < 2 * self._builder.nodes:
            self._sheet = self._blank(4 * self._builder.nodes)
        _work(self._builder.table, self._sheet, _SURVEY, edge)
        return int(self._sheet.length[0]) - 2

    def size(self, register: int) -> int:
        if register not in self._sizes:
            self._sizes[register] = self._survey(register)
        return self._sizes[register]

    def cut(self, register: int, size: int) -> None:
        if self.size(register) <= size:
            return
        lines, sheet = slice(2, 2 + self._survey(register)), self._sheet
        losses = sheet.reach[lines] * sheet.holds[lines]
        sheet.edges[lines][np.argpartition(losses, -size)[:-size]] = FALSE
        self._builder.make_room(size)
        _work(self._builder.table, sheet, _REBUILD, 0)
        self._builder.table.registers[register] = sheet.edges[lines][-1] ^ self._is_outer(register)
        del self._sizes[register]


@kernel
def _list_edges(table: Table, sheet: _Sheet, root: int) -> None:
    stack, lines, depth, line = table.stack, sheet.lines, 1, 2
    stack[0], lines[FALSE], sheet.edges[FALSE], sheet.holds[TRUE] = root, FALSE, FALSE, 1.0
    while depth:
        edge = stack[depth - 1]
        level = table.nodes[NODE * (edge >> 1)]
        low, high = branches(table, edge, level)
        waiting = low if low and not lines[low] else high if high and not lines[high] else 0
        if waiting:
            stack[depth], depth = waiting, depth + 1
            continue
        low, high = lines[low], lines[high]
        lines[edge], sheet.edges[line], sheet.lows[line], sheet.highs[line] = line, edge, low, high
        sheet.holds[line] = sheet.up[level] * sheet.holds[low] + sheet.down[level] * sheet.holds[high]
        sheet.reach[line], line, depth = 0.0, line + 1, depth - 1
    sheet.length[0] = line


@kernel
def _spread_reach(table: Table, sheet: _Sheet) -> None:
    reach = sheet.reach
    reach[sheet.length[0] - 1] = 1.0
    for line in range(sheet.length[0] - 1, 1, -1):
        level = table.nodes[NODE * (sheet.edges[line] >> 1)]
        reach[sheet.lows[line]] += reach[line] * sheet.up[level]
        reach[sheet.highs[line]] += reach[line] * sheet.down[level]
        sheet.lines[sheet.edges[line]] = 0


@kernel
def _rebuild(table: Table, sheet: _Sheet) -> None:
    """Over the edges that have been cut to false."""
    edges = sheet.edges
    for line in range(2, sheet.length[0]):
        if edges[line] != FALSE:
            level = table.nodes[NODE * (edges[line] >> 1)]
            edges[line] = node_for(table, level, edges[sheet.lows[line]], edges[sheet.highs[line]])


def _prune(table: Table, sheet: _Sheet, task: int, root: int) -> None:
    if task == _SURVEY:
        _list_edges(table, sheet, root)
        _spread_reach(table, sheet)
    else:
        _rebuild(table, sheet)


_work = Entry(_prune)
