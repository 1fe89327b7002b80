"""The words in the box of an element, wrapped to fit."""

from __future__ import annotations

import re
from typing import NamedTuple

from ftsim.model.picture.markup import ems
from ftsim.support.tabular import printable

LEADING = 1.2  # the height of a line, in units of its size

_PADDING = 4
_TITLE, _SMALL = 11, 9.5
_LABEL_LINES, _NAME_LINES = 5, 3
_WORD, _PART_OF_NAME = re.compile(r"\S+ ?"), re.compile(r"[^_./(,+-]*[_./(,+-]*")


class Line(NamedTuple):
    text: str
    size: float
    is_faint: bool = False


class Caption(NamedTuple):
    lines: tuple[Line, ...]
    width: float

    @property
    def height(self) -> float:
        return 2 * _PADDING + sum(LEADING * line.size for line in self.lines)

    def with_a_free_line(self) -> Caption:
        return Caption((*self.lines, Line("", _SMALL)), self.width)

    def baselines(self) -> list[float]:
        """From the top of the box."""
        top, found = float(_PADDING), []
        for line in self.lines:
            found.append(top + 0.93 * line.size)
            top += LEADING * line.size
        return found


def caption(name: str, label: str, detail: str, width: float) -> Caption:
    """The label leads, if there is one."""
    room = width - 2 * _PADDING
    lines = [Line(text, _TITLE) for text in wrapped(label, room / _TITLE, _LABEL_LINES)]
    size, is_faint = (_SMALL, True) if lines else (_TITLE, False)
    lines += [Line(text, size, is_faint) for text in wrapped(name, room / size, _NAME_LINES)]
    lines += [Line(text, _SMALL, True) for text in wrapped(detail, room / _SMALL, _NAME_LINES)]
    return Caption(tuple(lines), width)


def wrapped(text: str, room: float, most: int) -> list[str]:
    """Lines of at most `room` ems, broken between words wherever those fit. An ellipsis marks what is left out."""
    lines = [""]
    for word in _WORD.findall(" ".join(printable(text).split())):
        for piece in _pieces(word, room):
            if lines[-1] and ems((lines[-1] + piece).rstrip()) > room:
                if len(lines) == most:
                    return [*(line.rstrip() for line in lines[:-1]), f"{lines[-1].rstrip()}\u2026"]
                lines.append("")
            lines[-1] += piece
    return [line.rstrip() for line in lines if line]


def _pieces(word: str, room: float) -> list[str]:
    """A word that is too long breaks after a sign such as _, and failing that anywhere."""
    if ems(word.rstrip()) <= room:
        return [word]
    parts = _PART_OF_NAME.findall(word)
    return [piece for part in parts for piece in ([part] if ems(part.rstrip()) <= room else part) if piece]
