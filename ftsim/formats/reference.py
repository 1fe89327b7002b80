"""A name, where a model uses it."""

from __future__ import annotations

from typing import NamedTuple

from ftsim.formats.expressions import Expression
from ftsim.support.errors import Place


class Reference(NamedTuple):
    """`Pump`, `Pump(i)` or `Pump(1)`."""

    name: str
    place: Place
    arguments: tuple[Expression, ...] = ()
