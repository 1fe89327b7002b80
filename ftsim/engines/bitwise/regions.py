"""Ever closer regions round a rare event: the outer diagrams that pruning gives."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

from ftsim.engines.bitwise.draws import Region
from ftsim.numerics.diagrams.builder import Builder
from ftsim.numerics.diagrams.diagram import Diagram
from ftsim.numerics.diagrams.ordering import orders_by_module
from ftsim.numerics.diagrams.program import Program, program_of
from ftsim.numerics.diagrams.pruning import enclosing
from ftsim.numerics.logic.network import Network
from ftsim.numerics.logic.simplify import simplified
from ftsim.numerics.odds import Odds
from ftsim.support import limits

_FIRST_SIZE, _GROWTH = 100, 3  # nodes for each gate
_OVERHEAD = 500  # of an operation, in the work of so many nodes
_MOST_STEPS = 300_000  # of a try for the exact diagram


class Regions:
    """Each holds every outcome in which the network's root does, whatever the chances."""

    def __init__(self, network: Network) -> None:
        network = simplified(network)
        self._untried = [program_of(network, order) for order in orders_by_module(network)]
        self._best: Program = self._untried[0]
        self._size = _FIRST_SIZE
        self.is_exact = False  # no closer one can be had

    @property
    def next_work(self) -> int:
        """For one more, as nodes that are made."""
        size = self._size if self._untried else self._size * _GROWTH
        return len(self._best.operands) * (size + _OVERHEAD)

    @cached_property
    def _exact(self) -> Diagram | None:
        return next((own for own in map(_whole, self._untried) if own is not None), None)

    def closer(self, known: Region, chances: Odds) -> Region:
        """Tries the next order while any is left, and then the best one with more nodes."""
        if self._exact is not None:
            self.is_exact = True
            return Region(self._exact, chances)
        if self._untried:
            program = self._untried.pop(0)
        else:
            program, self._size = self._best, math.ceil(self._size * _GROWTH)
        diagram, (inner, outer) = enclosing(program, chances, self._size)
        found, self.is_exact = Region(replace(diagram, root=outer), chances), inner == outer
        if found.chance >= known.chance and not self.is_exact:
            return known
        self._best = program
        return found


def _whole(program: Program) -> Diagram | None:
    """The exact diagram, if that takes less work than the first pruning."""
    builder = Builder(program)
    builder.advance(min(_FIRST_SIZE * builder.operations, _MOST_STEPS), limits.BDD_NODES)
    return builder.diagram()[0] if builder.is_done else None
