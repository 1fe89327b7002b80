"""Errors and warnings, each at its line and on its nodes."""

from __future__ import annotations

import os
from functools import cache
from pathlib import Path

from msgspec import Struct

from ftsim.support.errors import Place, Problem
from ftsim.views.editor.documents.encoding import text_in
from ftsim.views.editor.documents.reading import Reading
from ftsim.views.editor.editing.sheet import Sheet
from ftsim.views.editor.editing.sources import Sources, outline_of


class Complaint(Struct):
    severity: str
    cause: str
    fix: str
    file: str
    line: int
    column: int
    nodes: list[str]


def complaints(reading: Reading, drawn: Reading) -> list[Complaint]:
    """The nodes are those of the diagram that is `drawn`, which may be of an earlier text."""
    found = [*(("error", own) for own in reading.errors), *(("warning", own) for own in reading.warnings)]
    placing = _Placing(reading, drawn)
    return [placing.complaint(severity, problem) for severity, problem in found]


class _Placing:
    """There may be a warning for each statement, so what they all need is worked out once."""

    def __init__(self, reading: Reading, drawn: Reading) -> None:
        self._reading, self._drawn = reading, drawn
        self._sheet, self._name_of = cache(Sheet.of), cache(reading.name_of)
        self._text = cache(lambda file: text_in(reading.contents.get(Path(os.path.realpath(file)), b"\0")))

    def complaint(self, severity: str, problem: Problem) -> Complaint:
        place = problem.place or Place(str(self._reading.path))
        cause = problem.cause + (f" (in {place.instance})" if place.instance else "")
        text = self._text(place.file)
        if text is None and place.row:
            cause += f" ({place.row})"
        nodes = self._nodes(text, place) if place.line and text else []
        line, column = (place.line, 0 if place.row else place.column) if text else (0, 0)
        return Complaint(severity, cause, problem.fix, self._name_of(place.file), line, column, nodes)

    def _nodes(self, text: str, place: Place) -> list[str]:
        if (sources := self._drawn.sources) is None:
            return _nearest(self._drawn, place)
        if not place.row:
            return _of_statement(sources, text, place)
        sheet = self._sheet(text)
        names = [sheet.name(own) for own in sheet.records if own.line == place.line] if sheet else []
        return [sources.element_in_row(name) for name in names]


def _nearest(drawn: Reading, place: Place) -> list[str]:
    heads = (own.head for own in (drawn.draft.statements if drawn.draft else ()))
    before = [own for own in heads if own.place.file == place.file and 0 < own.place.line <= place.line]
    return [max(before, key=lambda own: own.place.line).name] if before else []


def _of_statement(sources: Sources, text: str, place: Place) -> list[str]:
    outline = outline_of(text)
    at = outline.line_starts[min(place.line, len(outline.line_starts)) - 1] + max(place.column - 1, 0)
    key = outline.head_at(at)
    return [
        name
        for name, scope in (sources.elements_of.get(key, ()) if key else ())
        if not place.instance or scope.prefix in ("", f"{place.instance}.")
    ]
