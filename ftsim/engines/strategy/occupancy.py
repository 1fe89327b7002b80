"""Where a way of deciding spends the long run."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ftsim.dynamics.decisions.process import Landing, Process
from ftsim.engines.strategy.equations import Equations, paces
from ftsim.engines.strategy.solve import SMALL, eliminated_shares
from ftsim.numerics.arrays import Vector

_POLISHING_JUMPS = 8


class Occupancy:
    """`shares` are those of the time, by state. A state that starts a repair has none."""

    def __init__(self, process: Process, landing: Landing, tolerance: float = 1e-10) -> None:
        self._process, self._landing = process, landing
        self.shares = np.zeros(len(process))
        if process.chance.entries <= SMALL:
            self.shares[landing.waits] = eliminated_shares(process, landing)
            return
        pace = paces(process, 1.0)
        found = Equations(process, landing, 1.0, pace).shares(tolerance)
        self.shares[landing.waits] = np.maximum(found, 0)
        # The small shares were lost in the solver's error, and follow from the large ones.
        for _ in range(_POLISHING_JUMPS):
            arrivals = landing.chances.T @ self._arrivals()
            self.shares[landing.waits] += (
                arrivals - (self.shares * process.chance.leaving)[landing.waits]
            ) / pace[landing.waits]
        self.shares = np.maximum(self.shares, 0) / (self.shares.sum() or 1)

    def _arrivals(self) -> Vector:
        """By state: how often a step changes to it."""
        chance = self._process.chance
        return chance.push(self.shares) - (chance.total - chance.leaving) * self.shares

    @cached_property
    def beginnings(self) -> Vector:
        """The share of the steps that begin in each state."""
        chance = self._process.chance
        return chance.push(self.shares) + (1 - chance.total) * self.shares

    @cached_property
    def entries(self) -> Vector:
        """By state: how often it is entered for each step, by a change or by a start."""
        starts, found = self._process.starts, np.maximum(self._arrivals(), 0)
        for layer in reversed(self._process.layers):
            made = layer[self._landing.taken[layer] > 0]
            flows = found[starts.source[made]] * self._landing.taken[made]
            found = found + np.bincount(starts.target[made], flows, len(found))
        return found
