"""Checks before and after an edit on the diagram, so that it does what was asked or nothing."""

from __future__ import annotations

from ftsim.formats.syntax import Draft
from ftsim.support.errors import ModelError
from ftsim.views.editor.documents.reading import Reading
from ftsim.views.editor.editing.edits import Edit, Rename, Replicate
from ftsim.views.editor.editing.sources import Sources


def require_editable(reading: Reading) -> Sources:
    if not reading.is_language:
        raise ModelError("this format can only be viewed", fix="Save it as .ft to edit it.")
    if not (reading.is_well_formed and reading.sources):
        line = next(
            (f" on line {own.place.line}" for own in reading.errors if own.place and own.place.line), ""
        )
        raise ModelError(f"the text has an error{line}", fix="Mend or undo that first.")
    return reading.sources


def require_faithful(edit: Edit, before: Reading, after: Reading) -> None:
    """An edit may leave the model unfinished, but never unreadable. A new name or an index changes no connection."""
    keeps_structure = isinstance(edit, Rename | Replicate)
    if not after.is_well_formed or (keeps_structure and before.model and not after.model):
        first = after.errors[0]
        raise ModelError(f"this would leave an error: {first.cause}", fix=first.fix)
    if keeps_structure and before.draft and after.draft:
        defined, were = len(before.draft.statements), _connections(before.draft)
        now = _connections(after.draft)
        if len(after.draft.statements) != defined or not were <= now or (before.model and were != now):
            raise ModelError("this would change what some statement reads", fix="Choose another name.")


def _connections(draft: Draft) -> set[tuple[int, int, int]]:
    numbers = {own.head.name: at for at, own in enumerate(draft.statements)}
    return {
        (at, position, numbers[read.name])
        for at, own in enumerate(draft.statements)
        for position, read in enumerate(own.inputs)
        if read.name in numbers
    }
