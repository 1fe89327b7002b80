"""Builds the diagrams of a module under one variable order, in as many sittings as its caller likes."""

from __future__ import annotations

import numpy as np

from ftsim.numerics.arrays import Indices, Mask
from ftsim.numerics.diagrams import kernel
from ftsim.numerics.diagrams.diagram import Diagram
from ftsim.numerics.diagrams.kernel import COUNT, DEPTH, DONE, DUE, HIGH, LOW, NODE, STEPS, Table, Words
from ftsim.numerics.diagrams.program import Program
from ftsim.numerics.logic.network import FALSE

_TIDY_FROM = 2**21  # nodes; fewer are not worth collecting
_CACHED_MEMOS = 2**20  # more no longer fit the processor's cache, and pay only in a huge table
_INTERPRETED_STEPS = 5000  # between two chances to change to compiled code


class Builder:
    def __init__(self, program: Program, room: int = 0) -> None:
        """`room`: for so many nodes at first."""
        self.order, self._program = program.order, program
        count, operands = len(self.order) + 1, np.array(self._program.operands, np.int32)
        registers = np.zeros(count + len(operands) // 2, np.int32)
        registers[:count] = 2 * np.arange(count)
        stack, state = np.zeros(kernel.FRAME * count, np.int32), np.zeros(STEPS + 1, np.int64)
        state[DUE] = len(operands) // 2
        none = np.zeros(kernel.MEMO, np.int32)
        self.table = Table(none, none, none, stack, operands, registers, state)
        rows = np.zeros((count, NODE), np.int32)
        rows[0, 0], rows[1:, 0], rows[1:, LOW] = count - 1, np.arange(count - 1), FALSE
        self._settle(rows, 1 << max(room, 8 * count + 4 * len(operands)).bit_length())
        self._crowded = _TIDY_FROM
        self.is_too_large = False

    @property
    def steps(self) -> int:
        return int(self.table.state[STEPS])

    @property
    def operations(self) -> int:
        return len(self.table.operands) // 2

    @property
    def nodes(self) -> int:
        return int(self.table.state[COUNT])

    @property
    def gates(self) -> int:
        return len(self._program.ends)

    @property
    def gates_done(self) -> int:
        return int(np.searchsorted(self._program.ends, self.table.state[DONE], side="right"))

    @property
    def is_done(self) -> bool:
        return bool(self.table.state[DONE] == self.operations)

    def advance(self, last_step: int, most_nodes: int) -> None:
        state = self.table.state
        while state[DONE] < state[DUE] and self.steps < last_step and not self.is_too_large:
            if self.nodes >= self._crowded and not state[DEPTH]:
                self._tidy()
            self.make_room(len(self.order) + 1)
            pause = last_step if kernel.work.compiled else min(last_step, self.steps + _INTERPRETED_STEPS)
            kernel.work(self.table, kernel.RUN, pause, self._crowded)
            self.is_too_large = self.nodes > most_nodes

    def make_room(self, nodes: int) -> None:
        while self.nodes + nodes >= (room := len(self.table.buckets)):
            self._settle(self._rows(), room * (4 if room < _TIDY_FROM else 2))

    def _rows(self) -> Words:
        return self.table.nodes.reshape(-1, NODE)[: self.nodes]

    def _settle(self, rows: Words, room: int) -> None:
        """Moves into a table with so much room. A memo is still found if each part of the new list repeats it."""
        nodes = np.empty(NODE * room, np.int32)
        nodes[: rows.size] = rows.ravel()
        places = max(min(room // 4, _CACHED_MEMOS), room // 8)
        memos = np.tile(self.table.memos, kernel.MEMO * places // len(self.table.memos))
        self.table = self.table._replace(nodes=nodes, buckets=np.zeros(room, np.int32), memos=memos)
        self.table.state[COUNT] = len(rows)
        kernel.work(self.table, kernel.RELINK, 0, 0)

    def _tidy(self) -> None:
        """Drops the nodes that no later operation can reach."""
        table = self.table
        wanted = np.append(table.operands[2 * table.state[DONE] :], self._program.results) >> 1
        kept = np.flatnonzero(self._below(table.registers[wanted]))
        rows, moved = self._renumbered(kept)
        table.registers[:] = moved[table.registers >> 1] | table.registers & 1
        table.memos[:] = 0
        self._settle(rows, len(table.buckets))
        self._crowded = max(_TIDY_FROM, 2 * len(rows))

    def _below(self, edges: Words) -> Mask:
        """By node, whether these edges reach it. This spoils the buckets."""
        marks = self.table.buckets[: self.nodes]
        marks[:] = 0
        marks[0] = marks[edges >> 1] = 1
        kernel.work(self.table, kernel.MARK, 0, 0)
        return marks > 0

    def _renumbered(self, kept: Indices) -> tuple[Words, Words]:
        """The rows of these nodes alone, and by old node its new edge."""
        rows, moved = self._rows().take(kept, axis=0), np.zeros(self.nodes, np.int32)
        moved[kept] = np.arange(0, 2 * len(kept), 2)
        for side in (LOW, HIGH):
            rows[:, side] = moved[rows[:, side] >> 1] | rows[:, side] & 1
        return rows, moved

    def diagram(self) -> tuple[Diagram, list[int]]:
        """Once it is done: one diagram with the nodes of all the roots, and their edges. Its own root is the first."""
        results = np.array(self._program.results)
        edges = self.table.registers[results >> 1] ^ results & 1
        kept = np.flatnonzero(self._below(edges))
        heights = (len(self.order) - self._rows()[kept, 0]).astype(np.min_scalar_type(len(self.order)))
        rows, moved = self._renumbered(kept[np.argsort(heights, kind="stable")])
        roots = (moved[edges >> 1] | edges & 1).tolist()
        variable = np.array([*self.order, -1])[rows[:, 0]]
        return Diagram(variable, rows[:, LOW].astype(int), rows[:, HIGH].astype(int), roots[0]), roots
