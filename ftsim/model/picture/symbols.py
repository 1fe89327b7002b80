"""The standard fault-tree symbols, as SVG paths that hang from the origin."""

from __future__ import annotations

from typing import NamedTuple

from ftsim.model.elements import BasicEvent, Element, Spare

HEIGHT = 32


class Symbol(NamedTuple):
    name: str
    path: str
    fill: str


_STATIC, _DYNAMIC, _EVENT, _OTHER = "#dbe9f6", "#fde3c0", "#e2f0dc", "#ececec"
_AND = "M-16 32V16A16 16 0 0 1 16 16V32Z"
_OR = "M-16 32Q-17 10 0 0Q17 10 16 32Q0 21 -16 32Z"

BASIC = Symbol("basic event", "M0 0A16 16 0 0 1 0 32A16 16 0 0 1 0 0Z", _EVENT)
HOUSE = Symbol("house event", "M0 0L15 12V32H-15V12Z", _EVENT)
TRANSFER = Symbol("transfer", "M0 0L19 32H-19Z", "#ffffff")
SPARE = Symbol("spare", "M-20 0H20V32H-20ZM-20 20H20M-7 20V32M7 20V32", _DYNAMIC)
CONSTRAINT = Symbol("constraint", "M-20 0H12L22 16L12 32H-20Z", _OTHER)
BY_KEYWORD = {
    "and": Symbol("and", _AND, _STATIC),
    "or": Symbol("or", _OR, _STATIC),
    "vot": Symbol("k out of n", _OR, _STATIC),
    "xor": Symbol("xor", _OR + "M-16 32L0 0L16 32", _STATIC),
    "not": Symbol("not", "M0 0A4 4 0 0 1 0 8A4 4 0 0 1 0 0M0 8L15 32H-15Z", _STATIC),
    "pand": Symbol("priority and", _AND + "M-16 26H16", _DYNAMIC),
    "por": Symbol("priority or", _OR + "M-15 20H15", _DYNAMIC),
    "inhibit": Symbol("inhibit", "M0 0L15 8V24L0 32L-15 24V8Z", _OTHER),
}


def symbol_of(element: Element) -> Symbol:
    if isinstance(element, BasicEvent):
        return HOUSE if element.is_constant else BASIC
    if isinstance(element, Spare):
        return SPARE
    return BY_KEYWORD.get(getattr(element, "keyword", ""), CONSTRAINT)
