"""Where a way of deciding spends the long run."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

import numpy as np

from ftsim.dynamics.decisions.plant import Plant
from ftsim.dynamics.decisions.process import Landing, Process
from ftsim.dynamics.decisions.settled import settled_part
from ftsim.engines.strategy.equations import Equations, paces
from ftsim.engines.strategy.solve import LARGEST, SMALL, eliminated_shares
from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.longrun import closed_classes
from ftsim.support.errors import LimitError

_POLISHING_JUMPS = 8
_SLOW = 1e-5  # the error that a share may have


class Occupancy:
    """`shares` are those of the time, by state. A state that starts a repair has none.

    In a large process they are iterated, which is good enough to steer a search. See `checked`.
    """

    def __init__(self, process: Process, landing: Landing, tolerance: float = 1e-10) -> None:
        self._process, self._landing, self._tolerance = process, landing, tolerance
        self.shares, self.is_sound = np.zeros(len(process)), process.chance.entries <= SMALL
        if self.is_sound:
            self.shares[landing.waits] = eliminated_shares(process, landing)
        elif settled := settled_part(process, landing):
            part, own, states = settled
            found = Occupancy(part, own, tolerance).checked()
            self.shares[states], self.is_sound, self._is_met = found.shares, found.is_sound, False
        else:
            self._iterate()

    def _iterate(self) -> None:
        process, waits, pace = self._process, self._landing.waits, paces(self._process, 1.0)
        found, self._is_met = Equations(process, self._landing, 1.0, pace).shares(self._tolerance)
        self.shares[waits] = np.maximum(found, 0)
        # The small shares were lost in the solver's error, and follow from the large ones.
        for _ in range(_POLISHING_JUMPS):
            arrivals = self._landing.chances.T @ self._arrivals()
            self.shares[waits] += (arrivals - (self.shares * process.chance.leaving)[waits]) / pace[waits]
        self.shares = np.maximum(self.shares, 0) / (self.shares.sum() or 1)

    def checked(self) -> Occupancy:
        """Eliminated instead, where iteration cannot be trusted. If that fails too, it is not `is_sound`."""
        self.is_sound = self.is_sound or self._can_trust_iteration()
        if not self.is_sound and self._process.chance.entries <= LARGEST:
            with suppress(LimitError, MemoryError):
                self.shares[self._landing.waits] = eliminated_shares(self._process, self._landing)
                self.is_sound = True
        return self

    def _can_trust_iteration(self) -> bool:
        """It needs one closed class, and an error in the flows that is far below the slowest of them."""
        process, plant = self._process, Plant.alike(self._process.problem)
        slowest = min((part.rate for part in plant.parts if part.rate), default=1.0) * process.step
        if (
            not self._is_met
            or self._tolerance * process.chance.leaving[self._landing.waits[0]] > _SLOW * slowest
        ):
            return False
        if plant.is_faithful:  # all that can fail can be down at once, whatever the strategy
            return True
        return closed_classes(process.chance.matrix()[self._landing.waits] @ self._landing.chances) == 1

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
