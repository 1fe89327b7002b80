"""What a simulator is asked to do in each run, and what it reports."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ftsim.dynamics.chance import AGEING, COIN, REPAIR, SAME_TIME, Cells
from ftsim.engines.measures import FREQUENCY, MTTF, STEADY
from ftsim.engines.query import Query
from ftsim.model.elements import BasicEvent, Dependency, Priority, RateDependency, RepairBox
from ftsim.model.laws import (
    NEVER,
    Formula,
    Law,
    PhaseType,
    is_exponential,
    is_markovian,
    landmarks,
)
from ftsim.model.model import Model
from ftsim.model.tree import Tree
from ftsim.numerics.arrays import Vector
from ftsim.support.errors import Problem

# The columns that a run reports after one for each time, which says whether the event was down then.
DOWN_TIME, ELAPSED, ENDED_DOWN = -3, -2, -1
# Flags for what a batch of runs met.
CHOSE, STUCK, OVERRAN = 1, 2, 4

WARM_UP = 30  # times the longest mean duration, where the long run cannot be cut into cycles
LEVELS = 4  # biasing tells none, one, two and more repairable events down apart
_MOST_CELLS = 3000


class Site(NamedTuple):
    """A source of chance that can be biased: an event's ageing, a coin, or an exponential repair or delay."""

    kind: int
    name: str
    probability: float = 0.0  # of a coin


class Runs(NamedTuple):
    """The runs that count: all for a ratio of means, and otherwise those in which the event was down.

    By run and cell (site, zone of time, level), `jumps` counts moves or heads, and `exposure` the
    unbiased hazard or the tosses. They are all that a likelihood ratio needs.
    """

    values: Vector
    jumps: Vector
    exposure: Vector
    steps: int
    flags: int


@dataclass(frozen=True)
class Experiment:
    """The event is the tree's top. A run ends at the horizon, or sooner if so set."""

    tree: Tree
    times: tuple[float, ...]
    horizon: float
    stops_when_down: bool
    regenerates: bool = False  # a run ends when everything is as new again
    warm_up: float = 0.0  # time down counts from here

    @property
    def is_ratio(self) -> bool:
        return not self.times

    @cached_property
    def sites(self) -> list[Site]:
        events, stressed = self.tree.all(BasicEvent), _stressed(self.tree)
        ageing = [event for event in events if event.lifetime != NEVER or event.name in stressed]
        sites = [Site(AGEING, event.name) for event in ageing]
        for element in self.tree.elements.values():
            if isinstance(element, BasicEvent | Dependency) and 0 < element.probability < 1:
                sites.append(Site(COIN, element.name, element.probability))
        sites += [Site(REPAIR, event.name) for event in events if is_exponential(event.repair)]
        sites += [Site(REPAIR, box.name) for box in self.tree.all(RepairBox) if is_exponential(box.delay)]
        return sites

    @cached_property
    def first_cells(self) -> dict[tuple[int, str], int]:
        """By a site's kind and name. Its cells follow by zone and then by level, which a repair ignores."""
        per_site = len(self.zones) * self.levels
        return {(site.kind, site.name): at * per_site for at, site in enumerate(self.sites)}

    @cached_property
    def cells(self) -> Cells:
        return Cells(self.first_cells, self.zones.tolist(), self.levels)

    @cached_property
    def repair_time(self) -> float:
        """The shortest mean time of any repair, or 0 if there is none."""
        return min((mark for law in _repair_laws(self.tree) for mark in landmarks(law)), default=0.0)

    @property
    def levels(self) -> int:
        return LEVELS if self.repair_time else 1

    @cached_property
    def zones(self) -> Vector:
        """The times at which the biasing may change. With repair, a failure counts the more, the nearer
        it is to a time that is asked for, so the zones shrink towards each."""
        times = sorted({time for time in self.times if 0 < time < math.inf})
        most = max(1, min(24, _MOST_CELLS // (len(self.sites) * self.levels or 1)))
        if len(times) > most:
            times = [times[at] for at in np.linspace(len(times) - 1, 0, most, dtype=int)[::-1]]
        edges = list(times)
        if self.repair_time and not self.stops_when_down:
            for before, time in zip([0.0, *times], times, strict=False):
                halvings = math.ceil(math.log2(max(1, 2 * (time - before) / self.repair_time)))
                count = min(most // len(times) - 1, halvings)
                edges += list(time - np.geomspace(self.repair_time / 2, time - before, count + 1)[:-1])
        return np.array([*sorted(edges)[:-1], math.inf])

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.sites), len(self.zones), self.levels


def simulation_refusal(model: Model, query: Query) -> Problem | None:
    events = model.tree.relevant(query.event).all(BasicEvent)
    if query.measure == FREQUENCY or any(isinstance(event.lifetime, Formula) for event in events):
        return Problem("neither the failure frequency nor a probability that is a formula can be simulated")
    return None


def design(whole: Tree, query: Query, cycles: bool = True) -> Experiment:
    """With `cycles`, the long run is cut into regeneration cycles if the model seems to allow it."""
    tree = whole.relevant(query.event)
    if query.times:
        times = tuple(time * (1 + SAME_TIME) for time in query.times)  # what is due then has happened
        return Experiment(tree, times, max(times), query.passage)
    repaired = bool(_repair_laws(tree))
    regenerates = repaired and cycles and _renews(tree)
    if query.measure == MTTF or regenerates:
        return Experiment(
            tree, (), math.inf, stops_when_down=query.measure != STEADY, regenerates=regenerates
        )
    if not repaired:
        return Experiment(tree, (math.inf,), math.inf, stops_when_down=False)
    lives = [
        mean_life(tree, event) / (tree.standby.dormancy(event.name) or 1) for event in tree.all(BasicEvent)
    ]
    marks = [*lives, *(mark for law in _repair_laws(tree) for mark in landmarks(law))]
    warm_up = WARM_UP * max(mark for mark in marks if mark < math.inf)
    return Experiment(tree, (), 2 * warm_up, stops_when_down=False, warm_up=warm_up)


def mean_life(tree: Tree, event: BasicEvent) -> float:
    """Roughly."""
    rates = []
    if event.lifetime == NEVER:
        stresses = tree.all(RateDependency)
        rates = [stress.rate for stress in stresses if stress.rate and event.name in stress.targets]
    return sum(landmarks(event.lifetime)) or max((1 / rate for rate in rates), default=math.inf)


def _stressed(tree: Tree) -> set[str]:
    return {name for stress in tree.all(RateDependency) for name in stress.targets}


def _repair_laws(tree: Tree) -> list[Law]:
    laws = [*(event.repair for event in tree.all(BasicEvent)), *(box.delay for box in tree.all(RepairBox))]
    return [law for law in laws if law]


def _renews(tree: Tree) -> bool:
    """Whether the start is a state without memory, and nothing plainly prevents a return to it."""
    dependents = {name for dependency in tree.all(Dependency) for name in dependency.targets}
    dependents |= _stressed(tree)
    for event in tree.all(BasicEvent):
        law, fails = event.lifetime, event.lifetime != NEVER or event.name in dependents
        if event.probability or not is_markovian(law) or (isinstance(law, PhaseType) and len(law.start) > 1):
            return False
        if fails and not event.repair and event.name not in tree.covered:
            return False
    return not any(gate.forever for gate in tree.all(Priority))


class Mixture(NamedTuple):
    """The first biasing is always none at all, which bounds every weight by 1 / shares[0]."""

    factors: Vector  # by biasing and cell
    shares: Vector
    coins: Vector  # by cell: the coin's probability, or 0 for a hazard

    def log_likelihoods(self, jumps: Vector, exposure: Vector) -> Vector:
        """By run and biasing: how much likelier the run is under it than unbiased."""
        cost = np.where(self.coins > 0, np.log1p((self.factors - 1) * self.coins), self.factors - 1)
        return jumps @ np.log(self.factors).T - exposure @ cost.T

    def weights(self, runs: Runs) -> Vector:
        logs = self.log_likelihoods(runs.jumps, runs.exposure) + np.log(self.shares)
        top = logs.max(axis=1, initial=-np.inf)
        weights: Vector = np.exp(-top) / np.exp(logs - top[:, None]).sum(axis=1)
        return weights


class Simulator(Protocol):
    experiment: Experiment

    def run(self, count: int, seed: np.random.SeedSequence, mixture: Mixture | None) -> Runs: ...
