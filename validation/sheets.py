"""A reference table, which can be written again in the manner in which it was saved."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from ftsim.support import files
from ftsim.support.errors import ModelError, Place, suggest
from ftsim.support.sheets import TWO_WAYS, csv_records, decimal_marks, find_header, read_number
from ftsim.support.tabular import csv_lines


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
        return read_number(text, self.decimal_marks or {"."}, what, place)

    def spelling(self, value: float) -> str:
        digits = repr(value).removesuffix(".0")
        if TWO_WAYS.fullmatch(digits):
            digits += "0"
        return digits.replace(".", ",") if self.decimal_marks == {","} else digits


def read_sheet(
    path: files.PathLike, known: Sequence[str], required: Sequence[str], numeric: Sequence[str]
) -> Sheet:
    text, name = files.read_text(path), os.fspath(path)
    found = find_header(text, lambda cells: sum(_standard(cell) in known for cell in cells) >= 2)
    if not found:
        raise ModelError("this file has no header row", Place(name, 1), f"Start it with: {','.join(known)}")
    header_line, delimiter = found
    physical = text.split("\n")
    title = list(csv.reader(physical[:header_line], delimiter=delimiter))
    records = csv_records("\n".join(physical[header_line:]), delimiter, name, header_line)
    (place, header), *body = records
    sheet = Sheet(_headers(header, place, known, required), [], title, delimiter)
    for place, cells in body:
        if any(cells[len(header) :]):
            fix = f"Put cells that hold '{delimiter}' in quotes."
            raise ModelError(f"this row has more cells than the header's {len(header)}", place, fix)
        if any(cells) and cells != header:
            sheet.lines.append(Line(place, dict(zip(sheet.headers, cells, strict=False))))
    numbers = [line.cells.get(column, "") for line in sheet.lines for column in numeric]
    sheet.decimal_marks = decimal_marks(numbers)
    return sheet


def _standard(header: str) -> str:
    return re.sub(r"[\s_-]+", "_", header.strip().lower())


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
