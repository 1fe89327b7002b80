"""How much it matters that an event is down, alone and beside each other one. It only steers, so the inputs of a
gate are taken to be independent."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ftsim.dynamics.decisions.plant import Plant
from ftsim.model.elements import Negation, Vote
from ftsim.numerics.arrays import Vector
from ftsim.support.graphs import reachable

_STILL_DOWN = 0.5  # the chance that an event which is down stays so for the length of another's repair


class Stakes(NamedTuple):
    """By part, the penalty for a unit of time that hangs on it."""

    alone: Vector
    more: Vector  # and by another part: what that adds by being down


def stakes(plant: Plant, given_up: Collection[int] = ()) -> Stakes:
    """Each event has a chance of being down in each case: that of the long run, and one for each part that is down."""
    count = len(plant.parts)
    tops = [plant.status(name) for name, _ in plant.problem.penalties]
    heeded = reachable(tops, lambda name: plant.logic[name].inputs)
    gates = [own for own in plant.logic.values() if own.name in heeded and isinstance(own, Vote | Negation)]
    chances = {name: np.zeros(count + 1) for name in heeded}
    for at, (part, speed) in enumerate(zip(plant.parts, plant.speeds, strict=True)):
        chances[part.name] = np.full(
            count + 1, 1.0 if at in given_up else part.rate / (part.rate + speed or 1)
        )
        chances[part.name][at] = max(chances[part.name][at], _STILL_DOWN)
    slopes = {}
    for gate in gates:
        chances[gate.name], slopes[gate.name] = _chance_and_slopes(
            gate, [chances[name] for name in gate.inputs]
        )
    stake = {name: np.zeros(count + 1) for name in chances}
    for top, (_, penalty) in zip(tops, plant.problem.penalties, strict=True):
        stake[top] += penalty
    for gate in reversed(gates):
        for name, slope in zip(gate.inputs, slopes[gate.name], strict=True):
            stake[name] += stake[gate.name] * slope
    table = np.maximum([stake[part.name] for part in plant.parts], 0)
    more = np.maximum(table[:, :count] - table[:, count:], 0)
    np.fill_diagonal(more, 0)
    return Stakes(table[:, count], more)


def _chance_and_slopes(gate: Vote | Negation, inputs: list[Vector]) -> tuple[Vector, list[Vector]]:
    """The chance that the gate is down, and how it changes with that of each input."""
    most = gate.threshold if isinstance(gate, Vote) else 2
    before, after = _counts(inputs, most), _counts(inputs[::-1], most)[::-1]

    def others(at: int, count: int) -> Vector:
        """The chance that exactly so many of the other inputs are down."""
        return np.asarray((before[at][: count + 1] * after[at + 1][: count + 1][::-1]).sum(axis=0))

    places = range(len(inputs))
    if isinstance(gate, Vote):
        return before[-1][most], [others(at, most - 1) for at in places]
    if gate.keyword == "xor":
        return before[-1][1], [others(at, 0) - others(at, 1) for at in places]
    return before[-1][0], [-others(at, 0) for at in places]


def _counts(inputs: list[Vector], most: int) -> list[Vector]:
    """For each number of first inputs: the chance of each number of them being down, the last being `most` or more."""
    found = [np.eye(most + 1, 1) * np.ones(len(inputs[0]) if inputs else 1)]
    for chance in inputs:
        moving = found[-1][:-1] * chance
        counts = found[-1].copy()
        counts[:-1] -= moving
        counts[1:] += moving
        found.append(counts)
    return found
