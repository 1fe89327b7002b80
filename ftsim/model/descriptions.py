"""What a model says about its elements in words, and where their data come from."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import PurePath
from typing import NamedTuple

from ftsim.formats.syntax import Statement
from ftsim.support.errors import Place


class Description(NamedTuple):
    """`source` reads like "pumps.ft, line 12" or "parts.xlsx, sheet 'Rates', row 7". Any of them may be empty."""

    label: str = ""
    note: str = ""
    source: str = ""


def places_of_data(statement: Statement) -> list[Place]:
    return [attribute.place for attribute in statement.attributes] or [statement.head.place]


def source_of(places: Iterable[Place]) -> str:
    """The first line in each file, and each row of a table. Folders are left out, since they differ between readers."""
    sources: dict[tuple[str, str], str] = {}
    for place in places:
        where = place.row or (f"line {place.line}" if place.line else "")
        sources.setdefault(
            (place.file, place.row), ", ".join(filter(None, [PurePath(place.file).name, where]))
        )
    return "; ".join(sources.values())
