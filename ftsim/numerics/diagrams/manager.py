"""The one place that talks to `dd`: CUDD where its wheel has it, and pure Python elsewhere."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ftsim.numerics.arrays import Indices
from ftsim.numerics.diagrams.diagram import Diagram, TooManyNodesError
from ftsim.numerics.logic.network import TRUE

Function = Any  # a BDD of either back end

_NODE_BYTES = 48  # CUDD's node, with its share of the tables
_EMPTY_BYTES = 2**24 + 2**22
_DUMPED_FROM = 1000  # nodes


def back_end() -> Any:
    try:
        from dd import cudd
    except ImportError:
        from dd import autoref

        return autoref
    return cudd


class Manager:
    """Variables are numbered from 0, which is also their order from the top."""

    def __init__(self, count: int) -> None:
        package = back_end()
        self._is_cudd = package.__name__ == "dd.cudd"
        if self._is_cudd:
            self.bdd = package.BDD(memory_estimate=2**24 if count < 100 else 2**28, initial_cache_size=2**10)
        else:  # it recurses once for each variable
            sys.setrecursionlimit(max(sys.getrecursionlimit(), 4 * count + 10_000))
            self.bdd = package.BDD()
        self.bdd.configure(reordering=False)
        names = [str(number) for number in range(count)]
        self.bdd.declare(*names)
        self.variables: list[Function] = [self.bdd.var(name) for name in names]

    @contextmanager
    def limited(self, nodes: int) -> Iterator[None]:
        """CUDD stops within an operation. The pure back end is only checked at the end of the block."""
        if self._is_cudd:
            room = _EMPTY_BYTES + 2**12 * len(self.variables) + _NODE_BYTES * nodes
            self.bdd.configure(max_memory=room, max_cache_hard=max(2**18, nodes // 4))
        try:
            yield
            fits = self._is_cudd or len(self.bdd) <= nodes
        except ValueError:  # how dd reports that CUDD ran out of room
            fits = False
        if not fits:
            raise TooManyNodesError(
                f"the decision diagram needs more than {nodes:,} nodes", fix="Use `ftsim simulate`."
            )

    def add_variable(self) -> Function:
        """A new one, below all others."""
        name = str(len(self.variables))
        self.bdd.declare(name)
        self.variables.append(self.bdd.var(name))
        return self.variables[-1]

    def support(self, function: Function) -> list[int]:
        return [int(name) for name in self.bdd.support(function)]

    def at_least(self, threshold: int, inputs: list[Function]) -> Function:
        """Works from the last input, whose variables lie lowest, so that each step adds on top."""
        if not 0 < threshold <= len(inputs):
            return self.bdd.false if threshold > 0 else self.bdd.true
        if threshold in (1, len(inputs)):
            result, *others = sorted(inputs, key=lambda function: -function.level)
            for other in others:
                result = other | result if threshold == 1 else other & result
            return result
        reached = [self.bdd.true] + [self.bdd.false] * threshold
        for seen, other in enumerate(reversed(inputs), start=1):
            for count in range(min(threshold, seen), max(0, threshold - (len(inputs) - seen) - 1), -1):
                reached[count] = self.bdd.ite(other, reached[count - 1], reached[count])
        return reached[threshold]

    def flatten(self, root: Function) -> Diagram:
        is_large = self._is_cudd and len(root) > _DUMPED_FROM
        top, (variable, low, high) = self._dumped(root) if is_large else self._walked(root)
        order = np.argsort(-np.where(variable < 0, sys.maxsize, variable), kind="stable")
        moved = np.repeat(2 * np.argsort(order), 2) + np.arange(2 * len(order)) % 2
        return Diagram(variable[order], moved[low[order]], moved[high[order]], int(moved[top]))

    def _dumped(self, root: Function) -> tuple[int, Indices]:
        """Through a DDDMP file, which is many times faster than asking dd for each node."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "diagram.dddmp")
            self.bdd.dump(str(path), [root])
            with path.open() as file:
                header = dict(line.partition(" ")[::2] for line in iter(file.readline, ".nodes\n"))
                file.readline()  # the terminal
                variable, high, low = np.loadtxt(file, np.int64, comments=".", usecols=(1, 3, 4), ndmin=2).T
        columns = np.array([variable, _edge(low), _edge(high)])
        return int(_edge(np.array(int(header[".rootids"])))), np.insert(columns, 0, (-1, TRUE, TRUE), axis=1)

    def _walked(self, root: Function) -> tuple[int, Indices]:
        numbers, nodes = {int(self.bdd.true): 0}, [self.bdd.true]

        def edge(function: Function) -> int:
            negated = function.negated
            node = ~function if negated else function
            number = numbers.setdefault(int(node), len(nodes))
            if number == len(nodes):
                nodes.append(node)
            return int(2 * number + negated)

        top, rows = edge(root), [(-1, TRUE, TRUE)]
        while len(rows) < len(nodes):
            node = nodes[len(rows)]
            rows.append((int(node.var), edge(node.low), edge(node.high)))
        return top, np.array(rows).T


def _edge(signed: Indices) -> Indices:
    """DDDMP counts nodes from 1, and negates with a minus."""
    return 2 * (abs(signed) - 1) + (signed < 0)
