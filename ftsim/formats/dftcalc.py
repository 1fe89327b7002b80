"""DFTCalc's spellings of inspections, replacements and repair units, in the terms of the model language."""

from __future__ import annotations

import re

from ftsim.formats.expressions import Call, Expression, constant
from ftsim.formats.scanner import NUMBER, number
from ftsim.formats.syntax import DFTCALC, Attribute, Statement
from ftsim.support.errors import Place, Problem

REPAIR_UNITS = {"ru": "listed", "ru_f": "arrival", "ru_p": "priority"}  # with the order of service

_VISITS = re.compile(rf"([0-9]{{0,15}})(insp|rep)({NUMBER})")


def visits(word: str, place: Place) -> tuple[str, list[Attribute]] | None:
    """`2insp4` has a period of two phases at the rate 4, and `insp3` the fixed period 3."""
    match = _VISITS.fullmatch(word)
    if not match:
        return None
    phases, value = float(match[1] or 0), number(match[3], place)
    period = Expression((phases, value, Call("erlang", 2)) if phases else (value,), place)
    every = Attribute("every", period, place)
    if match[2] == "rep":
        return "replacement", [every]
    return "inspection", [every, _word("renew", "all", place), Attribute(DFTCALC, constant(1, place), place)]


def spelt_out(statement: Statement, warnings: list[Problem]) -> list[Statement]:
    """A repair unit is a box with one crew, which any of its events calls. Any other statement stays."""
    if statement.keyword not in REPAIR_UNITS:
        return [statement]
    head, place = statement.head, statement.head.place
    if statement.keyword == "ru" and (
        len(statement.inputs) > 2 or any(r.arguments for r in statement.inputs)
    ):
        cause = (
            f"DFTCalc leaves open which waiting event '{head.name}' repairs next; we take the order listed"
        )
        warnings.append(Problem(cause, place, "For the order of arrival, write ru_f."))
    alarm = head._replace(name=f"{head.name} is needed")
    attributes = (
        _word("policy", "srt", place),
        Attribute("crews", constant(1, place), place),
        _word("order", REPAIR_UNITS[statement.keyword], place),
        *statement.attributes,
    )
    return [
        Statement(alarm, "or", statement.inputs),
        statement._replace(keyword="repairbox", inputs=(alarm, *statement.inputs), attributes=attributes),
    ]


def _word(name: str, word: str, place: Place) -> Attribute:
    return Attribute(name, Expression((word,), place), place)
