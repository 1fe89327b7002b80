"""A small kernel that uses all that the extensions offer, to see that they still give Python's results."""

from __future__ import annotations

from collections.abc import MutableSequence, Sequence
from typing import Any, NamedTuple

import numpy as np

from ftsim.support.jit import inline_kernel, kernel
from ftsim.support.jit.arguments import Tables, for_interpreter
from ftsim.support.jit.compilers import Compiler


class _Row(NamedTuple):
    flag: bool
    number: int
    rate: float


class _Table(NamedTuple):
    rows: Sequence[_Row]
    on: bool
    numbers: Sequence[int]
    offset: int


class _Narrow(NamedTuple):
    octets: MutableSequence[int]
    halves: MutableSequence[int]


class _Nested(NamedTuple):
    narrow: _Narrow
    rates: MutableSequence[float]


@kernel
def _middle(table: _Table) -> Sequence[int]:
    return table.numbers[1 : len(table.numbers) - 1]


@inline_kernel
def _sum(table: _Table) -> int:
    total = table.offset
    for number in _middle(table):
        total += number
    return total


def _probe(table: _Table, nested: _Nested, results: MutableSequence[float], scale: int) -> None:
    narrow, row = nested.narrow, table.rows[1]
    narrow.octets[1] = narrow.octets[2] - 1
    narrow.halves[1] = narrow.halves[2] * scale
    results[0] = _sum(table) if table.on else 0
    results[1] = row.rate * row.number if row.flag else 0.0
    results[2] = narrow.octets[1] + narrow.halves[1]
    last = nested.rates[1:3]
    last[1] = last[0] / len(last)


def require_right_results(compiler: Compiler) -> None:
    expected, found = _arrays(), _arrays()
    _probe(*map(for_interpreter, _arguments(expected)))
    compiler.prepare(_probe, _arguments(found))()
    if not all(map(np.array_equal, expected, found)):
        raise ArithmeticError("a trial kernel gave wrong results")


def _arrays() -> list[np.ndarray]:
    octets, halves = np.array([1, 2, -3, 4], np.int8), np.array([5, 6, -70_000, 8], np.int32)
    return [octets, halves, np.array([0.5, 1.5, 2.5, 3.5]), np.zeros(4)]


def _arguments(arrays: Sequence[Any]) -> tuple[object, ...]:
    octets, halves, rates, results = arrays
    table = _Table([_Row(False, 2, 0.5), _Row(True, -3, 0.25)], True, [1, 20, 1 << 40, 4000], -7)
    return Tables(table), _Nested(_Narrow(octets, halves), rates), results, 9
