"""Tables as an xlsx workbook. Text stays text: none becomes a formula, a number, a date or a link."""

from __future__ import annotations

import io
import math
import os
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from ftsim.support import files
from ftsim.support.errors import LimitError, ModelError, Place

if TYPE_CHECKING:
    from openpyxl.cell import Cell
    from openpyxl.worksheet.worksheet import Worksheet

_ROWS, _LETTERS, _DIGITS = 1_048_575, 32_767, 15  # the most that a sheet, a text and a whole number can have
_CREATOR, _PROPERTY_BYTES = "ftsim", 10_000
_NARROWEST, _WIDEST, _MEASURED_ROWS = 13, 90, 200
# What XML forbids is written as in _x0007_, and so is the first sign of any text that looks like that.
_ESCAPED = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

Row = dict[str, Any]
Sheets = dict[str, list[Row]]  # by title
Value = str | bool | int | float | None


def save_workbook(path: files.PathLike, sheets: Sheets) -> None:
    """Sheets without rows are left out, but for the first."""
    from openpyxl import Workbook

    require_replaceable(path)
    for title, rows in sheets.items():
        if len(rows) > _ROWS:
            raise LimitError(
                f"'{title}' has {len(rows):,} rows, and a sheet holds {_ROWS:,}", fix="Use --csv."
            )
    book, out = Workbook(write_only=True), io.BytesIO()
    for at, (title, rows) in enumerate(sheets.items()):
        if rows or not at:
            _fill(book.create_sheet(title), rows)
    book.properties.creator = _CREATOR
    book.save(out)
    files.write_file(path, out.getvalue())


def require_replaceable(path: files.PathLike) -> None:
    """A model's rates are kept in workbooks too, and a slip of the hand must not destroy those."""
    if not (os.path.isfile(path) and os.path.getsize(path)):
        return
    try:
        with zipfile.ZipFile(path) as book, book.open("docProps/core.xml") as part:
            properties = part.read(_PROPERTY_BYTES)
    except (OSError, KeyError, zipfile.BadZipFile):
        properties = b""
    if f">{_CREATOR}<".encode() not in properties:
        fix = "Name another file, or delete this one first."
        raise ModelError(
            "this file exists, and is no workbook of ftsim's results", Place(os.fspath(path)), fix
        )


def sheets_of(rows: list[Row], whole: Mapping[str, object], notes: Sequence[str]) -> Sheets:
    """A result's rows, then the other tables of its JSON, and all the rest of that under "About"."""
    sheets, about = {"Results": rows}, list[Row]()
    for key, part in _parts({**whole, "notes": notes}):
        if key == "notes":
            about += [{"item": "note", "value": note} for note in notes]
        elif not (isinstance(part, list) and part and all(isinstance(row, dict) for row in part)):
            about.append({"item": key, "value": part})
        elif not (len(part) == len(rows) and set(part[0]) <= set(rows[0])):
            title = key.rpartition(".")[2].replace("_", " ").capitalize()
            sheets["Overall" if title == "Results" else title] = part
    return sheets | {"About": about}


def _parts(whole: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    for key, part in whole.items():
        if isinstance(part, dict):
            yield from ((f"{key}.{inner}", own) for inner, own in part.items())
        else:
            yield key, part


def _fill(sheet: Worksheet, rows: list[Row]) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    columns = list(dict.fromkeys(column for row in rows for column in row))
    for number, column in enumerate(columns, start=1):
        texts = [column, *(_value(row.get(column)) for row in rows[:_MEASURED_ROWS])]
        width = max(len(text) + 2 for text in texts if isinstance(text, str))
        sheet.column_dimensions[get_column_letter(number)].width = min(max(width, _NARROWEST), _WIDEST)
    sheet.freeze_panes = "A2"
    headings = [_cell(sheet, column) for column in columns]
    for heading in headings:
        heading.font = Font(bold=True)
    sheet.append(headings)
    for row in rows:
        sheet.append([_cell(sheet, row.get(column)) for column in columns])


def _cell(sheet: Worksheet, content: object) -> Cell:
    from openpyxl.cell import WriteOnlyCell

    value = _value(content)
    cell: Cell = WriteOnlyCell(sheet, value)
    if isinstance(value, str):
        cell.data_type, cell.quotePrefix = "s", True  # the second keeps it so when someone edits the cell
    elif isinstance(value, float) and 0 < abs(value) < 1e-3:
        cell.number_format = "0.00000E+00"
    return cell


def _value(content: object) -> Value:
    """A number that a spreadsheet cannot hold, such as infinity or a count of 20 digits, becomes text."""
    if content is None or isinstance(content, bool):
        return content
    if isinstance(content, Integral):
        return int(content) if abs(int(content)) < 10**_DIGITS else str(content)
    if isinstance(content, Real):
        number = float(content)
        return number if math.isfinite(number) else None if math.isnan(number) else str(number)
    text = _ESCAPED.sub(lambda match: f"_x{ord(match[0]):04X}_", _text(content))
    return (text if len(text) <= _LETTERS else f"{text[: _LETTERS - 1]}\u2026") or None


def _text(content: object) -> str:
    if isinstance(content, Mapping):
        return "; ".join(f"{key}: {_text(own)}" for key, own in content.items())
    if isinstance(content, list | tuple):
        return "; ".join(
            f"({_text(own)})" if isinstance(own, list | tuple) else _text(own) for own in content
        )
    return str(content)
