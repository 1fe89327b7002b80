"""The decision process. In each state the strategy starts one repair, at once, or else waits a step.

Starting a set of repairs is starting them in turn, so that states after a decision are ordinary
states, and all the decisions that lead to one share its successors.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from ftsim.dynamics.decisions.problem import DOWN, REPAIR, Problem, Slot

WAIT = -1  # in a policy, which otherwise holds the number of a start


class Chance(Protocol):
    """One step of waiting."""

    entries: float  # of its matrix, at most

    def expect(self, values: Any) -> Any: ...

    def push(self, shares: Any) -> Any: ...

    def matrix(self) -> csr_array: ...


class Starts(NamedTuple):
    """Sorted by source, and then in the order of the model's text."""

    source: Any
    target: Any
    repair: Any
    cost: Any


@dataclass
class Process:
    """Continuous time is made into steps of `step` units of time."""

    problem: Problem
    situations: Any  # by state and slot
    initial: Any
    chance: Chance
    starts: Starts
    step: float = 1.0

    def __len__(self) -> int:
        return len(self.situations)

    def is_down(self, name: str) -> Any:
        return self.situations[:, self.problem.status(name)] == DOWN

    @cached_property
    def cost(self) -> Any:
        """Of one step."""
        return sum(
            (cost * self.step * self.is_down(name) for name, cost in self.problem.penalties),
            np.zeros(len(self)),
        )

    @cached_property
    def layers(self) -> list[Any]:
        """The starts, in groups that lead only to states without any or to sources in earlier groups."""
        busy = [self.problem.position[Slot(REPAIR, repair.name)] for repair in self.problem.repairs]
        count = self.situations[:, busy].sum(axis=1)[self.starts.source]
        return [np.flatnonzero(count == under_way) for under_way in np.unique(count)[::-1]]

    def landing(self, policy: Any) -> tuple[Any, Any]:
        """For each state, where the policy comes to wait, and what its starts cost on the way."""
        state, cost = np.arange(len(self)), np.zeros(len(self))
        for layer in self.layers:
            chosen = layer[policy[self.starts.source[layer]] == layer]
            source, target = self.starts.source[chosen], self.starts.target[chosen]
            state[source], cost[source] = state[target], self.starts.cost[chosen] + cost[target]
        return state, cost

    def decide(self, waiting: Any, margin: Any = 0.0, keep: Any = None) -> tuple[Any, Any]:
        """The least value of each state, given that of waiting in it, and a policy within `margin` of it.

        Among such near ties it prefers what `keep` does, then to wait, then the first start.
        """
        best, policy, starts = waiting.copy(), np.full(len(self), WAIT), self.starts
        margins = np.broadcast_to(margin, len(self))
        for layer in self.layers:
            source, value = starts.source[layer], starts.cost[layer] + best[starts.target[layer]]
            firsts = np.flatnonzero(np.diff(source, prepend=-1))
            best[source[firsts]] = np.minimum(waiting[source[firsts]], np.minimum.reduceat(value, firsts))
            limit = best[source] + margins[source]
            good = value <= limit
            worth = layer[good & (waiting[source] > limit)]
            policy[starts.source[worth[::-1]]] = worth[::-1]
            if keep is not None:
                kept = layer[good & (keep[source] == layer)]
                policy[starts.source[kept]] = kept
        return best, policy


def usage(problem: Problem, situations: Any) -> dict[str, Any]:
    """For each resource, how much is in use in each situation."""
    used = {name: np.zeros(len(situations), np.int64) for name in problem.model.resources}
    for repair in problem.repairs:
        for name, amount in repair.needs:
            used[name] += amount * situations[:, problem.position[Slot(REPAIR, repair.name)]].astype(np.int64)
    return used


def start_costs(problem: Problem, situations: Any) -> Any:
    """By repair and situation: what starting it costs, or infinity if that is not allowed."""
    used, costs = usage(problem, situations), np.full((len(problem.repairs), len(situations)), np.inf)
    in_hand: dict[str, Any] = {}
    for repair in problem.repairs:
        for name in repair.events:
            in_hand[name] = in_hand.get(name, False) | (
                situations[:, problem.position[Slot(REPAIR, repair.name)]] > 0
            )
    for own, repair in zip(costs, problem.repairs, strict=True):
        allowed = ~np.any([in_hand[name] for name in repair.events], axis=0)
        allowed &= (situations[:, [problem.status(name) for name in repair.events]] == DOWN).any(axis=1)
        for name, amount in repair.needs:
            allowed &= used[name] + amount <= problem.model.resources[name]
        for cost, trigger in reversed(repair.offers):
            own[allowed & (situations[:, problem.status(trigger)] == DOWN)] = cost
    return costs


def sorted_starts(source: Any, target: Any, repair: Any, cost: Any) -> Starts:
    order = np.lexsort((repair, source))
    return Starts(
        source[order].astype(np.intp),
        target[order].astype(np.intp),
        repair[order].astype(np.intp),
        cost[order],
    )
