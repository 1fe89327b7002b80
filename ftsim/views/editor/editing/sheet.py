"""Where the cells of a data table stand in the text of its CSV file."""

from __future__ import annotations

import re
from typing import NamedTuple

from ftsim.formats.outline import Span
from ftsim.formats.table_cells import is_blank
from ftsim.formats.table_columns import DESCRIPTION, NAME, columns_of, header_score, unit_spelt
from ftsim.support.errors import ModelError, Place
from ftsim.support.files import tidy
from ftsim.support.sheets import find_header
from ftsim.support.tabular import csv_lines, from_csv_text
from ftsim.views.editor.editing.splices import Splice


class Record(NamedTuple):
    """One row, with its line end."""

    span: Span
    line: int
    cells: list[Span]


class Sheet:
    """`columns` goes by the attributes that they give."""

    def __init__(self, text: str, skipped: int, delimiter: str) -> None:
        self.text, self._delimiter = text, delimiter
        mark = re.escape(delimiter)
        self._cell = re.compile(rf' *(?:"(?:[^"]|"")*")?[^{mark}\n]*')
        header, *self.records = self._records(len(text) - len(text.split("\n", skipped)[-1]), skipped + 1)
        headers = [self._content(cell) for cell in header.cells]
        if not header_score(headers):
            raise ModelError("this table has no header row")
        found = columns_of(headers, Place(""))
        self.columns = {name: column for name, column in found.items() if name not in (NAME, DESCRIPTION)}
        self._names = found[NAME].position
        if self.records and self.name(self.records[0]) in ("", found[NAME].header):
            self._take_units(self.records[0])

    @classmethod
    def of(cls, text: str) -> Sheet | None:
        """None if its header is missing or at fault."""
        found = find_header(text, header_score)
        try:
            return cls(text, *found) if found else None
        except ModelError:
            return None

    def name(self, record: Record) -> str:
        return self._at(record, self._names)

    def value(self, record: Record, attribute: str) -> str:
        return self._at(record, self.columns[attribute].position)

    def with_name(self, record: Record, name: str) -> Splice:
        return self._with(record, self._names, name)

    def with_value(self, record: Record, attribute: str, text: str) -> Splice:
        return self._with(record, self.columns[attribute].position, text)

    def _at(self, record: Record, position: int) -> str:
        content = self._content(record.cells[position]) if position < len(record.cells) else ""
        return "" if is_blank(content) else content

    def _take_units(self, record: Record) -> None:
        for name, column in self.columns.items():
            if unit := unit_spelt(self.value(record, name).strip("[]() ")):
                self.columns[name] = column._replace(unit=unit)

    def _with(self, record: Record, position: int, text: str) -> Splice:
        written = csv_lines([[text]], self._delimiter).rstrip("\r\n") if text else ""
        if position < len(record.cells):
            return Splice(*self._without_padding(record.cells[position]), written)
        end = record.cells[-1].end
        return Splice(end, end, self._delimiter * (position + 1 - len(record.cells)) + written)

    def _without_padding(self, cell: Span) -> Span:
        text = cell.of(self.text).rstrip(" \x1a")
        return Span(cell.start + len(text) - len(text.lstrip(" ")), cell.start + len(text))

    def _content(self, cell: Span) -> str:
        text = tidy(cell.of(self.text)).strip()
        is_quoted = len(text) > 1 and text[0] == text[-1] == '"'
        return from_csv_text(text[1:-1].replace('""', '"').strip() if is_quoted else text)

    def _records(self, at: int, line: int) -> list[Record]:
        records: list[Record] = []
        cells: list[Span] = []
        while at <= len(self.text) and (match := self._cell.match(self.text, at)):
            cells.append(Span(*match.span()))
            at = match.end() + 1
            if self.text[match.end() : at] != self._delimiter:
                records.append(Record(Span(cells[0].start, min(at, len(self.text))), line, cells))
                cells, line = [], line + self.text.count("\n", cells[0].start, at)
        return records
