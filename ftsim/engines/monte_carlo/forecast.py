"""What the model's structure says that runs should see: each path to an outage, how often and for how long.

A pilot cannot tell what it never met. So an estimate is never taken to be surer than the forecast allows.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations, islice

from ftsim.dynamics.scripts.book import MOST_ROLES
from ftsim.engines.monte_carlo.experiment import Experiment
from ftsim.engines.monte_carlo.families import TooLargeError
from ftsim.engines.monte_carlo.paths import Paths
from ftsim.engines.monte_carlo.sources import Source, Sources, ending_rate
from ftsim.engines.monte_carlo.stocks import supplies
from ftsim.model.elements import BasicEvent, RepairBox

_MOST_SETS = (2500, 100)  # that are kept, and if that takes too long
_COMMON = 0.3  # the chance from which a source is left to come by itself
_QUEUES = 300  # the likeliest paths, for which a wait for a crew is looked at
_BLOCKERS = 8  # the ways of tying up the crews that are tried for each
_MOST_CREWS = 4  # more are hardly ever all tied up by rare repairs
_LONG_WAIT = 4  # times a stay


@dataclass(frozen=True, kw_only=True)
class Path:
    chance: float  # of being down by it
    rate: float  # of outages
    spread: float = 2.0  # of their length
    bunch: float = 1.0  # the number of them that tell no more than one, since they come together
    early: float = 1.0  # the share of its chance that holds at the first time that is asked for
    forced: tuple[Source, ...] = ()  # the sources that a script must bring about
    readiness: float = 0.0  # the chance that it can
    blockers: int = 0  # so many of the last sources only keep the crews busy
    is_shortage: bool = False  # of spare parts. It takes so many failures that tuning is apt to miss it


def forecast(experiment: Experiment) -> list[Path]:
    """Empty if the structure tells nothing, or not in good time."""
    ends = experiment.horizon < math.inf or experiment.regenerates
    if not ends or not experiment.horizon:
        return []
    sets, lost = _likeliest(experiment)
    at_start = {event.name for event in experiment.tree.all(BasicEvent)}
    paths = [_path(experiment, sources, at_start) for sources in sets]
    paths = [path for path in paths if path.chance]
    if not paths:
        return []
    chance, rate = sum(path.chance for path in paths), sum(path.rate for path in paths)
    queued = sorted(_queued(experiment, paths[:_QUEUES]), key=lambda path: -path.chance)
    paths += [path for path in queued[: _MOST_SETS[0]] if path.chance > 1e-5 * chance]
    paths += [
        path for path in _short_of_parts(experiment, sets[:_QUEUES], at_start) if path.chance > 1e-5 * chance
    ]
    return [*paths, Path(chance=lost, rate=lost * (rate / chance))] if lost else paths


def _likeliest(experiment: Experiment) -> tuple[list[list[Source]], float]:
    for most in _MOST_SETS:
        with suppress(TooLargeError):
            return Paths(experiment, most).likeliest()
    return [], 0.0


def _path(experiment: Experiment, sources: list[Source], events: set[str]) -> Path:
    chance = math.prod(source.chance for source in sources)
    timed = [source for source in sources if source.stay < math.inf]
    if not timed:  # it is down from the start, or in the long run for good
        return Path(chance=chance, rate=chance / experiment.horizon, spread=1.0)
    rate, repairs = chance * ending_rate(timed), [1 / source.repair for source in timed]
    spread = sum(own.spread * speed for own, speed in zip(timed, repairs, strict=True)) / sum(repairs)
    parts = [own for source in sources for own in source.causes or [source]]
    tossed = {own.site[1] in events for own in parts if own.site and own.is_coin}  # at the start, or later
    triggers = [own for own in sources if own.is_coin or own.stay < math.inf]  # however common they are
    forced = triggers if False in tossed else _rare(experiment, sources)
    can_force = any(source.stay < math.inf for source in forced) and len(tossed) < 2
    can_force &= sum(len(source.causes) or 1 for source in forced) <= MOST_ROLES - _MOST_CREWS
    at_start = [own.chance for own in sources if own.site and own.is_coin and own.site[1] in events]
    spells, unevenness = _spells(timed, at_start, experiment.horizon)
    bunch = rate / spells * unevenness if rate > 1.5 * spells else 1.0
    if experiment.stops_when_down:
        rate, bunch = min(rate, spells), 1.0
    return Path(
        chance=chance * ending_rate(timed) / sum(repairs),
        rate=rate,
        bunch=bunch,
        early=_early_share(experiment, sources),
        spread=spread if len(timed) == 1 else min(spread, max(2, spread**0.7)),
        forced=tuple(forced),
        readiness=math.prod(source.readiness for source in forced) if can_force else 0.0,
    )


def _spells(timed: list[Source], at_start: list[float], horizon: float) -> tuple[float, float]:
    """How often the slowest sources are down together, in whose spells the others come and go. With its spread."""
    chance, ending = math.prod(at_start), 0.0
    found = [(chance / horizon, 1.0)] if at_start and horizon < math.inf else []
    for source in sorted(timed, key=lambda own: -own.stay):
        chance, ending = chance * source.chance, ending + 1 / source.stay
        found.append((chance * ending or 1e-300, source.spread))
    return min(found)


def _early_share(experiment: Experiment, sources: list[Source]) -> float:
    """Of their chance to be down together at the last time that is asked for, about what holds at the first."""
    first = min(filter(None, experiment.times), default=0.0)
    if not first:
        return 1.0
    timed = [source for source in sources if source.stay < math.inf]
    growth = sum(source.power - 1 for source in timed)
    return float(
        (first / experiment.horizon) ** growth * math.prod(min(1, first / own.stay) for own in timed)
    )


def _rare(experiment: Experiment, sources: list[Source]) -> list[Source]:
    """Without those that are mostly down, or that go down anyway while the rarer ones are."""
    is_instant = experiment.times and not (experiment.stops_when_down or experiment.totals)
    rare: list[Source] = []
    for source in sorted(sources, key=lambda own: own.rate):
        ending = ending_rate(rare)
        soonest = _early_share(experiment, [source])
        if source.chance * soonest < _COMMON and (is_instant or not ending or source.rate * soonest < ending):
            rare.append(source)
    return rare


def _queued(experiment: Experiment, paths: list[Path]) -> Iterator[Path]:
    """The same paths while long repairs of other events keep every crew of a box busy."""
    figures, elements = Sources(experiment), experiment.tree.elements
    for box in experiment.tree.all(RepairBox):
        if not box.crews or box.crews > _MOST_CREWS:
            continue
        covered = set(box.targets)
        events = [event for name in box.targets if isinstance(event := elements[name], BasicEvent)]
        slow = [own for own in map(figures.failure, events) if own.rate and own.readiness > 0.1]
        slow = sorted(slow, key=lambda own: -own.chance * own.repair)[: _BLOCKERS + box.crews]
        for path in paths:
            taken = {site for source in path.forced for site in _sites(source)}
            free = [source for source in slow if _sites(source).isdisjoint(taken)]
            for blockers in islice(combinations(free, box.crews), _BLOCKERS if path.readiness else 0):
                if longer := _waiting(path, list(blockers), covered):
                    yield longer


def _short_of_parts(experiment: Experiment, sets: list[list[Source]], events: set[str]) -> Iterator[Path]:
    """The same paths while their events wait at a shelf that earlier failures have emptied. No script does that."""
    for supply in supplies(experiment.tree, experiment.horizon):
        listed = set(supply.stock.inputs)
        for sources in sets if supply.is_ample and supply.demand else ():
            waiting = [own for own in sources if own.rate and not listed.isdisjoint(_sites(own))]
            count, others = len(waiting), [own for own in sources if own not in waiting]
            if waiting:
                chance = supply.shortage(count) * math.prod(
                    at * own.rate / supply.demand for at, own in enumerate(waiting, 1)
                )
                stay = supply.lead / (supply.stock.size + count)
                short = Source(chance=chance, rate=chance / stay, stay=stay, repair=stay)
                yield replace(
                    _path(experiment, [short, *others], events), forced=(), readiness=0.0, is_shortage=True
                )


def _sites(source: Source) -> set[str]:
    own = {source.site[1]} if source.site else set()
    return own.union(*map(_sites, source.members), *map(_sites, source.causes))


def _waiting(path: Path, blockers: list[Source], covered: set[str]) -> Path | None:
    wait = 1 / sum(1 / source.repair for source in blockers)
    forced = [
        replace(own, stay=wait) if own.stay * _LONG_WAIT < wait and _sites(own) & covered else own
        for own in path.forced
    ]
    longer = math.prod(
        new.stay / old.stay for new, old in zip(forced, path.forced, strict=True) if new is not old
    )
    if longer == 1:
        return None
    chance = min(1.0, path.chance * longer) * math.prod(source.chance for source in blockers)
    return Path(
        chance=chance,
        rate=chance * ending_rate(forced),
        bunch=max(1.0, chance * ending_rate(forced) * wait / math.prod(own.chance for own in blockers)),
        forced=(*forced, *blockers),
        readiness=path.readiness / 2,
        early=path.early,
        blockers=len(blockers),
    )
