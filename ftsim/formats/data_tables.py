"""Puts the rows of data tables into a draft. Each defines a basic event, or completes one."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from ftsim.formats.expressions import Expression
from ftsim.formats.reference import Reference, split_replica
from ftsim.formats.scanner import NUMBER
from ftsim.formats.syntax import BROKEN, EVENT, EVENT_ATTRIBUTES, TEXTS, Attribute, Draft, Statement
from ftsim.formats.table_cells import is_blank, marks_of, text_of, value_of
from ftsim.formats.table_columns import DESCRIPTION, NAME, Column, columns_of, unit_spelt, units_in_title
from ftsim.formats.table_sources import Row, Table
from ftsim.support import limits
from ftsim.support.errors import ModelError, Place, Problem, listed, suggest
from ftsim.support.xlsx_cells import Cell

_PER_TIME = re.compile(r"(/|\bper ).{0,20}(h|hrs?|hours?|y|yrs?|years?)$", re.IGNORECASE)


def with_tables(draft: Draft, tables: Iterable[Table]) -> None:
    events, problems = _Events(draft), list[Problem]()
    for table in tables:
        reader = _Reader(table, events)
        for row in reader.rows:
            try:
                reader.read(row)
            except ModelError as error:
                problems += error.problems
            if len(problems) >= limits.ERRORS:
                raise ModelError(
                    [*draft.problems, *problems, Problem(f"stopped after {limits.ERRORS} errors")]
                )
        draft.warnings += reader.what_is_ignored()
    if problems:
        raise ModelError([*draft.problems, *problems])


class _Events:
    """The statements of a draft, and the names that it reads without defining them."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self.declared = draft, {own.name for own in draft.declarations}
        self._indices = {own.name for own in draft.declarations if own.keyword == "index"}
        self._positions = {own.head.name: at for at, own in enumerate(draft.statements)}
        read = (*draft.tops, *(read for own in draft.statements for read in own.inputs))
        self._known = dict.fromkeys([*self._positions, *(own.name for own in read), *draft.aliases])

    def knows(self, written: str) -> bool:
        return written in self._known or split_replica(written)[0] in self._known

    @cached_property
    def by_number(self) -> dict[float, list[str]]:
        """The names that a spreadsheet takes for numbers, and then cannot tell apart: 1.1 and 1.10."""
        names = defaultdict(list)
        for name in filter(re.compile(NUMBER).fullmatch, self._known):
            names[float(name)].append(name)
        return dict(names)

    def find(self, written: str, place: Place) -> Statement:
        if not self.knows(written):
            fix = suggest(written, self._known, "Remove the row, or make the event an input of a gate.")
            raise ModelError(f"the model has no event '{written[:80]}'", place, fix)
        name, indices = (written, ()) if written in self._known else split_replica(written)
        if not all(index in self._indices for index in indices):
            cause = f"'{written}' is not a whole event: replicas are alike, so one row gives them all"
            raise ModelError(cause, place, f"Write {name}(i) with its index, or an instance for each.")
        name = self._draft.aliases.get(name, name)
        if name in self._positions:
            return self._draft.statements[self._positions[name]]
        arguments = tuple(Expression((index,), place) for index in indices)
        return Statement(Reference(name, place._replace(column=0), arguments), EVENT)

    def store(self, statement: Statement) -> None:
        statements = self._draft.statements
        at = self._positions.setdefault(statement.head.name, len(statements))
        statements[at : at + 1] = [statement]


class _Reader:
    def __init__(self, table: Table, events: _Events) -> None:
        self._table, self._events = table, events
        self._headers = [cell if isinstance(cell, str) else "" for cell in table.header.cells]
        self._columns = columns_of(self._headers, table.header.place)
        self.rows = table.rows[self._read_units(table.rows[0]) :] if table.rows else []
        self._values = [own for own in self._columns.values() if own.attribute in EVENT_ATTRIBUTES]
        cells = (_cell(row, own.position) for row in table.rows for own in self._values)
        self._marks = marks_of(cells) or set(table.usual_mark)
        self._titled = units_in_title(table.title)
        self._headings: list[str] = []
        self._refuse_column_of_units()

    def _read_units(self, row: Row) -> bool:
        """Whether this row, right under the header, holds nothing but the units of the columns."""
        cells = {name: _cell(row, own.position) for name, own in self._columns.items()}
        units = {
            name: unit_spelt(str(cell).strip("[]() "))
            for name, cell in cells.items()
            if not is_blank(cell) and cell != self._columns[name].header  # which may be merged over both rows
        }
        if (
            not units
            or NAME in units
            or not all(unit and not self._columns[name].unit for name, unit in units.items())
        ):
            return False
        self._columns |= {name: self._columns[name]._replace(unit=unit or "") for name, unit in units.items()}
        return True

    def read(self, row: Row) -> None:
        given = [own for own in self._columns.values() if not is_blank(_cell(row, own.position))]
        values, names = [own for own in given if own in self._values], self._columns[NAME]
        if row.cells == self._table.header.cells or not (values or names in given):
            return
        if names not in given:
            raise ModelError(
                "this row has values but no name", _at(row, names), "Name its event, or remove it."
            )
        name = self._name(row, names)
        if len(given) == 1 and not self._events.knows(name):
            self._headings.append(name[:40])
            return
        statement = self._events.find(name, _at(row, names))
        for column in values:
            statement = self._with_value(statement, row, column)
        for column in (own for own in given if own.attribute in TEXTS):
            statement = self._with_text(statement, row, column)
        if not statement.label and self._columns.get(DESCRIPTION) in given:
            statement = statement._replace(label=self._text(row, self._columns[DESCRIPTION]))
        self._events.store(statement)

    def _name(self, row: Row, column: Column) -> str:
        cell, name = _cell(row, column.position), self._text(row, column)
        alike = self._events.by_number.get(cell, []) if isinstance(cell, float) else []
        if alike not in ([], [name]):
            cause = f"the name is stored as the number {name}, and may once have been any of {listed(alike)}"
            raise ModelError(cause, _at(row, column), "Format the column as text, and type the name again.")
        return name

    def _text(self, row: Row, column: Column) -> str:
        return text_of(_cell(row, column.position), column, _at(row, column))

    def _with_value(self, statement: Statement, row: Row, column: Column) -> Statement:
        owner, place, name = statement.head.name, _at(row, column), column.attribute
        if statement.keyword not in (EVENT, BROKEN):
            cause = f"'{owner}' is no basic event, so a table can give it only a label and a note"
            raise ModelError(cause, place, f"It is defined {statement.head.place.seen_from(place)}.")
        if name == "rate" and not self._has_shape(statement, row):
            name = "lambda"
        for own in statement.attributes:
            if own.name == name:
                cause = f"{name}= of '{owner}' is also given at {own.place}"
                raise ModelError(cause, place, "Remove one.")
        value = value_of(_cell(row, column.position), column, place, self._marks, self._events.declared)
        is_plain = isinstance(value, Expression) and [type(term) for term in value.terms] == [float]
        if is_plain and name in self._titled:
            cause = f"the title says '{self._titled[name]}', but the column '{column.header}' has no unit"
            fix = "Put the unit in the header, as in 'lambda [FIT]' or 'mttr [h]'."
            raise ModelError(cause, _at(self._table.header, column), fix)
        return statement._replace(attributes=(*statement.attributes, Attribute(name, value, place)))

    def _has_shape(self, statement: Statement, row: Row) -> bool:
        column = self._columns.get("shape")
        in_row = column is not None and not is_blank(_cell(row, column.position))
        return in_row or any(own.name == "shape" for own in statement.attributes)

    def _with_text(self, statement: Statement, row: Row, column: Column) -> Statement:
        kind, text = column.attribute, self._text(row, column)
        if getattr(statement, kind) not in ("", text):
            cause = f"'{statement.head.name}' already has the {kind} '{getattr(statement, kind)[:60]}'"
            raise ModelError(cause, _at(row, column), "Remove one.")
        return statement._replace(label=text) if kind == "label" else statement._replace(note=text)

    def _other_columns(self) -> dict[int, str]:
        used = {own.position for own in self._columns.values()}
        filled = {at for row in self._table.rows for at, cell in enumerate(row.cells) if cell != ""}
        return {at: self._headers[at] if at < len(self._headers) else "" for at in sorted(filled - used)}

    def _refuse_column_of_units(self) -> None:
        """To ignore it would change the numbers."""
        for at, header in self._other_columns().items():
            cells = {_cell(row, at) for row in self._table.rows}
            if _are_units(header, [own for own in cells if isinstance(own, str) and not is_blank(own)]):
                fix = "Put the unit in the header, as in 'lambda [FIT]', or after each number."
                place = self._table.header.place._replace(column=at + 1)
                raise ModelError(f"the column '{header}' seems to hold units", place, fix)

    def what_is_ignored(self) -> list[Problem]:
        headers = [header or f"number {at + 1}" for at, header in self._other_columns().items()]
        parts = [f"the column(s) {listed(headers, 20)}"] if headers else []
        parts += [f"the row(s) {listed(self._headings)}, which name no event"] if self._headings else []
        missing = [own for own in (*EVENT_ATTRIBUTES, *TEXTS) if own not in self._columns]
        hints = (suggest(header.partition("[")[0].strip(), missing, cutoff=0.75) for header in headers[:20])
        fix = next(filter(None, hints), "")
        return [Problem(f"ignored: {'; '.join(parts)}", self._table.header.place, fix)] if parts else []


def _are_units(header: str, texts: list[str]) -> bool:
    if "unit" in header.lower():  # a plant's units may be called A to D
        return any((unit_spelt(own) and own not in ("A", "D")) or _PER_TIME.search(own) for own in texts)
    is_more_than_flags = any(len(own) > 1 or own == "h" for own in texts)
    return is_more_than_flags and all(map(unit_spelt, texts))


def _cell(row: Row, position: int) -> Cell:
    return row.cells[position] if position < len(row.cells) else ""


def _at(row: Row, column: Column) -> Place:
    return row.place._replace(column=column.position + 1)
