"""An event tree as SVG: a column for each functional event, and a row for each path."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping

from ftsim.model.picture.markup import GREY, INK, Part, ems, escaped, moved, svg, text_at
from ftsim.model.risk.shares import product
from ftsim.model.risk.walk import Stretch
from ftsim.support.graphs import postorder

MOST_ROWS = 400

_ROW, _MARGIN = 24, 8
_ALL_COLUMNS, _WIDEST, _NARROWEST = 700, 130, 20
_STATES_FROM = 38  # the width of a column that holds a state's whole name
_UPRIGHT_FROM = 80  # the width of a column whose heading need not slant
_NAME_WIDTH, _VALUE_WIDTH = 190, 110
_FAINT = "#e3e6e9"


class EventTreePicture:
    def __init__(self, initiator: str, first: Stretch, params: Mapping[str, float]) -> None:
        self._initiator, self._first, self._params = initiator, first, params
        stretches = first.onwards()
        ends = [stretch for stretch in stretches if not stretch.after]
        self._paths, self._ends = Counter(end.sequence for end in ends), ends[:MOST_ROWS]
        self.note = f"Only the first {MOST_ROWS} of {len(ends):,} paths are drawn." * (len(ends) > MOST_ROWS)
        self._rows = {end: row for row, end in enumerate(self._ends)}
        for stretch in stretches:  # each goes straight on into its first path
            if stretch.after and stretch.after[0] in self._rows:
                self._rows[stretch] = self._rows[stretch.after[0]]
        self._headings, self._columns = _columns(first, self._rows)
        self._width = max(min(_ALL_COLUMNS / len(self._headings), _WIDEST), _NARROWEST)
        self._right = _MARGIN + self._width * len(self._headings)
        self._top = 56 if self._width >= _UPRIGHT_FROM else 104
        states = sorted({stretch.state for stretch in self._rows if stretch.state})
        is_short = self._width < _STATES_FROM and len({state[0] for state in states}) == len(states)
        self._initials = {state: state[0] for state in states if is_short}
        self.key = "; ".join(f"{initial}: {state}" for state, initial in self._initials.items())

    def drawn(self, values: Mapping[str, str], heading: str) -> str:
        """`values` are texts by sequence, and `heading` says what they are."""
        names = max(ems(_name_of(end)) * 11 + 16 for end in self._ends)
        left = self._right + min(max(names, 70), _NAME_WIDTH * 2)
        width, height = left + _VALUE_WIDTH + 56, self._y(len(self._ends)) - _ROW / 2
        shapes = [
            *(self._heading(at, *own) for at, own in enumerate(self._headings)),
            text_at(self._right + 8, self._top - 8, "sequence", 10, "start"),
            text_at(left + _VALUE_WIDTH, self._top - 8, heading, 10, "end"),
            f'<path d="M{_MARGIN} {self._top}H{width:g}" stroke="{GREY}"/>',
            *map(self._stretch, self._rows),
            *self._sequences(values, left),
        ]
        return svg(Part("\n".join(shapes), width, height), f"Event tree of {self._initiator}")

    def _x(self, column: int) -> float:
        return _MARGIN + column * self._width

    def _y(self, row: int) -> float:
        return self._top + _ROW * (row + 1)

    def _heading(self, column: int, name: str, label: str) -> str:
        name, x = name or self._initiator, self._x(column)
        tip = f"<title>{escaped(f'{name}: {label}' if label else name)}</title>"
        rule = f'<path d="M{x:g} {self._top}V{self._y(len(self._ends)) - _ROW / 2:g}" stroke="{_FAINT}"/>'
        if self._width < _UPRIGHT_FROM:
            slanted = (
                f'<g transform="rotate(-60)">{text_at(0, 0, _fitted(label or name, 110, 9), 9, "start")}</g>'
            )
            return f"{rule}<g>{tip}{moved(slanted, x + self._width / 2, self._top - 6)}</g>"
        lines = textwrap.wrap(label, int(self._width / 5.6), max_lines=3, placeholder="\u2026")
        middle, bottom = x + self._width / 2, self._top - 8
        above = "".join(
            text_at(middle, bottom - 3 - 11 * (len(lines) - at), line, 9) for at, line in enumerate(lines)
        )
        own = text_at(middle, bottom, _fitted(name, self._width - 4, 10), 10)
        return f'{rule}<g>{tip}<g fill="{GREY}">{above}</g>{own}</g>'

    def _stretch(self, stretch: Stretch) -> str:
        x, y = self._x(self._columns[stretch]), self._y(self._rows[stretch])
        end = self._x(self._columns[stretch.after[0]]) if stretch.after else self._right
        fork = self._y(self._rows[stretch.before]) if stretch.before else y
        words = f"{self._initials.get(stretch.state, stretch.state)} {self._weight(stretch)}".strip()
        line = f'<path d="M{x:g} {fork:g}V{y:g}H{end:g}" fill="none" stroke="{INK}" stroke-width="1.3"/>'
        return f'{line}<g fill="{GREY}">{text_at(x + 3, y - 4, _fitted(words, end - x, 8), 8, "start")}</g>'

    def _weight(self, stretch: Stretch) -> str:
        weight = product(factor.value for factor in stretch.factors)
        is_number = weight is not None and all(name in self._params for name in weight.names)
        return f"{weight.evaluate(self._params):.6g}" if weight and is_number else ""

    def _sequences(self, values: Mapping[str, str], left: float) -> Iterator[str]:
        """The value of a sequence stands once, since it is that of all its paths."""
        seen = set()
        for row, end in enumerate(self._ends):
            y, paths = self._y(row) + 4, self._paths[end.sequence]
            name = text_at(
                self._right + 8, y, _fitted(_name_of(end), left - self._right - 10, 11), 11, "start"
            )
            yield f"<g><title>{escaped(_name_of(end))}</title>{name}</g>"
            if end.sequence in seen:
                yield f'<g fill="{GREY}">{text_at(left + _VALUE_WIDTH, y, "counted above", 9, "end")}</g>'
                continue
            seen.add(end.sequence)
            yield text_at(left + _VALUE_WIDTH, y, values.get(end.sequence, ""), 11, "end")
            if paths > 1:
                yield f'<g fill="{GREY}">{text_at(left + _VALUE_WIDTH + 6, y, f"{paths:,} paths", 9, "start")}</g>'


def _columns(
    first: Stretch, drawn: Mapping[Stretch, int]
) -> tuple[list[tuple[str, str]], dict[Stretch, int]]:
    """The names and labels from left to right, and the column of each stretch. A name may have to stand twice."""
    stretches = [stretch for stretch in reversed(first.onwards()) if stretch in drawn]
    later: dict[tuple[str, str], dict[tuple[str, str], None]] = {}
    for stretch in stretches:
        later.setdefault((stretch.column, stretch.label), {}).update(
            {(own.column, own.label): None for own in stretch.after if own in drawn}
        )
    headings = postorder([(first.column, first.label)], later.__getitem__)[::-1]
    columns = {first: 0}
    for stretch in stretches[1:]:
        heading, start = (stretch.column, stretch.label), columns[stretch.before or first] + 1
        if heading not in headings[start:]:
            headings.append(heading)
        columns[stretch] = headings.index(heading, start)
    return headings, columns


def _name_of(end: Stretch) -> str:
    return f"{end.sequence}: {end.sequence_label}" if end.sequence_label else end.sequence


def _fitted(text: str, width: float, size: float) -> str:
    if ems(text) * size <= width:
        return text
    return text[: max(int(len(text) * width / (ems(text) * size)) - 1, 1)] + "\u2026"
