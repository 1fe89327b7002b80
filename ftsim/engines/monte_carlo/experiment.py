"""What a simulator is asked to do in each run, and what it reports."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ftsim.dynamics.chance import AGEING, COIN, REPAIR, START, Cells
from ftsim.dynamics.scripts.book import Scripts
from ftsim.engines.monte_carlo.visits import Beat, periodic, periodically_replaced, waits_for_a_visit
from ftsim.model.closed_forms import mean_duration
from ftsim.model.elements import BasicEvent, Dependency, RateDependency, RepairBox, Restrictor, Stock
from ftsim.model.laws import (
    NEVER,
    Law,
    PhaseType,
    is_exponential,
    landmarks,
)
from ftsim.model.tree import Tree
from ftsim.numerics.arrays import Vector
from ftsim.support.jit.arguments import Tables

# A run first reports, for each time, whether the event was down then. With `Experiment.totals` follow its
# time down until each time, and then its outages until each. With `Experiment.bills` follow the bills,
# each for every time, or else once for the stretch that counts. These columns come last.
# LIKELIHOOD is how much likelier the scripts make the run than chance alone does.
SURVIVORS, OUTAGES, LIKELIHOOD, DOWN_TIME, ELAPSED, ENDED_DOWN = _LAST_COLUMNS = range(-6, 0)
UP_TIME = LIKELIHOOD  # which has its place in a tally
BILLS = VISITS, REPLACEMENTS, REPAIRS, STOCKS, ALL_PAID = range(5)  # the last is the sum of the others
# Flags for what a batch of runs met.
CHOSE, STUCK, OVERRAN = 1, 2, 4

LEVELS = 4  # biasing tells none, one, two and more repairable events down, or parts on order, apart
_MOST_CELLS = 3000
START_DRAWS = 3  # the sum of as many uniform draws delays a long run's start, so that no period shows


class Site(NamedTuple):
    """A source of chance that can be biased: an event's ageing or first phase, a coin, a repair or a delay.

    A first phase is a coin whose heads are all phases but the likeliest.
    """

    kind: int
    name: str
    probability: float = 0.0  # of a coin


class Runs(NamedTuple):
    """The runs that count: all for a ratio of means or for bills, and otherwise those in which the event was seen down.

    By run and cell (site, zone of time, level), `jumps` counts moves or heads, and `exposure` the
    unbiased hazard or the tosses. They are all that a likelihood ratio needs.
    """

    values: Vector
    jumps: Vector
    exposure: Vector
    steps: int
    flags: int

    @classmethod
    def joined(cls, parts: list[Runs]) -> Runs:
        return cls(
            values=np.concatenate([runs.values for runs in parts]),
            jumps=np.concatenate([runs.jumps for runs in parts]),
            exposure=np.concatenate([runs.exposure for runs in parts]),
            steps=sum(runs.steps for runs in parts),
            flags=0,
        )


@dataclass(frozen=True)
class Experiment:
    """The event is the tree's top. A run ends at the horizon, or sooner if so set."""

    tree: Tree
    times: tuple[float, ...]
    horizon: float
    stops_when_down: bool
    regenerates: bool = False  # a run ends when everything is as new again
    warm_up: float = 0.0  # counting starts here. Each run puts it and the horizon off by up to as much again
    totals: bool = False  # time down and outages are reported for each time
    wanted: tuple[int, ...] = ()  # the columns that are asked for, and may be rarely above 0
    bills: bool = False  # the runs add up every cost= in the tree, in which no fixed period has one
    beat: Beat | None = None

    @property
    def width(self) -> int:
        """The number of columns that a run reports."""
        return self.bill_column(len(BILLS) if self.bills else 0) + len(_LAST_COLUMNS)

    def bill_column(self, bill: int, at: int = 0) -> int:
        return len(self.times) * (3 if self.totals else 1) + bill * (len(self.times) or 1) + at

    @property
    def keeps_all(self) -> bool:
        return self.is_ratio or self.bills

    @cached_property
    def mortal(self) -> list[str]:
        """The events that should have failed by the end of a warm-up, which SURVIVORS counts if they have not:
        those that are never repaired, and the spares that wear, since only their use tells how fast they do."""
        tree = self.tree
        spared = tree.below(*(name for rule in tree.all(Restrictor) for name in rule.inputs))
        spared |= {name for box in tree.all(RepairBox) if box.policy == "grt" for name in box.targets}
        replaced = periodically_replaced(tree)

        def is_slow(event: BasicEvent) -> bool:
            wears = not is_exponential(event.lifetime) and not tree.standby.starts_active(event.name)
            is_renewed = event.repair or event.name in tree.hidden or event.name in replaced
            return (wears or not is_renewed) and mean_duration(event.lifetime) < math.inf

        events = tree.all(BasicEvent) if self.warm_up else []
        return [event.name for event in events if event.name not in spared and is_slow(event)]

    @cached_property
    def brisk_rates(self) -> dict[str, float]:
        """By event with a chain. Its quick moves happen anyway, and to hasten them would only add steps."""
        rates = {}
        for event in self.tree.all(BasicEvent):
            if isinstance(event.lifetime, PhaseType) and event.lifetime.moves:
                speeds = [move.rate for move in event.lifetime.moves]
                brisk = 1 / self.horizon if 0 < self.horizon < math.inf else max(speeds) / 100
                if min(speeds) < brisk:
                    rates[event.name] = brisk
        return rates

    @property
    def is_visited(self) -> bool:
        return bool(periodic(self.tree))

    @property
    def is_ratio(self) -> bool:
        return not self.times

    @cached_property
    def sites(self) -> list[Site]:
        events, stressed = self.tree.all(BasicEvent), stressed_events(self.tree)
        ageing = [event for event in events if event.lifetime != NEVER or event.name in stressed]
        sites = [Site(AGEING, event.name) for event in ageing]
        for element in self.tree.elements.values():
            if isinstance(element, BasicEvent | Dependency) and 0 < element.probability < 1:
                sites.append(Site(COIN, element.name, element.probability))
        for event in events:
            if isinstance(event.lifetime, PhaseType) and len(event.lifetime.start) > 1:
                chances = sorted(chance for _, chance in event.lifetime.start)
                sites.append(Site(START, event.name, sum(chances[:-1])))
        sites += [Site(REPAIR, event.name) for event in events if is_exponential(event.repair)]
        sites += [Site(REPAIR, box.name) for box in self.tree.all(RepairBox) if is_exponential(box.delay)]
        return sites

    @cached_property
    def site_numbers(self) -> dict[tuple[int, str], int]:
        return {(site.kind, site.name): at for at, site in enumerate(self.sites)}

    @cached_property
    def first_cells(self) -> dict[tuple[int, str], int]:
        """By a site's kind and name. Its cells follow by zone and then by level, which a repair ignores."""
        per_site = len(self.zones) * self.levels
        return {site: at * per_site for site, at in self.site_numbers.items()}

    @cached_property
    def cells(self) -> Cells:
        return Cells(self.first_cells, self.zones.tolist(), self.levels, self.calms, self.brisk_rates)

    @cached_property
    def repair_time(self) -> float:
        """The shortest mean time of any repair or wait for a visit, or 0 if there is none."""
        tree = self.tree
        hidden = {event.repair for event in tree.all(BasicEvent) if event.name in tree.hidden}
        hidden -= {event.repair for event in tree.all(BasicEvent) if event.name not in tree.hidden}
        marks = [mark for law in repair_laws(tree) if law not in hidden for mark in landmarks(law)]
        return min([*marks, *waits_for_a_visit(tree).values()], default=0.0)

    @property
    def levels(self) -> int:
        if self.calms:
            return LEVELS + 1
        return LEVELS if self.repair_time else 1

    @property
    def calms(self) -> bool:
        """A cycle goes on after the event is down. That has the last level, so that the bias can end."""
        return self.regenerates and not self.stops_when_down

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


def mean_life(tree: Tree, event: BasicEvent) -> float:
    """Roughly."""
    rates = []
    if event.lifetime == NEVER:
        stresses = tree.all(RateDependency)
        rates = [stress.rate for stress in stresses if stress.rate and event.name in stress.targets]
    return sum(landmarks(event.lifetime)) or max((1 / rate for rate in rates), default=math.inf)


def stressed_events(tree: Tree) -> set[str]:
    return {name for stress in tree.all(RateDependency) for name in stress.targets}


def repair_laws(tree: Tree) -> list[Law]:
    laws = [*(event.repair for event in tree.all(BasicEvent)), *(box.delay for box in tree.all(RepairBox))]
    return [law for law in (*laws, *(stock.lead for stock in tree.all(Stock))) if law]


NO_SCRIPTS = Tables(Scripts([], [], [], [], [], [], []))


class Mixture(NamedTuple):
    """Biasings and scripts. The first biasing is none at all, which bounds every weight by 1 / shares[0]."""

    factors: Vector  # by biasing and cell
    shares: Vector
    coins: Vector  # by cell: the coin's probability, or 0 for a hazard
    scripted: float = 0.0  # the share that the biasings leave to the scripts
    scripts: Tables[Scripts] = NO_SCRIPTS

    def log_likelihoods(self, jumps: Vector, exposure: Vector) -> Vector:
        """By run and biasing: how much likelier the run is under it than unbiased."""
        cost = np.where(self.coins > 0, np.log1p((self.factors - 1) * self.coins), self.factors - 1)
        return jumps @ np.log(self.factors).T - exposure @ cost.T

    def weights(self, runs: Runs) -> Vector:
        by_scripts = self.scripted * runs.values[:, LIKELIHOOD]
        if not self.factors.size:
            return np.asarray(1 / (self.shares[0] + by_scripts))
        logs = self.log_likelihoods(runs.jumps, runs.exposure) + np.log(self.shares)
        top = logs.max(axis=1, initial=-np.inf)
        scale = np.exp(-top)
        return np.asarray(scale / (np.exp(logs - top[:, None]).sum(axis=1) + scale * by_scripts))


class Simulator(Protocol):
    experiment: Experiment

    def run(self, count: int, seed: np.random.SeedSequence, mixture: Mixture | None) -> Runs: ...

    def work(self, steps: float, mixture: Mixture | None) -> float:
        """What a run of so many steps costs, in steps without bias."""
