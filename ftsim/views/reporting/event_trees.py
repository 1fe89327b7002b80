"""The section of a report that draws each event tree, with the values of its sequences."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ftsim.api.questions import queries
from ftsim.api.results import Result
from ftsim.model.picture.event_tree import EventTreePicture
from ftsim.support.errors import LimitError, UnsupportedError
from ftsim.support.tabular import shown
from ftsim.views.reporting.page import figure, notes, paragraph, table
from ftsim.views.reporting.question import Question

Solve = Callable[[Sequence[float], str | None, list[str]], Result]


def event_trees(asked: Question, exact: Solve, simulated: Solve) -> str:
    model, outcomes = asked.model, asked.model.outcomes
    drawn = {
        name: {end.sequence: f"{name}.{end.sequence}" for end in first.onwards() if not end.after}
        for name, first in outcomes.trees.items()
    }
    in_pictures = [event for sequences in drawn.values() for event in sequences.values()]
    others = [event for event in model.tops if event in outcomes.by_name and event not in in_pictures]
    values, measures, remarks = _values(asked, [*in_pictures, *others], exact, simulated)
    body = ""
    for name, sequences in drawn.items():
        picture = EventTreePicture(name, outcomes.trees[name], model.params)
        heading = " or ".join(dict.fromkeys(measures[own] for own in sequences.values() if own in measures))
        body += paragraph(_title(asked, name, next(iter(sequences.values()))), "figure")
        body += figure(
            picture.drawn({own: values.get(event, "") for own, event in sequences.items()}, heading), ""
        )
        body += notes(picture.key) + paragraph(picture.note, "omitted")
    rows = [
        {
            "event": event,
            "label": model.elements[event].label or None,
            "measure": measures[event],
            "value": values[event],
        }
        for event in others
        if event in values
    ]
    return (
        body
        + table(rows)
        + notes(*remarks, f"The other sections are about {asked.event}. Choose another with --event.")
    )


def _title(asked: Question, initiator: str, sequence: str) -> str:
    outcomes = asked.model.outcomes
    how_often = (
        f", of frequency {outcomes.frequency(sequence):.6g}" if outcomes.has_frequency(sequence) else ""
    )
    return f"After {initiator}{how_often}" + (f", for the time {shown(asked.time)}" if asked.times else "")


def _values(
    asked: Question, events: list[str], exact: Solve, simulated: Solve
) -> tuple[dict[str, str], dict[str, str], list[str]]:
    """By event its value and its measure, and the notes. A tree without values is still worth drawing."""
    times = [asked.time] if asked.time is not None else []
    is_usual = asked.measure == queries(asked.model, asked.times or 1, None, asked.event)[0].measure.name
    remarks = []
    for solve, failure in ((exact, "There is no exact result"), (simulated, "There is no estimate")):
        try:
            found = solve(times, None if is_usual else asked.measure, events)
        except (LimitError, UnsupportedError) as error:
            remarks.append(f"{failure}: {error}")
            continue
        values = {own.event: _text(found, at) for at, own in enumerate(found)}
        return values, {own.event: own.measure for own in found}, [*remarks, *found.notes]
    return {}, {}, remarks


def _text(result: Result, at: int) -> str:
    own = result[at]
    if at in result.details.get("inconclusive_results", ()):
        return "inconclusive"
    if own.low != own.high:
        return f"{own.low:.3g} to {own.high:.3g}"
    return f"{own.value:.4e}" if own.value else "0"
