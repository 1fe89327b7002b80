"""The saw-tooth curves of a tested system, over the bands of the safety integrity levels."""

from __future__ import annotations

from itertools import groupby

from ftsim.api.results import Estimate
from ftsim.api.safety import PFD, PFH, Periodic, Solver, band_of, bands
from ftsim.api.teeth import Teeth, close_up, teeth, typical_horizon
from ftsim.model.model import Model
from ftsim.support.errors import FtsimError, LimitError
from ftsim.views.charts import Curve, Panel, Point, Rule, Zone

# For each mean: the curve that it is the mean of, and its name in IEC 61508.
CURVES = {PFD: ("unavailability", "PFDavg"), PFH: ("failure-frequency", "PFH")}
JUMPING = {"unavailability": PFD, "availability": PFD, "failure-frequency": PFH}  # each with its mean
_MEANS = JUMPING | {PFD: PFD, PFH: PFH, "steady-unavailability": PFD, "steady-failure-frequency": PFH}
_CLOSE_UP = 0.25  # of the last time: with a first one later than this, no more than those times is wanted
_COLOURS = ("#cfe3f0", "#dcefd5", "#fdf3d0", "#fbe0c8", "#f5cccc")
_COLUMNS = 200  # into which teeth that are too many to see are merged


class Sawtooth:
    """The curve of which `mean` is the mean."""

    def __init__(self, model: Model, solve: Solver, mean: Estimate) -> None:
        self._model, self._solve, self.mean, self._horizon = model, solve, mean, mean.time or 0.0
        self._measure, self.name = CURVES[mean.measure]
        self.teeth = teeth(model, solve, self._measure, mean.event, self._horizon)
        self.band = band_of(model, mean)
        self.shares = {band: self.teeth.share(band) for band in reversed(bands(model, mean.measure))}

    @property
    def peak(self) -> str:
        found, is_sure = self.teeth.peak, self.teeth.has_all_peaks and self.teeth.is_exact
        return f"{'Peak' if is_sure else 'Highest seen:'} {found.value:.3g} at {found.time:.6g}"

    def panels(self) -> list[Panel]:
        """With too many teeth to see: their outline, and a close-up of the highest."""
        event, about = self.mean.event, "" if self.teeth.is_whole else "about "
        hours = ", if time is in hours" if self.mean.measure == PFH and not self._model.time_unit else ""
        zones = [
            Zone(
                f"{band.name}: {about}{percent(share)} of the time" if any(share) else "",
                band.low,
                band.high,
                colour,
            )
            for (band, share), colour in zip(self.shares.items(), reversed(_COLOURS), strict=True)
        ]
        whole = Panel(
            self._measure,
            [_curve(event, self.teeth)],
            "time",
            rules=[Rule(f"{self.name} {self.mean.value:.3g}: {self.band.name}", self.mean.value)],
            zones=zones,
            from_zero=True,
            title=f"{self.peak}. Bands of IEC 61508-1{hours}: a figure, not a certification.",
        )
        if not self.teeth.are_dense:
            return [whole]
        start, end = close_up(self._model, event, self.teeth.peak.time or 0.0, self._horizon)
        near = section(self._model, self._solve, self._measure, event, start, end)
        return [whole, near._replace(x_label="time, round the peak")]


def with_teeth(result: Periodic, plain: list[Panel]) -> list[Panel]:
    """Lines between the times that were asked for would cut off the peaks, so the whole curve takes their place."""
    means = {(own.event, _MEANS[own.measure]): None for own in result if own.measure in _MEANS}
    times = [own.time for own in result if own.time is not None] or [typical_horizon(result.model)]
    start, end = min(times) if len(set(times)) > 1 else 0.0, max(times)
    if not end:
        return plain
    panels, drawn, why = [], set(), ""
    for event, mean in means:
        try:
            if start > _CLOSE_UP * end:
                panels.append(section(result.model, result.solve, CURVES[mean][0], event, start, end))
            else:
                panels += Sawtooth(result.model, result.solve, _mean(result, mean, event, end)).panels()
            drawn.add(mean)
        except FtsimError as error:
            why = f"The peaks between these times are left out: {error.problems[0].cause}"
    for panel in plain:
        is_replaced = _MEANS.get(panel.y_label) in drawn and (
            panel.y_label in JUMPING or len(set(times)) == 1
        )
        panels += [] if is_replaced else [panel._replace(title=why if panel.y_label in JUMPING else "")]
    return panels


def _mean(result: Periodic, measure: str, event: str, time: float) -> Estimate:
    """The result's own, if it has one."""
    asked = [
        at for at, own in enumerate(result) if (own.event, own.measure, own.time) == (event, measure, time)
    ]
    found, at = (result, asked[0]) if asked else (result.solve(time=[time], measure=measure, event=event), 0)
    if at in found.details.get("inconclusive_results", ()):
        raise LimitError("too few of the runs fail to tell the mean")
    return found[at]


def section(model: Model, solve: Solver, measure: str, event: str, start: float, end: float) -> Panel:
    """The teeth between two times, and nothing else."""
    found = teeth(model, solve, measure, event, end, start)
    return Panel(measure, [_curve(event, found)], "time", from_zero=True)


def percent(shares: tuple[float, float]) -> str:
    least, most = shares
    if f"{least:.0%}" != f"{most:.0%}":
        return f"{least:.0%} to {most:.0%}"
    return "under 1%" if 0 < most < 0.005 else "over 99%" if 0.995 < least < 1 else f"{most:.0%}"


def _curve(event: str, found: Teeth) -> Curve:
    points = [
        Point(time, own.value, own.low, own.high)
        for time, own in found.estimates.items()
        if time not in found.unsure
    ]
    return Curve(f"{event}: peaks, and range", _outline(points)) if found.are_dense else Curve(event, points)


def _outline(points: list[Point]) -> list[Point]:
    """Each column is filled from its lowest value to its highest."""
    start, width = points[0].x, (points[-1].x - points[0].x) / _COLUMNS
    merged = []
    for column, group in groupby(points, lambda point: min((point.x - start) // width, _COLUMNS - 1)):
        _, values, lows, highs, _ = zip(*group, strict=True)
        merged.append(Point(start + (column + 0.5) * width, max(values), min(lows), max(highs)))
    return merged
