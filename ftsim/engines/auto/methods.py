"""The ways in which `auto` gets from a plan, or a parametric diagram, to an answer."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ftsim.engines.auto.answers import plan_answer
from ftsim.engines.auto.curves import timing_of
from ftsim.engines.auto.mean_time import mean_time
from ftsim.engines.auto.solution import Effort, Solution
from ftsim.engines.auto.tightening import tightened
from ftsim.engines.auto.together import StaticEvents
from ftsim.engines.measures import MTTF
from ftsim.engines.measuring import Timing, measured
from ftsim.engines.query import Answer, Query
from ftsim.engines.static.parametric import ParametricDiagram
from ftsim.numerics.arrays import Vector
from ftsim.plan.parts import Plan


class _Folded:
    calendar = None

    def __init__(self, diagram: ParametricDiagram) -> None:
        self.odds, self._laws = diagram.odds, diagram.laws

    def frequency(self, times: Vector) -> Vector:
        raise NotImplementedError("the route unfolds a tree for its frequency")

    def at_visits(self, after: float, ends: Vector) -> Vector:
        return np.zeros(len(ends))

    def timing(self, horizon: float) -> Timing:
        return timing_of(self._laws, horizon)


def by_diagram(diagram: ParametricDiagram, query: Query) -> Answer:
    if query.measure == MTTF:
        return Answer(*np.full((2, 1), mean_time(diagram)))
    return measured(_Folded(diagram), query)


def by_plan(plan: Plan, query: Query) -> Answer:
    effort = Effort(query)
    solution = Solution(plan, effort)
    found = tightened(solution, effort) if effort.partial else plan_answer(solution, effort)
    return replace(
        found, states=sum(chain.size for chain in effort.chains), undecided=tuple(sorted(effort.undecided))
    )


def by_pruning(plan: Plan, query: Query) -> Answer:
    return StaticEvents(plan.circuit, {query.event: plan.parts[-1].root}).answer(query)
