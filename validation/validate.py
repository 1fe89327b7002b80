"""Checks reference tables."""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cache

from ftsim.api.choices import ALL_ENGINES, MEASURES, OPTIMAL_COST, SIMULATORS
from ftsim.api.load import load
from ftsim.api.questions import Names, choose, listed_names, seed_or_drawn
from ftsim.api.results import Estimate, Result
from ftsim.cases import bundled_cases
from ftsim.model.model import Model
from ftsim.support import files, limits, progress
from ftsim.support.errors import FtsimError
from ftsim.validation import verdicts
from ftsim.validation.checks import Check, Validation
from ftsim.validation.compute import Simulation, compute
from ftsim.validation.tables import Expected, Reference, Subject, read_table
from ftsim.validation.verdicts import FAIL, INCONCLUSIVE, LIMIT, PASS, SKIPPED


def validate(
    tables: files.PathLike | Iterable[files.PathLike] = (),
    engine: Names = "auto",
    *,
    max_states: int = limits.STATES,
    budget: float | None = None,
    seed: int | None = None,
    rel_error: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Validation:
    """Checks every row of the tables, or with none of the bundled ones, by one engine, several or "all".

    A table that cannot be read raises `ModelError`. A row that cannot be solved is reported, and the
    others go on. `budget` is in seconds, for each solve.
    """
    engines = [choose(name, (*ALL_ENGINES, "all"), "engine") for name in listed_names(engine) or ["auto"]]
    paths = [tables] if isinstance(tables, str | os.PathLike) else list(tables)
    references = [row for path in paths or _bundled_tables() for row in read_table(path)]
    optional = "all" in engines
    engines = list(ALL_ENGINES) if optional else engines
    simulated = len(references) * sum(name in SIMULATORS for name in engines)
    seed = seed_or_drawn(seed) if simulated else None
    budget = budget or (limits.CHECK_SECONDS if optional else None)
    confidence = verdicts.confidence(simulated)
    simulation = Simulation(
        seed=seed,
        rel_error=min(rel_error or verdicts.REL_ERROR, verdicts.LOOSEST),
        confidence=confidence,
        budget=budget,
        workers=workers,
        scheduler=scheduler,
    )
    checker = _Checker(max_states, budget, optional, simulation)
    checks = sorted(checker.run(references, engines), key=lambda pair: pair[0])
    notes = []
    if simulated:
        notes.append(f"Simulated with the seed {seed}. Low to high is a {100 * confidence:.6g}% interval.")
    if "storm" in engines:
        notes.append("Storm's results are allowed its own stated precision on top of each row's tolerance.")
    return Validation(tuple(check for _, check in checks), tuple(notes), seed)


def _bundled_tables() -> list[files.PathLike]:
    return [path for path in bundled_cases().paths if path.suffix == ".csv"]


@dataclass(frozen=True)
class _Checker:
    max_states: int
    budget: float | None
    optional: bool  # an engine that reaches a limit is only skipped
    simulation: Simulation

    def run(self, references: list[Reference], engines: list[str]) -> Iterator[tuple[int, Check]]:
        """Each check, with the position of its row."""
        by_subject: dict[Subject, list[int]] = {}
        for position, reference in enumerate(references):
            by_subject.setdefault(reference.subject, []).append(position)
        model = cache(lambda path, params: load(path, dict(params)))
        for done, (subject, positions) in enumerate(by_subject.items()):
            rows = [references[position] for position in positions]
            has_own_method = subject.measure not in (*MEASURES, OPTIMAL_COST)
            for engine in engines[:1] if has_own_method else engines:
                progress.report("checking tables", done, len(by_subject))
                start = time.perf_counter()
                try:
                    outcome: Result | FtsimError = self._solve(
                        model(subject.model, subject.params), rows, engine
                    )
                except FtsimError as error:
                    outcome = error
                seconds = (time.perf_counter() - start) / len(rows)
                for at, row in enumerate(rows):
                    yield positions[at], self._judged(_unjudged(row, engine, seconds), row, outcome, at)

    def _solve(self, model: Model, rows: list[Reference], engine: str) -> Result:
        with progress.time_budget(self.budget) if self.budget and engine not in SIMULATORS else nullcontext():
            times = [row.time for row in rows]
            result = compute(model, rows[0].subject, times, engine, self.max_states, self.simulation)
        if result.details.get("interrupted"):
            raise KeyboardInterrupt
        return result

    def _judged(self, check: Check, row: Reference, outcome: Result | FtsimError, at: int) -> Check:
        if isinstance(outcome, FtsimError):
            status = verdicts.status_of(outcome)
            return replace(
                check, status=SKIPPED if self.optional and status == LIMIT else status, reason=str(outcome)
            )
        found: Estimate = outcome.results[at]
        low, high = (_with_precision(expected, outcome) for expected in (row.low, row.high))
        status, reason = _status(found, low, high, outcome)
        if outcome.details.get("approximate") and status == INCONCLUSIVE and self.optional:
            status = SKIPPED  # like any other limit
        if outcome.engine in SIMULATORS:
            pairs = [(found.value, min(max(found.value, low.value), high.value))]
        else:
            pairs = [(found.low, low.value), (found.high, high.value)]
        if found.low != found.high:
            check = replace(check, low=found.low, high=found.high)
        difference = max((0.0 if got == wanted else got - wanted for got, wanted in pairs), key=abs)
        return replace(
            check,
            engine=outcome.engine,
            status=status,
            reason=reason,
            computed=None if reason else found.value,
            difference=None if reason else difference,
            tolerance=low.tolerance,
        )


def _status(found: Estimate, low: Expected, high: Expected, result: Result) -> tuple[str, str]:
    """With the reason, if what was found is no value."""
    least, most = low.value - low.tolerance, high.value + high.tolerance
    if result.engine in SIMULATORS:
        status = verdicts.judge_interval(found, least, most)
        if not verdicts.is_inconclusive(result, found):
            return status, ""
        if status == FAIL:
            return FAIL, "the simulation gives only a bound, but that excludes the expected value"
        return INCONCLUSIVE, "the simulation is inconclusive, so it cannot tell. Try more --budget."
    if low.is_met_by(found.low) and high.is_met_by(found.high):
        return PASS, ""
    if result.details.get("approximate") and found.low <= most and found.high >= least:
        cause = "the bounds allow the expected value, but are too far apart to confirm it"
        return INCONCLUSIVE, f"{cause}. Try --engine compiled."
    return FAIL, ""


def _with_precision(expected: Expected, result: Result) -> Expected:
    """An outside tool is held to the precision that it states."""
    if "rel_precision" not in result.details or expected.value == float("inf"):
        return expected
    own = result.details["rel_precision"] * expected.value + result.details.get("abs_precision", 0)
    return Expected(expected.value, expected.tolerance + own)


def _unjudged(row: Reference, engine: str, seconds: float) -> Check:
    return Check(
        table=row.place.file,
        line=row.place.line,
        model=row.model,
        params=" ".join(f"{name}={value}" for name, value in row.subject.params),
        event=row.subject.event,
        measure=row.subject.measure,
        time=row.time,
        engine=engine,
        status="",
        expected=row.low.value,
        expected_max=None if row.high is row.low else row.high.value,
        tolerance=row.low.tolerance,
        source=row.source,
        note=row.note,
        seconds=seconds,
    )
