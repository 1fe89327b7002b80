"""Certain bounds on the cost of a playbook, from the states of a lattice.

Outside them it follows its list, so some repair is under way, and the work that is left shrinks by at least 1 less
the plant's load in each unit of time. That bounds the time until it is back. For the high bound all of that time
costs the most and it comes back to the worst state; for the low one it costs nothing and it comes to the best.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from ftsim.dynamics.decisions.lattice import UNKNOWN, Edges, Lattice
from ftsim.dynamics.decisions.problem import Problem
from ftsim.dynamics.decisions.process import Landing, Process
from ftsim.engines.strategy.iteration import Evaluation
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.engines.strategy.optimum import Cost
from ftsim.model.laws import landmarks
from ftsim.numerics.arrays import Indices, Vector

_GAP = 1e-4
_TRIES = 4  # at finding the state to come back to


def highest_cost(problem: Problem) -> float:
    """Of any strategy: every penalty all the time, every repair without a pause, and every shelf full."""
    total = sum(penalty for _, penalty in problem.penalties)
    total += sum(repair.offers[-1][0] * repair.speed for repair in problem.repairs)
    for stock in problem.stocks:
        lead = min(landmarks(stock.lead), default=math.inf)
        total += stock.most_orders * (stock.holding + stock.cost / lead)
    return float(total)


class Enclosure:
    """For a lattice whose plant is the model itself."""

    def __init__(self, lattice: Lattice) -> None:
        self._lattice, self._known = lattice, list[Edges]()
        self._lost = np.zeros(len(lattice))  # by state: the rate of leaving what is known
        self._away = np.zeros(len(lattice))  # the same, times the bound on the time until it is back
        work = self._work()
        spare = 1 - sum(part.rate * own for part, own in zip(lattice.plant.parts, work, strict=True))
        self.is_possible = spare > 0
        if not self.is_possible:
            return
        left = (work @ lattice.outages)[lattice.outage]
        for part, edges in enumerate(lattice.failures()):
            is_lost = edges.target == UNKNOWN
            source, rate = edges.source[is_lost], edges.rate[is_lost]
            self._known.append(Edges(*(own[~is_lost] for own in edges)))
            self._lost[source] += rate
            self._away[source] += rate * (left[source] + work[part]) / spare

    def _work(self) -> Vector:
        """By part: the mean time of its slowest repair. It is infinite if a trigger can keep all from starting."""
        problem, found = self._lattice.problem, []
        for part in self._lattice.plant.parts:
            own = [repair for repair in problem.repairs if part.name in repair.events]
            grounds = (ground for repair in own for ground in repair.grounds if ground.event == part.name)
            if part.is_doomed or not part.rate:
                found.append(0.0)
            elif own and all(ground.trigger for ground in grounds):
                found.append(np.inf)
            else:
                found.append(1 / min((repair.speed for repair in own), default=part.mending))
        return np.array(found)

    def covers(self, playbook: Playbook) -> bool:
        """Whether the playbook has some repair under way in every state outside."""
        lattice = self._lattice
        idle = np.array([lattice.weights[list(view)].sum() for view in playbook.idle_views], np.int64)
        idles_only_inside = bool((lattice.find(idle + lattice.keys[0]) != UNKNOWN).all())
        return self.is_possible and playbook.lists_every_repair and idles_only_inside

    def doubt(self, shares: Vector) -> float:
        """About how far apart the bounds would lie, for a strategy with these shares of the time."""
        return highest_cost(self._lattice.problem) * float(shares @ self._away)

    def cost(self, playbook: Playbook) -> Cost:
        problem = self._lattice.problem
        process = self._coming_back_to(0)
        landing = process.landing(playbook.policy(process))
        # The repairs that are under way on coming back have been paid for outside.
        prices = sum(repair.offers[-1][0] for repair in problem.repairs)
        high = self._bound(landing, highest_cost(problem) * self._away + prices * self._lost, sense=1)
        high = min(high, highest_cost(problem))
        return Cost(max(self._bound(landing, -high * self._away, sense=-1), 0.0), high)

    @cached_property
    def _lossy(self) -> Indices:
        return np.flatnonzero(self._lost)

    def _coming_back_to(self, state: int) -> Process:
        back = Edges(self._lossy, np.full(len(self._lossy), state), self._lost[self._lossy])
        return self._lattice.process([*self._known, back])

    def _bound(self, landing: Landing, extra: Vector, sense: int) -> float:
        """With this extra cost for a unit of time. `sense` is 1 for the high bound, and -1 for the low one."""
        state, guess = 0, None
        for _ in range(_TRIES):
            process = self._coming_back_to(state)
            evaluation = Evaluation(
                replace(process, cost=process.cost + extra * process.step), landing, waiting=guess
            )
            cost, guess, values = evaluation.settle(_GAP), evaluation.waiting, sense * evaluation.values
            slack, state = float(values.max() - values[state]) * self._lost.max(), int(values.argmax())
            if slack <= _GAP * cost.high:
                break
        return float(cost.high + slack if sense > 0 else cost.low - slack)
