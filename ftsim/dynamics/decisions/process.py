"""The decision process. In each state the strategy starts one repair, at once, or else waits a step.

Starting a set of repairs is starting them in turn, so that states after a decision are ordinary
states, and all the decisions that lead to one share its successors.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array, diags_array

from ftsim.dynamics.decisions.problem import DOWN, Problem
from ftsim.numerics.arrays import Indices, Integers, Mask, Numbers, Vector
from ftsim.numerics.chains.chain import row_sums, selection

Policy = Indices  # for each state, the number of a start or WAIT
WAIT = -1


class Chance(Protocol):
    """One step of waiting. It changes values by `expect(values) - total * values`, in the mean."""

    entries: float  # of its matrix, at most
    total: Numbers  # 1, less the chance of staying if `expect` and `push` leave that out
    leaving: Vector  # the chance that the state changes

    def expect(self, values: Vector) -> Vector: ...

    def push(self, shares: Vector) -> Vector: ...

    def matrix(self) -> csr_array: ...


class Moves:
    """A step of continuous time: with generator Q, one of length `step` has the matrix I + step Q."""

    def __init__(self, rates: csr_array) -> None:
        exits = row_sums(rates)
        self.step = 1 / (1.02 * float(exits.max()) or 1)
        self.chances = csr_array((rates.data * self.step, rates.indices, rates.indptr), shape=rates.shape)
        self.entries = float(rates.nnz)
        self.leaving = exits * self.step
        self.total: Numbers = self.leaving

    def expect(self, values: Vector) -> Vector:
        return np.asarray(self.chances @ values)

    def push(self, shares: Vector) -> Vector:
        return np.asarray(self.chances.T @ shares)

    def matrix(self) -> csr_array:
        return csr_array(self.chances + diags_array(1 - self.leaving))


class Starts(NamedTuple):
    """Sorted by source, and then in the order of the model's text."""

    source: Indices
    target: Indices
    repair: Indices
    cost: Vector

    def among(self, kept: Mask) -> Starts:
        """Those from these states, which must lead to no others, with the states numbered anew."""
        own, number = kept[self.source], np.cumsum(kept) - 1
        return Starts(number[self.source[own]], number[self.target[own]], self.repair[own], self.cost[own])


class Landing(NamedTuple):
    """Where a way of deciding comes to wait from each state, and what its starts cost on the way."""

    waits: Indices  # the states in which it does
    chances: csr_array  # by state, and by place in `waits`
    paid: Vector
    taken: Vector  # by start: the chance that it is made in its source


@dataclass
class Process:
    """Continuous time is made into steps of `step` units of time."""

    problem: Problem
    situations: Integers  # by state and slot
    initial: Vector
    chance: Chance
    starts: Starts
    cost: Vector  # of one step
    step: float = 1.0
    first_cost: float = 0.0  # paid at time 0

    @classmethod
    def of_rates(
        cls,
        problem: Problem,
        situations: Integers,
        initial: Vector,
        rates: csr_array,
        starts: Starts,
        cost: Vector,
    ) -> Process:
        """`cost` is for a unit of time."""
        moves = Moves(rates)
        return cls(problem, situations, initial, moves, starts, cost * moves.step, moves.step)

    def __len__(self) -> int:
        return len(self.situations)

    def is_down(self, name: str) -> Mask:
        down: Mask = self.situations[:, self.problem.status(name)] == DOWN
        return down

    def drift(self, values: Vector) -> Vector:
        """Their mean change in a step of waiting."""
        return self.chance.expect(values) - self.chance.total * values

    @cached_property
    def is_preventive(self) -> Mask:
        """By start: none of its events is down."""
        found = np.zeros(len(self.starts.source), bool)
        for number, repair in enumerate(self.problem.repairs):
            if repair.worn_from:
                own = self.starts.repair == number
                is_up = ~np.any([self.is_down(name) for name in repair.events], axis=0)
                found[own] = is_up[self.starts.source[own]]
        return found

    @cached_property
    def layers(self) -> list[Indices]:
        """The starts, in groups that lead only to states without any or to sources in earlier groups."""
        count = self.situations[:, self.problem.repair_slots].sum(axis=1)[self.starts.source]
        return [np.flatnonzero(count == under_way) for under_way in np.unique(count)[::-1]]

    def ends(self, policy: Policy) -> tuple[Indices, Vector]:
        """For each state, where the policy comes to wait, and what its starts cost on the way."""
        state, cost = np.arange(len(self)), np.zeros(len(self))
        for layer in self.layers:
            chosen = layer[policy[self.starts.source[layer]] == layer]
            source, target = self.starts.source[chosen], self.starts.target[chosen]
            state[source], cost[source] = state[target], self.starts.cost[chosen] + cost[target]
        return state, cost

    def landing(self, policy: Policy) -> Landing:
        ends, paid = self.ends(policy)
        waits, size = np.flatnonzero(policy == WAIT), len(self)
        places = (np.cumsum(policy == WAIT, dtype=np.int32) - 1)[ends]
        chances = csr_array((np.ones(size), places, np.arange(size + 1, dtype=np.int32)), (size, len(waits)))
        taken = np.zeros(len(self.starts.source))
        taken[policy[policy != WAIT]] = 1
        return Landing(waits, chances, paid, taken)

    def landing_by_lot(self, chosen: Mask) -> Landing:
        """Each state draws among its chosen starts with equal chance, and waits if it has none."""
        starts, size = self.starts, len(self)
        source, target = starts.source[chosen], starts.target[chosen]
        counts = np.bincount(source, minlength=size)
        if counts.max() <= 1:
            policy = np.full(size, WAIT)
            policy[source] = np.flatnonzero(chosen)
            return self.landing(policy)
        waits, taken = np.flatnonzero(counts == 0), chosen / np.maximum(counts[starts.source], 1)
        onward = csr_array((taken[chosen], (source, target)), shape=(size, size))
        chances = staying = selection(waits, np.arange(len(waits)), (size, len(waits)))
        paid, price = np.zeros(size), np.bincount(starts.source, taken * starts.cost, size)
        for _ in self.layers:
            chances, paid = staying + onward @ chances, price + onward @ paid
        return Landing(waits, csr_array(chances), paid, taken)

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


def sorted_starts(parts: Iterable[Starts]) -> Starts:
    """From those of each repair, in the order of the text."""
    none = np.zeros(0, np.intp)
    columns = zip(Starts(none, none, none, np.zeros(0)), *parts, strict=True)
    source, target, repair, cost = (np.concatenate(column) for column in columns)
    order = np.argsort(source, kind="stable")
    return Starts(source[order], target[order], repair[order], cost[order])
