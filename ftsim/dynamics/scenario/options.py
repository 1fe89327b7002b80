"""A state as the decision processes see it, and the starts that they allow in it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ftsim.dynamics.decisions.continuous import Job, slot_values, take_parts_for
from ftsim.dynamics.decisions.situations import start_costs
from ftsim.dynamics.scenario.rig import Rig, State
from ftsim.dynamics.step.tables import BUSY, Work


def situation_of(rig: Rig, state: Sequence[int]) -> list[int]:
    """A value for each slot of the rig's problem."""
    assert rig.problem
    bits = np.array([state[rig.machine.row[node]] for node in rig.problem.nodes], np.int64)
    for kind in {slot.kind for slot in rig.problem.slots}:
        slots = rig.problem.slots_of(kind)
        bits[slots] = slot_values(kind, bits[slots])
    return [int(value) for value in bits]


def possible_starts(rig: Rig, state: Sequence[int]) -> dict[str, int]:
    """By repair, the row of its box."""
    if rig.problem is None:
        return {}
    costs = start_costs(rig.problem, np.array([situation_of(rig, state)]))
    pairs = zip(rig.repairs.items(), costs, strict=True)
    return {repair.name: box for (box, repair), cost in pairs if np.isfinite(cost[0])}


def start_repair(rig: Rig, state: State, work: Work, box: int) -> None:
    worn_from = [0] * len(state)
    for name, phase in rig.repairs[box].worn_from.items():
        worn_from[rig.basic[name]] = phase
    state[box] = BUSY
    if rig.rules.stocks:
        take_parts_for(rig.rules, state, work, Job(box, worn_from))
