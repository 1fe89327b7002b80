"""The events that a strategy leaves down."""

from __future__ import annotations

import numpy as np

from ftsim.dynamics.decisions.problem import DOWN
from ftsim.dynamics.decisions.process import Process
from ftsim.engines.strategy.replicas import Symmetry
from ftsim.numerics.arrays import Vector

_WORTH_SAYING = 0.5


def neglected(process: Process, shares: Vector) -> dict[str, float]:
    """Of those that could be repaired: the share of the time that each is down with no repair under way, if that is
    most of it. Of twins, it is the share in which at least one is."""
    problem, symmetry, found = process.problem, Symmetry(process.problem), {}
    working: dict[int, list[int]] = {}
    for repair, slot in zip(problem.repairs, problem.repair_slots, strict=True):
        for name in repair.events:
            working.setdefault(problem.status(name), []).append(slot)
    for twins in symmetry.twins(working):
        waits = np.zeros(len(process), bool)
        for event in twins:
            waits |= (process.situations[:, event] == DOWN) & ~process.situations[:, working[event]].any(
                axis=1
            )
        if (share := float(shares @ waits)) > _WORTH_SAYING:
            names = [problem.slots[event].name for event in twins]
            found[names[0] if len(names) == 1 else f"at least one of {', '.join(names)}"] = round(share, 4)
    return found
