"""When maintenance falls due. Each series of visits is a process, and so is each wait for an age limit."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count
from random import Random

import simpy

from ftsim.dynamics.processes.component import Component, Process
from ftsim.dynamics.processes.dice import age_at
from ftsim.model.elements import Maintenance
from ftsim.model.laws import Duration, Erlang, Fixed
from ftsim.model.tree import Tree
from ftsim.numerics.calendar import SAME_TIME


class Calendar:
    """Calls `attend` once for all that is due in one instant, after whatever else happens in it.

    `attend` gets the visits, and by name the number of renewals at which an event has reached its age limit.
    """

    def __init__(
        self,
        env: simpy.Environment,
        tree: Tree,
        random: Random,
        attend: Callable[[list[Maintenance], dict[str, int]], None],
    ) -> None:
        self._env, self._random, self._attend = env, random, attend
        self._age_limits = tree.age_limits
        self._visits: list[Maintenance] = []
        self._aged: dict[str, int] = {}
        self._series: dict[str, float] = {}  # by event: since when it has reached one age limit after another
        self._first_phase_ends: dict[str, float] = {}  # by visit whose period has several
        for visit in tree.all(Maintenance):
            if visit.period is not None:
                env.process(self._recur(visit, self._times(visit.name, visit.period, visit.first)))

    @property
    def is_in_first_phases(self) -> bool:
        return all(self._env.now < end for end in self._first_phase_ends.values())

    def watch_age(self, part: Component) -> None:
        """Of a component that is new. Its limits in a row are multiplied out, so that no rounding adds up."""
        if (limit := self._age_limits.get(part.name)) and limit.age:
            since = self._series[part.name] = (
                self._series[part.name] if part.name in self._aged else self._env.now
            )
            number = round((self._env.now - since) / limit.age)  # it may be renewed twice in one instant
            self._env.process(self._age(part, part.renewals, since + (number + 1) * limit.age))

    def _age(self, part: Component, renewals: int, limit: float) -> Process:
        yield self._until(limit)
        if part.renewals == renewals:
            self._open_round()
            self._aged[part.name] = renewals

    def _recur(self, visit: Maintenance, times: Iterator[float]) -> Process:
        for time in times:
            yield self._until(time)
            self._open_round()
            self._visits.append(visit)

    def _times(self, name: str, period: Duration, first: float | None) -> Iterator[float]:
        time = self._draw(name, period) if first is None else first
        if isinstance(period, Fixed):
            yield from (time + number * period.time for number in count())
        while True:
            yield time
            time += self._draw(name, period)

    def _draw(self, name: str, period: Duration) -> float:
        if isinstance(period, Erlang) and period.phases > 1:
            first_phase = self._random.expovariate(period.rate)
            self._first_phase_ends[name] = self._env.now + first_phase
            return first_phase + self._random.gammavariate(period.phases - 1, 1 / period.rate)
        return age_at(period, self._random.expovariate(1))

    def _until(self, time: float) -> simpy.Timeout:
        return self._env.timeout(max(time - self._env.now, 0))

    def _open_round(self) -> None:
        if not self._visits and not self._aged:
            self._env.process(self._round())

    def _round(self) -> Process:
        end_of_instant = self._env.now * (1 + SAME_TIME)
        while self._env.peek() <= end_of_instant:
            yield self._until(self._env.peek())
        self._attend(self._visits, self._aged)
        self._visits, self._aged = [], {}
