"""The curve over time, the cross-check, and what it takes to repeat a report."""

from __future__ import annotations

from functools import partial

from ftsim.api.choices import TIMED_MEASURES
from ftsim.support.errors import LimitError
from ftsim.support.tabular import Row
from ftsim.support.version import VERSION
from ftsim.validation.crosscheck import Crosscheck, Opinion, crosscheck
from ftsim.views import charts
from ftsim.views import plot as plots
from ftsim.views.charts import Curve, Panel
from ftsim.views.reporting import words
from ftsim.views.reporting.figures import BOUNDS, ESTIMATE, EXACT, INCONCLUSIVE, Figure, figures_of
from ftsim.views.reporting.headline import row_of
from ftsim.views.reporting.page import facts, figure, notes, paragraph, table
from ftsim.views.reporting.study import DoesNotApplyError, Study

# Into which the cross-check's time is cut. Where the headline is simulated, the exact engines take little of it.
_SHARES, _SHARES_IF_SIMULATED = 8, 4


def over_time(study: Study) -> str:
    asked, model = study.asked, study.model
    if asked.wants_strategy:
        raise DoesNotApplyError("this model's behaviour over time depends on the repair strategy")
    if not (model.depends_on_time and asked.time):
        raise DoesNotApplyError(
            "the time asked for is 0" if model.depends_on_time else "nothing depends on time"
        )
    if asked.is_guess and model.has_repair and asked.measure not in TIMED_MEASURES:
        raise DoesNotApplyError("the report is about the long run")
    found, _ = study.best(asked.curve_times, asked.curve_measure)
    kinds = [own.kind for own in figures_of(found)]
    points = [point for point in plots.points_of(found) if point.conclusive]
    if len(points) < len(kinds) / 2:
        raise LimitError("the simulation saw too few failures to give a curve", fix="Raise --budget.")
    label = (
        "simulation, 95% interval" if "runs" in found.details else "analysis" if BOUNDS in kinds else "exact"
    )
    unit = words.unit_of(model, asked.curve_measure, asked.event)
    panel = Panel(
        f"{asked.curve_measure} of {asked.event}" + (f" ({unit})" if unit else ""),
        [Curve(label, points, bounds=BOUNDS in kinds)],
        words.time_axis(model),
    )
    study.sheets["Over time"] = [row_of(model, found, at) for at in range(len(found))]
    gaps = "Times at which the simulation is inconclusive are left out." * (INCONCLUSIVE in kinds[1:])
    return figure(charts.stacked([panel], "svg").decode(), "curves") + study.notes(gaps)


def cross_check(study: Study) -> str:
    asked = study.asked
    is_simulated = study.headline is not None and "runs" in study.headline.details
    work = partial(
        crosscheck,
        time=asked.time if asked.measure in TIMED_MEASURES else None,
        measure=None if asked.wants_strategy else asked.measure,
        event=asked.event,
        budget=max(study.seconds_left / (_SHARES_IF_SIMULATED if is_simulated else _SHARES), 1e-3),
        seed=asked.seed,
        workers=asked.workers or 1,  # simpy's processes would take all that time to start
        max_states=asked.max_states,
    )
    found = study.run(work)
    study.verdict = found.verdict
    study.sheets["Cross-check"] = [own.shown() for own in found.opinions]
    rows = [_opinion_row(own) for own in found.opinions if not own.reason]
    body = paragraph(found.notes[-1], found.verdict) + table(rows, 9)
    if found.stressed:
        body += paragraph("With higher failure rates:") + table(list(map(_opinion_row, found.stressed)))
    return body + study.notes(*found.evidence, *_skipped(study, found))


def _skipped(study: Study, found: Crosscheck) -> list[str]:
    engines: dict[str, list[str]] = {}  # by reason
    for own in found.opinions:
        if own.reason:
            engines.setdefault(study.known_as(own.reason.partition("\n")[0]), []).append(own.engine)
    return [
        study.excuse(f"{', '.join(names)} {'were' if len(names) > 1 else 'was'} skipped", reason)
        for reason, names in engines.items()
    ]


def _opinion_row(opinion: Opinion) -> Row:
    result = "inconclusive"
    if (
        opinion.value is not None
        and opinion.low is not None
        and opinion.high is not None
        and opinion.kind in (EXACT, BOUNDS, ESTIMATE)
    ):
        own = Figure(opinion.value, opinion.low, opinion.high, opinion.kind)
        result = f"{own.text()} ({own.span(3)})" if own.kind == ESTIMATE else own.text(9)
    counts = {"states": opinion.states, "runs": opinion.runs, "seconds": round(opinion.seconds, 1)}
    return {
        "engine": opinion.engine,
        "kind": opinion.kind,
        "result": result,
        **counts,
        "verdict": opinion.verdict,
    }


def provenance(study: Study) -> str:
    model = study.model
    said = {
        "Version": f"ftsim {VERSION}",
        "Model": model.source,
        "Model hash": model.digest(),
        "Seed": str(study.asked.seed),
        "Command": study.asked.command,
    }
    study.sheets["About"] = [{"item": item, "value": value} for item, value in said.items()]
    return facts(said) + notes(
        "The hash is a SHA-256 of the model's statements and settings, whatever their layout and comments. "
        "What a budget cuts short depends on the machine."
    )
