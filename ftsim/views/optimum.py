"""The curves round the best point that tuning has found."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ftsim.api.results import Result
from ftsim.api.tuning.result import Tuning, written
from ftsim.views.charts import Curve, Panel, Point, Rule

_VIEW = 3.0  # values further than this factor from the best one would flatten the curve round it
_NEAREST = 4  # points that are drawn on each side even so


def optimum_panels(result: Tuning) -> list[Panel]:
    """One for each name and measure."""
    return [_panel(result, name, at) for name in result.curves for at in range(len(result))]


def _panel(result: Tuning, name: str, at: int) -> Panel:
    found, place = result[at], result.setting[name]
    shown = _near(result.curves[name], place)
    points = [
        Point(
            value,
            own[at].value,
            own[at].low,
            own[at].high,
            at not in own.details.get("inconclusive_results", ()),
        )
        for value, own in shown.items()
    ]
    are_bounds = "runs" not in result.details and any(point.low != point.high for point in points)
    label = f"{'best' if result.best else 'nearest miss'}: {written({name: place})}"
    limits = [each for each in result.requirements if each.measure == found.measure]
    return Panel(
        found.measure,
        [Curve(found.event, points, bounds=are_bounds)],
        name,
        log_x=min(shown) > 0 and max(shown) > 20 * min(shown),
        rules=[
            Rule(label, place, is_upright=True),
            *(Rule(f"required: {each}", each.limit) for each in limits),
        ],
    )


def _near(curve: Mapping[float, Result], place: float) -> dict[float, Result]:
    values, best = sorted(curve), curve[place].results[0].value
    if not 0 < best < math.inf:
        return dict(curve)
    inside = [at for at, value in enumerate(values) if best / _VIEW <= curve[value][0].value <= best * _VIEW]
    spare = 1 if len(inside) > 2 * _NEAREST else _NEAREST
    return {value: curve[value] for value in values[max(inside[0] - spare, 0) : inside[-1] + spare + 1]}
