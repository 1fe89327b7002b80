"""The figures that the owner of a repaired plant asks for: availability, downtime a year and outages a year."""

from __future__ import annotations

from ftsim.api.safety import PFD, PFH
from ftsim.views.reporting import words
from ftsim.views.reporting.figures import EXACT, INCONCLUSIVE, Figure, figure_of
from ftsim.views.reporting.page import cards
from ftsim.views.reporting.question import LONG_RUN, is_all_restored
from ftsim.views.reporting.study import DoesNotApplyError, Study

_MINUTES_BELOW = 1  # hours


def yearly_figures(study: Study) -> str:
    """For the long run, unless that says nothing of the time asked for: then they are means up to it."""
    asked, model = study.asked, study.model
    if not model.has_repair or asked.wants_strategy or model.outcomes.is_sequence(asked.event):
        raise DoesNotApplyError("the model is no plant with a fixed way of repair")
    is_timed = not is_all_restored(model, asked.event) or (model.has_visits and not asked.is_guess)
    if is_timed and not asked.time:
        raise DoesNotApplyError("the time asked for is 0")
    measures = (PFD, PFH) if is_timed else (LONG_RUN, "steady-failure-frequency")
    down, often = (figure_of(study.best(asked.times_for(own), own)[0]) for own in measures)
    year = words.year(model)
    figures = {
        "Availability": (down.complement().times(100), "%"),
        "Downtime a year": _length(down.times(words.HOURS_A_YEAR)),
        "Outages a year": (often.times(year), ""),
    }
    if down.kind == often.kind == EXACT and often.value and not is_timed:
        hours = down.times(words.HOURS_A_YEAR / year / often.value)
        figures["Mean length of an outage"] = _length(hours)
    when = f"Means over the first {words.duration(model, asked.time or 0)}" if is_timed else "In the long run"
    unit = "" if model.time_unit else ", if the model's time is in hours (a year has 8,760)"
    study.sheets["Availability"] = [
        {"figure": name, **figure.cells(), "unit": own, "for": f"{when}{unit}"}
        for name, (figure, own) in figures.items()
    ]
    return cards({name: _card(*own) for name, own in figures.items()}) + study.notes(f"{when}{unit}.")


def _length(hours: Figure) -> tuple[Figure, str]:
    return (hours.times(60), "minutes") if hours.high < _MINUTES_BELOW else (hours, "hours")


def _card(figure: Figure, unit: str) -> tuple[str, str]:
    whole = 100 if unit == "%" else 1
    text = figure.text(3, whole)
    return text if figure.kind == INCONCLUSIVE else f"{text} {unit}".strip(), figure.remark(whole)
