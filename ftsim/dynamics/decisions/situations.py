"""What follows from situations, for many at once: gates, penalties, and which repairs may start at what price."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ftsim.dynamics.decisions.problem import (
    DOWN,
    EVENT,
    GATE,
    KIT,
    ORDERS,
    SHELF,
    Ground,
    Problem,
    Repair,
    Slot,
)
from ftsim.model.elements import Negation, Vote
from ftsim.numerics.arrays import Integers, Mask, Vector


def is_down(gate: Vote | Negation, inputs: Sequence[Mask], size: int) -> Mask:
    count = sum(inputs, np.zeros(size, np.min_scalar_type(len(inputs))))
    if isinstance(gate, Vote):
        return count >= gate.threshold
    return np.asarray(count == (1 if gate.keyword == "xor" else 0))


def evaluate_gates(problem: Problem, situations: Integers) -> None:
    """Fills in the slots of the static gates."""
    for at in problem.slots_of(GATE):
        gate = problem.model.tree.elements[problem.slots[at].name]
        if isinstance(gate, Vote | Negation):
            inputs = [situations[:, problem.status(name)] == DOWN for name in gate.inputs]
            situations[:, at] = is_down(gate, inputs, len(situations))


def penalties(problem: Problem, situations: Integers) -> Vector:
    """For a step, or a unit of time."""
    total = np.zeros(len(situations))
    for name, penalty in problem.penalties:
        total += penalty * (situations[:, problem.status(name)] == DOWN)
    return total


def usage(problem: Problem, situations: Integers) -> dict[str, Integers]:
    """For each resource, how much is in use in each situation."""
    used: dict[str, Integers] = {
        name: np.zeros(len(situations), np.int64) for name in problem.model.resources
    }
    for repair, slot in zip(problem.repairs, problem.repair_slots, strict=True):
        for name, amount in repair.needs:
            used[name][situations[:, slot] > 0] += amount
    return used


def has_room(problem: Problem, situations: Integers) -> Iterator[Mask]:
    """For each repair: its resources are free, and no repair has one of its events in hand."""
    used, amounts = usage(problem, situations), problem.model.resources
    needs = {need for repair in problem.repairs for need in repair.needs}
    is_free = {(name, amount): used[name] + amount <= amounts[name] for name, amount in needs}
    for repair, rivals in zip(problem.repairs, problem.rivals, strict=True):
        room = np.ones(len(situations), bool)
        for need in repair.needs:
            room &= is_free[need]
        for rival in rivals:
            room &= situations[:, problem.repair_slots[rival]] == 0
        yield room


def start_costs(problem: Problem, situations: Integers) -> Iterator[Vector]:
    """For each repair: what starting it costs in each situation, or infinity where that is not allowed."""
    for repair, room in zip(problem.repairs, has_room(problem, situations), strict=True):
        cost = np.full(len(situations), np.inf)
        for ground in sorted(repair.grounds, key=lambda ground: -ground.cost):
            cost[room & _holds(problem, ground, situations)] = ground.cost
        if problem.stocks:
            cost += _cost_of_parts(problem, repair, situations)
        yield cost


def _cost_of_parts(problem: Problem, repair: Repair, situations: Integers) -> Vector:
    """Infinite unless they are on the shelves. Those for an event that is down were ordered when it failed."""
    cost = np.zeros(len(situations))
    for stock in problem.stocks:
        needed = np.zeros(len(situations), int)
        for name in repair.events:
            if count := stock.parts[name]:
                values, kit = (situations[:, problem.position[Slot(kind, name)]] for kind in (EVENT, KIT))
                is_worn = values > repair.worn_from.get(name, np.inf)
                needed += count * (is_worn | (values == DOWN) & (kit == 0))
                cost += count * stock.cost * is_worn
        cost[needed > situations[:, problem.position[Slot(SHELF, stock.name)]]] = np.inf
    return cost


def _holds(problem: Problem, ground: Ground, situations: Integers) -> Mask:
    values = situations[:, problem.status(ground.event)]
    holds: Mask = values > ground.worn_from if ground.worn_from else values == DOWN
    if ground.trigger is not None:
        holds &= situations[:, problem.status(ground.trigger)] == DOWN
    return holds


def used_in(problem: Problem, situation: Sequence[int], resource: str) -> int:
    pairs = zip(problem.repairs, problem.repair_slots, strict=True)
    return sum(dict(repair.needs).get(resource, 0) for repair, slot in pairs if situation[slot])


def may_start(problem: Problem, situation: Sequence[int], repair: int) -> bool:
    """In one situation."""
    own = problem.repairs[repair]
    if any(
        used_in(problem, situation, name) + amount > problem.model.resources[name]
        for name, amount in own.needs
    ):
        return False
    if any(situation[problem.repair_slots[rival]] for rival in problem.rivals[repair]):
        return False
    row = np.array([situation])
    has_ground = any(_holds(problem, ground, row)[0] for ground in own.grounds)
    return has_ground and math.isfinite(_cost_of_parts(problem, own, row)[0])


def start_in(problem: Problem, situation: list[int], repair: int) -> None:
    """Changes one situation to that after the start, as far as it has the slots."""
    own = problem.repairs[repair]
    situation[problem.repair_slots[repair]] = 1
    for name in (name for name in own.events if Slot(KIT, name) in problem.position):
        value, kit = situation[problem.status(name)], problem.position[Slot(KIT, name)]
        is_worn = value > own.worn_from.get(name, math.inf)
        if is_worn or (value == DOWN and not situation[kit]):
            situation[kit] = int(not is_worn)
            for stock in problem.stocks:
                situation[problem.position[Slot(SHELF, stock.name)]] -= stock.parts[name]
                situation[problem.position[Slot(ORDERS, stock.name, "1")]] += stock.parts[name] * is_worn
