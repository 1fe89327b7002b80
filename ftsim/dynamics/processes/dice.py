"""All the chance in a run, and the records that importance sampling needs of it."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import itemgetter
from random import Random

from scipy.special import log_ndtr, ndtri_exp

from ftsim.dynamics.chance import COIN, REPAIR, START, Cells
from ftsim.model.laws import Duration, Erlang, Fixed, Lognormal, Uniform, Weibull

Key = tuple[int, str]  # a site's kind and name


def hazard(law: Duration, age: float) -> float:
    """-log of the chance of outliving this age. A fixed time has none that could be biased."""
    match law:
        case Erlang():
            return law.rate * age
        case Weibull():
            return float((age / law.scale) ** law.shape)
        case Lognormal() if age > 0:
            return -float(log_ndtr((law.mean - math.log(age)) / law.stddev))
        case Uniform() if age > law.low:
            return -math.log(max((law.high - age) / (law.high - law.low), 1e-16))
    return 0.0


def age_at(law: Duration, reached: float) -> float:
    """The age at which the hazard has reached this much."""
    match law:
        case Erlang():
            return reached / law.rate
        case Weibull():
            return float(law.scale * reached ** (1 / law.shape))
        case Lognormal():
            return math.exp(min(law.mean - law.stddev * ndtri_exp(-reached), 700))
        case Uniform():
            return law.high - (law.high - law.low) * math.exp(-reached)
        case Fixed():
            return law.time


class Dice:
    """Serves run after run."""

    def __init__(self, cells: Cells, random: Random) -> None:
        self.random = random
        self._zones, self._levels = cells.zones, cells.levels
        self._cells, self._calms = cells.first, cells.calms
        self.begin(None)

    def begin(self, factors: Sequence[float] | None) -> None:
        self._factors = factors
        self.jumps: dict[int, float] = defaultdict(float)
        self.exposure: dict[int, float] = defaultdict(float)
        # Those that are biased and under way: law, start, length.
        self._repairs: dict[str, tuple[Duration, float, float]] = {}

    def level(self, awaiting_repair: int, has_been_down: bool) -> int:
        if not self._factors:
            return 0
        if self._calms:
            return self._levels - 1 if has_been_down else min(awaiting_repair, self._levels - 2)
        return min(awaiting_repair, self._levels - 1)

    def start_repair(self, name: str, law: Duration, now: float) -> float:
        """How long it will take. Also serves for a box's delay."""
        if not self._factors or (REPAIR, name) not in self._cells:
            return age_at(law, self.random.expovariate(1))
        if not isinstance(law, Erlang):
            cell = self._cell((REPAIR, name), now)
            reached = self.random.expovariate(self._factors[cell])
            self.jumps[cell] += 1
            self.exposure[cell] += reached
            return age_at(law, reached)
        length = self.time_to_next_move((REPAIR, name), law, age=0, speed=1, level=0, now=now)
        self._repairs[name] = law, now, length
        return length

    def end_repair(self, name: str, cut_short_at: float | None = None) -> None:
        if name in self._repairs:
            law, start, length = self._repairs.pop(name)
            if cut_short_at is not None:
                length = cut_short_at - start
            done = cut_short_at is None
            self.record((REPAIR, name), law, age=0, speed=1, level=0, start=start, length=length, moved=done)

    def end_run(self, now: float) -> None:
        for name in list(self._repairs):
            self.end_repair(name, now)

    def toss(self, name: str, probability: float, now: float, kind: int = COIN) -> bool:
        if not self._factors or not 0 < probability < 1:
            return self.random.random() < probability
        cell = self._cell((kind, name), now)
        odds = self._factors[cell] * probability
        heads = self.random.random() * (odds + 1 - probability) < odds
        self.jumps[cell] += heads
        self.exposure[cell] += 1
        return heads

    def first_phase(self, name: str, start: Sequence[tuple[int, float]], now: float) -> int:
        *others, likeliest = sorted(start, key=itemgetter(1))
        if not others or not self.toss(name, sum(chance for _, chance in others), now, START):
            return likeliest[0]
        return self.random.choices(others, [chance for _, chance in others])[0][0]

    def _cell(self, site: Key, now: float) -> int:
        return self._cells[site] + bisect_right(self._zones, now) * self._levels

    def _stretches(self, site: Key, level: int, start: float) -> Iterator[tuple[float, int]]:
        """From `start` on: the time until each zone ends, and its cell."""
        for zone in range(bisect_right(self._zones, start), len(self._zones)):
            yield self._zones[zone] - start, self._cells[site] + zone * self._levels + level

    def time_to_next_move(
        self, site: Key, law: Duration, age: float, speed: float, level: int, now: float
    ) -> float:
        """A move comes when the biased hazard has used up an exponential amount."""
        reached, left = hazard(law, age), self.random.expovariate(1)
        if self._factors:
            for length, cell in self._stretches(site, level, now):
                factor = self._factors[cell]
                if length == math.inf or age_at(law, reached + left / factor) <= age + speed * length:
                    left /= factor
                    break
                later = hazard(law, age + speed * length)
                left -= factor * (later - reached)
                reached = later
        return max(age_at(law, reached + left) - age, 0) / speed

    def record(
        self,
        site: Key,
        law: Duration,
        age: float,
        speed: float,
        level: int,
        start: float,
        length: float,
        moved: bool,
    ) -> None:
        """Notes a spell of ageing, and the move that ended it if there was one."""
        if not self._factors:
            return
        reached = hazard(law, age)
        for until, cell in self._stretches(site, level, start):
            later = hazard(law, age + speed * min(until, length))
            self.exposure[cell] += later - reached
            reached = later
            if until >= length:
                self.jumps[cell] += moved and not isinstance(law, Fixed)
                return
