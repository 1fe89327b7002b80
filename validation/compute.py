"""Computes what a row of a reference table asks for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ftsim.analysis import analyze
from ftsim.errors import ModelError
from ftsim.model.model import Model
from ftsim.names import TIMED_MEASURES
from ftsim.results import Estimate
from ftsim.validation.tables import Subject


def compute(
    model: Model, subject: Subject, times: Sequence[float | None], engine: str, **options: Any
) -> list[Estimate]:
    """One estimate for each time, from one solve."""
    if subject.measure not in TIMED_MEASURES:
        return [analyze(model, None, subject.measure, subject.event, engine, **options)[0]] * len(times)
    if None in times and model.depends_on_time:
        raise ModelError(f"the {subject.measure} of this model needs a time")
    return list(
        analyze(model, [time or 0 for time in times], subject.measure, subject.event, engine, **options)
    )
