"""The sections on a maintained system: its safety bands, and its costs."""

from __future__ import annotations

from ftsim.api.results import Result
from ftsim.api.safety import NO_CERTIFICATION, PFD, PFH, Solver, band_note
from ftsim.support.errors import FtsimError, LimitError, UnsupportedError
from ftsim.support.tabular import Row, shown
from ftsim.views import charts
from ftsim.views.reporting.page import figure, notes, paragraph, table
from ftsim.views.reporting.question import Question
from ftsim.views.sawtooth import CURVES, Sawtooth, percent


def safety(asked: Question, exact: Solver, simulated: Solver) -> str:
    if not asked.time:
        raise UnsupportedError("the time asked for is 0")
    body, remarks = "", []
    for measure in (PFD, PFH):
        try:
            solve, found = _solved(asked, measure, exact, simulated)
            if found.details.get("inconclusive"):
                raise LimitError("the simulation is inconclusive")
            body += paragraph(f"{CURVES[measure][1]} = {_value(found)}", "figure") + paragraph(
                band_note(asked.model, found[0])
            )
            body += _sawtooth(Sawtooth(asked.model, solve, found[0]))
        except FtsimError as error:
            remarks.append(f"Not shown ({CURVES[measure][0]}): {error}")
    if not body:
        raise LimitError(" ".join(remarks))
    return body + notes(*remarks, NO_CERTIFICATION)


def _sawtooth(curve: Sawtooth) -> str:
    svg = charts.stacked(curve.panels(), "svg").decode()
    shares = {band.name: percent(share) for band, share in curve.shares.items()}
    sample = (
        "" if curve.teeth.is_whole else "There are so many visits that the shares come from a sample of them."
    )
    return figure(svg, curve.name) + table([{"band": "share of the time"} | shares]) + notes(sample)


def costs(asked: Question, exact: Solver, simulated: Solver) -> str:
    rows: list[Row] = []
    remarks = []
    spans = {"total-cost": f"up to {shown(asked.time)}", "steady-cost": "per unit of time, in the long run"}
    for measure, span in spans.items():
        try:
            _, found = _solved(asked, measure, exact, simulated)
        except FtsimError as error:
            remarks.append(f"No {measure}: {error}")
            continue
        rows.append({"cost": span, **_by_kind(found), "all": _value(found)})
        remarks += found.notes
    if not rows:
        raise LimitError(" ".join(remarks))
    columns = dict.fromkeys(column for row in sorted(rows, key=len, reverse=True) for column in row)
    return table([columns | row for row in rows]) + notes(*dict.fromkeys(remarks))


def _solved(asked: Question, measure: str, exact: Solver, simulated: Solver) -> tuple[Solver, Result]:
    causes = []
    for solve in (exact, simulated):
        try:
            return solve, solve(time=[asked.time or 0.0], measure=measure, event=asked.event)
        except (LimitError, UnsupportedError) as error:
            causes.append(error.problems[0].cause)
    raise LimitError(f"{'; '.join(causes)}.")


def _by_kind(found: Result) -> Row:
    split: Row = next(iter(found.details.get("costs", ())), {})
    return {kind: cost for kind, cost in split.items() if kind not in ("event", "measure", "time")}


def _value(found: Result) -> str:
    own = found[0]
    if own.low == own.high:
        return f"{own.value:.6g}"
    if found.details.get("inconclusive"):
        return "inconclusive"
    return f"{own.low:.4g} to {own.high:.4g}" + (" (simulated)" if "runs" in found.details else "")
