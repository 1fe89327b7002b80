"""The sections on a maintained system: its safety bands, and its costs."""

from __future__ import annotations

from contextlib import suppress

from ftsim.api.results import Result
from ftsim.api.safety import NO_CERTIFICATION, PFD, PFH, band_note
from ftsim.support.errors import FtsimError, LimitError
from ftsim.support.tabular import Row
from ftsim.views import charts
from ftsim.views.reporting import words
from ftsim.views.reporting.figures import INCONCLUSIVE, figure_of, latest
from ftsim.views.reporting.headline import row_of
from ftsim.views.reporting.page import figure, link, notes, paragraph, table
from ftsim.views.reporting.study import DoesNotApplyError, Study, cause_of
from ftsim.views.sawtooth import CURVES, Sawtooth, percent


def band(study: Study) -> str:
    """For the first screen. What fails here is explained in the section on the bands."""
    with suppress(FtsimError, DoesNotApplyError):
        found = _mean(study, PFH if study.asked.measure == PFH else PFD)
        return f'<p class="band">{link("Safety bands", band_note(study.model, found[latest(found)]))}</p>\n'
    return ""


def safety(study: Study) -> str:
    body, failures = "", {}
    for measure in (PFD, PFH):
        name = CURVES[measure][1]
        try:
            found = _mean(study, measure)
            own, unit = found[latest(found)], words.unit_of(study.model, measure, study.asked.event)
            said = band_note(study.model, own)
            study.sheets.setdefault("Safety bands", []).append(
                row_of(study.model, found, latest(found)) | {"band": said}
            )
            body += paragraph(f"{name} = {_value(found, unit)}", "figure") + paragraph(said)
            body += _sawtooth(
                study, Sawtooth(study.model, study.simulated if "runs" in found.details else study.exact, own)
            )
        except FtsimError as error:
            failures[name] = error
    if not body:
        raise next(iter(failures.values()))
    excuses = (study.excuse(f"The {name} has no curve", cause_of(error)) for name, error in failures.items())
    return body + study.notes(*excuses) + notes(NO_CERTIFICATION)


def _mean(study: Study, measure: str) -> Result:
    asked = study.asked
    if (
        asked.wants_strategy
        or not (study.model.has_visits and asked.time)
        or study.model.outcomes.is_sequence(asked.event)
    ):
        raise DoesNotApplyError("there is no span of time with periodic tests of a system")
    found, _ = study.best(asked.times, measure)
    if figure_of(found).kind == INCONCLUSIVE:
        raise LimitError("the simulation is inconclusive")
    return found


def _sawtooth(study: Study, curve: Sawtooth) -> str:
    axis = words.time_axis(study.model)
    panels = [own._replace(x_label=own.x_label.replace("time", axis)) for own in curve.panels()]
    shares = {band.name: percent(share) for band, share in curve.shares.items()}
    sample = (
        "" if curve.teeth.is_whole else "There are so many visits that the shares come from a sample of them."
    )
    chart = figure(charts.stacked(panels, "svg").decode(), curve.name)
    return chart + table([{"band": "share of the time"} | shares]) + study.notes(sample)


def costs(study: Study) -> str:
    model, asked = study.model, study.asked
    if not model.states_costs or asked.wants_strategy:
        raise DoesNotApplyError("the model states no costs, or they depend on the repair strategy")
    rows: list[Row] = []
    remarks: list[str] = []
    failures = {}
    spans = {"steady-cost": f"{words.per_time(model)}, in the long run"}
    if model.is_maintained or not asked.is_guess:
        spans = {"total-cost": f"over {words.duration(model, asked.time or 0)}"} | spans
    for measure, span in spans.items():
        try:
            found, _ = study.best(asked.last_time_for(measure), measure)
        except FtsimError as error:
            failures[measure] = error
            continue
        rows.append({"cost": span, **_by_kind(found), "all": _value(found)})
        study.sheets.setdefault("Costs", []).append(
            {"cost": span, **figure_of(found).cells(), **_by_kind(found)}
        )
        remarks += found.notes
    if not rows:
        raise next(iter(failures.values()))
    remarks += [
        study.excuse(f"There is no {measure}", cause_of(error)) for measure, error in failures.items()
    ]
    columns = dict.fromkeys(column for row in sorted(rows, key=len, reverse=True) for column in row)
    return table([columns | row for row in rows], 3 if "runs" in found.details else 6) + study.notes(*remarks)


def _by_kind(found: Result) -> Row:
    if figure_of(found).kind == INCONCLUSIVE:
        return {}
    split: Row = next(iter(found.details.get("costs", ())), {})
    return {kind: cost for kind, cost in split.items() if kind not in ("event", "measure", "time")}


def _value(found: Result, unit: str = "") -> str:
    own = figure_of(found)
    return " ".join(filter(None, [own.text(), unit, own.remark() and f"({own.remark()})"]))
