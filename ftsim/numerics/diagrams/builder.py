"""Builds the diagrams of a module under one variable order, in as many sittings as its caller likes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ftsim.numerics.arrays import Indices, Mask
from ftsim.numerics.diagrams import kernel
from ftsim.numerics.diagrams.diagram import Diagram
from ftsim.numerics.diagrams.kernel import COUNT, DEPTH, DONE, HIGH, LOW, NODE, STEPS, Table, Words
from ftsim.numerics.logic.network import FALSE, TRUE, Network, literal_of

_TIDY_FROM = 2**21  # nodes; fewer are not worth collecting
_MOST_MEMOS = 2**20
_INTERPRETED_STEPS = 5000  # between two chances to change to compiled code


class Program:
    """A network as ANDs of two operands. Register 0 holds true, and the next ones the variables by level."""

    def __init__(self, network: Network, order: Sequence[int]) -> None:
        self.operands: list[int] = []
        self.ends: list[int] = []  # by gate: the number of operations up to its last
        self._first = len(order) + 1
        held, top = [TRUE] * len(network.inputs), [0] * len(network.inputs)
        for level, variable in enumerate(order):
            held[variable + 1], top[variable + 1] = literal_of(level), level
        for gate in network.gates():
            # From the input whose variables lie lowest, so that each step adds on top.
            inputs = sorted(network.inputs[gate], key=lambda own: -top[own >> 1])
            top[gate] = top[inputs[-1] >> 1]
            operands = [held[own >> 1] ^ own & 1 for own in inputs]
            threshold = network.thresholds[gate]
            held[gate] = self._at_least(threshold, operands) if threshold else self._all(operands)
            self.ends.append(len(self.operands) // 2)
        self.results = [held[root >> 1] ^ root & 1 for root in network.roots]

    def _both(self, first: int, second: int) -> int:
        self.operands += first, second
        return 2 * self._first + len(self.operands) - 2

    def _all(self, operands: list[int]) -> int:
        result = operands[0]
        for other in operands[1:]:
            result = self._both(result, other)
        return result

    def _at_least(self, threshold: int, operands: list[int]) -> int:
        reached = [TRUE] + [FALSE] * threshold
        for seen, other in enumerate(operands, start=1):
            for count in range(min(threshold, seen), max(0, threshold - (len(operands) - seen) - 1), -1):
                reached[count] = self._both(self._both(other, reached[count - 1]) ^ 1, reached[count] ^ 1) ^ 1
        return reached[threshold]


class Builder:
    """`order` lists the network's variables from the top down."""

    def __init__(self, network: Network, order: Sequence[int]) -> None:
        self.order, self._program = order, Program(network, order)
        count, operands = len(order) + 1, np.array(self._program.operands, np.int32)
        registers = np.zeros(count + len(operands) // 2, np.int32)
        registers[:count] = 2 * np.arange(count)
        stack, state = np.zeros(kernel.FRAME * count, np.int32), np.zeros(STEPS + 1, np.int64)
        none = np.zeros(kernel.MEMO, np.int32)
        self._table = Table(none, none, none, stack, operands, registers, state)
        rows = np.zeros((count, NODE), np.int32)
        rows[0, 0], rows[1:, 0], rows[1:, LOW] = count - 1, np.arange(count - 1), FALSE
        self._settle(rows, 1 << (8 * count + 4 * len(operands)).bit_length())
        self._crowded = _TIDY_FROM
        self.is_too_large = False

    @property
    def steps(self) -> int:
        return int(self._table.state[STEPS])

    @property
    def operations(self) -> int:
        return len(self._table.operands) // 2

    @property
    def nodes(self) -> int:
        return int(self._table.state[COUNT])

    @property
    def gates(self) -> int:
        return len(self._program.ends)

    @property
    def gates_done(self) -> int:
        return int(np.searchsorted(self._program.ends, self._table.state[DONE], side="right"))

    @property
    def is_done(self) -> bool:
        return bool(self._table.state[DONE] == self.operations)

    def advance(self, last_step: int, most_nodes: int) -> None:
        while not (self.is_done or self.is_too_large) and self.steps < last_step:
            room = len(self._table.buckets)
            if self.nodes >= self._crowded and not self._table.state[DEPTH]:
                self._tidy()
            elif self.nodes + len(self.order) + 1 >= room:
                self._settle(self._rows(), room * (4 if room < _TIDY_FROM else 2))
            pause = last_step if kernel.work.compiled else min(last_step, self.steps + _INTERPRETED_STEPS)
            kernel.work(self._table, kernel.RUN, pause, self._crowded)
            self.is_too_large = self.nodes > most_nodes

    def _rows(self) -> Words:
        return self._table.nodes.reshape(-1, NODE)[: self.nodes]

    def _settle(self, rows: Words, room: int) -> None:
        """Moves into a table with so much room. A memo is still found if each part of the new list repeats it."""
        nodes = np.empty(NODE * room, np.int32)
        nodes[: rows.size] = rows.ravel()
        memos = np.tile(
            self._table.memos, kernel.MEMO * min(room // 4, _MOST_MEMOS) // len(self._table.memos)
        )
        self._table = self._table._replace(nodes=nodes, buckets=np.zeros(room, np.int32), memos=memos)
        self._table.state[COUNT] = len(rows)
        kernel.work(self._table, kernel.RELINK, 0, 0)

    def _tidy(self) -> None:
        """Drops the nodes that no later operation can reach."""
        table = self._table
        wanted = np.append(table.operands[2 * table.state[DONE] :], self._program.results) >> 1
        kept = np.flatnonzero(self._below(table.registers[wanted]))
        rows, moved = self._renumbered(kept)
        table.registers[:] = moved[table.registers >> 1] | table.registers & 1
        table.memos[:] = 0
        self._settle(rows, len(table.buckets))
        self._crowded = max(_TIDY_FROM, 2 * len(rows))

    def _below(self, edges: Words) -> Mask:
        """By node, whether these edges reach it. This spoils the buckets."""
        marks = self._table.buckets[: self.nodes]
        marks[:] = 0
        marks[0] = marks[edges >> 1] = 1
        kernel.work(self._table, kernel.MARK, 0, 0)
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
        edges = self._table.registers[results >> 1] ^ results & 1
        kept = np.flatnonzero(self._below(edges))
        heights = (len(self.order) - self._rows()[kept, 0]).astype(np.min_scalar_type(len(self.order)))
        rows, moved = self._renumbered(kept[np.argsort(heights, kind="stable")])
        roots = (moved[edges >> 1] | edges & 1).tolist()
        variable = np.array([*self.order, -1])[rows[:, 0]]
        return Diagram(variable, rows[:, LOW].astype(int), rows[:, HIGH].astype(int), roots[0]), roots
