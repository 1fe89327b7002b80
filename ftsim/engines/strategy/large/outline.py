"""A plant cut down to its likeliest outages, in a way that never makes it worse off.

Where a failure would lead to an outage that is not known, some events that are down are forgiven: they are up
again, for nothing. That plant can copy any strategy of the whole one with fewer events down, so its least cost
is a low bound. Simply blocking such failures would be one too, but a useless one, since idling at the edge
would be free. So the plant goes to the known outage that is worst for it.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator

import numpy as np

from ftsim.dynamics.decisions.lattice import UNKNOWN, Edges, Lattice
from ftsim.dynamics.decisions.plant import Plant
from ftsim.dynamics.decisions.process import Process
from ftsim.engines.strategy.iteration import Evaluation, Search
from ftsim.engines.strategy.large.growth import members, more_outages
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.engines.strategy.large.urgency import Stakes
from ftsim.engines.strategy.occupancy import Occupancy
from ftsim.engines.strategy.solve import first_allowed
from ftsim.numerics.arrays import Indices, Vector

_GAP = 1e-4
_GROWTH, _LEAST_GROWTH = 2.5, 1.3
_MOST_CELLS = 1.5e8  # states by slots, which take about 2 GB in all


class Outline:
    """`harm` is by outage: a guess at its value, which only steers what is forgiven."""

    def __init__(self, lattice: Lattice, harm: Vector) -> None:
        self.lattice, self._harm = lattice, harm
        self._all, self._lost = np.zeros(len(lattice)), np.zeros(len(lattice))  # by state: rates of failure
        self.process: Process = lattice.process(self._failures())

    @classmethod
    def first(cls, plant: Plant) -> Outline:
        """It starts with what is never repaired down, as the long run finds it, and knows each single failure."""
        failing = [
            at for at, part in enumerate(plant.parts) if (part.rate or part.faster) and not part.is_doomed
        ]
        outages = np.zeros((len(plant.parts), 1 + len(failing)), bool)
        outages[[part.is_doomed for part in plant.parts]] = True
        outages[failing, 1 + np.arange(len(failing))] = True
        lattice = Lattice(plant, outages)
        return cls(lattice, _harm_of_new(lattice, np.zeros(1)))

    @property
    def forgiven(self) -> Vector:
        """By state: the share of its failures that lead out of what is known."""
        return self._lost / np.maximum(self._all, 1e-300)

    def _failures(self) -> Iterator[Edges]:
        lattice = self.lattice
        parts_down = members(lattice)
        for part, edges in enumerate(lattice.failures()):
            is_lost = edges.target == UNKNOWN
            self._all[edges.source] += edges.rate
            if is_lost.any():
                self._lost[edges.source[is_lost]] += edges.rate[is_lost]
                instead = self._worst_known(part, parts_down)[lattice.outage[edges.source]]
                moved = np.flatnonzero(is_lost & (instead != UNKNOWN))
                edges.target[moved] = lattice.with_repairs_of(edges.source[moved], instead[moved])
            yield Edges(*(own[edges.target != UNKNOWN] for own in edges))

    def _worst_known(self, part: int, parts_down: Indices) -> Indices:
        """By outage: the worst that is found among the known ones with this part and some of its members.

        It is UNKNOWN where that is no worse than the outage itself.
        """
        with_part, harm = self.lattice.with_part, np.append(self._harm, -np.inf)
        found = np.full(len(self._harm), with_part[part, 0], np.intp)
        growing = np.flatnonzero((with_part[part] == UNKNOWN) & ~self.lattice.outages[part])
        while len(growing):
            own = parts_down[growing]
            larger = np.where(own == UNKNOWN, UNKNOWN, with_part[own, found[growing, None]])
            best = larger[np.arange(len(growing)), harm[larger].argmax(axis=1)]
            growing = growing[best != UNKNOWN]
            found[growing] = best[best != UNKNOWN]
        return np.where(harm[found] > self._harm, found, UNKNOWN)


class Solution:
    """The best policy of an outline, or else that of the playbook. `start` is when work on the outline began."""

    def __init__(self, outline: Outline, playbook: Playbook | None = None, start: float = math.inf) -> None:
        self.outline, self._playbook, self._start = outline, playbook, min(start, time.monotonic())
        process = outline.process
        self.policy = playbook.policy(process) if playbook else first_allowed(process)
        solver = (
            Evaluation(process, process.landing(self.policy)) if playbook else Search(process, self.policy)
        )
        self.cost, self.values, self.waiting = solver.settle(_GAP), solver.values, solver.waiting
        self.policy = solver.policy if isinstance(solver, Search) else self.policy
        self.occupancy = Occupancy(process, solver.landing, tolerance=1e-7)
        self.seconds = time.monotonic() - self._start

    @property
    def forgiven(self) -> float:
        """The share of the failures that lead out of what is known, over the long run."""
        return float(self.occupancy.shares @ self.outline.forgiven)

    def larger(self, seconds: float, stakes: Stakes | None) -> Solution | None:
        """That of an outline as much larger as so long allows, if that is worth it. See `more_outages`."""
        lattice, start = self.outline.lattice, time.monotonic()
        by_time = (max(seconds, 0) / (1.2 * self.seconds + 1e-9)) ** 0.85
        factor, count = min(_GROWTH, by_time, _MOST_CELLS / lattice.situations.size), lattice.outages.shape[1]
        if factor < _LEAST_GROWTH:
            return None
        shares = np.bincount(lattice.outage, self.occupancy.shares, count).astype(float)
        outages = more_outages(lattice, shares, int((factor - 1) * count) + 1, stakes)
        if outages is None:
            return None
        larger = Lattice(lattice.plant, outages)
        return Solution(Outline(larger, _harm_of_new(larger, self.values[:count])), self._playbook, start)


def _harm_of_new(lattice: Lattice, known: Vector) -> Vector:
    """That of its worst subset, and a little more: what its penalty adds during the quickest repair."""
    count = lattice.outages.shape[1]
    quickest = max((repair.speed for repair in lattice.problem.repairs), default=1.0)
    harm, penalty = np.append(known, np.full(count - len(known), -np.inf)), lattice.cost[:count] / quickest
    part, smaller = np.nonzero(lattice.with_part >= len(known))
    larger = lattice.with_part[part, smaller]
    sizes = lattice.outages.sum(axis=0)[larger]
    for size in np.unique(sizes):
        own, below = larger[sizes == size], smaller[sizes == size]
        np.maximum.at(harm, own, harm[below] + np.maximum(penalty[own] - penalty[below], 0))
    return harm
