"""Checks what is asked of a model: events, measures and times."""

from __future__ import annotations

import math
import secrets
from collections.abc import Iterable
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple

from ftsim.api.amounts import amounts, in_model_unit
from ftsim.api.sequences import require_meaning, usual_measure
from ftsim.engines.measures import MEAN_UNAVAILABILITY, MEASURES, STEADY, UNAVAILABILITY, UNRELIABILITY
from ftsim.engines.query import Query
from ftsim.model.elements import BasicEvent
from ftsim.model.laws import Formula
from ftsim.model.model import Model
from ftsim.support import limits
from ftsim.support.errors import LimitError, ModelError, Place, UnsupportedError, listed, suggest

if TYPE_CHECKING:
    from ftsim.engines.interface import Engine
    from ftsim.numerics.arrays import Vector
    from ftsim.support.tabular import Row

Times = float | str | Iterable[float | str] | None
Names = str | Iterable[str] | None


class Heading(NamedTuple):
    """What one estimate is of."""

    event: str
    measure: str
    time: float | None


def choose(word: str, known: Iterable[str], what: str) -> str:
    names = list(known)
    if word not in names:
        raise ModelError(
            f"unknown {what} '{word}'", fix=suggest(str(word), names, f"Use one of: {', '.join(names)}.")
        )
    return word


def checked_times(time: Times, model: Model) -> tuple[float, ...]:
    """In the model's unit. A text such as "10y" or "0:10y:1y" is read as on the command line."""
    if time is None:
        return ()
    parts = time if isinstance(time, Iterable) and not isinstance(time, str) else [time]
    given = [value for part in parts for value in (amounts(part) if isinstance(part, str) else [part])]
    if len(given) > limits.TIMES:
        raise LimitError(f"{len(given):,} times are more than the limit of {limits.TIMES:,}")
    for value in given:
        if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
            fix = "For the long run, use the measure steady-unavailability." if value == math.inf else ""
            raise ModelError(f"a time must be a finite number, 0 or more, not {value!r}", fix=fix)
    return tuple(in_model_unit(model, value) for value in given)


def one_time(time: float | str | None, model: Model) -> float | None:
    times = checked_times(time, model)
    if len(times) > 1:
        raise ModelError(f"this takes one time, not {len(times):,}")
    return times[0] if times else None


def seed_or_drawn(seed: int | None) -> int:
    return secrets.randbelow(2**32) if seed is None else seed


def default_measure(model: Model, timed: bool = True) -> str:
    if model.has_visits:  # the value at an instant depends on how long ago the last one was
        return (MEAN_UNAVAILABILITY if timed else STEADY).name
    return (UNAVAILABILITY if model.has_repair or _repaired_by_formula(model) else UNRELIABILITY).name


def _repaired_by_formula(model: Model) -> BasicEvent | None:
    for element in model.elements.values():
        if (
            isinstance(element, BasicEvent)
            and isinstance(element.lifetime, Formula)
            and element.lifetime.includes_repair
        ):
            return element
    return None


def queries(
    model: Model,
    time: Times,
    measure: Names,
    event: Names,
    *,
    quantitative: bool = True,
    max_states: int = limits.STATES,
) -> list[Query]:
    """One query for each event and measure. Where nothing depends on time and none is given, it is 0."""
    model.require_fixed_repair()
    events = [model.event(name) for name in listed_names(event) or model.tops]
    if quantitative:
        model.require_probabilities(*events)
    times = checked_times(time, model)
    chosen = [MEASURES[choose(name, MEASURES, "measure")] for name in listed_names(measure)]
    default = default_measure(model, bool(times))
    pairs = [
        (name, own) for name in events for own in chosen or [MEASURES[usual_measure(model, name, default)]]
    ]
    measures = [measure for _, measure in pairs]
    if any(measure.is_passage and measure.needs_time for measure in measures) and (
        repaired := _repaired_by_formula(model)
    ):
        raise UnsupportedError(
            f"the formula of '{repaired.name}' includes repair, so it does not tell when that first fails",
            repaired.place,
            "Use the measure unavailability.",
        )
    timed = [measure for measure in measures if measure.needs_time]
    if timed and not times and model.depends_on_time:
        raise ModelError(
            f"the {timed[0]} of this model depends on the time",
            Place(model.source),
            "Give one, for instance with -t 1000.",
        )
    asked = [
        Query(
            event=name,
            measure=measure,
            times=(times or (0.0,)) if measure.needs_time else (),
            negated=model.is_negated(name),
            max_states=max_states,
        )
        for name, measure in pairs
    ]
    for query in asked:
        require_meaning(model, query)
    return asked


def with_events(model: Model, event: Names) -> Model:
    """The model, with any totals over sequences that the question names."""
    if not isinstance(model, Model):
        raise TypeError(f"expected a model, as from ftsim.load(), but got {type(model).__name__}")
    return model.including(listed_names(event))


def headings(asked: Iterable[Query], timed: bool) -> list[Heading]:
    """One for each estimate that the queries give. Unless the user gave times, none is shown."""
    return [
        Heading(query.event, query.measure.name, time)
        for query in asked
        for time in (query.times if timed and query.times else [None])
    ]


def cost_rows(query: Query, by_kind: dict[str, Vector], timed: bool) -> list[Row]:
    return [
        heading._asdict() | {kind: float(values[at]) for kind, values in by_kind.items()}
        for at, heading in enumerate(headings([query], timed) if by_kind else [])
    ]


def require_accepted(engine: Engine, model: Model, asked: list[Query]) -> None:
    """Before any work, so that none is lost to a later refusal."""
    for query in asked:
        if problem := engine.refusal(model, query):
            raise UnsupportedError([problem])


def other_tops_note(model: Model, event: str | None) -> list[str]:
    """For a result that is about one event only."""
    if event or len(model.tops) == 1:
        return []
    if model.outcomes.is_sequence(model.tops[-1]):
        return [
            f"This is for '{model.top}' alone. Choose a sequence with --event, or a total such as 'A.S1+A.S2' or 'A.*'."
        ]
    return [f"The model has more top events: {listed(model.tops[1:])}. Choose one with --event."]


def listed_names(names: Names) -> list[str]:
    if names is None:
        return []
    return [names] if isinstance(names, str) else list(names)
