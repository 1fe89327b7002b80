"""The kernel that builds BDDs. It knows one operation, AND, since negation is a bit of the edge.

It runs a program of such operations, and can stop and go on at any step. Nodes are only ever added, each after
its branches.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftsim.numerics.logic.network import FALSE, TRUE
from ftsim.support.jit import inline_kernel, kernel
from ftsim.support.jit.entry import Entry

Words = NDArray[np.int32]

NODE = 4  # words: its level, its low and its high edge, and the next node of its bucket
LOW, HIGH, NEXT = 1, 2, 3
MEMO = 4  # words: two operands, their result, and one for alignment
FRAME = 6  # words: two operands, their high branches, their level, and the result of their low ones
# The places in `Table.state`: the nodes, the operations done and those to be done, the frames, the pair that is
# next, and the pairs split so far.
COUNT, DONE, DUE, DEPTH, FIRST, SECOND, STEPS = range(7)
RUN, RELINK, MARK = range(3)

_UNKNOWN = -1


class Table(NamedTuple):
    nodes: Words
    buckets: Words  # the first node of each; as many as there is room for nodes, a power of 2
    memos: Words
    stack: Words
    operands: Words  # two for each operation: twice a register's number, plus 1 to negate it
    registers: Words  # edges; the last ones take the results of the operations
    state: NDArray[np.int64]


@inline_kernel
def _hash(first: int, second: int, third: int) -> int:
    return (first * 2654435761 + second * 2246822519 + third * 3266489917) >> 11


@inline_kernel
def node_for(table: Table, level: int, low: int, high: int) -> int:
    if low == high:
        return low
    nodes, sign, count = table.nodes, high & 1, int(table.state[COUNT])
    low, high = low ^ sign, high ^ sign
    bucket = _hash(low, high, level) & len(table.buckets) - 1
    if max(low, high) >> 1 < count - 1:  # nothing can point at the newest node yet
        node = int(table.buckets[bucket])
        while node:
            at = NODE * node
            if nodes[at + LOW] == low and nodes[at + HIGH] == high and nodes[at] == level:
                return 2 * node + sign
            node = nodes[at + NEXT]
    at = NODE * count
    nodes[at], nodes[at + LOW], nodes[at + HIGH], nodes[at + NEXT] = level, low, high, table.buckets[bucket]
    table.buckets[bucket], table.state[COUNT] = count, count + 1
    return 2 * count + sign


@inline_kernel
def _memo(table: Table, first: int, second: int) -> int:
    return MEMO * _hash(first, second, 0) & len(table.memos) - 1


@inline_kernel
def _known(table: Table, first: int, second: int) -> int:
    """The operands are in rising order."""
    if first == TRUE or first == second:  # noqa: SIM109 (a tuple would be built)
        return second
    if first == FALSE or first == second ^ 1:
        return FALSE
    memos, at = table.memos, _memo(table, first, second)
    return memos[at + 2] if memos[at] == first and memos[at + 1] == second else _UNKNOWN


@inline_kernel
def branches(table: Table, edge: int, level: int) -> tuple[int, int]:
    nodes, at = table.nodes, NODE * (edge >> 1)
    if nodes[at] != level:
        return edge, edge
    return nodes[at + LOW] ^ edge & 1, nodes[at + HIGH] ^ edge & 1


@inline_kernel
def _split(table: Table, at: int, first: int, second: int) -> tuple[int, int]:
    """Fills a frame, and gives the low branches."""
    stack, level = table.stack, min(table.nodes[NODE * (first >> 1)], table.nodes[NODE * (second >> 1)])
    stack[at], stack[at + 1], stack[at + 4], stack[at + 5] = first, second, level, _UNKNOWN
    first, stack[at + 2] = branches(table, first, level)
    second, stack[at + 3] = branches(table, second, level)
    return first, second


@inline_kernel
def _join(table: Table, at: int, high: int) -> int:
    """The result of a frame."""
    stack, memos = table.stack, table.memos
    result = node_for(table, stack[at + 4], stack[at + 5], high)
    memo = _memo(table, stack[at], stack[at + 1])
    memos[memo], memos[memo + 1], memos[memo + 2] = stack[at], stack[at + 1], result
    return result


@kernel
def _conjoin(table: Table, last_step: int) -> int:
    """Goes on with the operation under way. The result is unknown if the steps or the room run out."""
    state, stack = table.state, table.stack
    first, second, top, steps = state[FIRST], state[SECOND], FRAME * state[DEPTH], state[STEPS]
    room, result = len(table.buckets) - len(stack) // FRAME, _UNKNOWN
    while steps < last_step and state[COUNT] < room:
        if first > second:
            first, second = second, first
        found = _known(table, first, second)
        if found == _UNKNOWN:
            first, second = _split(table, top, first, second)
            top, steps = top + FRAME, steps + 1
            continue
        while top and stack[top - 1] != _UNKNOWN:
            top -= FRAME
            found = _join(table, top, found)
        if not top:
            result = found
            break
        first, second, stack[top - 1] = stack[top - 4], stack[top - 3], found
    state[FIRST], state[SECOND], state[DEPTH], state[STEPS] = first, second, top // FRAME, steps
    return result


@kernel
def _run(table: Table, last_step: int, crowded: int) -> None:
    """Stops between two operations once there are `crowded` nodes."""
    state, operands, registers = table.state, table.operands, table.registers
    while state[DONE] < state[DUE]:
        if not state[DEPTH]:
            if state[COUNT] >= crowded:
                return
            first, second = operands[2 * state[DONE]], operands[2 * state[DONE] + 1]
            state[FIRST], state[SECOND] = (
                registers[first >> 1] ^ first & 1,
                registers[second >> 1] ^ second & 1,
            )
        result = _conjoin(table, last_step)
        if result == _UNKNOWN:
            return
        registers[len(registers) - len(operands) // 2 + state[DONE]] = result
        state[DONE] += 1


@kernel
def _relink(table: Table) -> None:
    """Fills empty buckets."""
    nodes, buckets = table.nodes, table.buckets
    for node in range(1, table.state[COUNT]):
        at = NODE * node
        bucket = _hash(nodes[at + LOW], nodes[at + HIGH], nodes[at]) & len(buckets) - 1
        nodes[at + NEXT], buckets[bucket] = buckets[bucket], node


@kernel
def _mark(table: Table) -> None:
    """With the buckets as marks: spreads them to all the nodes below."""
    nodes, marks = table.nodes, table.buckets
    for node in range(table.state[COUNT] - 1, 0, -1):
        if marks[node]:
            marks[nodes[NODE * node + LOW] >> 1] = marks[nodes[NODE * node + HIGH] >> 1] = 1


def _work(table: Table, task: int, last_step: int, crowded: int) -> None:
    """One entry for all tasks, so that they are compiled together."""
    if task == RUN:
        _run(table, last_step, crowded)
    elif task == RELINK:
        _relink(table)
    else:
        _mark(table)


work = Entry(_work)
