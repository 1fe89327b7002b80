"""Sequences whose initiating event has a frequency. The engines find their probability given that event."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from ftsim.api.results import Result
from ftsim.engines import measures
from ftsim.engines.measures import Kind
from ftsim.engines.query import Query
from ftsim.model.model import Model
from ftsim.model.risk.outcomes import Outcome
from ftsim.support.errors import Place, UnsupportedError
from ftsim.support.tabular import Row

R = TypeVar("R", bound=Result)

# An initiating event may come at any instant, and finds the sequence's paths as they then are.
_GIVEN = {
    measures.FREQUENCY: measures.UNAVAILABILITY,
    measures.MEAN_FREQUENCY: measures.MEAN_UNAVAILABILITY,
    measures.STEADY_FREQUENCY: measures.STEADY,
    measures.FAILURES: measures.DOWNTIME,
}


def usual_measure(model: Model, event: str, default: str) -> str:
    if model.outcomes.frequency(event) is None:
        return default
    return next((flow for flow, chance in _GIVEN.items() if chance.name == default), measures.FREQUENCY).name


def require_meaning(model: Model, query: Query) -> None:
    event, measure, place = query.event, query.measure, Place(model.source)
    outcome = model.outcomes.by_name.get(event, Outcome())
    if outcome.is_shortened and not given_initiator(model, query).measure.is_probability:
        cause = f"'{event}' is read after its phase's share of the time, so it has no {measure}"
        raise UnsupportedError(cause, place, f"Ask for that of '{event.rpartition('.')[0]}'.")
    is_a_sum = not model.outcomes.has_frequency(event)
    if outcome.frequency is not None and (
        measure.kind not in (Kind.CHANCE, Kind.FLOW) or (is_a_sum and measure.is_complement)
    ):
        has = "is a sum of weights above 1" if is_a_sum else "has the frequency of its initiating event"
        fix = f"Ask for one of: {', '.join(own.name for own in _GIVEN)}."
        raise UnsupportedError(f"'{event}' {has}, and has no {measure}", place, fix)


def given_initiator(model: Model, query: Query) -> Query:
    frequency = model.outcomes.frequency(query.event)
    if frequency is None or query.measure not in _GIVEN:
        return query
    precision = query.precision and query.precision / max(frequency, 1)
    return replace(query, measure=_GIVEN[query.measure], precision=precision)


def scale_of(model: Model, query: Query) -> float:
    """What turns the answer `given_initiator` into that of the query."""
    outcome = model.outcomes.by_name.get(query.event, Outcome())
    if outcome.frequency is None:
        return outcome.excess
    # A mere sum of weights counts in every measure, or a sweep would jump where it passes 1.
    is_given = model.outcomes.has_frequency(query.event) and query.measure not in _GIVEN
    return 1 if is_given else outcome.frequency


def as_asked(result: R, model: Model, asked: list[Query]) -> R:
    """From the result for the queries `given_initiator`."""
    if not model.outcomes.by_name:
        return result
    estimates, by_estimate = [], [query for query in asked for _ in query.times or [None]]
    for query, own in zip(by_estimate, result.results, strict=True):
        value, low, high = (scale_of(model, query) * number for number in (own.value, own.low, own.high))
        estimates.append(replace(own, measure=query.measure.name, value=value, low=low, high=high))
    notes = sequence_notes(model, (query.event for query in asked))
    if any(_is_about_the_forks(model, query) for query in asked):
        notes.append(
            "Without the frequency of an initiating event, a sequence's frequencies and mean times are those with "
            "which the events on its paths come into that state. They do not say how often the sequence happens."
        )
    return replace(result, results=tuple(estimates), notes=(*result.notes, *notes))


def _is_about_the_forks(model: Model, query: Query) -> bool:
    is_chance = model.outcomes.is_sequence(query.event) and model.outcomes.frequency(query.event) is None
    return is_chance and query.measure.kind in (Kind.FLOW, Kind.TIME)


def with_frequencies(cut_sets: Iterable[Row], model: Model, event: str) -> Iterable[Row]:
    frequency = model.outcomes.frequency(event)
    if frequency is None:
        return cut_sets
    return (row | {"frequency": row["probability"] and row["probability"] * frequency} for row in cut_sets)


def sequence_notes(model: Model, events: Iterable[str]) -> list[str]:
    names = list(events)
    notes = model.outcomes.notes(names, model.time_unit)
    if model.has_repair and any(map(model.outcomes.is_sequence, names)):
        notes.append(
            "Each fork reads whether its event is down at that instant, not whether it has been before."
        )
    return notes
