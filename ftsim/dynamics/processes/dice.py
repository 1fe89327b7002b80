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
from ftsim.dynamics.processes.prompter import Prompter
from ftsim.model.laws import Duration, Erlang, Fixed, Lognormal, Uniform, Weibull
from ftsim.numerics.calendar import SAME_TIME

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


def hazard_rate(law: Duration, age: float) -> float:
    step = age * 1e-6
    return (hazard(law, age + step) - hazard(law, age - step)) / (2 * step) if step else 0.0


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

    def __init__(self, cells: Cells, random: Random, prompter: Prompter | None = None) -> None:
        self.random, self.prompter = random, prompter
        self._zones, self._levels = cells.zones, cells.levels
        self._cells, self._calms, self._brisk_rates = cells.first, cells.calms, cells.brisk_rates
        self.begin(None)

    def begin(self, factors: Sequence[float] | None) -> None:
        self._factors = factors
        self.jumps: dict[int, float] = defaultdict(float)
        self.exposure: dict[int, float] = defaultdict(float)
        self._repairs: dict[str, tuple[Duration, float, float]] = {}  # under way: law, start, length

    def level(self, awaiting_repair: int, has_been_down: bool) -> int:
        if not self._factors:
            return 0
        if self._calms:
            return self._levels - 1 if has_been_down else min(awaiting_repair, self._levels - 2)
        return min(awaiting_repair, self._levels - 1)

    def is_brisk(self, name: str, rate: float) -> bool:
        """Whether a move is left alone by the biasing, if there is one."""
        return bool(self._factors) and rate >= self._brisk_rates.get(name, math.inf)

    def start_repair(self, name: str, law: Duration, now: float) -> float:
        """How long it will take. Also serves for a box's delay."""
        hold = self.prompter.hold(name, now) if self.prompter else 0.0
        if self._factors and (REPAIR, name) in self._cells:
            length = hold + self.time_to_next_move((REPAIR, name), law, 0, speed=1, level=0, now=now + hold)
        else:
            length = age_at(law, hazard(law, hold) + self.random.expovariate(1))
        self._repairs[name] = law, now, length
        return length

    def end_repair(self, name: str, cut_short_at: float | None = None) -> None:
        if name not in self._repairs:
            return
        law, start, length = self._repairs.pop(name)
        if cut_short_at is not None:
            length = cut_short_at - start
        if self.prompter:
            self.prompter.outlasted(name, hazard(law, length), is_over=True)
        if (REPAIR, name) in self._cells:
            done = cut_short_at is None
            self.record((REPAIR, name), law, age=0, speed=1, level=0, start=start, length=length, moved=done)

    def rest_of_instant(self, now: float) -> float:
        """The time until the repairs have ended that, but for rounding, end now."""
        left = (start + length - now for _, start, length in self._repairs.values())
        return max((time for time in left if 0 < time <= now * SAME_TIME), default=0)

    def end_instant(self, failed: str, now: float) -> None:
        """In which an event failed by itself."""
        if self.prompter:
            for name, (law, start, _) in self._repairs.items():
                self.prompter.outlasted(name, hazard(law, now - start), is_over=False)
            self.prompter.end_instant(failed)

    def end_run(self, now: float) -> None:
        for name in list(self._repairs):
            self.end_repair(name, now)

    def toss(self, name: str, probability: float, now: float, kind: int = COIN) -> bool:
        if not 0 < probability < 1:
            return probability > 0
        cell = self._cell((kind, name), now) if self._factors else 0
        odds = probability * (self._factors[cell] if self._factors else 1)
        heads = self.random.random() * (odds + 1 - probability) < odds
        if self.prompter:
            heads = heads or self.prompter.must_be_heads(kind, name)
            self.prompter.tossed(kind, name, now, probability, heads)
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
