"""The answer at the head of a report, in words, and the requirements that it meets or misses."""

from __future__ import annotations

import math
from functools import partial

from ftsim.api.choices import TIMED_MEASURES
from ftsim.api.optimize import optimize
from ftsim.api.results import Result
from ftsim.api.tuning.goal import Requirement, is_complement
from ftsim.model.model import Model
from ftsim.support.errors import FtsimError
from ftsim.support.tabular import Row, html_text
from ftsim.views.reporting import words
from ftsim.views.reporting.figures import (
    BOUNDS,
    ESTIMATE,
    EXACT,
    INCONCLUSIVE,
    Figure,
    figure_of,
    figures_of,
    latest,
)
from ftsim.views.reporting.page import paragraph, table
from ftsim.views.reporting.study import Study, cause_of

MET, MISSED, UNDECIDED = "met", "missed", "undecided"


def answer(study: Study) -> str:
    asked = study.asked
    study.requirements = dict.fromkeys(map(str, asked.requirements), UNDECIDED)
    found: Result
    if asked.wants_strategy:
        work = partial(optimize, max_states=asked.max_states, budget=0.7 * study.seconds_left)
        found, why = study.run(work), ""
    else:
        found, why = study.best(asked.times_for(asked.measure), asked.measure)
    study.headline = found
    study.sheets["Results"] = [row_of(study.model, found, at) for at in range(len(found))]
    remarks = [study.excuse("There is no exact result", why), _guess(study)]
    return headline(study.model, found) + study.notes(*remarks, *found.notes)


def headline(model: Model, result: Result) -> str:
    last, figure = result[latest(result)], figure_of(result)
    unit = (
        ""
        if figure.kind == INCONCLUSIVE or figure.low == math.inf
        else words.unit_of(model, last.measure, last.event)
    )
    large = html_text(figure.text().replace(INCONCLUSIVE, "Inconclusive"))
    body = f'<p class="headline">{large}{f" <small>{html_text(unit)}</small>" if unit else ""}</p>\n'
    body += paragraph(_sentence(words.meaning(model, last), figure, f" {unit}".rstrip()), "answer")
    body += paragraph(f"Measure: {last.measure}. {_method(result, figure)}", "note")
    if len(result) > 1:
        pairs = zip(result, figures_of(result), strict=True)
        body += table(
            [{"time": own.time, last.measure: each.text(), "": each.remark()} for own, each in pairs], 9
        )
    return body


def row_of(model: Model, result: Result, at: int) -> Row:
    own = result[at]
    names = {"event": own.event, "label": model.describe(own.event).label, "measure": own.measure}
    unit = words.unit_of(model, own.measure, own.event)
    return names | {"time": own.time} | figures_of(result)[at].cells() | {"unit": unit}


def requirements(study: Study) -> str:
    body, rows = "", []
    for each in study.asked.requirements:
        try:
            found = _result_for(study, each.measure)
        except FtsimError as error:
            verdict, cells, ground = UNDECIDED, {}, study.excuse("There is no result", cause_of(error))
        else:
            figure, own = figure_of(found), found[latest(found)]
            verdict, cells = judged(each, figure), figure.cells()
            unit = words.unit_of(study.model, own.measure, own.event)
            ground = _sentence(words.meaning(study.model, own), figure, f" {unit}".rstrip())
            ground = _margin(each, figure, verdict) + ("" if found is study.headline else f" {ground}")
        study.requirements[str(each)] = verdict
        rows.append({"requirement": str(each), "verdict": verdict} | cells)
        limit = str(each).replace("<=", "\u2264").replace(">=", "\u2265")
        body += f'<p class="{verdict}"><b>Requirement {verdict}: {html_text(limit)}.</b> {html_text(ground)}</p>\n'
    study.sheets["Requirements"] = rows
    return body


def judged(requirement: Requirement, figure: Figure) -> str:
    """Met or missed only if the whole of the bounds or the interval is."""
    ends = {requirement.holds(figure.low), requirement.holds(figure.high)}
    if figure.kind == INCONCLUSIVE or len(ends) == 2:
        return UNDECIDED
    return MET if ends.pop() else MISSED


def _result_for(study: Study, measure: str) -> Result:
    if study.headline is not None and measure == study.asked.measure:
        return study.headline
    return study.best(study.asked.times_for(measure), measure)[0]


def _margin(requirement: Requirement, figure: Figure, verdict: str) -> str:
    if verdict == UNDECIDED:
        return "The result is not known closely enough to tell."
    limit, sure = requirement.limit, "With 95% confidence, the" if figure.kind == ESTIMATE else "The"
    is_above = figure.low > limit
    nearest = figure.low if is_above else figure.high
    if is_complement(requirement.measure) or not (limit and nearest < math.inf):
        return f"{sure} result lies {'above' if is_above else 'below'} the limit." * (nearest != limit)
    side = "" if figure.kind == EXACT else " at least" if is_above else " at most"
    return f"{sure} result is{side} {nearest / limit:,.3g} times the limit."


def _sentence(meaning: str, figure: Figure, unit: str) -> str:
    if figure.kind == INCONCLUSIVE:
        return f"The simulation gives no estimate of the {meaning.removesuffix(',')}."
    if figure.kind == ESTIMATE:
        return f"The {meaning} is about {figure.text()}{unit} (95% interval: {figure.span(3)})."
    text = figure.text()
    if " to " in text:
        return f"The {meaning} lies between {text.replace(' to ', ' and ')}{unit}."
    return f"The {meaning} is {text}{unit}."


def _method(result: Result, figure: Figure) -> str:
    if "runs" in result.details:
        runs = words.counted(result.details["runs"], "run")
        biased = " and importance sampling" if result.details.get("importance_sampling") else ""
        return f"Simulated by the engine {result.engine}, with {runs}{biased}."
    how = "Bounds" if " " in figure.text() else "Solved" if figure.kind == BOUNDS else "Solved exactly"
    return f"{how} by the engine {result.engine}" + (
        f", with {result.states:,} states." if result.states else "."
    )


def _guess(study: Study) -> str:
    asked = study.asked
    if not (asked.is_guess and (asked.measure in TIMED_MEASURES or study.model.is_maintained)):
        return ""
    source = "periods of the visits" if study.model.has_visits else "failure rates"
    chosen = words.duration(study.model, asked.time or 0)
    return f"No time was given, so where one is needed, {chosen} was chosen from the {source}. Set yours with -t."
