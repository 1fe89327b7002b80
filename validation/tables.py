"""Reference tables: one expected value a row."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from ftsim.api.choices import TABLE_MEASURES
from ftsim.api.questions import choose
from ftsim.engines.measures import MEASURES
from ftsim.support import files
from ftsim.support.errors import ModelError, Place, Problem
from ftsim.validation.sheets import Line, Sheet, read_sheet

COLUMNS = (
    *("model", "params", "event", "measure", "time"),
    *("expected", "expected_max", "abs_tol", "rel_tol", "source", "note"),
)
_REQUIRED = ("model", "measure", "expected")
_NUMERIC = ("time", "expected", "expected_max", "abs_tol", "rel_tol")
_SETTING = re.compile(r"[^\s=][^=]*\.\w+=\S*|\S+")  # the element in "Main pump.lambda=1" may have spaces


@dataclass(frozen=True)
class Subject:
    """What is solved, once for all the times that a table asks for."""

    model: Path
    params: tuple[tuple[str, str], ...]
    event: str | None
    measure: str


@dataclass(frozen=True)
class Expected:
    value: float
    tolerance: float

    def is_met_by(self, computed: float) -> bool:
        # A difference of exactly one last digit must not fail through binary rounding.
        return computed == self.value or abs(computed - self.value) <= self.tolerance * (1 + 1e-9)


@dataclass(frozen=True)
class Reference:
    place: Place
    model: str  # as written
    subject: Subject
    time: float | None
    low: Expected
    high: Expected
    source: str
    note: str


def open_table(path: files.PathLike) -> Sheet:
    return read_sheet(path, COLUMNS, _REQUIRED, _NUMERIC)


def read_table(path: files.PathLike) -> list[Reference]:
    sheet = open_table(path)
    references = []
    problems: list[Problem] = []
    for line in sheet.lines:
        try:
            subject, time = question(sheet, line, Path(path).parent)
            low = _expected(sheet, line, "expected")
            high = _expected(sheet, line, "expected_max") if line.cells.get("expected_max") else low
            texts = (line.cells.get(column, "") for column in ("source", "note"))
            references.append(Reference(line.place, line.cells["model"], subject, time, low, high, *texts))
        except ModelError as error:
            problems += [problem._replace(place=line.place) for problem in error.problems]
    if problems or not references:
        raise ModelError(problems or [Problem("the table has no rows", Place(str(path)))])
    return references


def question(sheet: Sheet, line: Line, folder: Path) -> tuple[Subject, float | None]:
    cells = line.cells
    measure = re.sub(r"[\s_\u2010-\u2014]+", "-", _filled(line, "measure").lower())
    model = (folder / _filled(line, "model").replace("\\", "/")).resolve()
    subject = Subject(model, _params(sheet, line), cells.get("event") or None, measure_named(measure))
    return subject, float(_number(sheet, line, "time")) if cells.get("time") else None


def measure_named(word: str) -> str:
    """By its own name, so that a row for the pfh and one for the mean-failure-frequency ask the same."""
    name = choose(word, TABLE_MEASURES, "measure")
    return MEASURES[name].name if name in MEASURES else name


def _filled(line: Line, column: str) -> str:
    if not line.cells.get(column):
        raise ModelError(f"the cell '{column}' is empty", line.place)
    return line.cells[column]


def _number(sheet: Sheet, line: Line, column: str) -> Decimal:
    value = sheet.number(_filled(line, column), column, line.place)
    if value < 0 or not (math.isfinite(value) or column.startswith("expected")):
        raise ModelError(f"the {column} must be a finite number, 0 or more", line.place)
    return value


def _params(sheet: Sheet, line: Line) -> tuple[tuple[str, str], ...]:
    params = {}
    for item in _SETTING.findall(re.sub(r"\s*=\s*", "=", line.cells.get("params", ""))):
        name, equals, value = item.rstrip(",;").partition("=")
        if not equals or name in params:
            raise ModelError(f"'{item}' is not a new name=value", line.place, "Write: units=3 rate=1e-4")
        is_decimal = "," in value and "(" not in value
        params[name] = str(sheet.number(value, f"parameter {name}", line.place)) if is_decimal else value
    return tuple(sorted(params.items()))


def _expected(sheet: Sheet, line: Line, column: str) -> Expected:
    written = _number(sheet, line, column)
    is_large_count = written.is_finite() and 2**53 < written < 1e300  # which a float would round
    value = int(written) if is_large_count else float(written)
    if not math.isfinite(value):
        return Expected(value, 0)
    given = {
        name: float(_number(sheet, line, name)) for name in ("abs_tol", "rel_tol") if line.cells.get(name)
    }
    if not given:
        return Expected(value, float(Decimal(1).scaleb(int(written.as_tuple().exponent))))
    return Expected(value, given.get("abs_tol", 0) + given.get("rel_tol", 0) * value)
