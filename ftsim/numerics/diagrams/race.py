"""Builds a diagram under several variable orders side by side, until one is done.

Steps are counted and not seconds, so the winner is the same on every machine and with any number of cores.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

from ftsim.numerics.diagrams import kernel
from ftsim.numerics.diagrams.builder import Builder
from ftsim.numerics.diagrams.diagram import Diagram, too_many_nodes
from ftsim.numerics.diagrams.ordering import orders_by_module
from ftsim.numerics.diagrams.program import program_of
from ftsim.numerics.logic.network import Network
from ftsim.numerics.logic.simplify import simplified
from ftsim.support import limits, progress
from ftsim.support.workers import Workers

_HEAD_STARTS = (20_000, 45_000)  # steps for each of the first orders, before the next are even worked out
_STEPS_EACH = 10  # and so many more for each operation
_LONGEST_LAP = 600_000
# By rank, what a lap is divided by. So the leader has one core, and the others share one.
_HANDICAPS = (1, 2, 6)
_MOST_FAILURES = 2  # orders that may outgrow the limit


class Allowance(NamedTuple):
    nodes: int
    steps: float = math.inf  # of the leader
    deadline: float = math.inf


def diagram_of(network: Network) -> Diagram:
    """Of its one root, with all modules in it. A variable that makes no difference is in no node."""
    network = simplified(network)
    return winner(network, orders_by_module(network)).diagram()[0]


def winner(network: Network, orders: Iterator[list[int]], allowance: Allowance | None = None) -> Builder:
    most_nodes, most_steps, deadline = allowance or Allowance(limits.BDD_NODES)
    field, goal = _field(network, orders, most_nodes)
    fewest, goals = max(len(field) - _MOST_FAILURES, 0), [goal] * len(field)
    with Workers(None, None, threads=True) as pool:
        while not field[0].is_done:
            progress.report("building a decision diagram", field[0].gates_done, field[0].gates)
            laps = zip(field, goals, repeat(most_nodes))
            list(pool.map(Builder.advance, laps, small=not kernel.work.compiled))
            field = sorted((own for own in field if own.is_done or not own.is_too_large), key=_rank)
            is_over = len(field) <= fewest or field[0].steps > most_steps or time.monotonic() > deadline
            if is_over and not any(own.is_done for own in field):
                raise too_many_nodes(most_nodes)
            lap = min(field[0].steps // 2, _LONGEST_LAP)
            goals = [own.steps + lap // _HANDICAPS[min(at, 2)] for at, own in enumerate(field)]
    return field[0]


def _field(network: Network, orders: Iterator[list[int]], most_nodes: int) -> tuple[list[Builder], int]:
    """One builder that is done, or else one for each distinct order and the steps of their first lap."""
    field, goal = list[Builder](), 0
    for order in orders:
        if all(order != own.order for own in field):
            field.append(newest := Builder(program_of(network, order), room=_HEAD_STARTS[-1] if field else 0))
            if len(field) <= len(_HEAD_STARTS):
                goal = _HEAD_STARTS[len(field) - 1] + _STEPS_EACH * newest.operations
                newest.advance(goal, most_nodes)
                if newest.is_done:
                    return [newest], goal
    kernel.work.hurry()
    return field, goal


def _rank(builder: Builder) -> tuple[int, int]:
    return -builder.gates_done, builder.nodes
