"""Writes today's results to a reference table."""

from __future__ import annotations

import math
import os
from pathlib import Path

from ftsim.api.choices import ALL_ENGINES, SIMULATORS, TIMED_MEASURES
from ftsim.api.load import load
from ftsim.api.questions import (
    Names,
    Times,
    checked_times,
    choose,
    default_measure,
    listed_names,
    seed_or_drawn,
)
from ftsim.api.results import Estimate, Result
from ftsim.model.parameters import Settings
from ftsim.support import files, limits
from ftsim.support.errors import LimitError, Place
from ftsim.support.version import VERSION
from ftsim.validation import verdicts
from ftsim.validation.compute import Simulation, compute
from ftsim.validation.sheets import Line, Sheet
from ftsim.validation.tables import COLUMNS, Subject, measure_named, open_table, question

_TOLERANCE = 1e-8
_TOLERANCE_OF_BOUNDS = 1e-6
_WIDEST_GAP = 0.01  # relative, of approximate bounds that are worth a row

Question = tuple[Subject, float | None]


def record(
    table: files.PathLike,
    model: files.PathLike | None = None,
    time: Times = None,
    measure: Names = None,
    event: Names = None,
    engine: str = "auto",
    *,
    params: Settings | None = None,
    max_states: int = limits.STATES,
    seed: int | None = None,
    rel_error: float | None = None,
    budget: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> int:
    """Adds a model file's results to a table, which is made if need be, and returns how many.

    A row that asks the same is updated, and all others stay. With no model, fills in the rows whose
    expected value is empty. A simulator's row gets its confidence interval as the tolerance. Approximate
    bounds are recorded as their middle with a tolerance that covers them, if they are at most 1% apart.
    """
    path = Path(table)
    choose(engine, ALL_ENGINES, "engine")
    sheet = open_table(path) if path.exists() or model is None else Sheet({})
    sheet.headers |= {column: column for column in COLUMNS if column not in sheet.headers}
    lines = {question(sheet, line, path.parent): line for line in sheet.lines}
    if model is None:
        asked = [asked for asked, line in lines.items() if not line.cells.get("expected")]
    else:
        asked = _questions(Path(model), time, measure, event, params or {})
    simulation: Simulation = {
        "seed": seed_or_drawn(seed),
        "rel_error": rel_error or verdicts.REL_ERROR,
        "confidence": verdicts.confidence(len(asked)),
        "budget": budget,
        "workers": workers,
        "scheduler": scheduler,
    }
    for subject in dict.fromkeys(subject for subject, _ in asked):
        times = [time for other, time in asked if other == subject]
        loaded = load(subject.model, dict(subject.params))
        result = compute(loaded, subject, times, engine, max_states, simulation)
        if result.details.get("interrupted"):
            raise KeyboardInterrupt
        for time, estimate in zip(times, result.results, strict=True):
            if (subject, time) not in lines:
                lines[subject, time] = _new_line(sheet, path, subject, time)
            if result.engine in SIMULATORS:
                cells = _simulated_cells(sheet, estimate, result)
            elif result.details.get("approximate"):
                cells = _bounded_cells(sheet, estimate, result)
            else:
                cells = _cells(sheet, estimate, result.engine if engine in SIMULATORS else engine)
            lines[subject, time].cells.update(cells)
    files.write_file(path, sheet.text())
    return len(asked)


def _questions(model: Path, when: Times, measure: Names, event: Names, params: Settings) -> list[Question]:
    settings = tuple(sorted((name, "".join(str(value).split())) for name, value in params.items()))
    measures = list(dict.fromkeys(map(measure_named, listed_names(measure))))
    loaded = load(model, params)
    times = checked_times(when, loaded)
    return [
        (Subject(model.resolve(), settings, name or None, measure), time)
        for name in listed_names(event) or [""]
        for measure in measures or [default_measure(loaded)]
        for time in (times if times and measure in TIMED_MEASURES else [None])
    ]


def _new_line(sheet: Sheet, table: Path, subject: Subject, time: float | None) -> Line:
    try:
        model = Path(os.path.relpath(subject.model, table.parent.resolve()))
    except ValueError:  # on another drive
        model = subject.model
    cells = {
        "model": model.as_posix(),
        "params": " ".join(f"{name}={value}" for name, value in subject.params),
        "event": subject.event or "",
        "measure": subject.measure,
        "time": "" if time is None else sheet.spelling(time),
    }
    sheet.lines.append(Line(Place(str(table)), cells))
    return sheet.lines[-1]


def _simulated_cells(sheet: Sheet, estimate: Estimate, result: Result) -> dict[str, str]:
    if result.details.get("inconclusive") or verdicts.judge_interval(estimate, 0, math.inf) != verdicts.PASS:
        raise LimitError(
            f"the simulation says too little of the {estimate.measure} of '{estimate.event}' to record it",
            fix="Raise --budget, lower --rel-error, or use an exact engine.",
        )
    reach = max(estimate.value - estimate.low, estimate.high - estimate.value, 0)
    return {
        "expected": sheet.spelling(float(estimate.value)),
        "expected_max": "",
        "abs_tol": sheet.spelling(float(reach)) if estimate.low < estimate.high else "",
        "rel_tol": sheet.spelling(_TOLERANCE),
        "source": f"ftsim {VERSION}, engine {result.engine}, seed {result.details['seed']}",
    }


def _bounded_cells(sheet: Sheet, estimate: Estimate, result: Result) -> dict[str, str]:
    low, high = estimate.low, estimate.high
    if not high <= low * (1 + _WIDEST_GAP) or "nondeterministic" in result.details:
        raise LimitError(
            f"the {estimate.measure} of '{estimate.event}' is known only to lie between {low:.6g} and "
            f"{high:.6g}, which is too little to record",
            fix="Record a simulation, with --engine compiled.",
        )
    return {
        "expected": sheet.spelling((low + high) / 2),
        "expected_max": "",
        "abs_tol": sheet.spelling(2 * (high - low) if low < high else 0.0),  # other bounds as close then pass
        "rel_tol": sheet.spelling(_TOLERANCE),
        "source": f"ftsim {VERSION}, engine {result.engine}, bounds {low:.10g} to {high:.10g}",
    }


def _cells(sheet: Sheet, estimate: Estimate, engine: str) -> dict[str, str]:
    bounds = estimate.low != estimate.high
    tolerance = _TOLERANCE_OF_BOUNDS if bounds else _TOLERANCE
    if isinstance(estimate.low, int):  # a count
        tolerance = 0
    return {
        "expected": sheet.spelling(estimate.low),
        "expected_max": sheet.spelling(estimate.high) if bounds else "",
        "abs_tol": "",
        "rel_tol": sheet.spelling(tolerance),
        "source": f"ftsim {VERSION}, engine {engine}",
    }
