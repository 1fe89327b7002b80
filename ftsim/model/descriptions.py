"""What a model says about its elements in words, and where their data come from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import NamedTuple

from ftsim.formats.syntax import Declaration, Statement
from ftsim.support.errors import Place


class Description(NamedTuple):
    """`source` reads like "pumps.ft, line 12" or "parts.xlsx, sheet 'Rates', row 7". Any of them may be empty."""

    label: str = ""
    note: str = ""
    source: str = ""


def places_of_data(statement: Statement, declarations: Mapping[str, Declaration]) -> list[Place]:
    """Its rows in tables, and its own line unless they give all. For a part, also where its instance gives values."""
    places = [own.place if own.place.row else statement.head.place for own in statement.attributes]
    if statement.head.place.instance:
        names = (name for own in statement.attributes for value in own.expressions for name in value.names)
        places += [declarations[name].place for name in names if name in declarations]
    return places or [statement.head.place]


def source_of(places: Iterable[Place]) -> str:
    """Folders are left out, since they differ between readers."""
    spots: dict[str, dict[str, None]] = {}
    for place in places:
        where = place.row or (f"line {place.line}" if place.line else "")
        spots.setdefault(PurePath(place.file).name, {})[where] = None
    return "; ".join(", ".join(filter(None, [file, *own])) for file, own in spots.items())
