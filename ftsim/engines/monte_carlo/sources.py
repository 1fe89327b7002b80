"""What can start an outage, each with rough figures. They steer the runs, and never enter an estimate."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby

from ftsim.dynamics.chance import AGEING, COIN
from ftsim.engines.monte_carlo.design import promptly_repaired
from ftsim.engines.monte_carlo.experiment import Experiment
from ftsim.engines.monte_carlo.moments import chance_by, last_rate, spread
from ftsim.engines.monte_carlo.stocks import supplies
from ftsim.engines.monte_carlo.visits import oldest_ages, waits_for_a_visit
from ftsim.model.closed_forms import mean_duration
from ftsim.model.elements import BasicEvent, RateDependency, RepairBox
from ftsim.model.laws import NEVER, Erlang, Fixed, Law, Move, PhaseType, is_exponential

_ALIKE = 30  # the ratio of two stays, up to which their events may share a source


@dataclass(frozen=True, kw_only=True)
class Source:
    """An event's own failure, that of any of several alike, or a coin's heads."""

    chance: float  # of being down, or of heads
    rate: float = 0.0  # of going down
    stay: float = math.inf  # how long it is down, within the horizon
    repair: float = math.inf  # the same, once it is attended to
    spread: float = 2.0  # of that
    power: float = 1.0  # of the time, as which its chance of having failed grows
    lasts: bool = False  # it is not repaired within the horizon
    readiness: float = 1.0  # the chance that it can be made to fail at a given time
    site: tuple[int, str] | None = None
    members: tuple[Source, ...] = ()  # any one of which is it
    causes: tuple[Source, ...] = ()  # all of which together bring it about, and which it outlasts
    origin: str = ""  # the event that they bring down

    @property
    def is_coin(self) -> bool:
        return self.site is not None and self.site[0] == COIN


def coin(name: str, probability: float) -> Source:
    return Source(chance=probability, site=(COIN, name))


def ending_rate(sources: list[Source]) -> float:
    """At which the first of them comes up again."""
    return sum(1 / source.stay for source in sources)


def _at_its_worst(law: Law) -> Law:
    """A chain with all the moves that it has while active, while dormant, and on waking."""
    if not isinstance(law, PhaseType):
        return law
    moves = (*law.moves, *(law.dormant_moves or ()))
    waking = (Move(*phases, max((move.rate for move in moves), default=0.0)) for phases in law.activation)
    return replace(law, moves=(*moves, *(move for move in waking if move.source != move.target)))


class Sources:
    def __init__(self, experiment: Experiment) -> None:
        self._tree = tree = experiment.tree
        self._horizon = experiment.horizon if experiment.times else math.inf
        self._prompt = promptly_repaired(tree)
        self._boxes: dict[str, RepairBox] = {name: box for box in tree.all(RepairBox) for name in box.targets}
        self._waits = {box.name: self._wait(box) for box in tree.all(RepairBox)}
        self._visits, self._oldest = waits_for_a_visit(tree), oldest_ages(tree)
        by_wait = sorted(supplies(tree, self._horizon), key=lambda supply: supply.mean_wait)
        self._part_waits = {
            name: own.mean_wait for own in by_wait if not own.is_ample for name in own.stock.inputs
        }

    def _wait(self, box: RepairBox) -> float:
        """Until a box is called by more than one event's failure."""
        rate = min(self._joint_rate(box.targets), self._joint_rate(sorted(self._tree.below(box.trigger))))
        return 1 / rate if rate else math.inf

    def _joint_rate(self, names: Iterable[str]) -> float:
        events = (self._tree.elements[name] for name in names)
        lives = [mean_duration(event.lifetime) for event in events if isinstance(event, BasicEvent)]
        return sum(1 / life for life in lives if life)

    def down(self, event: BasicEvent, rate: float) -> Source:
        """An event that goes down at this rate, for whatever reason."""
        box = self._boxes.get(event.name)
        laws = [event.repair if box is None or box.policy == "srt" else None, box and box.delay]
        repairs = sorted((law for law in laws if law), key=mean_duration)
        repair = sum(map(mean_duration, repairs)) if repairs else math.inf
        repair += self._part_waits.get(event.name, 0.0)
        stay = repair + (self._waits[box.name] if box and event.name not in self._prompt else 0.0)
        uneven = spread(repairs[-1]) if repairs else 4 / 3
        visit = self._visits.get(event.name, math.inf)
        if event.name in self._tree.hidden:
            mending = repair if repairs else 0.0
            uneven = 2.0 if visit > mending else uneven
            stay, repair = visit + (stay if repairs else 0.0), visit + mending
        elif visit < stay:
            stay, repair, uneven = visit, min(repair, visit), 2.0
        lasts, stay = stay >= self._horizon, max(min(stay, self._horizon), 1e-300)
        load = rate * stay if rate else 0.0
        return Source(
            chance=min(load, 1.0) if lasts else load / (1 + load),
            rate=rate if stay < math.inf else 0.0,
            stay=stay,
            repair=max(min(repair, self._horizon), 1e-300),
            spread=4 / 3 if lasts else min(uneven, self._horizon / stay),
            lasts=lasts,
        )

    def failure(self, event: BasicEvent, law: Law | None = None) -> Source:
        """By itself, with its own law or this one."""
        law, horizon = law or _at_its_worst(event.lifetime), self._horizon
        rate, power = 1 / max(mean_duration(law), 1e-300), 1.0
        if horizon < math.inf:
            by_then, by_half = chance_by(law, horizon), chance_by(law, horizon / 2)
            rate = by_then / horizon if by_then < 0.5 else max(rate, by_then / horizon)
            if by_then < 0.5:
                power = min(max(math.log2(by_then / by_half), 0.3), 8) if by_half else 8
        rate = min(rate, self._despite_visits(event, law))
        readiness = min(1.0, rate / last_rate(law)) if last_rate(law) and not is_exponential(law) else 1.0
        readiness = 0.0 if isinstance(law, Fixed) else readiness
        return replace(self.down(event, rate), power=power, readiness=readiness, site=(AGEING, event.name))

    def _despite_visits(self, event: BasicEvent, law: Law) -> float:
        """The rate at which it fails before it is replaced or found worn."""
        rate, age = math.inf, self._oldest.get(event.name, math.inf)
        if age < self._horizon and (chance := chance_by(law, age)) < 0.5:
            rate = chance / age
        wait = self._visits.get(event.name, math.inf)
        if (
            isinstance(law, Erlang)
            and event.worn_from
            and event.name in self._tree.hidden
            and wait < math.inf
        ):
            unseen = chance_by(Erlang(law.rate, law.phases - event.worn_from), 2 * wait)
            rate = min(rate, unseen * law.rate / event.worn_from)
        return rate

    def under_stress(self, event: BasicEvent, stress: RateDependency) -> Source:
        law = event.lifetime
        if stress.rate is not None:
            return self.failure(event, Erlang(stress.rate, law.phases if isinstance(law, Erlang) else 1))
        usual = self.failure(event)
        faster = self.down(event, usual.rate * (stress.factor or 0))
        return replace(usual, chance=faster.chance, rate=faster.rate) if law != NEVER else usual

    def at_start(self, event: BasicEvent) -> Source:
        """In the long run, a repair undoes it."""
        matters = self._horizon < math.inf or self.down(event, 0).lasts
        return coin(event.name, event.probability if matters else 0.0)


def merged(sources: list[Source]) -> list[Source]:
    """Of events under one `or` that nothing else reads, those that are alike become one source."""
    shortest = min(source.stay for source in sources)

    def kind(source: Source) -> tuple[bool, int, int, int]:
        stays = 0.0 if source.lasts else math.log(source.stay / shortest, _ALIKE)
        return source.lasts, int(stays), round(source.power), int(math.log10(source.readiness + 1e-9))

    return [_any_of(list(alike)) for _, alike in groupby(sorted(sources, key=kind), kind)]


def _any_of(members: list[Source]) -> Source:
    chance, rate = sum(own.chance for own in members), sum(own.rate for own in members)
    if len(members) == 1 or not rate:
        return members[0]
    repair = sum(own.rate * own.repair for own in members) / rate
    return replace(
        members[0],
        chance=chance / (1 + chance - max(own.chance for own in members)),
        rate=rate,
        stay=sum(own.rate * own.stay for own in members) / rate,
        repair=repair,
        spread=sum(own.rate * (own.repair / repair) ** 2 * own.spread for own in members) / rate,
        site=None,
        members=tuple(members),
    )
