"""The curve up to the time that is asked for."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import partial

from ftsim.api.analyze import analyze
from ftsim.api.choices import TIMED_MEASURES
from ftsim.api.results import Estimate
from ftsim.api.teeth import teeth
from ftsim.support import progress
from ftsim.support.errors import LimitError, UnsupportedError
from ftsim.support.tabular import Json
from ftsim.views.editor.work import solving
from ftsim.views.reporting import words
from ftsim.views.reporting.figures import INCONCLUSIVE, figures_of
from ftsim.views.reporting.question import Question

_POINTS, _TEETH = 40, 80


def curve(asked: Question, needs_simulation: bool) -> Json | None:
    """Even steps would miss the jumps at visits. So it follows each tooth, or else shows the mean so far."""
    if not (asked.time and asked.model.depends_on_time):
        return None
    has_teeth = asked.measure in TIMED_MEASURES and asked.measure != asked.curve_measure
    if has_teeth and not needs_simulation:
        with suppress(LimitError, UnsupportedError), progress.time_budget(solving.SECONDS):
            tooth = teeth(asked.model, partial(analyze, asked.model), asked.measure, asked.event, asked.time)
            if tooth.is_whole and len(tooth.stretches) <= _TEETH:
                return _drawn(asked, asked.measure, tooth.estimates.values(), "bounds")
    times = [asked.time * step / _POINTS for step in range(_POINTS + 1)]
    solve = solving.simulated if needs_simulation else solving.exact
    found = solve(asked.model, times, asked.curve_measure, [asked.event])
    sure = (own for own, figure in zip(found, figures_of(found), strict=True) if figure.kind != INCONCLUSIVE)
    return _drawn(asked, asked.curve_measure, sure, "95% interval" if needs_simulation else "bounds")


def _drawn(asked: Question, measure: str, estimates: Iterable[Estimate], band: str) -> Json:
    return {
        "points": [(own.time, own.value, own.low, own.high) for own in estimates],
        "title": f"{measure} of {asked.event}",
        "axis": words.time_axis(asked.model),
        "band": band,
    }
