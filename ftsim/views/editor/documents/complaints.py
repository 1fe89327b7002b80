"""Errors and warnings, each at its line and on its nodes."""

from __future__ import annotations

import os
from pathlib import Path

from msgspec import Struct

from ftsim.formats.reference import split_replica
from ftsim.support.errors import Place, Problem
from ftsim.views.editor.documents.encoding import text_in
from ftsim.views.editor.documents.reading import Reading
from ftsim.views.editor.editing.sheet import Sheet
from ftsim.views.editor.editing.sources import Key, Sources, outline_of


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
    return [_complaint(severity, problem, reading, drawn) for severity, problem in found]


def _complaint(severity: str, problem: Problem, reading: Reading, drawn: Reading) -> Complaint:
    place = problem.place or Place(str(reading.path))
    cause = problem.cause + (f" (in {place.instance})" if place.instance else "")
    text = text_in(reading.contents.get(Path(os.path.realpath(place.file)), b"\0"))
    if text is None and place.row:
        cause += f" ({place.row})"
    if not (place.line and text):
        nodes = []
    elif drawn.sources is None:
        nodes = _nearest(drawn, place)
    elif place.row:
        nodes = _of_row(drawn.sources, text, place)
    else:
        nodes = _of_statement(drawn.sources, text, place)
    line, column = (place.line, 0 if place.row else place.column) if text else (0, 0)
    return Complaint(severity, cause, problem.fix, reading.name_of(place.file), line, column, nodes)


def _nearest(drawn: Reading, place: Place) -> list[str]:
    heads = (own.head for own in (drawn.draft.statements if drawn.draft else ()))
    before = [own for own in heads if own.place.file == place.file and 0 < own.place.line <= place.line]
    return [max(before, key=lambda own: own.place.line).name] if before else []


def _of_row(sources: Sources, text: str, place: Place) -> list[str]:
    sheet = Sheet.of(text)
    names = [sheet.name(own) for own in sheet.records if own.line == place.line] if sheet else []
    return [sources.exact(split_replica(name)[0]) for name in names]


def _of_statement(sources: Sources, text: str, place: Place) -> list[str]:
    outline = outline_of(text)
    at = outline.line_starts[min(place.line, len(outline.line_starts)) - 1] + max(place.column - 1, 0)
    keys: list[Key] = [
        (template, name) for span, template, name in outline.heads if span.start <= at <= span.end
    ]
    return [
        name
        for name, origins in sources.origins.items()
        for origin in origins
        if origin.key in keys[-1:]
        and (not place.instance or origin.scope.prefix in ("", f"{place.instance}."))
    ]
