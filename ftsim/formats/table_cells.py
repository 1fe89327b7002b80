"""The value in a cell of a data table. What could be read in two ways is an error."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Container, Iterable
from decimal import Decimal

from ftsim.formats.expressions import Call, Expression
from ftsim.formats.scanner import number, parse_value
from ftsim.formats.syntax import Attribute, Entry
from ftsim.formats.table_columns import PERCENT, Column, unit_spelt
from ftsim.formats.units import measured, with_divisors
from ftsim.support.errors import ModelError, Place
from ftsim.support.sheets import decimal_marks, read_number
from ftsim.support.xlsx_cells import Cell, Percent, Suffixed, Unusable

_AMOUNT = re.compile(r"([-+\u2212]?[.,]?\d[\d.,'\u2019\s]*+(?:[eE][-+\u2212]?\d++)?)\s*+(.*)", re.DOTALL)
_FRACTION = re.compile(r"1\s*/\s*[\d.]+\s*[a-z]*")
_POINTED = re.compile(r"(?<![\w.])\d++\.\d++(?![eE])")
_TIMED = ("lambda", "rate", "repair", "mttf", "mttr", "scale", "lifetime")
_DASHES = ("", "-", "\u2013", "\u2014")


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell in _DASHES


def text_of(cell: Cell, column: Column, place: Place) -> str:
    if isinstance(cell, Unusable):
        raise ModelError(f"the cell under '{column.header}' holds {cell.why}", place)
    return " ".join(cell.split("\n")) if isinstance(cell, str) else f"{cell:.15g}"


def marks_of(cells: Iterable[Cell]) -> set[str]:
    return decimal_marks(
        amount[1].strip() for cell in cells if isinstance(cell, str) and (amount := _AMOUNT.fullmatch(cell))
    )


def value_of(
    cell: Cell, column: Column, place: Place, marks: Collection[str], declared: Container[str]
) -> Expression | tuple[Entry, ...]:
    """A cell's own unit goes before that of its column."""
    if isinstance(cell, float):
        return _stored_number(cell, column, place)
    text = text_of(cell, column, place)
    amount = _AMOUNT.fullmatch(text)
    if amount and (unit := unit_spelt(amount[2]) if amount[2] else column.unit) is not None:
        digits = read_number(amount[1].strip(), marks, f"'{column.header}' value", place)
        return _amount(digits, unit, column, place)
    value = _formula(text, column, place, declared)
    for pointed in _POINTED.findall(text):  # 1/8.760 may be one in 8760
        read_number(pointed, marks, f"'{column.header}' value", place)
    return value


def _stored_number(cell: float, column: Column, place: Place) -> Expression:
    if not math.isfinite(cell):
        raise ModelError(f"the cell under '{column.header}' is not a plain number", place)
    digits = Decimal(repr(float(cell)))
    if isinstance(cell, Percent):
        return _amount(digits.scaleb(2), PERCENT, column, place)
    shown = unit_spelt(cell.suffix) if isinstance(cell, Suffixed) else None
    if shown and column.unit not in ("", shown):
        cause = f"the cell under '{column.header}' has a format that shows it in {shown}"
        raise ModelError(cause, place, "Change the format or the header.")
    return _amount(digits, shown or column.unit, column, place)


def _amount(digits: Decimal, unit: str, column: Column, place: Place) -> Expression:
    if unit == PERCENT and (column.attribute in _TIMED or column.unit not in ("", PERCENT)):
        cause = f"the cell under '{column.header}' is not a plain number, but a percentage"
        raise ModelError(cause, place, "Write 2% a year as 0.02/y.")
    value = number(str(digits.scaleb(-2) if unit == PERCENT else digits), place)
    return Expression((value if unit in ("", PERCENT) else measured(value, unit, place),), place)


def _formula(
    text: str, column: Column, place: Place, declared: Container[str]
) -> Expression | tuple[Entry, ...]:
    """It must name a parameter or a law, or be 1/x: "2-3" and "1/2/2024" are not meant as arithmetic."""
    fix = "Write a number such as 1250.5, 1.2e-6 or 8h, a formula over parameters, or nothing."
    refusal = ModelError(f"the '{column.header}' value '{text[:60]}' is not a number", place, fix)
    try:
        value = parse_value(text, place)
    except ModelError:
        raise refusal from None
    parts = [with_divisors(own, declared) for own in Attribute("", value, place).expressions]
    names = [name for part in parts for name in part.names]
    is_call = any(
        isinstance(term, Call) and f"{term.function}(" in text.lower() for own in parts for term in own.terms
    )
    is_meant = names or is_call or not isinstance(value, Expression) or _FRACTION.fullmatch(text)
    if not is_meant or any(name not in declared for name in names):
        raise refusal
    if column.unit:
        cause = f"it is unclear whether the unit of '{column.header}' applies to the formula '{text[:60]}'"
        raise ModelError(cause, place, "Take the unit out of the header, and write it after each number.")
    return value
