"""The process of a plant in continuous time, built from whole arrays, over all its states or the likeliest.

A state is an outage, which is a set of events that are down, with some repairs under way. The outages that are
known include all their subsets, so only a failure can lead out of them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ftsim.dynamics.decisions.plant import Plant, failure_rate
from ftsim.dynamics.decisions.problem import Problem
from ftsim.dynamics.decisions.process import Process, Starts, sorted_starts
from ftsim.dynamics.decisions.situations import has_room, start_costs
from ftsim.numerics.arrays import Indices, Integers, Mask, Vector
from ftsim.support import progress

Keys = NDArray[np.int64]  # each the sum of the weights of the slots that are set, which may wrap round
UNKNOWN = -1
_EXACT_BITS = 62


class Edges(NamedTuple):
    source: Indices
    target: Indices
    rate: Vector


def slot_weights(problem: Problem) -> Keys:
    """For the slots of events and repairs. Past 62 they are random, and two keys are equal once in 2e19."""
    count = max(problem.repair_slots, default=-1) + 1 or len(problem.slots)
    if count <= _EXACT_BITS:
        return 1 << np.arange(count, dtype=np.int64)
    return np.random.default_rng(0).integers(-(2**63), 2**63, count, np.int64)


def find(known: Keys, wanted: Keys) -> Indices:
    """The place of each among the known ones, which are sorted."""
    if not len(known):
        return np.full(len(wanted), UNKNOWN)
    at = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
    return np.where(known[at] == wanted, at, UNKNOWN)


def every_outage(plant: Plant) -> Mask:
    """By part and outage."""
    failing = [at for at, part in enumerate(plant.parts) if part.rate]
    outages = np.zeros((len(plant.parts), 1 << len(failing)), bool)
    for bit, at in enumerate(failing):
        outages[at] = np.arange(outages.shape[1]) >> bit & 1
    return outages


class Lattice:
    """`outages` is by part and outage, and the first one is where the process starts.

    The states begin with one for each outage, in which no repair is under way.
    """

    def __init__(self, plant: Plant, outages: Mask) -> None:
        self.plant, self.problem, self.outages = plant, plant.problem, outages
        self.weights = slot_weights(self.problem)
        levels = list(self._levels())
        self.outage = np.concatenate([outage for outage, _, _ in levels])  # by state
        self.keys = np.concatenate([keys for _, keys, _ in levels])
        self.situations = np.zeros((len(self.keys), len(self.problem.slots)), np.int8, order="F")
        self.situations[:, : len(self.weights)] = np.hstack([slots for _, _, slots in levels]).T
        self._order = np.argsort(self.keys, kind="stable")
        self._sorted_keys = self.keys[self._order]
        self.down = plant.evaluate(self.situations)

    def __len__(self) -> int:
        return len(self.keys)

    def _levels(self) -> Iterator[tuple[Indices, Keys, Integers]]:
        """The states with no repair under way, with one, and so on: outages, keys, and values by slot."""
        parts, count = self.outages.shape
        slots = np.zeros((len(self.weights), count), np.int8)
        slots[:parts] = self.outages
        outage, latest, keys = np.arange(count), np.full(count, -1), keys_of(self.weights, self.outages)
        while len(outage):
            yield outage, keys, slots
            rooms = enumerate(self._could_start(slots.T))
            sources = [np.flatnonzero(room & (latest < repair)) for repair, room in rooms]
            latest = np.repeat(np.arange(len(sources)), [len(own) for own in sources])
            source = np.concatenate([outage[:0], *sources])
            started = np.array(self.problem.repair_slots, np.intp)[latest]
            outage, keys, slots = outage[source], keys[source] + self.weights[started], slots[:, source]
            slots[started, np.arange(len(source))] = 1
            progress.report("building the decision process", len(outage))

    def _could_start(self, situations: Integers) -> Iterator[Mask]:
        """For each repair, whatever its triggers."""
        problem = self.problem
        for repair, room in zip(problem.repairs, has_room(problem, situations), strict=True):
            if not (self.plant.is_lenient and repair.name in self.plant.loose_repairs):
                room &= situations[:, [problem.status(name) for name in repair.events]].any(axis=1)
            yield room

    def find(self, keys: Keys) -> Indices:
        at = find(self._sorted_keys, keys)
        return np.where(at == UNKNOWN, UNKNOWN, self._order[at])

    @cached_property
    def _under_way(self) -> list[Indices]:
        """By repair: the states in which it is."""
        return [np.flatnonzero(self.situations[:, slot]) for slot in self.problem.repair_slots]

    def failures(self) -> Iterator[Edges]:
        """For each part. The target may be UNKNOWN."""
        freezers: dict[str, list[Indices]] = {}
        for repair, states in zip(self.problem.repairs, self._under_way, strict=True):
            for name in repair.events if repair.is_global else ():
                freezers.setdefault(name, []).append(states)
        for at, part in enumerate(self.plant.parts):
            rate = np.where(self.situations[:, at], 0.0, failure_rate(part, self.down))
            for states in freezers.get(part.name, ()):
                rate[states] = 0
            source = np.flatnonzero(rate)
            is_known = self.with_part[at][self.outage[source]] != UNKNOWN
            target = np.full(len(source), UNKNOWN)
            target[is_known] = self.find(self.keys[source[is_known]] + self.weights[at])
            progress.report("building the decision process", len(self))
            yield Edges(source, target, rate[source])

    @cached_property
    def with_part(self) -> NDArray[np.int32]:
        """By part and outage: the outage in which that part is down too, if it is another and is known."""
        found = np.full(self.outages.shape, UNKNOWN, np.int32)
        for at, is_down in enumerate(self.outages & ~self.outages[:, :1]):
            larger = np.flatnonzero(is_down)
            found[at, self.find(self.keys[larger] - self.weights[at])] = larger
        return found

    def mendings(self) -> Iterator[Edges]:
        problem = self.problem
        for at, part in enumerate(self.plant.parts):
            if part.mending:
                source = np.flatnonzero(self.situations[:, at])
                yield self._ending(source, [at], part.mending)
        for repair, slot, source in zip(problem.repairs, problem.repair_slots, self._under_way, strict=True):
            yield self._ending(source, [slot, *map(problem.status, repair.events)], repair.speed)

    def _ending(self, source: Indices, cleared: list[int], rate: float) -> Edges:
        keys = self.keys[source]
        for slot in cleared:
            keys -= self.weights[slot] * self.situations[source, slot]
        return Edges(source, self.find(keys), np.full(len(source), rate))

    def with_repairs_of(self, sources: Indices, outages: Indices) -> Indices:
        """The states of these outages in which as many of the sources' repairs as possible are under way."""
        found = outages.copy()
        for repairs in self._repairs_by_state:
            found = self._started[repairs[sources], found]
        return found

    @cached_property
    def _repairs_by_state(self) -> Indices:
        """By place and state. A place that is not needed holds the number of repairs."""
        counts = np.zeros(len(self), np.intp)
        most = int(self.situations[:, self.problem.repair_slots].sum(axis=1).max())
        found = np.full((most, len(self)), len(self._under_way))
        for repair, states in enumerate(self._under_way):
            found[counts[states], states] = repair
            counts[states] += 1
        return found

    @cached_property
    def _started(self) -> NDArray[np.int32]:
        """By repair and state: the state after its start, or the same one if it cannot start."""
        found = np.tile(np.arange(len(self), dtype=np.int32), (len(self._under_way) + 1, 1))
        for repair, (slot, states) in enumerate(zip(self.problem.repair_slots, self._under_way, strict=True)):
            found[repair, self.find(self.keys[states] - self.weights[slot])] = states
        return found

    def _starts(self) -> Iterator[Starts]:
        if self.plant.is_lenient:
            costs = (np.where(room, 0.0, np.inf) for room in self._could_start(self.situations))
        else:
            costs = (cost for cost in start_costs(self.problem, self.situations))
        for repair, (slot, cost) in enumerate(zip(self.problem.repair_slots, costs, strict=True)):
            source = np.flatnonzero(np.isfinite(cost))
            target = self.find(self.keys[source] + self.weights[slot])
            yield Starts(source, target, np.full(len(source), repair), cost[source])

    @cached_property
    def starts(self) -> Starts:
        return sorted_starts(self._starts())

    @cached_property
    def cost(self) -> Vector:
        """For a unit of time. A lenient plant pays a repair's least price bit by bit, as the work goes on."""
        cost = self.plant.penalties(self.down)
        for repair, states in zip(self.problem.repairs, self._under_way, strict=True):
            if self.plant.is_lenient:
                cost[states] += repair.offers[0][0] * repair.speed
        return cost

    def process(self, failures: Iterable[Edges]) -> Process:
        """With these failures, all of whose targets are known."""
        sources, targets, speeds = [np.zeros(0, np.int32)], [np.zeros(0, np.int32)], [np.zeros(0)]
        for edges in chain(failures, self.mendings()):
            sources.append(edges.source.astype(np.int32))
            targets.append(edges.target.astype(np.int32))
            speeds.append(edges.rate)
        source, target, rate = np.concatenate(sources), np.concatenate(targets), np.concatenate(speeds)
        rates = csr_array((rate, (source, target)), shape=(len(self), len(self)))
        first = np.eye(1, len(self))[0]
        return Process.of_rates(self.problem, self.situations, first, rates, self.starts, self.cost)


def keys_of(weights: Keys, values: Mask) -> Keys:
    """From values by slot, for the first slots."""
    keys = np.zeros(values.shape[1], np.int64)
    for weight, is_set in zip(weights, values, strict=False):
        keys[is_set] += weight
    return keys
