"""What the headers of a data table mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ftsim.formats.syntax import EVENT_ATTRIBUTES, TEXTS
from ftsim.formats.units import KNOWN_UNITS, UNITS
from ftsim.support.errors import ModelError, Place

NAME = "name"
DESCRIPTION = "description"  # a label, for an event that has no other
PERCENT = "%"

_NAMES = (NAME, "event", "basic event", "id", "tag")  # the first of them that a table has
_SYNONYMS = {
    **dict.fromkeys(("\u03bb", "failure rate"), "lambda"),
    "repair rate": "repair",
    "probability": "prob",
    "notes": "note",
}
_KNOWN = {own: own for own in (*EVENT_ATTRIBUTES, *TEXTS, DESCRIPTION)} | _SYNONYMS
_TIMES = {"s": "s sec second", "min": "min minute", "h": "h hr hour", "d": "d day", "y": "y yr a year"}
_SPELLINGS = {
    **{
        word + end: unit
        for unit, words in _TIMES.items()
        for word in words.split()
        for end in ("", "s")[: len(word)]
    },
    **dict.fromkeys(("fit", "fits", "1e-9/h"), "FIT"),
    **dict.fromkeys(("fpmh", "1e-6/h"), "FPMH"),
    **dict.fromkeys((PERCENT, "percent"), PERCENT),
}
_BRACKETS = re.compile(r"([^\[(]*+)[\[(](.*)[\])]")
_PER = re.compile(r"(?:1? ?/ ?|per )(\w+)|(\w+?)\^?[-\u2212]1")
_NO_UNIT = re.compile(r"[-\u20131]?")
_MONEY = re.compile(r"[a-z]{3}|[$\u20ac\u00a3\u00a5]")
_IN_A_TITLE = {
    ("lambda", "rate"): re.compile(
        r"\b(FITs?|FPMH|(?i:per (year|annum|day|million|billion|1[0e]\S+)|1/y\w*))\b"
    ),
    ("mttf", "mttr"): re.compile(r"\bin (years|days|minutes)\b", re.IGNORECASE),
}


class Column(NamedTuple):
    position: int
    header: str
    attribute: str
    unit: str = ""


def unit_spelt(text: str) -> str | None:
    """Also in words, such as "hours" or "per year"."""
    word = _plain(text)
    if per := _PER.fullmatch(word):
        unit = f"/{_SPELLINGS.get(per[1] or per[2])}"
        return unit if unit in UNITS else None
    return _SPELLINGS.get(word)


def units_in_title(title: str) -> dict[str, str]:
    """By attribute, the words with which a title seems to give it a unit other than the hour."""
    found = {own: words.search(title) for own, words in _IN_A_TITLE.items()}
    return {attribute: match[0] for attributes, match in found.items() if match for attribute in attributes}


def header_score(cells: Sequence[object]) -> int:
    """0 unless they hold the names and something else that is known."""
    headers = [cell for cell in cells if isinstance(cell, str) and cell]
    known = sum(_meaning(header) is not None for header in headers)
    return known if any(_plain(header) in _NAMES for header in headers) else 0


def columns_of(headers: Sequence[str], row: Place) -> dict[str, Column]:
    """By attribute, and the names under `NAME`."""
    words = list(map(_plain, headers))
    names = next(word for word in _NAMES if word in words)
    columns: dict[str, Column] = {}
    for position, header in enumerate(headers):
        meaning = (NAME, "") if words[position] == names else _meaning(header)
        if meaning is None:
            continue
        (attribute, unit), place = meaning, row._replace(column=position + 1)
        if attribute in columns:
            cause = f"the columns '{columns[attribute].header}' and '{header}' both give the {attribute}"
            raise ModelError(cause, place, "Remove or rename one.")
        if _may_be_a_subscript(words[position], unit, words):
            cause = f"it is unclear whether the '{unit}' in the header '{header}' is a unit"
            raise ModelError(cause, place, f"Write the unit in brackets, as in '{attribute} [h]'.")
        columns[attribute] = Column(position, header, attribute, _unit(unit, attribute, header, place))
    return columns


def _may_be_a_subscript(header: str, unit: str, headers: Sequence[str]) -> bool:
    """MTTF_d is the time to a dangerous failure, and MTTR_min beside MTTR_max is the least."""
    start = header.removesuffix(unit)
    if start.rstrip(" -") not in _KNOWN:
        return False
    return unit in ("a", "d", "s") or (unit == "min" and f"{start}max" in headers)


def _plain(header: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", header).casefold().replace("_", " ").split()).rstrip(":*.")


def _meaning(header: str) -> tuple[str, str] | None:
    """The attribute, and its unit as written."""
    text = _plain(header[:200])
    if text in ("fit", "fpmh"):
        return "lambda", text
    if (brackets := _BRACKETS.fullmatch(text)) and (word := brackets[1].strip()) in _KNOWN:
        return _KNOWN[word], brackets[2].strip().removeprefix("in ")
    for word in sorted(_KNOWN, key=len, reverse=True):
        if text.startswith(word) and not text[len(word) :][:1].isalnum():
            rest = text[len(word) :].lstrip(" ,-").removeprefix("in ")
            # In "mttr/h" the stroke only sets off the unit.
            if rest.startswith("/") and (word in ("mttf", "mttr", "scale") or not unit_spelt(rest)):
                rest = rest[1:].strip()
            if not rest or unit_spelt(rest):
                return _KNOWN[word], rest
    return None


def _unit(written: str, attribute: str, header: str, place: Place) -> str:
    is_money = attribute == "cost" and _MONEY.fullmatch(written)
    if attribute in (*TEXTS, DESCRIPTION) or is_money or _NO_UNIT.fullmatch(written):
        return ""
    if unit := unit_spelt(written):
        return unit
    fix = f"{KNOWN_UNITS} Rates may also be in 1/h or 1/y, and chances in %."
    raise ModelError(f"the unit of the column '{header}' is unknown", place, fix)
