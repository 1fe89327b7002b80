"""The pieces of SVG that the pictures share. Every text is escaped here."""

from __future__ import annotations

import html
import unicodedata
from typing import NamedTuple

from ftsim.support.tabular import printable

INK, GREY, LINK = "#26323c", "#55626d", "#245e94"
_FONT = "Helvetica,Arial,Liberation Sans,sans-serif"


class Part(NamedTuple):
    markup: str
    width: float
    height: float


def ems(text: str) -> float:
    """Roughly how wide a text is, in units of the font's size."""
    return sum(map(_letter_ems, text))


def _letter_ems(letter: str) -> float:
    if letter in "MWmw" or unicodedata.east_asian_width(letter) in "WF":
        return 1
    if letter in " iljtfrI.,:;'()-":
        return 0.33
    return 0.72 if letter.isupper() else 0.58


def text_at(x: float, y: float, text: str, size: float = 11, anchor: str = "middle") -> str:
    place = f'x="{x:g}" y="{y:g}" font-size="{size:.3g}" text-anchor="{anchor}"'
    return f"<text {place}>{escaped(text)}</text>" if text else ""


def escaped(text: str) -> str:
    # XML forbids these two, even as references.
    return html.escape(printable(text)).replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")


def moved(markup: str, x: float, y: float) -> str:
    return f'<g transform="translate({x:g} {y:g})">{markup}</g>'


def svg(part: Part, title: str) -> str:
    width, height = f"{part.width:g}", f"{part.height:g}"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        f'role="img" aria-label="{escaped(title)}" font-family="{_FONT}" fill="{INK}">\n'
        f'<rect width="{width}" height="{height}" fill="#fff"/>\n{part.markup}\n</svg>\n'
    )
