"""A name, where a model uses it."""

from __future__ import annotations

import re
from typing import NamedTuple

from ftsim.formats.expressions import Expression
from ftsim.support.errors import Place

_ARGUMENTS = re.compile(r"(?<=\S)\(([\w\s,]+)\)(?=\.|$)")  # "Pump (left)" is a plain name


class Reference(NamedTuple):
    """`Pump`, `Pump(i)` or `Pump(1)`."""

    name: str
    place: Place
    arguments: tuple[Expression, ...] = ()


def split_replica(text: str) -> tuple[str, tuple[str, ...]]:
    """`Rack(2).Disk(d)` gives `Rack.Disk`, with 2 and d."""
    arguments = (own.strip() for group in _ARGUMENTS.findall(text) for own in group.split(","))
    return _ARGUMENTS.sub("", text), tuple(arguments)
