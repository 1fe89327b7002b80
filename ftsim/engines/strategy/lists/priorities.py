"""A priority list with its exceptions, and what it does in a process."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ftsim.dynamics.decisions.process import Landing, Process
from ftsim.engines.strategy.conditions import Conditions
from ftsim.engines.strategy.iteration import Evaluation
from ftsim.engines.strategy.occupancy import Occupancy
from ftsim.engines.strategy.optimum import PRECISE
from ftsim.engines.strategy.replicas import Action, Symmetry
from ftsim.numerics.arrays import Indices, Mask, Vector

Order = tuple[int, ...]  # of the orbits of the repairs, by their numbers
# The kinds of exception: a repair goes before all others; it is held back; or it may start on a worn event, last.
FIRST, HOLD, PREVENTIVE = "first", "hold", "preventive"
_CHEAP = 1e5  # entries of a matrix, up to which a search evaluates precisely what it tries


class Amendment(NamedTuple):
    """An exception, which applies while all its conditions hold."""

    orbit: int
    kind: str
    conditions: tuple[str, ...]


class PriorityList(NamedTuple):
    """Of the repairs that may start on an event that is down, the first one does. Twins draw lots.

    Where several exceptions apply, the later one wins.
    """

    order: Order
    amendments: tuple[Amendment, ...] = ()

    def amended(self, amendment: Amendment) -> PriorityList:
        """Without the exceptions that the new one overrules wherever they apply."""
        kept = [
            own
            for own in self.amendments
            if own.orbit != amendment.orbit
            or amendment.kind not in (own.kind, HOLD)
            or not set(amendment.conditions) <= set(own.conditions)
        ]
        return self._replace(amendments=(*kept, amendment))


class Desk:
    """Where lists are tried on one process."""

    def __init__(self, process: Process) -> None:
        self.process, self.symmetry = process, Symmetry(process.problem)
        self.orbits: list[Action] = self.symmetry.orbits()
        orbit_of_repair = np.zeros(len(process.problem.repairs), np.intp)
        for number, orbit in enumerate(self.orbits):
            orbit_of_repair[orbit.repairs] = number
        self.orbit_of: Indices = orbit_of_repair[process.starts.repair]  # by start
        self._firsts = np.flatnonzero(np.diff(process.starts.source, prepend=-1))
        self._counts = np.diff(self._firsts, append=len(self.orbit_of))
        self.gap = PRECISE if process.chance.entries <= _CHEAP else 1e-5
        self._applying: dict[Amendment, Indices] = {}

    def listed_order(self) -> Order:
        return tuple(range(len(self.orbits)))

    def quickest_first(self) -> Order:
        speeds = [self.process.problem.repairs[orbit.repairs[0]].speed for orbit in self.orbits]
        return tuple(sorted(self.listed_order(), key=lambda orbit: -speeds[orbit]))

    def conditions(self, orbit: int, starts: Indices) -> dict[str, Mask]:
        found = Conditions(self.process, self.symmetry, self.orbits[orbit], starts)
        return {condition.text: condition.holds for condition in found.plain()}

    def _starts_under(self, amendment: Amendment) -> Indices:
        if amendment not in self._applying:
            starts = np.flatnonzero(self.orbit_of == amendment.orbit)
            holds = self.conditions(amendment.orbit, starts) if amendment.conditions else {}
            wanted = [np.ones(len(starts), bool), *(holds[text] for text in amendment.conditions)]
            if amendment.kind != HOLD:
                wanted.append(self.process.is_preventive[starts] == (amendment.kind == PREVENTIVE))
            self._applying[amendment] = starts[np.all(wanted, axis=0)]
        return self._applying[amendment]

    def ranks(self, priorities: PriorityList) -> Vector:
        """By start. The lowest is made, unless it is infinite."""
        ranks = np.where(self.process.is_preventive, np.inf, np.argsort(priorities.order)[self.orbit_of])
        for number, amendment in enumerate(priorities.amendments):
            by_kind = {FIRST: -1 - number, HOLD: np.inf, PREVENTIVE: len(self.orbits) + number}
            ranks[self._starts_under(amendment)] = by_kind[amendment.kind]
        return ranks

    def least(self, values: Vector) -> Vector:
        """By start: the least value among those of its state."""
        return np.repeat(np.minimum.reduceat(values, self._firsts), self._counts) if len(values) else values

    def landing(self, ranks: Vector) -> Landing:
        return self.process.landing_by_lot((ranks == self.least(ranks)) & np.isfinite(ranks))


class Trial:
    """A list evaluated roughly, with what a change to it would gain at first order."""

    def __init__(self, desk: Desk, priorities: PriorityList, guess: Vector | None = None) -> None:
        self.desk, self.priorities, self.ranks = desk, priorities, desk.ranks(priorities)
        self.evaluation = Evaluation(desk.process, desk.landing(self.ranks), waiting=guess)
        self.cost = self.evaluation.settle(desk.gap)

    def followed_by(self, priorities: PriorityList) -> Trial:
        return Trial(self.desk, priorities, self.evaluation.waiting)

    def is_better_than(self, other: Trial) -> bool:
        return self.cost.high < other.cost.low

    @cached_property
    def occupancy(self) -> Occupancy:
        return Occupancy(self.desk.process, self.evaluation.landing, tolerance=1e-7)

    @cached_property
    def frequencies(self) -> Vector:
        """By start: how often its state is entered, for each unit of time."""
        process = self.desk.process
        return self.occupancy.entries[process.starts.source] / process.step

    @cached_property
    def regrets(self) -> Vector:
        """By start: how much more it costs than what the list does in its state."""
        starts, values = self.desk.process.starts, self.evaluation.values
        return starts.cost + values[starts.target] - values[starts.source]
