"""Builds a diagram under several variable orders side by side, until one is done.

Steps are counted and not seconds, so the winner is the same on every machine and with any number of cores.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat

from ftsim.numerics.diagrams import kernel
from ftsim.numerics.diagrams.builder import Builder
from ftsim.numerics.diagrams.diagram import Diagram, TooManyNodesError
from ftsim.numerics.logic.network import Network
from ftsim.support import limits, progress
from ftsim.support.workers import Workers

_HEAD_START = 20_000  # steps for the first order, which take about as long as finding the others
_STEPS_EACH = 10  # and so many more for each operation
_LONGEST_LAP = 600_000
_HANDICAPS = (1, 2, 6)  # by rank, what a lap is divided by. So the leader has one core, and the others share one.
_MOST_FAILURES = 2


def race(network: Network, orders: Iterator[list[int]]) -> tuple[Diagram, list[int]]:
    """One diagram with the nodes of all the roots, and their edges."""
    field = [Builder(network, tuple(next(orders)))]
    start = _HEAD_START + _STEPS_EACH * field[0].operations
    field[0].advance(start, limits.BDD_NODES)
    if not field[0].is_done:
        field += [Builder(network, own) for own in dict.fromkeys(map(tuple, orders)) if own != field[0].order]
    fewest, goals = max(len(field) - _MOST_FAILURES, 0), [start] * len(field)
    with Workers(None, None, threads=True) as pool:
        while not field[0].is_done:
            laps = zip(field, goals, repeat(limits.BDD_NODES))
            list(pool.map(Builder.advance, laps, small=not kernel.work.compiled))
            field = sorted((own for own in field if own.is_done or not own.is_too_large), key=_rank)
            if not field or (len(field) <= fewest and not field[0].is_done):
                cause = f"the decision diagram needs more than {limits.BDD_NODES:,} nodes"
                raise TooManyNodesError(cause, fix="Use `ftsim simulate`.")
            lap = min(field[0].steps // 2, _LONGEST_LAP)
            goals = [own.steps + lap // _HANDICAPS[min(at, 2)] for at, own in enumerate(field)]
            progress.report("building a decision diagram", field[0].gates_done, field[0].gates)
    del field[1:]
    return field[0].diagram()


def _rank(builder: Builder) -> tuple[int, int]:
    return -builder.gates_done, builder.nodes
