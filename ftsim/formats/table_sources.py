"""A CSV file, the sheets of a workbook or a DataFrame, as a header and rows of cells."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple

from ftsim.formats.table_columns import header_score
from ftsim.support import files, limits
from ftsim.support.decoding import decode
from ftsim.support.errors import InputTooLargeError, ModelError, Place, Problem, listed, suggest
from ftsim.support.sheets import TITLE_ROWS, csv_records, find_header
from ftsim.support.xlsx_cells import Cell, Unusable, Worksheet, is_workbook, read_workbook

if TYPE_CHECKING:
    from pandas import DataFrame

_HEADER = "It needs a column 'name', and one for each attribute, such as 'lambda [FIT]'."


class Row(NamedTuple):
    place: Place
    cells: list[Cell]


class Table(NamedTuple):
    header: Row
    rows: list[Row]
    usual_mark: str = ""  # the decimal mark, unless its numbers show another
    title: str = ""  # all that stands above the header


def tables_in(path: files.PathLike, sheet: str | None, warnings: list[Problem]) -> list[Table]:
    """Unless a `sheet` is named, all those of a workbook that are visible and have a header."""
    data, source = files.read_bytes(path), os.fspath(path)
    if not is_workbook(data):
        if sheet is not None:
            raise ModelError("this file is no workbook, so it has no sheets", Place(source), "Remove sheet=.")
        return [_csv_table(files.tidy(decode(data, source)), source)]
    sheets = read_workbook(data, source)
    chosen = [own for own in sheets if own.name == sheet or (sheet is None and not own.is_hidden)]
    if sheet is not None and not chosen:
        names = [own.name for own in sheets]
        fix = suggest(sheet, names, f"It has {listed(names)}.")
        raise ModelError(f"the workbook has no sheet '{sheet}'", Place(source), fix)
    tables = {own.name: table for own in chosen if (table := _sheet_table(own, source))}
    if not tables:
        cause = f"there is no header row in the sheet(s) {listed(own.name for own in chosen)}"
        raise ModelError(cause, Place(source), _HEADER)
    if sheet is None and (unread := [own.name for own in sheets if own.rows and own.name not in tables]):
        cause = f"the sheet(s) {listed(unread)} are hidden or have no header row, and are ignored"
        warnings.append(Problem(cause, Place(source), 'To read just one, add sheet="NAME".'))
    return list(tables.values())


def _csv_table(text: str, source: str) -> Table:
    if not (found := find_header(text, header_score)):
        raise ModelError("this table has no header row", Place(source, 1), _HEADER)
    skipped, delimiter = found
    if text.count(delimiter) + text.count("\n") > limits.TABLE_CELLS:
        raise InputTooLargeError(
            f"the table is past the limit of {limits.TABLE_CELLS:,} cells", Place(source)
        )
    *titles, body = text.split("\n", skipped)
    records = csv_records(body, delimiter, source, skipped)
    header, *rows = (
        Row(place._replace(row=f"row {number}"), list(cells))
        for number, (place, cells) in enumerate(records, skipped + 1)
    )
    if not header_score(header.cells):
        raise ModelError("this table has no header row", header.place, _HEADER)
    is_ragged = len({len(row.cells) for row in rows if any(row.cells[1:])}) > 1
    for row in rows:
        # Where commas part the cells, even an empty one too many may come of a decimal comma.
        extra = row.cells[len(header.cells) :]
        if any(extra) or (extra and any(row.cells) and delimiter == "," and is_ragged):
            cause = f"this row has more cells than the header's {len(header.cells)}"
            raise ModelError(cause, row.place, f"Put cells that hold '{delimiter}' in quotes.")
    return Table(header, rows, "." if delimiter == "," else "", " ".join(titles))


def _sheet_table(sheet: Worksheet, source: str) -> Table | None:
    rows = [
        Row(Place(source, number, row=f"sheet '{sheet.name}', row {number}"), list(map(_tidy, cells)))
        for number, cells in sheet.rows.items()
    ]
    at = next((at for at, row in enumerate(rows[:TITLE_ROWS]) if header_score(row.cells)), None)
    if at is None:
        return None
    title = " ".join(cell for row in rows[:at] for cell in row.cells if isinstance(cell, str))
    return Table(rows[at], rows[at + 1 :], title=title)


def _tidy(cell: Cell) -> Cell:
    return files.tidy(cell) if isinstance(cell, str) else cell


def frame_table(frame: DataFrame) -> Table:
    """Its index may hold the names. Rows count from 0, as for `iloc`."""
    source = "<DataFrame>"
    headers: list[Cell] = [str(column) for column in frame.columns]
    lines = list(_frame_cells(frame))
    if not header_score(headers):
        headers.append("name")
        lines = [[*cells, str(name)] for cells, name in zip(lines, frame.index, strict=True)]
        if not (header_score(headers) and all(isinstance(name, str) for name in frame.index)):
            raise ModelError("this table lacks the names or the attributes", Place(source), _HEADER)
    rows = [Row(Place(source, at + 1, row=f"row {at}"), cells) for at, cells in enumerate(lines)]
    return Table(Row(Place(source, row="header"), headers), rows)


def _frame_cells(frame: DataFrame) -> Iterator[list[Cell]]:
    for values, gaps in zip(frame.itertuples(index=False), frame.isna().itertuples(index=False), strict=True):
        yield ["" if is_empty else _frame_cell(value) for value, is_empty in zip(values, gaps, strict=True)]


def _frame_cell(value: object) -> Cell:
    if isinstance(value, str):
        return files.tidy(value).strip()
    if isinstance(value, Real) and not isinstance(value, bool) and -math.inf < float(value) < math.inf:
        return float(value)
    return Unusable(repr(value))
