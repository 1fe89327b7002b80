"""Builds a diagram under several variable orders side by side, until one is done.

Steps are counted and not seconds, so the winner is the same on every machine and with any number of cores.
"""

from __future__ import annotations

from collections.abc import Iterator

from ftsim.numerics.diagrams import kernel
from ftsim.numerics.diagrams.builder import Builder
from ftsim.numerics.diagrams.diagram import Diagram, TooManyNodesError
from ftsim.numerics.logic.network import Network
from ftsim.support import limits, progress
from ftsim.support.workers import Workers

_HEAD_START = 20_000  # steps for the first order, which take about as long as finding the others
_STEPS_EACH = 10  # and so many more for each operation
_LONGEST_LAP = 500_000
_CUTS = ((1_000_000, 3), (4_000_000, 2))  # after so many steps, only so many stay in


def race(network: Network, orders: Iterator[list[int]]) -> tuple[Diagram, list[int]]:
    """One diagram with the nodes of all the roots, and their edges."""
    first = Builder(network, tuple(next(orders)))
    steps = _HEAD_START + _STEPS_EACH * first.operations
    first.advance(steps, limits.BDD_NODES)
    if first.is_done and not first.is_too_large:
        return first.diagram()
    others = dict.fromkeys(map(tuple, orders))
    field = [first, *(Builder(network, order) for order in others if order != first.order)]
    del first  # its memory goes when it drops out
    with Workers(None, None, threads=True) as pool:
        while field and not any(own.is_done and not own.is_too_large for own in field):
            progress.report(
                "building a decision diagram", max(own.gates_done for own in field), field[0].gates
            )
            steps += min(steps // 2, _LONGEST_LAP)
            laps = [(own, steps, limits.BDD_NODES) for own in field]
            list(pool.map(Builder.advance, laps, small=not kernel.work.compiled))
            field = _staying(field, steps)
    if not field:
        cause = f"the decision diagram needs more than {limits.BDD_NODES:,} nodes"
        raise TooManyNodesError(cause, fix="Use `ftsim simulate`.")
    return field[0].diagram()


def _staying(field: list[Builder], steps: int) -> list[Builder]:
    """The one that has got through the most gates comes first."""
    ranked = sorted(
        (own for own in field if not own.is_too_large), key=lambda own: (-own.gates_done, own.nodes)
    )
    return ranked[: min((count for after, count in _CUTS if steps >= after), default=len(ranked))]
