"""What a model remembers of its event trees and phases, once they have become gates."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ftsim.formats.expressions import Expression
from ftsim.formats.risk import Risk
from ftsim.model.risk.walk import Stretch
from ftsim.support.errors import listed

# What a number of a sequence is, by what the model says of its initiating event.
GIVEN, INCLUDED, FACTOR, FREQUENCY, SUM = "given", "included", "factor", "frequency", "sum"

_MEANINGS = {
    GIVEN: "The model gives no frequency or probability for {names}, so a sequence's value is its probability given "
    "that initiating event.",
    INCLUDED: "A sequence's value includes the probability of its initiating event, {names}.",
    FACTOR: "A sequence's value includes the factor that {names} collects before the first fork. That is read as a "
    "probability; if it is a frequency, so is the value.",
    FREQUENCY: "The failure-frequency of a sequence is how often it happens{unit}: the frequency of its "
    "initiating event ({names}) times the probability of its paths. A probability is given that event.",
    SUM: "The weights of some paths of {names} add up to more than 1. Their sum is no probability, and is given as "
    "a failure-frequency. Importance and the probabilities of cut sets take shares of those weights.",
}
_PHASES = (
    "EVENT@ALIGNMENT.PHASE is read in that phase, after its share of the time. EVENT@ALIGNMENT is the mean over the "
    "phases, by those shares, each read after the whole time."
)


class Outcome(NamedTuple):
    """A sequence, a total over several, or an event in a phase."""

    meanings: tuple[tuple[str, str], ...] = ()  # each with an initiator that it holds for
    frequency: float | None = None  # of what starts it. The event's own probability is given that
    excess: float = 1  # the sum of its weights, in those draws of the parameters in which that is above 1
    is_phased: bool = False
    is_shortened: bool = False  # its clock runs slow, so as to read it after one phase's share of the time


@dataclass(frozen=True)
class Outcomes:
    written: Risk | None = None
    by_name: Mapping[str, Outcome] = field(default_factory=dict)
    trees: Mapping[str, Stretch] = field(default_factory=dict)  # by initiator, outside any phase
    shares: frozenset[str] = frozenset()  # the events that only choose among alternatives
    tests: tuple[Expression, ...] = ()  # on which it depends which gates there are
    renamed: Mapping[str, str] = field(default_factory=dict)  # the gates as written, before substitutions
    has_alternatives: bool = False  # of which just one happens, each with its weight
    originals: Mapping[str, str] = field(default_factory=dict)  # by copy that a path or a phase has made

    def frequency(self, event: str) -> float | None:
        return self.by_name.get(event, Outcome()).frequency

    def has_frequency(self, event: str) -> bool:
        """That of an initiating event, and not a mere sum of weights."""
        return any(meaning == FREQUENCY for meaning, _ in self.by_name.get(event, Outcome()).meanings)

    def is_sequence(self, event: str) -> bool:
        return bool(self.by_name.get(event, Outcome()).meanings)

    def lacks(self, event: str, elements: Container[str]) -> bool:
        """Whether it may be a total or an event in a phase, or is a gate that substitutions have yet to act on."""
        if self.written is None or event in self.by_name:
            return False
        return bool(self.written.substitutions) if event in elements else any(sign in event for sign in "+*@")

    def notes(self, events: Iterable[str], time_unit: str | None) -> list[str]:
        """They say what the numbers of these events are."""
        outcomes = [self.by_name[event] for event in events if event in self.by_name]
        initiators: dict[str, list[str]] = {}
        for meaning, initiator in (pair for outcome in outcomes for pair in outcome.meanings):
            initiators.setdefault(meaning, []).append(initiator)
        unit = f" per {time_unit.removesuffix('s')}" if time_unit else ""
        notes = [
            _MEANINGS[meaning].format(names=listed(names), unit=unit) for meaning, names in initiators.items()
        ]
        return notes + [_PHASES] * any(outcome.is_phased for outcome in outcomes)
