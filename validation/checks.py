"""The outcome of checking reference tables."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict, dataclass

from ftsim.support.tabular import Json, Row, Tabular, jsonable, without_empty_columns
from ftsim.validation.junit import Case, junit
from ftsim.validation.verdicts import PASS, SKIPPED


@dataclass(frozen=True)
class Check:
    """One row of a table under one engine. `low` and `high` are set for bounds and for an interval."""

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
    tolerance: float
    source: str
    note: str
    seconds: float
    computed: float | None = None
    low: float | None = None
    high: float | None = None
    difference: float | None = None
    reason: str = ""  # why there is no verdict


@dataclass(frozen=True)
class Validation(Tabular):
    checks: tuple[Check, ...]
    notes: tuple[str, ...] = ()
    seed: int | None = None

    @property
    def ok(self) -> bool:
        """True if every row passed under some engine, and under every engine that applies to it."""
        passed = {(check.table, check.line) for check in self.checks if check.status == PASS}
        return all(
            check.status in (PASS, SKIPPED) and (check.table, check.line) in passed for check in self.checks
        )

    @property
    def counts(self) -> dict[str, int]:
        """The number of checks with each status."""
        return dict(Counter(check.status for check in self.checks))

    def rows(self) -> list[Row]:
        return [asdict(check) for check in self.checks]

    def to_dict(self) -> Json:
        summary = {"ok": self.ok, "counts": self.counts, "seed": self.seed}
        return dict(jsonable({**summary, "rows": self.rows(), "notes": self.notes}))

    def to_junit(self) -> str:
        return junit("ftsim validate", [_case(check) for check in self.checks])

    def _blocks(self) -> list[str | list[Row]]:
        blocks: list[str | list[Row]] = []
        several = len({check.engine for check in self.checks}) > 1
        for table in dict.fromkeys(check.table for check in self.checks):
            checks = [check for check in self.checks if check.table == table]
            blocks += [table, without_empty_columns([_shown(check, several) for check in checks])]
            blocks.append(_remarks(checks))
        others = [f"{count} {status}" for status, count in self.counts.items() if status != PASS]
        summary = "; ".join([f"{self.counts.get(PASS, 0)} of {len(self.checks)} checks passed", *others])
        return [*blocks, "\n".join([*self.notes, summary])]


def _remarks(checks: list[Check]) -> str:
    """Each note and reason once, with the first line that has it."""
    first_lines: dict[str, int] = {}
    for check in checks:
        for text in (check.note, check.reason):
            if text:
                first_lines.setdefault(text, check.line)
    return "\n".join(f"line {line}: {text}" for text, line in first_lines.items())


def _rounded(value: float | None, digits: int) -> float | None:
    return value and float(f"{value:.{digits}g}")


def _case(check: Check) -> Case:
    name = " ".join(
        str(part) for part in (check.model, check.params, check.event, check.measure, check.time) if part
    )
    message = check.reason or f"expected {check.expected!r}, computed {check.computed!r}"
    return Case(
        f"{check.table}:{check.engine}", f"line {check.line}: {name}", check.status, message, check.seconds
    )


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
        "low": _rounded(check.low, 5),
        "high": _rounded(check.high, 5),
        "difference": _rounded(check.difference, 2),
        "status": check.status if check.status in (PASS, SKIPPED) else check.status.upper(),
        "source": check.source,
    }
