"""The decision process. In each state the strategy starts one repair, at once, or else waits a step.

Starting a set of repairs is starting them in turn, so that states after a decision are ordinary
states, and all the decisions that lead to one share its successors.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from ftsim.dynamics.decisions.problem import DOWN, Problem
from ftsim.numerics.arrays import Indices, Integers, Mask, Numbers, Vector

Policy = Indices  # for each state, the number of a start or WAIT
WAIT = -1


class Chance(Protocol):
    """One step of waiting."""

    entries: float  # of its matrix, at most

    def expect(self, values: Vector) -> Vector: ...

    def push(self, shares: Vector) -> Vector: ...

    def matrix(self) -> csr_array: ...


class Starts(NamedTuple):
    """Sorted by source, and then in the order of the model's text."""

    source: Indices
    target: Indices
    repair: Indices
    cost: Vector


@dataclass
class Process:
    """Continuous time is made into steps of `step` units of time."""

    problem: Problem
    situations: Integers  # by state and slot
    initial: Vector
    chance: Chance
    starts: Starts
    step: float = 1.0

    def __len__(self) -> int:
        return len(self.situations)

    def is_down(self, name: str) -> Mask:
        down: Mask = self.situations[:, self.problem.status(name)] == DOWN
        return down

    @cached_property
    def cost(self) -> Vector:
        """Of one step."""
        total = np.zeros(len(self))
        for name, penalty in self.problem.penalties:
            total += penalty * self.step * self.is_down(name)
        return total

    @cached_property
    def layers(self) -> list[Indices]:
        """The starts, in groups that lead only to states without any or to sources in earlier groups."""
        count = self.situations[:, self.problem.repair_slots].sum(axis=1)[self.starts.source]
        return [np.flatnonzero(count == under_way) for under_way in np.unique(count)[::-1]]

    def landing(self, policy: Policy) -> tuple[Indices, Vector]:
        """For each state, where the policy comes to wait, and what its starts cost on the way."""
        state, cost = np.arange(len(self)), np.zeros(len(self))
        for layer in self.layers:
            chosen = layer[policy[self.starts.source[layer]] == layer]
            source, target = self.starts.source[chosen], self.starts.target[chosen]
            state[source], cost[source] = state[target], self.starts.cost[chosen] + cost[target]
        return state, cost

    def decide(
        self, waiting: Vector, margin: Numbers = 0.0, keep: Policy | None = None
    ) -> tuple[Vector, Policy]:
        """The least value of each state, given that of waiting in it, and a policy within `margin` of it.

        Among such near ties it prefers what `keep` does, then to wait, then the first start.
        """
        starts = self.starts
        best, policy = waiting.copy(), np.full(len(self), WAIT)
        margins = np.broadcast_to(margin, len(self))
        for layer in self.layers:
            source, value = starts.source[layer], starts.cost[layer] + best[starts.target[layer]]
            firsts = np.flatnonzero(np.diff(source, prepend=-1))
            best[source[firsts]] = np.minimum(waiting[source[firsts]], np.minimum.reduceat(value, firsts))
            limit = best[source] + margins[source]
            good = value <= limit
            worth = layer[good & (waiting[source] > limit)]
            policy[starts.source[worth[::-1]]] = worth[::-1]  # the first start is written last
            if keep is not None:
                kept = layer[good & (keep[source] == layer)]
                policy[starts.source[kept]] = kept
        return best, policy


def usage(problem: Problem, situations: Integers) -> dict[str, Integers]:
    """For each resource, how much is in use in each situation."""
    used: dict[str, Integers] = {
        name: np.zeros(len(situations), np.int64) for name in problem.model.resources
    }
    for repair, slot in zip(problem.repairs, problem.repair_slots, strict=True):
        for name, amount in repair.needs:
            used[name] += amount * situations[:, slot].astype(np.int64)
    return used


def start_costs(problem: Problem, situations: Integers) -> Vector:
    """By repair and situation: what starting it costs, or infinity if that is not allowed."""
    used = usage(problem, situations)
    in_hand: dict[str, Mask] = {}  # by event
    for repair, slot in zip(problem.repairs, problem.repair_slots, strict=True):
        under_way = situations[:, slot] > 0
        for name in repair.events:
            in_hand[name] = in_hand.get(name, False) | under_way
    costs = np.full((len(problem.repairs), len(situations)), np.inf)
    for own, repair in zip(costs, problem.repairs, strict=True):
        allowed = ~np.any([in_hand[name] for name in repair.events], axis=0)
        allowed &= (situations[:, [problem.status(name) for name in repair.events]] == DOWN).any(axis=1)
        for name, amount in repair.needs:
            allowed &= used[name] + amount <= problem.model.resources[name]
        for cost, trigger in reversed(repair.offers):
            own[allowed & (situations[:, problem.status(trigger)] == DOWN)] = cost
    return costs


def sorted_starts(source: Indices, target: Indices, repair: Indices, cost: Vector) -> Starts:
    order = np.lexsort((repair, source))
    return Starts(source[order], target[order], repair[order], cost[order])
