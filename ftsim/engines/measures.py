"""What can be asked of an event. All that the layers need to know of a measure stands here."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Measure:
    name: str
    needs_time: bool
    is_passage: bool  # it is about the first time that the event is down
    is_probability: bool
    pessimistic: Literal["low", "high"]  # which of two bounds is the worse news

    def __str__(self) -> str:
        return self.name


UNRELIABILITY = Measure(
    name="unreliability", needs_time=True, is_passage=True, is_probability=True, pessimistic="high"
)
UNAVAILABILITY = Measure(
    name="unavailability", needs_time=True, is_passage=False, is_probability=True, pessimistic="high"
)
STEADY = Measure(
    name="steady-unavailability", needs_time=False, is_passage=False, is_probability=True, pessimistic="high"
)
MTTF = Measure(name="mttf", needs_time=False, is_passage=True, is_probability=False, pessimistic="low")
FREQUENCY = Measure(
    name="failure-frequency", needs_time=True, is_passage=False, is_probability=False, pessimistic="high"
)

MEASURES = {measure.name: measure for measure in (UNRELIABILITY, UNAVAILABILITY, STEADY, MTTF, FREQUENCY)}
