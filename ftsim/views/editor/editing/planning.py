"""Hands each edit to the function that makes it."""

from __future__ import annotations

from ftsim.views.editor.editing import adding, attributes, edits, naming, wiring
from ftsim.views.editor.editing.change import Change
from ftsim.views.editor.editing.sources import Sources


def planned(sources: Sources, edit: edits.Edit) -> Change:
    """Raises `ModelError` if it cannot be made."""
    change = Change(sources)
    match edit:
        case edits.Add():
            adding.add(change, edit)
        case edits.Connect():
            wiring.connect(change, edit)
        case edits.Disconnect():
            wiring.disconnect(change, edit)
        case edits.Reorder():
            wiring.reorder(change, edit)
        case edits.Top():
            wiring.make_top(change, edit)
        case edits.Rename():
            naming.rename(change, edit)
        case edits.Delete():
            naming.delete(change, edit)
        case edits.Replicate():
            naming.replicate(change, edit)
        case edits.Set():
            attributes.set_attribute(change, edit)
        case edits.Retype():
            attributes.retype(change, edit)
        case edits.Declare():
            attributes.declare(change, edit)
    return change
