"""What can be asked of an event. All that the layers need to know of a measure stands here."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Literal


class Kind(Enum):
    CHANCE = auto()  # of being down
    FLOW = auto()  # the rate of going down
    TIME = auto()  # a mean length of time
    COST = auto()  # all that is paid, which `costs` puts together
    BILL = auto()  # one part of that, for which only `costs` asks


@dataclass(frozen=True, kw_only=True)
class Measure:
    """An engine answers those without `mean_of` or `ratio_of` that are no costs. The others follow from them, in `derived`."""

    name: str
    kind: Kind
    needs_time: bool  # otherwise it is about the long run, or the first failure
    is_passage: bool = False  # it is about the first time that the event is down
    pessimistic: Literal["low", "high"] = "high"  # which of two bounds is the worse news
    is_complement: bool = False  # the chance of being up
    total_of: Measure | None = None  # whose integral over the time it is
    mean_of: Measure | None = None  # a total, which is divided by the time
    ratio_of: tuple[Measure | None, Measure] | None = None  # None stands for 1

    def __str__(self) -> str:
        return self.name

    @property
    def is_probability(self) -> bool:
        return self.kind is Kind.CHANCE and self.total_of is None

    @property
    def time_power(self) -> int:
        """1 for a time, -1 for so much per unit of time, and otherwise 0."""
        if self.kind is Kind.TIME:
            return 1
        if self.kind is Kind.COST:
            return 0 if self.needs_time else -1
        is_total = self.total_of is not None and self.mean_of is None
        return is_total - (self.kind is not Kind.CHANCE)

    @property
    def is_chance_at_a_time(self) -> bool:
        """At one instant, or in the long run, and not summed over time."""
        return self.is_probability and self.mean_of is None


def _complement(name: str, measure: Measure) -> Measure:
    return replace(measure, name=name, is_complement=True, pessimistic="low")


UNRELIABILITY = Measure(name="unreliability", kind=Kind.CHANCE, needs_time=True, is_passage=True)
UNAVAILABILITY = Measure(name="unavailability", kind=Kind.CHANCE, needs_time=True)
STEADY = Measure(name="steady-unavailability", kind=Kind.CHANCE, needs_time=False)
MTTF = Measure(name="mttf", kind=Kind.TIME, needs_time=False, is_passage=True, pessimistic="low")
FREQUENCY = Measure(name="failure-frequency", kind=Kind.FLOW, needs_time=True)
STEADY_FREQUENCY = Measure(name="steady-failure-frequency", kind=Kind.FLOW, needs_time=False)
DOWNTIME = replace(UNAVAILABILITY, name="downtime", total_of=UNAVAILABILITY)
FAILURES = replace(FREQUENCY, name="failures", total_of=FREQUENCY)

RELIABILITY = _complement("reliability", UNRELIABILITY)
AVAILABILITY = _complement("availability", UNAVAILABILITY)
STEADY_AVAILABILITY = _complement("steady-availability", STEADY)
MEAN_UNAVAILABILITY = replace(UNAVAILABILITY, name="mean-unavailability", mean_of=DOWNTIME)
MEAN_FREQUENCY = replace(FREQUENCY, name="mean-failure-frequency", mean_of=FAILURES)
MTBF = Measure(
    name="mtbf", kind=Kind.TIME, needs_time=False, pessimistic="low", ratio_of=(None, STEADY_FREQUENCY)
)
MDT = Measure(name="mdt", kind=Kind.TIME, needs_time=False, ratio_of=(STEADY, STEADY_FREQUENCY))

TOTAL_COST = Measure(name="total-cost", kind=Kind.COST, needs_time=True)
STEADY_COST = Measure(name="steady-cost", kind=Kind.COST, needs_time=False)

# The costs of a query's `payers`, and the number of times that its event is replaced by age.
STEADY_REPAIR_BILL = Measure(name="long-run cost of repairs", kind=Kind.BILL, needs_time=False)
REPAIR_BILL = Measure(name="cost of repairs", kind=Kind.BILL, needs_time=True, total_of=STEADY_REPAIR_BILL)
STEADY_AGE_REPLACEMENTS = Measure(name="rate of replacements by age", kind=Kind.BILL, needs_time=False)
AGE_REPLACEMENTS = replace(
    REPAIR_BILL, name="number of replacements by age", total_of=STEADY_AGE_REPLACEMENTS
)

_ALL = (
    *(UNRELIABILITY, UNAVAILABILITY, STEADY, MTTF, FREQUENCY, RELIABILITY, AVAILABILITY, STEADY_AVAILABILITY),
    *(DOWNTIME, MEAN_UNAVAILABILITY, FAILURES, MEAN_FREQUENCY, STEADY_FREQUENCY, MTBF, MDT),
    *(TOTAL_COST, STEADY_COST),
)
# By name, with those of IEC 61508 as well.
MEASURES = {measure.name: measure for measure in _ALL} | {
    "pfd-avg": MEAN_UNAVAILABILITY,
    "pfh": MEAN_FREQUENCY,
}
