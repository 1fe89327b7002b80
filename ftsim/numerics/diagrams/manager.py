"""Small BDDs that are worked on one operation at a time, for parametric trees and exports.

This is the one place that talks to `dd`: CUDD where its wheel has it, and pure Python elsewhere.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from ftsim.numerics.arrays import Indices
from ftsim.numerics.diagrams.diagram import Diagram
from ftsim.numerics.logic.network import TRUE

Function = Any  # a BDD of either back end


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
        if package.__name__ == "dd.cudd":
            self.bdd = package.BDD(memory_estimate=2**24 if count < 100 else 2**28, initial_cache_size=2**10)
        else:  # it recurses once for each variable
            sys.setrecursionlimit(max(sys.getrecursionlimit(), 4 * count + 10_000))
            self.bdd = package.BDD()
        self.bdd.configure(reordering=False)
        names = [str(number) for number in range(count)]
        self.bdd.declare(*names)
        self.variables: list[Function] = [self.bdd.var(name) for name in names]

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
        top, (variable, low, high) = self._walked(root)
        order = np.argsort(-np.where(variable < 0, sys.maxsize, variable), kind="stable")
        moved = np.repeat(2 * np.argsort(order), 2) + np.arange(2 * len(order)) % 2
        return Diagram(variable[order], moved[low[order]], moved[high[order]], int(moved[top]))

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
