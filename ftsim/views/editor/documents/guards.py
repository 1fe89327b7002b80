"""Checks before and after an edit on the diagram, so that it does what was asked or nothing."""

from __future__ import annotations

import os
from pathlib import Path

from ftsim.formats.reference import Reference
from ftsim.formats.syntax import Draft
from ftsim.support.errors import ModelError, Problem
from ftsim.support.xlsx_cells import is_workbook
from ftsim.views.editor.documents.reading import Reading, next_steps
from ftsim.views.editor.editing.edits import Disconnect, Edit, Rename, Replicate, Retype, Set
from ftsim.views.editor.editing.sources import Sources


def require_editable(reading: Reading, is_drawn: bool = True) -> Sources:
    """An edit on the diagram of another text could hit the wrong thing."""
    if not reading.is_language:
        raise ModelError("this format can only be viewed", fix="Save it as .ft to edit it.")
    if not (is_drawn and reading.is_well_formed and reading.sources):
        line = next(
            (f" on line {own.place.line}" for own in reading.errors if own.place and own.place.line), ""
        )
        raise ModelError(f"the text has an error{line}", fix="Mend or undo that first.")
    return reading.sources


def require_faithful(edit: Edit, before: Reading, after: Reading) -> None:
    """An edit may leave the model unfinished, but never unreadable. A new name or an index changes no connection."""
    keeps_structure = isinstance(edit, Rename | Replicate)
    if not after.is_well_formed or (keeps_structure and before.model and not after.model):
        first = after.errors[0] if after.errors else Problem("the text cannot be read")
        raise ModelError(f"this would leave an error: {first.cause}", fix=_fix_for(first, after))
    old, new = before.draft, after.draft
    if not (old and new):
        return
    if keeps_structure:
        were, now = _connections(old), _connections(new)
        if len(new.statements) != len(old.statements) or not were <= now or (before.model and were != now):
            raise ModelError("this would change what some statement reads", fix="Choose another name.")
    if isinstance(edit, Replicate):
        _require_one_place(edit.index.strip(), old, new)
    if isinstance(edit, Disconnect | Retype | Set) and not _names(old) <= _names(new):
        raise ModelError("the statement would then be read as another", fix="Put its name in quotes.")


def _fix_for(problem: Problem, reading: Reading) -> str:
    place = problem.place
    if place and place.row and is_workbook(reading.contents.get(Path(os.path.realpath(place.file)), b"")):
        return f"A workbook is only read, so this needs a change in its {place.row}."
    return problem.fix


def _require_one_place(index: str, old: Draft, new: Draft) -> None:
    """The index must stand where its element has it, in every mention and after all templates are written out."""
    places = {
        now.head.name: _places(index, now.head)
        for was, now in zip(old.statements, new.statements, strict=True)
        if len(was.head.arguments) != len(now.head.arguments)
    }
    for own in new.statements:
        for read in (own.head, *own.inputs):
            if read.name in places and not (places[read.name] and places[read.name] == _places(index, read)):
                cause = f"a template would give the index '{index}' of '{read.name}' another meaning"
                raise ModelError(cause, fix="Choose another index, or write this one in the text.")


def _places(index: str, reference: Reference) -> list[int]:
    return [at for at, own in enumerate(reference.arguments) if own.word == index]


def _names(draft: Draft) -> set[str]:
    return {own.head.name for own in draft.statements}


def _connections(draft: Draft) -> set[tuple[int, int, int]]:
    numbers = {own.head.name: at for at, own in enumerate(draft.statements)}
    return {
        (at, position, numbers[name])
        for at, own in enumerate(draft.statements)
        for position, name in enumerate([*(read.name for read in own.inputs), *next_steps(own).values()])
        if name in numbers
    }
