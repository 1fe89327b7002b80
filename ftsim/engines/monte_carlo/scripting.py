"""From the forecast's paths to the scripts that force them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ftsim.dynamics.chance import AGEING
from ftsim.dynamics.scripts.book import Anchoring, Coin, Mark, Member, Role, Script, Scripts
from ftsim.engines.monte_carlo.experiment import Experiment
from ftsim.engines.monte_carlo.forecast import Path
from ftsim.engines.monte_carlo.sources import Source, ending_rate
from ftsim.model.elements import BasicEvent
from ftsim.numerics.arrays import Vector

_DEFENSIVE = 0.25  # the share of the scripts that is spread more evenly than the forecast says
_UNREADY = 1e-3  # a path that can be forced so seldom gets no script
_LEAD = 0.7  # times a mean stay, at which the law of a lead fits an exponential one best
_LONGEST_LEAD = 30  # times the longest stay
_MOST_MARKS, _MOST_INSTANTS = 12, 500
_FINEST = 1e-13  # the shortest stay that the clock resolves, as a share of a run's length

_Group = tuple[tuple[int, str], ...]  # sites


class _Part(NamedTuple):
    source: Source
    least_stay: float
    holds: bool


def script_shares(experiment: Experiment, paths: list[Path], length: float) -> Vector:
    """By path: its share of the scripted runs. All are 0 if none can be forced in runs of this length."""
    usable = np.array(
        [
            path.readiness > _UNREADY and all(source.stay > _FINEST * length for source in path.forced)
            for path in paths
        ]
    )
    kinds = [[path.rate for path in paths]]
    if not experiment.stops_when_down:
        kinds.append([path.chance * math.sqrt(path.spread) for path in paths])
    if len(experiment.times) > 1:
        kinds += [[value * path.early for value, path in zip(kind, paths, strict=True)] for kind in kinds]
    weights = sum((_normalised(np.array(kind)) for kind in kinds), np.zeros(len(paths))) * usable
    weights /= np.sqrt([max(path.readiness, _UNREADY) for path in paths])
    return (1 - _DEFENSIVE) * _normalised(weights) + _DEFENSIVE * _normalised(np.sqrt(weights))


def _normalised(weights: Vector) -> Vector:
    return weights / (weights.sum() or 1)


def write_scripts(experiment: Experiment, paths: list[Path], shares: Vector, length: float) -> Scripts:
    """`length` is the mean of a run."""
    writer = _Writer(experiment)
    drafts = [
        (_group(parts[0].source), share * chance, parts, path)
        for path, share in zip(paths, shares.tolist(), strict=True)
        if share
        for parts, chance in _endings(path)
    ]
    for _, share, parts, path in sorted(drafts, key=lambda draft: draft[0]):
        writer.add(share, parts, path)
    stays = (own.stay * own.spread for *_, path in drafts for own in path.forced if own.stay < math.inf)
    longest = _LONGEST_LEAD * max(stays)
    cycle = [1.4 * length, longest, longest + _LONGEST_LEAD * length] if experiment.regenerates else []
    return writer.book._replace(marks=_marks(experiment), cycle=cycle)


def _marks(experiment: Experiment) -> list[Mark]:
    if not experiment.times:
        return [] if experiment.regenerates else [Mark(experiment.horizon + experiment.warm_up, False)]
    count, times = len(experiment.times), sorted({time for time in experiment.times if time})
    wanted = [column < count and not experiment.stops_when_down for column in experiment.wanted]
    return [
        Mark(times[at], is_instant)
        for is_instant in sorted(set(wanted))
        for at in _some(len(times), _MOST_INSTANTS if is_instant else _MOST_MARKS)
    ]


def _some(count: int, most: int) -> list[int]:
    return (
        list(range(count))
        if count <= most
        else sorted({round(at) - 1 for at in np.geomspace(1, count, most)})
    )


def _group(source: Source) -> _Group:
    return tuple(own.site for own in source.members or [source] if own.site)


def _endings(path: Path) -> Iterator[tuple[list[_Part], float]]:
    """Each choice of the failure that comes last, which is then listed first, with its chance."""
    parts: dict[_Group, _Part] = {}
    for source in path.forced:
        for own in source.causes or [source]:
            if own.stay < math.inf and (not source.causes or _group(own) not in parts):
                least = source.stay if source.causes or path.blockers or not own.members else 0.0
                parts[_group(own)] = _Part(
                    own, least, holds=not source.causes or own.site == (AGEING, source.origin)
                )
    cast = list(parts.values())
    last = cast[: len(cast) - path.blockers]
    speeds = [1 / max(part.source.stay, part.least_stay) for part in last]
    for part, speed in zip(last, speeds, strict=True):
        others = [other for other in cast if other is not part]
        yield [part, *others], (1 - _DEFENSIVE) * speed / sum(speeds) + _DEFENSIVE / len(last)


def _lead(stay: float, source: Source) -> float:
    """With a long tail, a source that is found down has been so for longer."""
    return _LEAD * stay * math.sqrt(max(1, source.spread / 2))


def _tempered(power: float) -> float:
    """Too low a power costs little, but one too high leaves the early failures out."""
    return max(0.3, min(power, 1 + 0.7 * (power - 1)))


class _Writer:
    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._numbers = experiment.site_numbers
        self._scripts: list[Script] = []
        self._roles: list[Role] = []
        self._members: list[Member] = []
        self._coins: list[Coin] = []
        self._anchorings = [Anchoring()] * len(self._numbers)
        self._spans: dict[_Group, tuple[int, int]] = {}
        self.book = Scripts(self._scripts, self._roles, self._members, self._coins, self._anchorings, [], [])

    def add(self, share: float, parts: list[_Part], path: Path) -> None:
        """Scripts with the same anchor must follow one another."""
        first, first_coin, sources = len(self._roles), len(self._coins), [part.source for part in parts]
        for source, least_stay, holds in parts:
            self._roles.append(Role(*self._span(source), _lead(least_stay, source), holds))
        coins = {own.site for source in path.forced for own in source.causes or [source] if own.is_coin}
        for site in sorted(filter(None, coins)):
            at_start = isinstance(self._experiment.tree.elements[site[1]], BasicEvent)
            self._coins.append(Coin(self._numbers[site], at_start))
        power = 1 + sum(own.power - 1 for own in sources) + sum(own.lasts for own in sources[1:])
        lasts = all(source.lasts for source in path.forced if not source.is_coin)
        self._scripts.append(
            Script(
                share=share,
                shares_so_far=share + (self._scripts[-1].shares_so_far if self._scripts else 0.0),
                first=first,
                end=len(self._roles),
                first_coin=first_coin,
                end_coin=len(self._coins),
                stay=math.inf if lasts else 1.4 / ending_rate(list(path.forced)),
                power=_tempered(power),
            )
        )
        for member in self._members[slice(*self._span(sources[0]))]:
            so_far = self._anchorings[member.site]
            start = so_far.first if so_far.end else len(self._scripts) - 1
            self._anchorings[member.site] = Anchoring(start, len(self._scripts), member.chance)

    def _span(self, source: Source) -> tuple[int, int]:
        """Where its members stand. Each is picked by its part both in the failures and in the time down."""
        if (group := _group(source)) not in self._spans:
            members, first = source.members or (source,), len(self._members)
            rate, chance = sum(own.rate for own in members), sum(own.chance for own in members)
            for own, site in zip(members, group, strict=True):
                stay = _lead(own.stay, own) if source.members else 0.0
                share = (own.rate / rate + own.chance / chance) / 2
                self._members.append(
                    Member(self._numbers[site], share, stay, _tempered(own.power) * own.lasts)
                )
            self._spans[group] = first, len(self._members)
        return self._spans[group]
