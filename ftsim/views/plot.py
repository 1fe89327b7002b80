"""Chooses the chart that suits a result."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ftsim.api.importance import Importance
from ftsim.api.results import Result
from ftsim.api.safety import Periodic
from ftsim.api.sweeping.points import INCONCLUSIVE
from ftsim.api.sweeping.table import Sweep
from ftsim.api.tuning.result import Tuning
from ftsim.support import files
from ftsim.support.errors import ModelError, UnsupportedError
from ftsim.support.tabular import Row
from ftsim.views import charts
from ftsim.views.charts import Bar, Curve, Panel, Point
from ftsim.views.optimum import optimum_panels
from ftsim.views.sawtooth import with_teeth

BARS = 20
_METHODS = {"bounds": ", with bounds", "simulation": ", with 95% intervals", "stand-in": ", only a guide"}


class _Mark(NamedTuple):
    measure: str
    label: str  # of its curve
    point: Point
    is_bounded: bool


def plot(result: Result | Sweep, path: files.PathLike) -> None:
    """Draws curves over time, a sweep, importance or an optimum. The name's ending picks PNG, SVG or PDF."""
    files.write_file(path, chart(result, charts.form_of(path)))


def chart(result: Result | Sweep, form: str) -> bytes:
    if isinstance(result, Sweep):
        return _sweep(result, form)
    if isinstance(result, Importance):
        return _importance(result, form)
    if isinstance(result, Tuning):
        return charts.stacked(optimum_panels(result), form)
    marks = [
        _Mark(found.measure, found.event, point, _are_bounds(result) and found.low != found.high)
        for found, point in zip(result.results, points_of(result), strict=True)
        if found.time is not None
    ]
    panels = [Panel(measure, own, "time") for measure, own in _panels(marks).items()]
    if isinstance(result, Periodic):
        panels = with_teeth(result, panels)
    if not panels:
        raise ModelError("nothing in this result depends on the time", fix="Give times, as in -t 0:1000:50.")
    return charts.stacked(panels, form)


def points_of(result: Result) -> list[Point]:
    unsure = set(result.details.get("inconclusive_results", ()))
    return [
        Point(found.time or 0.0, found.value, found.low, found.high, at not in unsure)
        for at, found in enumerate(result.results)
    ]


def _are_bounds(result: Result) -> bool:
    """Otherwise low and high surround an estimate."""
    return "runs" not in result.details and "samples" not in result.details


def _importance(result: Importance, form: str) -> bytes:
    ranked = [(row["event"], _bar(row)) for row in result.components if row["cif"] is not None]
    if not ranked:
        raise UnsupportedError(
            f"no component has a criticality to draw, since '{result[0].event}' cannot be down"
        )
    some = f", the first {BARS} of {len(ranked):,}" if len(ranked) > BARS else ""
    ranges = _METHODS.get(result.details.get("method", ""), "")
    return charts.bars(dict(ranked[:BARS]), f"criticality (cif) for {result[0].event}{some}{ranges}", form)


def _bar(row: Row) -> Bar:
    ends = ("cif_low", "cif_high") if "cif_low" in row else ("cif", "cif")
    return Bar(row["cif"], row[ends[0]], row[ends[1]])


def _sweep(result: Sweep, form: str) -> bytes:
    """The name with the most values runs along the axis, and the others tell the curves apart."""
    counts = [len(set(axis)) for axis in zip(*result.outcomes, strict=True)]
    along = counts.index(max(counts))
    marks = []
    for point, rows in result.outcomes.items():
        others = [f"{name}={point[at]:.9g}" for at, name in enumerate(result.names) if at != along]
        for row in rows:
            if row["value"] is not None:
                when = [] if row["time"] is None else [f"t={row['time']:.9g}"]
                label = ", ".join([row["event"], *others, *when])
                drawn = Point(
                    point[along], row["value"], row["low"], row["high"], row["status"] != INCONCLUSIVE
                )
                marks.append(
                    _Mark(row["measure"], label, drawn, row["runs"] is None and drawn.low != drawn.high)
                )
    if not marks:
        raise ModelError("every point of the sweep failed, so there is nothing to draw")
    return charts.curves(_panels(marks), result.names[along], form, log_x=_is_geometric(result, along))


def _is_geometric(result: Sweep, along: int) -> bool:
    """Whether most values crowd into the low end of an even axis."""
    values = sorted({point[along] for point in result.outcomes})
    return values[(len(values) - 1) // 2] < values[-1] / 4


def _panels(marks: Iterable[_Mark]) -> dict[str, list[Curve]]:
    grouped: dict[str, dict[str, list[_Mark]]] = {}
    for mark in marks:
        grouped.setdefault(mark.measure, {}).setdefault(mark.label, []).append(mark)
    return {measure: [_curve(*curve) for curve in own.items()] for measure, own in grouped.items()}


def _curve(label: str, marks: list[_Mark]) -> Curve:
    return Curve(label, [mark.point for mark in marks], bounds=any(mark.is_bounded for mark in marks))
