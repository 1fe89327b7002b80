"""What a simulator is asked to do in each run, and what it reports."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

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

    values: Any
    jumps: Any
    exposure: Any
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
        coins = [
            (e.name, e.probability)
            for e in self.tree.elements.values()
            if isinstance(e, BasicEvent | Dependency)
        ]
        return [
            *(
                Site(AGEING, event.name)
                for event in events
                if event.lifetime != NEVER or event.name in stressed
            ),
            *(Site(COIN, name, probability) for name, probability in coins if 0 < probability < 1),
            *(Site(REPAIR, event.name) for event in events if is_exponential(event.repair)),
            *(Site(REPAIR, box.name) for box in self.tree.all(RepairBox) if is_exponential(box.delay)),
        ]

    @cached_property
    def first_cells(self) -> dict[tuple[int, str], int]:
        """By a site's kind and name. Its cells follow by zone and then by level, which a repair ignores."""
        return {site[:2]: at * len(self.zones) * self.levels for at, site in enumerate(self.sites)}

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
    def zones(self) -> Any:
        """The times at which the biasing may change. With repair, a failure counts the more, the nearer
        it is to a time that is asked for, so the zones shrink towards each."""
        times = sorted({time for time in self.times if 0 < time < math.inf})
        most = max(1, min(24, _MOST_CELLS // (len(self.sites) * self.levels or 1)))
        if len(times) > most:
            times = [times[at] for at in np.linspace(len(times) - 1, 0, most, dtype=int)[::-1]]
        edges = list(times)
        if self.repair_time and not self.stops_when_down:
            for before, time in zip([0.0, *times], times, strict=False):
                count = min(
                    most // len(times) - 1,
                    math.ceil(math.log2(max(1, 2 * (time - before) / self.repair_time))),
                )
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
    if query.measure == MTTF or (repaired and cycles and _renews(tree)):
        return Experiment(tree, (), math.inf, query.measure != STEADY, repaired and cycles and _renews(tree))
    if not repaired:
        return Experiment(tree, (math.inf,), math.inf, stops_when_down=False)
    lives = [mean_life(tree, e) / (tree.standby.dormancy(e.name) or 1) for e in tree.all(BasicEvent)]
    marks = [*lives, *(mark for law in _repair_laws(tree) for mark in landmarks(law))]
    warm_up = WARM_UP * max(mark for mark in marks if mark < math.inf)
    return Experiment(tree, (), 2 * warm_up, stops_when_down=False, warm_up=warm_up)


def mean_life(tree: Tree, event: BasicEvent) -> float:
    """Roughly."""
    rates = (
        [stress.rate for stress in tree.all(RateDependency) if stress.rate and event.name in stress.targets]
        if event.lifetime == NEVER
        else []
    )
    return sum(landmarks(event.lifetime)) or max((1 / rate for rate in rates), default=math.inf)


def _stressed(tree: Tree) -> set[str]:
    return {name for stress in tree.all(RateDependency) for name in stress.targets}


def _repair_laws(tree: Tree) -> list[Law]:
    laws = [*(event.repair for event in tree.all(BasicEvent)), *(box.delay for box in tree.all(RepairBox))]
    return [law for law in laws if law]


def _renews(tree: Tree) -> bool:
    """Whether the start is a state without memory, and nothing plainly prevents a return to it."""
    dependents = {name for dependency in tree.all(Dependency) for name in dependency.targets} | _stressed(
        tree
    )
    for event in tree.all(BasicEvent):
        law, fails = event.lifetime, event.lifetime != NEVER or event.name in dependents
        if event.probability or not is_markovian(law) or (isinstance(law, PhaseType) and len(law.start) > 1):
            return False
        if fails and not event.repair and event.name not in tree.covered:
            return False
    return not any(gate.forever for gate in tree.all(Priority))


class Mixture(NamedTuple):
    """The first biasing is always none at all, which bounds every weight by 1 / shares[0]."""

    factors: Any  # by biasing and cell
    shares: Any
    coins: Any  # by cell: the coin's probability, or 0 for a hazard

    def log_likelihoods(self, jumps: Any, exposure: Any) -> Any:
        """By run and biasing: how much likelier the run is under it than unbiased."""
        cost = np.where(self.coins > 0, np.log1p((self.factors - 1) * self.coins), self.factors - 1)
        return jumps @ np.log(self.factors).T - exposure @ cost.T

    def weights(self, runs: Runs) -> Any:
        logs = self.log_likelihoods(runs.jumps, runs.exposure) + np.log(self.shares)
        top = logs.max(axis=1, initial=-np.inf)
        return np.exp(-top) / np.exp(logs - top[:, None]).sum(axis=1)


class Simulator(Protocol):
    experiment: Experiment

    def run(self, count: int, seed: np.random.SeedSequence, mixture: Mixture | None) -> Runs: ...
