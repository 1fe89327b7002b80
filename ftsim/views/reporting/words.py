"""Measures, events, times and units in a reviewer's words."""

from __future__ import annotations

from ftsim.api.choices import OPTIMAL_COST
from ftsim.api.results import Estimate
from ftsim.model.model import Model
from ftsim.model.risk.outcomes import GIVEN, Outcome

HOURS_A_YEAR = 8760
_TIME, _RATE = "time", "rate"

# By measure: what it is, and the kind of its unit.
_MEANINGS = {
    "unreliability": ("probability that {event} occurs within {time}", ""),
    "reliability": ("probability that {event} does not occur within {time}", ""),
    "unavailability": ("probability that {event} is present after {time}", ""),
    "availability": ("probability that {event} is absent after {time}", ""),
    "steady-unavailability": ("long-run share of the time in which {event} is present", ""),
    "steady-availability": ("long-run share of the time in which {event} is absent", ""),
    "mean-unavailability": ("expected share of the first {time} in which {event} is present", ""),
    "downtime": ("expected part of the first {time} in which {event} is present", _TIME),
    "failures": ("expected number of times that {event} occurs within {time}", ""),
    "failure-frequency": ("frequency of {event} after {time}", _RATE),
    "mean-failure-frequency": ("mean frequency of {event} over {time}", _RATE),
    "steady-failure-frequency": ("long-run frequency of {event}", _RATE),
    "mttf": ("mean time until {event} first occurs", _TIME),
    "mtbf": ("mean time between two occurrences of {event}", _TIME),
    "mdt": ("mean time for which {event} lasts", _TIME),
    "total-cost": ("expected cost of the first {time}", ""),
    "steady-cost": ("long-run cost", _RATE),
    OPTIMAL_COST: ("least long-run cost that any repair strategy reaches", _RATE),
}


def meaning(model: Model, estimate: Estimate) -> str:
    """As in: probability that "No flow" occurs within 10 hours."""
    words = _MEANINGS.get(estimate.measure, (f"{estimate.measure} of {{event}}", ""))[0]
    if estimate.time is None:  # nothing depends on it
        words = words.removesuffix(" within {time}").removesuffix(" after {time}")
    if _is_given_its_initiator(model, estimate):
        words += ", given the initiating event,"
    return words.format(event=event_words(model, estimate.event), time=duration(model, estimate.time or 0))


def _is_given_its_initiator(model: Model, estimate: Estimate) -> bool:
    outcome = model.outcomes.by_name.get(estimate.event, Outcome())
    if outcome.frequency is not None:
        return _MEANINGS[estimate.measure][1] != _RATE and estimate.measure != "failures"
    return any(kind == GIVEN for kind, _ in outcome.meanings)


def title(model: Model, event: str) -> str:
    return model.describe(event).label or event_words(model, event).replace(
        "any sequence", "all sequences", 1
    )


def event_words(model: Model, event: str) -> str:
    if event.endswith(".*") and "+" not in event and model.outcomes.is_sequence(event):
        return "any sequence" + ("" if event == "*.*" else f" of {event.removesuffix('.*')}")
    label = model.describe(event).label
    return f"\u201c{label}\u201d ({event})" if label else event


def unit_of(model: Model, measure: str, event: str) -> str:
    kind = _MEANINGS.get(measure, ("", ""))[1]
    if kind == _RATE and not model.time_unit and model.outcomes.is_sequence(event):
        return ""  # it is that of the initiating event's frequency
    return {_TIME: time_unit(model), _RATE: per_time(model)}.get(kind, "")


def time_unit(model: Model) -> str:
    return model.time_unit or ("steps" if model.is_discrete else "units of time")


def per_time(model: Model) -> str:
    return f"per {_singular(time_unit(model))}"


def duration(model: Model, time: float) -> str:
    return f"{time:,.9g} {_singular(time_unit(model)) if time == 1 else time_unit(model)}"


def time_axis(model: Model) -> str:
    return f"time ({model.time_unit})" if model.time_unit else "time"


def year(model: Model) -> float:
    """In the model's time, which is taken to be in hours if it has no unit."""
    return 1 if model.time_unit == "years" else HOURS_A_YEAR


def counted(count: float, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def _singular(unit: str) -> str:
    first, space, rest = unit.partition(" ")
    return first.removesuffix("s") + space + rest
