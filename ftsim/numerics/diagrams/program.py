"""A network as a list of operations for the kernel, under one variable order."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ftsim.numerics.logic.network import FALSE, TRUE, Network, literal_of


class Program(NamedTuple):
    """Register 0 holds true, the next ones the variables by level, and the others each the AND of two operands.

    An operand or a result is twice a register's number, plus 1 to negate it.
    """

    order: Sequence[int]  # the variables from the top down
    operands: list[int]
    ends: list[int]  # by gate: the number of operations up to its last
    results: list[int]  # by root


def program_of(network: Network, order: Sequence[int]) -> Program:
    program = Program(order, [], [], [])
    held = [TRUE] * len(network.inputs)  # by node: its operand
    top = [0] * len(network.inputs)  # and its highest level
    for level, variable in enumerate(order):
        held[variable + 1], top[variable + 1] = literal_of(level), level
    for gate in network.gates():
        # From the input whose variables lie lowest, so that each step adds on top.
        inputs = sorted(network.inputs[gate], key=lambda own: -top[own >> 1])
        top[gate] = top[inputs[-1] >> 1]
        operands = [held[own >> 1] ^ own & 1 for own in inputs]
        threshold = network.thresholds[gate]
        held[gate] = _at_least(program, threshold, operands) if threshold else _all(program, operands)
        program.ends.append(len(program.operands) // 2)
    program.results.extend(held[root >> 1] ^ root & 1 for root in network.roots)
    return program


def _both(program: Program, first: int, second: int) -> int:
    program.operands.extend((first, second))
    return 2 * len(program.order) + len(program.operands)


def _all(program: Program, operands: list[int]) -> int:
    result = operands[0]
    for other in operands[1:]:
        result = _both(program, result, other)
    return result


def _at_least(program: Program, threshold: int, operands: list[int]) -> int:
    reached = [TRUE] + [FALSE] * threshold
    for seen, other in enumerate(operands, start=1):
        for count in range(min(threshold, seen), max(0, threshold - (len(operands) - seen) - 1), -1):
            with_it = _both(program, other, reached[count - 1])
            reached[count] = _both(program, with_it ^ 1, reached[count] ^ 1) ^ 1
    return reached[threshold]
