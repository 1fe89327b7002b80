"""What is sought, what is required, and how that orders the results."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from ftsim.api.amounts import amount, in_model_unit
from ftsim.api.choices import OPTIMAL_COST
from ftsim.api.questions import choose
from ftsim.api.results import Estimate, Result
from ftsim.api.sweeping.grid import Point
from ftsim.engines.measures import MEASURES
from ftsim.model.model import Model
from ftsim.support.errors import ModelError

_REQUIREMENT = re.compile(r"\s*([\w-]+)\s*([<>])(=?)\s*(\S+)\s*")
_TINY, _HUGE = 1e-300, 1e300


class Rank(NamedTuple):
    """Less is better. Whatever meets the requirements comes before whatever does not."""

    misses: bool
    loss: float
    shortfall: float


@dataclass(frozen=True)
class Requirement:
    measure: str
    is_upper: bool
    is_strict: bool
    limit: float

    def __str__(self) -> str:
        return (
            f"{self.measure} {'<' if self.is_upper else '>'}{'' if self.is_strict else '='} {self.limit:.12g}"
        )

    def judged(self, result: Result, caution: float) -> float:
        """With a `caution` of 1 the pessimistic end, and with -1 the optimistic one."""
        found = estimate_of(result, self.measure)
        end = found.high if self.is_upper == (caution > 0) else found.low
        return end if abs(caution) == 1 or end == found.value else found.value + caution * (end - found.value)

    def holds(self, value: float) -> bool:
        return not self.is_strict if value == self.limit else (value < self.limit) == self.is_upper

    def shortfall(self, value: float) -> float:
        """The logarithm of the factor by which the value misses; below 0 if it has room."""
        excess = _level(self.measure, value) - _level(self.measure, self.limit)
        return excess if self.is_upper != is_good_if_high(self.measure) else -excess


@dataclass(frozen=True)
class Goal:
    """The best `measure`, or without one an end of the values of the name at `position`."""

    requirements: tuple[Requirement, ...]
    measure: str | None = None
    position: int = 0
    is_largest: bool = True
    is_implied: bool = False  # by the lack of costs: the user has named no aim
    caution: float = 1.0

    @property
    def measures(self) -> list[str]:
        own = [self.measure] if self.measure else []
        return list(dict.fromkeys([*own, *(requirement.measure for requirement in self.requirements)]))

    def rank(self, point: Point, result: Result) -> Rank:
        shortfall = max(self.shortfalls(result), default=0.0)
        if self.missed(result):
            return Rank(True, shortfall, shortfall)
        return Rank(False, self.loss(point, result), shortfall)

    def missed(self, result: Result) -> list[Requirement]:
        return [each for each in self.requirements if not each.holds(each.judged(result, self.caution))]

    def shortfalls(self, result: Result) -> list[float]:
        return [each.shortfall(each.judged(result, self.caution)) for each in self.requirements]

    def loss(self, point: Point, result: Result) -> float:
        if self.measure:
            return _level(self.measure, estimate_of(result, self.measure).value)
        return -point[self.position] if self.is_largest else point[self.position]

    def may_beat(self, point: Point, result: Result, best_point: Point, best: Result) -> bool:
        """Whether the bounds or intervals leave it open."""
        if not all(each.holds(each.judged(result, -1)) for each in self.requirements):
            return False
        if not self.measure:
            return self.loss(point, result) <= self.loss(best_point, best)
        own, other = estimate_of(result, self.measure), estimate_of(best, self.measure)
        return own.high >= other.low if is_good_if_high(self.measure) else own.low <= other.high


def requirement(text: str, model: Model) -> Requirement:
    match = _REQUIREMENT.fullmatch(str(text).replace("\u2264", "<=").replace("\u2265", ">="))
    if not match:
        raise ModelError(
            f"the requirement '{text}' is not of the form MEASURE<=NUMBER or MEASURE>=NUMBER",
            fix='In a shell, put it in quotes: --require "mean-unavailability<=1e-3"',
        )
    word, sign, equals, number = match.groups()
    name = measure_named(word)
    try:
        limit = amount(number)
    except ModelError:
        limit = math.nan
    limit = in_model_unit(model, limit, MEASURES[name].time_power if name in MEASURES else -1)
    is_chance = name in MEASURES and MEASURES[name].is_probability
    if not 0 <= limit <= (1 if is_chance else _HUGE):
        allowed = "between 0 and 1" if is_chance else "0 or more"
        raise ModelError(f"the limit in '{text}' must be a number, {allowed}")
    return Requirement(name, sign == "<", not equals, limit)


def measure_named(word: str) -> str:
    name = choose(str(word).lower(), [*MEASURES, OPTIMAL_COST], "measure")
    return MEASURES[name].name if name in MEASURES else name


def estimate_of(result: Result, measure: str) -> Estimate:
    return next(estimate for estimate in result if estimate.measure == measure)


def is_good_if_high(measure: str) -> bool:
    return measure in MEASURES and MEASURES[measure].pessimistic == "low"


def is_complement(measure: str) -> bool:
    return measure in MEASURES and MEASURES[measure].is_complement


def _level(measure: str, value: float) -> float:
    """The logarithm of how bad it is, so that an availability counts by what it lacks."""
    size = math.log(min(max(1 - value if is_complement(measure) else value, _TINY), _HUGE))
    return -size if is_good_if_high(measure) and not is_complement(measure) else size
