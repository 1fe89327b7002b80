"""CSV files and their numbers as spreadsheets save them: any delimiter, a title above the header, decimal commas."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable
from decimal import Decimal

from ftsim.support.errors import ModelError, Place
from ftsim.support.tabular import from_csv_text

TITLE_ROWS = 50  # the most above a header
TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,000 and 1.000 can each be read in two ways

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,4})?|\+?inf(?:inity)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_SPACED = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")


def find_header(text: str, score: Callable[[list[str]], int]) -> tuple[int, str] | None:
    """The number of lines above the first that scores as a header, and the delimiter with which it does best."""
    for number, line in enumerate(text.split("\n", TITLE_ROWS)[:TITLE_ROWS]):
        scores = {mark: score([cell.strip(' "') for cell in line.split(mark, 1000)]) for mark in ",;\t|"}
        if any(scores.values()):
            return number, max(scores, key=scores.__getitem__)
    return None


def csv_records(text: str, delimiter: str, name: str, skipped: int) -> list[tuple[Place, list[str]]]:
    """Each with its first line. `skipped` lines came before the text."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    records, place = [], Place(name, skipped + 1)
    try:
        for cells in reader:
            records.append((place, [from_csv_text(cell.strip()) for cell in cells]))
            place = Place(name, skipped + reader.line_num + 1)
    except csv.Error as error:
        raise ModelError(f"this is not valid CSV: {error}", place) from None
    last_place, last = records[-1]
    if text.count('"') % 2 and any("\n" in cell for cell in last):  # it would swallow all later rows
        raise ModelError("a quote in this row is never closed", last_place, 'Add the closing ".')
    return records


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Those that some number proves to be in use."""
    marks = set()
    for digits in map(_plain, cells):
        if TWO_WAYS.fullmatch(digits):
            continue
        if grouped := _GROUPED.fullmatch(digits):
            marks |= {".", ","} - {grouped[1]}
        elif _NUMBER.fullmatch(digits.replace(",", ".")):
            marks |= {".", ","} & set(digits)
    return marks


def read_number(text: str, marks: Collection[str], what: str, place: Place) -> Decimal:
    """As written, so that its last digit is known. `marks` are the decimal marks of its table."""
    digits = _plain(text)
    if doubtful := TWO_WAYS.fullmatch(digits):
        if set(marks) != {doubtful[1]}:
            fix = f"Write {digits.replace(doubtful[1], '')} or {digits}0."
            raise ModelError(f"the {what} '{text}' can be read in two ways", place, fix)
    elif grouped := _GROUPED.fullmatch(digits):
        digits = digits.replace(grouped[1], "")
    if not _NUMBER.fullmatch(digits.replace(",", ".")):
        raise ModelError(f"the {what} '{text}' is not a number", place, "Write it like 1250.5 or 1.2e-6.")
    return Decimal(digits.replace(",", ".")).scaleb(-2 if text.endswith("%") else 0)


def _plain(text: str) -> str:
    digits = _SPACED.sub("", text.replace("\u2212", "-").replace("\u221e", "inf"))
    return digits.removesuffix("%").strip()
