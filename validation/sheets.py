"""CSV files as spreadsheets save them: any delimiter, a title above the header, decimal commas."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from ftsim.support import files
from ftsim.support.errors import ModelError, Place, suggest
from ftsim.support.tabular import csv_lines, from_csv_text

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,4})?|\+?inf(?:inity)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,000 and 1.000 can each be read in two ways
_SPACED = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")


@dataclass
class Line:
    place: Place
    cells: dict[str, str]  # by the column's standard name


@dataclass
class Sheet:
    """Keeps all that is needed to write the file again."""

    headers: dict[str, str]  # from standard name to the name as written
    lines: list[Line] = field(default_factory=list)
    title: list[list[str]] = field(default_factory=list)
    delimiter: str = ","
    decimal_marks: set[str] = field(default_factory=set)  # those that some cell proves to be in use

    def text(self) -> str:
        body = ([line.cells.get(column, "") for column in self.headers] for line in self.lines)
        return csv_lines([*self.title, self.headers.values(), *body], self.delimiter)

    def number(self, text: str, what: str, place: Place) -> Decimal:
        """As written, so that its last digit is known."""
        digits = _SPACED.sub("", text.replace("\u2212", "-").replace("\u221e", "inf"))
        percent = digits.endswith("%")
        digits = digits.removesuffix("%").strip()
        if grouped := _GROUPED.fullmatch(digits):
            marks = self.decimal_marks or {"."}
            if grouped[1] not in marks or len(marks) > 1:
                fix = f"Write {digits.replace(grouped[1], '')} or {digits.replace(',', '.')}0."
                raise ModelError(f"the {what} '{text}' can be read in two ways", place, fix)
        if not _NUMBER.fullmatch(digits.replace(",", ".")):
            raise ModelError(f"the {what} '{text}' is not a number", place, "Write it like 1250.5 or 1.2e-6.")
        return Decimal(digits.replace(",", ".")).scaleb(-2 if percent else 0)

    def spelling(self, value: float) -> str:
        digits = repr(value).removesuffix(".0")
        if _GROUPED.fullmatch(digits):
            digits += "0"
        return digits.replace(".", ",") if self.decimal_marks == {","} else digits


def read_sheet(
    path: files.PathLike, known: Sequence[str], required: Sequence[str], numeric: Sequence[str]
) -> Sheet:
    text, name = files.read_text(path), os.fspath(path)
    header_line, delimiter = _find_header(text, name, known)
    physical = text.split("\n")
    title = list(csv.reader(physical[:header_line], delimiter=delimiter))
    records = _records("\n".join(physical[header_line:]), delimiter, name, header_line)
    (place, header), *body = records
    sheet = Sheet(_headers(header, place, known, required), [], title, delimiter)
    for place, cells in body:
        if any(cells[len(header) :]):
            fix = f"Put cells that hold '{delimiter}' in quotes."
            raise ModelError(f"this row has more cells than the header's {len(header)}", place, fix)
        if any(cells) and cells != header:
            sheet.lines.append(Line(place, dict(zip(sheet.headers, cells, strict=False))))
    numbers = [line.cells.get(column, "") for line in sheet.lines for column in numeric]
    unambiguous = "".join(cell for cell in numbers if not _GROUPED.fullmatch(cell))
    sheet.decimal_marks = {mark for mark in ".," if mark in unambiguous}
    return sheet


def _standard(header: str) -> str:
    return re.sub(r"[\s_-]+", "_", header.strip().lower())


def _find_header(text: str, name: str, known: Sequence[str]) -> tuple[int, str]:
    for number, line in enumerate(text.split("\n", 50)[:50]):
        for delimiter in ",;\t|":
            if sum(_standard(cell.strip(' "')) in known for cell in line.split(delimiter)) >= 2:
                return number, delimiter
    raise ModelError("this file has no header row", Place(name, 1), f"Start it with: {','.join(known)}")


def _records(text: str, delimiter: str, name: str, skipped: int) -> list[tuple[Place, list[str]]]:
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


def _headers(
    header: list[str], place: Place, known: Sequence[str], required: Sequence[str]
) -> dict[str, str]:
    """Other columns are the user's own, unless they look like a slip of the pen."""
    headers: dict[str, str] = {}
    for position, written in enumerate(header):
        column = _standard(written) or f"#{position}"
        if column in headers:
            raise ModelError(f"the column '{written}' is there twice", place, "Remove one.")
        headers[column] = written
    missing = [column for column in known if column not in headers]
    for column in headers:
        if column not in known and (fix := suggest(column, missing, cutoff=0.8)):
            raise ModelError(f"unknown column '{headers[column]}'", place, fix)
    for column in required:
        if column in missing:
            raise ModelError(f"the table has no column '{column}'", place, f"It needs {', '.join(required)}.")
    return headers
