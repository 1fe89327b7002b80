"""Checks reference tables."""

from __future__ import annotations

import os
import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

from ftsim import files, limits, progress
from ftsim.cases import bundled_cases
from ftsim.errors import FtsimError, LimitError, UnsupportedError
from ftsim.model.loading import load
from ftsim.names import EXACT_ENGINES
from ftsim.questions import choose
from ftsim.results import Estimate
from ftsim.tabular import Row, Tabular, jsonable, without_empty_columns
from ftsim.validation.compute import compute
from ftsim.validation.tables import Reference, Subject, read_table

PASS, FAIL, INCONCLUSIVE, SKIPPED, LIMIT, ERROR = "pass", "fail", "inconclusive", "skipped", "limit", "error"


@dataclass(frozen=True)
class Check:
    """One row of a table under one engine. For bounds, `computed` is the low and `computed_max` the high."""

    table: str
    line: int
    model: str
    params: str
    event: str | None
    measure: str
    time: float | None
    engine: str
    status: str
    expected: float
    expected_max: float | None
    computed: float | None
    computed_max: float | None
    difference: float | None
    tolerance: float
    seconds: float
    source: str
    note: str
    reason: str  # why there is no verdict


@dataclass(frozen=True)
class Validation(Tabular):
    checks: tuple[Check, ...]

    @property
    def ok(self) -> bool:
        """True if every row passed."""
        return all(check.status == PASS for check in self.checks)

    @property
    def counts(self) -> dict[str, int]:
        """The number of checks with each status."""
        return dict(Counter(check.status for check in self.checks))

    def rows(self) -> list[Row]:
        return [asdict(check) for check in self.checks]

    def to_dict(self) -> dict[str, Any]:
        return dict(jsonable({"ok": self.ok, "counts": self.counts, "rows": self.rows()}))

    def _blocks(self) -> list[str | list[Row]]:
        blocks: list[str | list[Row]] = []
        several = len({check.engine for check in self.checks}) > 1
        for table in dict.fromkeys(check.table for check in self.checks):
            checks = [check for check in self.checks if check.table == table]
            blocks += [table, without_empty_columns([_shown(check, several) for check in checks])]
            remarks = (f"line {c.line}: {text}" for c in checks for text in (c.note, c.reason) if text)
            blocks.append("\n".join(dict.fromkeys(remarks)))
        others = [f"{count} {status}" for status, count in self.counts.items() if status != PASS]
        return [
            *blocks,
            "; ".join([f"{self.counts.get(PASS, 0)} of {len(self.checks)} checks passed", *others]),
        ]


def _shown(check: Check, with_engine: bool) -> Row:
    return {
        "line": check.line,
        "model": f"{check.model} {check.params}".strip(),
        "event": check.event,
        "measure": check.measure,
        "time": check.time,
        "engine": check.engine if with_engine else None,
        "expected": check.expected,
        "to": check.expected_max,
        "computed": check.computed,
        "up to": check.computed_max,
        "difference": None if check.difference is None else float(f"{check.difference:.2g}"),
        "status": check.status if check.status == PASS else check.status.upper(),
        "source": check.source,
    }


def validate(
    tables: files.PathLike | Iterable[files.PathLike] = (),
    engine: str = "auto",
    *,
    max_states: int = limits.STATES,
) -> Validation:
    """Checks every row of the tables, or with none of the bundled ones.

    A table that cannot be read raises `ModelError`. A row that cannot be solved is reported, and the
    others go on.
    """
    choose(engine, EXACT_ENGINES, "engine")
    paths = [tables] if isinstance(tables, str | os.PathLike) else list(tables)
    paths = paths or [path for path in bundled_cases().paths if path.suffix == ".csv"]
    references = [reference for path in paths for reference in read_table(path)]
    by_subject: dict[Subject, list[Reference]] = {}
    for reference in references:
        by_subject.setdefault(reference.subject, []).append(reference)
    model = cache(lambda path, params: load(path, dict(params)))
    checks: dict[Reference, Check] = {}
    for subject, group in by_subject.items():
        progress.report("checking rows", len(checks), len(references))
        start = time.perf_counter()
        outcomes: list[Estimate] | list[FtsimError]
        try:
            times = [reference.time for reference in group]
            outcomes = compute(
                model(subject.model, subject.params), subject, times, engine, max_states=max_states
            )
        except FtsimError as error:
            outcomes = [error] * len(group)
        seconds = (time.perf_counter() - start) / len(group)
        checks.update(
            (r, _check(r, engine, outcome, seconds)) for r, outcome in zip(group, outcomes, strict=True)
        )
    return Validation(tuple(checks[reference] for reference in references))


def _check(reference: Reference, engine: str, outcome: Estimate | FtsimError, seconds: float) -> Check:
    subject, low, high = reference.subject, reference.low, reference.high
    found: dict[str, Any] = dict.fromkeys(("computed", "computed_max", "difference")) | {"reason": ""}
    if isinstance(outcome, FtsimError):
        status = (
            LIMIT
            if isinstance(outcome, LimitError)
            else SKIPPED
            if isinstance(outcome, UnsupportedError)
            else ERROR
        )
        found["reason"] = str(outcome)
    else:
        status = PASS if low.is_met_by(outcome.low) and high.is_met_by(outcome.high) else FAIL
        pairs = (outcome.low, low.value), (outcome.high, high.value)
        found["computed"], found["computed_max"] = (
            outcome.low,
            None if outcome.high == outcome.low else outcome.high,
        )
        found["difference"] = max((0.0 if got == wanted else got - wanted for got, wanted in pairs), key=abs)
    return Check(
        table=reference.place.file,
        line=reference.place.line,
        model=reference.model,
        params=" ".join(f"{name}={value}" for name, value in subject.params),
        event=subject.event,
        measure=subject.measure,
        time=reference.time,
        engine=engine,
        status=status,
        expected=low.value,
        expected_max=None if high is low else high.value,
        tolerance=low.tolerance,
        seconds=seconds,
        source=reference.source,
        note=reference.note,
        **found,
    )
