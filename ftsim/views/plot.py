"""Chooses the chart that suits a result."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ftsim.api.importance import Importance
from ftsim.api.results import Result
from ftsim.api.sweeping.table import Sweep
from ftsim.support import files
from ftsim.support.errors import ModelError, UnsupportedError
from ftsim.views import charts
from ftsim.views.charts import Curve, Point

BARS = 20


class _Mark(NamedTuple):
    measure: str
    label: str  # of its curve
    point: Point


def plot(result: Result | Sweep, path: files.PathLike) -> None:
    """Draws curves over time, a sweep, or importance. The name's ending picks PNG, SVG or PDF."""
    files.write_file(path, chart(result, charts.form_of(path)))


def chart(result: Result | Sweep, form: str) -> bytes:
    if isinstance(result, Sweep):
        return _sweep(result, form)
    if isinstance(result, Importance):
        return _importance(result, form)
    marks = [
        _Mark(found.measure, found.event, Point(found.time, found.value, found.low, found.high))
        for found in result.results
        if found.time is not None
    ]
    if not marks:
        raise ModelError("nothing in this result depends on the time", fix="Give times, as in -t 0:1000:50.")
    return charts.curves(_panels(marks), "time", form)


def _importance(result: Importance, form: str) -> bytes:
    ranked = [(row["event"], row["cif"]) for row in result.components if row["cif"] is not None]
    if not ranked:
        raise UnsupportedError(
            f"no component has a criticality to draw, since '{result[0].event}' cannot be down"
        )
    some = f", the first {BARS} of {len(ranked):,}" if len(ranked) > BARS else ""
    return charts.bars(dict(ranked[:BARS]), f"criticality (cif) for {result[0].event}{some}", form)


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
                marks.append(
                    _Mark(row["measure"], label, Point(point[along], row["value"], row["low"], row["high"]))
                )
    if not marks:
        raise ModelError("every point of the sweep failed, so there is nothing to draw")
    return charts.curves(_panels(marks), result.names[along], form, log_x=_is_geometric(result, along))


def _is_geometric(result: Sweep, along: int) -> bool:
    """Whether most values crowd into the low end of an even axis."""
    values = sorted({point[along] for point in result.outcomes})
    return values[(len(values) - 1) // 2] < values[-1] / 4


def _panels(marks: Iterable[_Mark]) -> dict[str, list[Curve]]:
    grouped: dict[str, dict[str, list[Point]]] = {}
    for measure, label, point in marks:
        grouped.setdefault(measure, {}).setdefault(label, []).append(point)
    return {measure: [Curve(*curve) for curve in own.items()] for measure, own in grouped.items()}
