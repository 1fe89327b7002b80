"""The safety integrity levels of IEC 61508-1, tables 2 and 3, for a system that is tested."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from ftsim.api.results import Estimate, Result
from ftsim.model.model import Model

PFD, PFH = "mean-unavailability", "mean-failure-frequency"
NO_CERTIFICATION = "A band of IEC 61508-1 is a figure, not a certification: a SIL also has demands on architecture and process."
_HOURS_A_YEAR = 8760


class Band(NamedTuple):
    """From `low` up to, and without, `high`."""

    name: str
    low: float
    high: float


class Solver(Protocol):
    def __call__(self, *, time: list[float], measure: str, event: str) -> Result:
        """For one model."""


@dataclass(frozen=True)
class Periodic(Result):
    """Of a model with periodic visits. A plot asks `solve` for the teeth between the times that were given."""

    model: Model = field(kw_only=True, compare=False, repr=False)
    solve: Solver = field(kw_only=True, compare=False, repr=False)


def with_bands(result: Result, model: Model, solve: Solver) -> Result:
    if not model.has_visits:
        return result
    latest = {
        (own.event, own.measure): own
        for own in sorted(result, key=lambda own: own.time or 0)
        if not model.outcomes.is_sequence(own.event)
    }
    named = [band_note(model, own) for own in latest.values() if own.measure in (PFD, PFH) and own.time]
    if result.details.get("inconclusive"):
        named = []
    notes = (*result.notes, *named, *([NO_CERTIFICATION] if named else []))
    return Periodic(
        result.engine, result.states, result.results, notes, result.details, model=model, solve=solve
    )


def bands(model: Model, measure: str) -> list[Band]:
    """From the best to the worst, in the model's unit of time. What is better than SIL 4 counts as that."""
    limits = [1e-4, 1e-3, 1e-2, 1e-1] if measure == PFD else [1e-8, 1e-7, 1e-6, 1e-5]
    if measure == PFH and model.time_unit == "years":
        limits = [limit * _HOURS_A_YEAR for limit in limits]
    names = ("SIL 4", "SIL 3", "SIL 2", "SIL 1", "no SIL")
    return list(map(Band, names, [0.0, *limits], [*limits, math.inf]))


def band_of(model: Model, estimate: Estimate) -> Band:
    """By the pessimistic end."""
    return next(band for band in reversed(bands(model, estimate.measure)) if estimate.high >= band.low)


def band_note(model: Model, estimate: Estimate) -> str:
    band, is_pfd = band_of(model, estimate), estimate.measure == PFD
    unit = "" if is_pfd else f" per {'year' if model.time_unit == 'years' else 'hour'}"
    if estimate.low < band.low:
        best = next(own for own in bands(model, estimate.measure) if estimate.low < own.high)
        where = f"anywhere from {best.name} to {band.name}, since it is not known more closely"
    elif band.high == math.inf:
        where = f"in no SIL band ({_short(band.low)}{unit} or more)"
    else:
        start = f"{_short(band.low)} to " if band.low else ""
        where = f"in the band of {band.name} ({start}under {_short(band.high)}{unit})"
    remark = "" if is_pfd or model.time_unit else ", if the model's time is in hours"
    what = f"The {'PFDavg' if is_pfd else 'PFH'} of '{estimate.event}' up to {estimate.time:.9g}"
    return f"{what} lies {where}{remark}."


def is_about_bands(note: str) -> bool:
    return note == NO_CERTIFICATION or note.startswith(("The PFDavg of", "The PFH of"))


def _short(limit: float) -> str:
    mantissa, power = f"{limit:.2e}".split("e")
    return f"{float(mantissa):g}e{int(power)}"
