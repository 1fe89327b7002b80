"""The sequences of a model's event trees: a table for the first screen, and each tree drawn with its values."""

from __future__ import annotations

from contextlib import suppress

from ftsim.api.questions import queries
from ftsim.api.results import Result
from ftsim.model.model import Model
from ftsim.model.picture.event_tree import EventTreePicture
from ftsim.support.errors import FtsimError
from ftsim.support.tabular import Row
from ftsim.views.reporting import words
from ftsim.views.reporting.figures import ESTIMATE, EXACT, Figure, figure_of, figures_of
from ftsim.views.reporting.headline import row_of
from ftsim.views.reporting.page import bar, figure, heading, named, notes, table
from ftsim.views.reporting.study import DoesNotApplyError, Study, cause_of

_LEADING = 6  # sequences on the first screen


def sequences(study: Study) -> str:
    """The largest, and the totals. What fails here is explained beside the trees."""
    model, asked = study.model, study.asked
    with suppress(FtsimError, DoesNotApplyError):
        found = _solved(study)
        study.sheets["Sequences"] = [row_of(model, found, at) for at in range(len(found))]
        figures = {own.event: each for own, each in zip(found, figures_of(found), strict=True)}
        ends = sorted(_all_ends(model), key=lambda name: -figures[name].low)
        shown = [name for name in ends[:_LEADING] if figures[name].high] or ends[:1]
        totals = {name: own for name, own in figures.items() if name not in ends}
        if study.headline and model.outcomes.is_sequence(asked.event) and asked.event not in ends:
            totals[asked.event] = figure_of(study.headline)
        measures = {asked.event: asked.measure} | {own.event: own.measure for own in found}
        largest = figures[shown[0]].value
        rows = [_row(model, name, figures[name], measures[name], largest) for name in shown]
        rows += [_row(model, name, own, measures[name], None) for name, own in totals.items()]
        others = [figures[name] for name in ends if name not in shown]
        rest = f"The event trees have {words.counted(len(others), 'more sequence')}"
        rest += "." if any(own.high for own in others) else ", with the value 0."
        return heading("Sequences") + table(rows) + notes(rest * bool(others)) + study.notes(*found.notes)
    return ""


def _row(model: Model, name: str, own: Figure, measure: str, largest: float | None) -> Row:
    """A total has no `largest` sequence to be set against."""
    label = model.describe(name).label
    return {
        "sequence": named(name, label if largest is not None else f"Total: {label}".removesuffix(": ")),
        "measure": _measure_words(model, measure),
        "value": _text(own),
        "": bar(own.value / largest) if largest and own.kind in (EXACT, ESTIMATE) else "",
    }


def event_trees(study: Study) -> str:
    model = study.model
    values, measures, remark = {}, {}, ""
    try:
        found = _solved(study)
        values = {own.event: _text(each) for own, each in zip(found, figures_of(found), strict=True)}
        measures = {own.event: _measure_words(model, own.measure) for own in found}
    except FtsimError as error:  # a tree without values is still worth drawing
        remark = study.excuse("The sequences have no values", cause_of(error))
    body = ""
    for name, ends in _ends(model).items():
        picture = EventTreePicture(name, model.outcomes.trees[name], model.params)
        what = " or ".join(dict.fromkeys(measures[own] for own in ends.values() if own in measures))
        body += heading(_title(study, name, next(iter(ends.values()))))
        body += figure(picture.drawn({own: values.get(event, "") for own, event in ends.items()}, what), "")
        body += notes(picture.key, picture.note)
    about = f"The other sections are about {study.asked.event}. Choose another event with --event."
    return body + study.notes(remark, about)


def _ends(model: Model) -> dict[str, dict[str, str]]:
    """By initiator and sequence, the event."""
    return {
        name: {end.sequence: f"{name}.{end.sequence}" for end in first.onwards() if not end.after}
        for name, first in model.outcomes.trees.items()
    }


def _all_ends(model: Model) -> list[str]:
    return [event for ends in _ends(model).values() for event in ends.values()]


def _solved(study: Study) -> Result:
    """Every sequence and total."""
    asked, model = study.asked, study.model
    if not model.outcomes.trees:
        raise DoesNotApplyError("the model has no event tree")
    events = list(
        dict.fromkeys([*_all_ends(model), *(own for own in model.tops if own in model.outcomes.by_name)])
    )
    times = asked.last_time_for(asked.measure)
    usual = [query.measure.name for query in queries(model, times or 1, None, asked.event)]
    return study.best(times, None if asked.measure in usual else asked.measure, events)[0]


def _title(study: Study, initiator: str, sequence: str) -> str:
    outcomes, asked = study.model.outcomes, study.asked
    how_often = (
        f", of frequency {outcomes.frequency(sequence):.6g}" if outcomes.has_frequency(sequence) else ""
    )
    when = f", for {words.duration(study.model, asked.time or 0)}" if asked.times_for(asked.measure) else ""
    return f"After {initiator}{how_often}{when}"


def _measure_words(model: Model, measure: str) -> str:
    if model.depends_on_time:
        return measure
    return "frequency" if "frequency" in measure else "probability"


def _text(own: Figure) -> str:
    if own.kind == EXACT:
        return f"{own.value:.4e}" if own.value else "0"
    return own.text(3) if own.kind != ESTIMATE else f"\u2248{own.span(2)}"
