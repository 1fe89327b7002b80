"""Explores the likeliest part of a chain, and more of it on request.

A failure is left out where the chance of getting to it and of its happening there is below a threshold. Repairs
never are, so every known state has its way back.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.sparse import csr_array

from ftsim.dynamics.exploration.explore import Explorer
from ftsim.dynamics.step.tables import DOWN, FIXED, PHASE_SHIFT
from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import Chain, row_sums, scaled_rows
from ftsim.numerics.chains.cycles import Homing
from ftsim.numerics.chains.kinds import CHOICE, TIMED
from ftsim.plan.circuit import DELIVERY, EVENT
from ftsim.plan.recovery import fastest_rate

FIRST_EDGES = 3000
_FIRST_THRESHOLD = 1e-2
_JUMPS = 100
_SAMPLE = 2_000_000  # moves, from which the next threshold is chosen


class LikeliestStates:
    """`horizon` is the time that matters, which may be infinite."""

    def __init__(self, explorer: Explorer, horizon: float) -> None:
        self._explorer, self._pace = explorer, 1 / max(horizon, 1e-300)
        machine = explorer.machine
        events = (node for node in machine.nodes if machine.circuit[node].kind == EVENT)
        rates = np.array([fastest_rate(machine.circuit, event) for event in events])
        self._rates = rates[rates > 0]
        self._threshold, self._chances = _FIRST_THRESHOLD, np.ones(1)
        explorer.run_above(self._threshold, self._chances, self._pace)

    def explore(self, factor: float) -> Chain:
        """The chain with about so many times as many moves as before, or the whole one."""
        explorer = self._explorer
        goal = max(FIRST_EDGES, factor * explorer.edges)
        while explorer.lost.any() and explorer.edges < goal / min(factor, 2) ** 0.5:
            leaving = self._update_chances()
            self._threshold = self._lower_threshold(leaving, min(goal / (explorer.edges + 1), 8))
            explorer.run_above(self._threshold, self._chances, self._pace)
        return explorer.chain()

    def _update_chances(self) -> Vector:
        """Roughly, how often each state is entered before the start is again. Returns their rates of leaving."""
        explorer, graph = self._explorer, self._explorer.graph()
        leaving = np.where(explorer.kinds == CHOICE, 1, row_sums(graph) + explorer.lost)
        leaving += (explorer.kinds == TIMED) * self._pace
        leaving[leaving == 0] = 1
        forward = csr_array(scaled_rows(graph, 1 / leaving).T)
        total = wave = np.eye(1, explorer.states)[0]
        for _ in range(_JUMPS):
            wave = forward @ wave
            wave[0] = 0
            total = total + wave
            if wave.sum() <= self._threshold:
                break
        # So no move is lost again.
        total[: len(self._chances)] = np.maximum(total[: len(self._chances)], self._chances)
        self._chances = total
        return np.asarray(leaving)

    def _lower_threshold(self, leaving: Vector, factor: float) -> float:
        """The one that so many times as many failures in the known states would pass."""
        timed = np.flatnonzero(self._explorer.kinds == TIMED)
        sample = timed[:: len(timed) * len(self._rates) // _SAMPLE + 1]
        chances = np.outer(self._chances[sample] / leaving[sample], self._rates).ravel()
        wanted = min(int(factor * np.count_nonzero(chances >= self._threshold)) + 1, len(chances))
        found = float(np.partition(chances, -wanted)[-wanted])
        return min(found, 0.7 * self._threshold) if self._threshold > 1e-300 else 0.0

    def homing(self, recovery: Mapping[int, float]) -> Homing | None:
        """From what each event that is down, or order, adds to the time until all is new. None if that state is unknown."""
        explorer = self._explorer
        timed = explorer.kinds == TIMED
        if explorer.machine.circuit.visits(
            recovery
        ):  # the same bound from every state, and the start is home
            bound = np.full(timed.sum() + 1, max(recovery.values()))
            return Homing(0, bound, bound) if timed[0] else None
        times, is_home = np.zeros(explorer.states), timed.copy()
        rows = [explorer.machine.row[event] for event in recovery]
        for (node, time), values in zip(recovery.items(), explorer.values(rows), strict=True):
            holds_orders = explorer.machine.circuit[node].kind == DELIVERY
            outstanding = values >> PHASE_SHIFT if holds_orders else values & (DOWN | FIXED) == DOWN
            times += time * outstanding
            is_home &= outstanding == 0
        ends = row_sums(explorer.graph()) + explorer.lost == 0
        homes = np.flatnonzero((is_home & ~ends)[timed])
        if len(homes) != 1:
            return None
        from_state = np.append(times[timed], 0)
        return Homing(int(homes[0]), from_state, from_state + max(recovery.values()))
