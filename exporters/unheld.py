"""What a format has no words for. It must be refused, or at least be said to be missing."""

from __future__ import annotations

from collections.abc import Iterable

from ftsim.model.elements import Element, Inspection, Maintenance, RepairBox
from ftsim.model.laws import is_markovian
from ftsim.support.errors import UnsupportedError


def refuse_upkeep(elements: Iterable[Element], format_name: str) -> None:
    """For a format without inspections, replacements and repair boxes."""
    listed = list(elements)
    for element in listed:
        if isinstance(element, Maintenance | RepairBox):
            has_chain = all(is_markovian(law) for own in listed for law in own.laws)
            fix = "Export it to prism or jani." if has_chain else "Use `ftsim analyze` or `ftsim simulate`."
            cause = f"'{element.name}' is {_kind(element)}, which {format_name} cannot hold"
            raise UnsupportedError(cause, element.place, fix)


def _kind(element: Maintenance | RepairBox) -> str:
    if isinstance(element, RepairBox):
        return "a repair box"
    return "an inspection" if isinstance(element, Inspection) else "a replacement"
