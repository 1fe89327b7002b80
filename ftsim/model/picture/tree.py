"""The folded tree as SVG. It needs no other program."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping

from ftsim.model.describe import describe
from ftsim.model.elements import Element
from ftsim.model.picture import symbols
from ftsim.model.picture.layout import COLUMNS, Layout, Node, is_constraint
from ftsim.model.picture.markup import INK, Part, ems, escaped, moved, svg, text_at
from ftsim.support.tabular import printable

MOST_DIAGRAMS = 250

_COLUMN, _LEVEL, _MARGIN = 96, 104, 18
_BOX_WIDTH, _BOX_HEIGHT = 88, 34
_SYMBOL_TOP = _BOX_HEIGHT + 6
_SYMBOL_BOTTOM = _SYMBOL_TOP + symbols.HEIGHT


class TreePicture:
    """`strips` are rows of diagrams, each an SVG that fits a printed page. `whole` stacks them in one."""

    def __init__(
        self, elements: Mapping[str, Element], sizes: Mapping[str, int], top: str, most: int = MOST_DIAGRAMS
    ) -> None:
        self._layout = layout = Layout(elements, sizes, top, most)
        self._title = f"Fault tree of {top}"
        self._rows = list(
            _rows([self._diagram(root, at) for at, root in enumerate(layout.diagrams, start=1)])
        )
        self.note = "" if layout.is_whole else f"Only the first {most} diagrams are drawn."

    def strips(self) -> list[str]:
        return [svg(row, self._title) for row in self._rows]

    def whole(self) -> str:
        rows = list(self._rows)
        if self.note:
            rows.append(Part(text_at(8, 14, self.note, anchor="start"), 300, 22))
        height, groups = 0.0, []
        for row in rows:
            groups.append(moved(row.markup, 0, height))
            height += row.height
        return svg(Part("\n".join(groups), max(row.width for row in rows), height), self._title)

    def _diagram(self, root: Node, number: int) -> Part:
        nodes = list(root.walk())
        lines = [_lines(node) for node in nodes if node.children]
        shapes = [moved(self._node(node), *_position(node)) for node in nodes]
        x, y = _position(root)
        numbered = len(self._layout.diagrams) > 1
        tag = text_at(x - _BOX_WIDTH / 2 - 4, y + 12, f"{number}", 12, "end") if numbered else ""
        markup = f'<g id="diagram-{number}">' + "\n".join([*lines, *shapes, tag]) + "</g>"
        right, bottom = (max(along) for along in zip(*map(_position, nodes), strict=True))
        return Part(markup, right + _COLUMN / 2 + _MARGIN, bottom + _SYMBOL_BOTTOM + 14 + _MARGIN)

    def _node(self, node: Node) -> str:
        label = f"{node.label}, continued" if node.start and node.children else node.label
        what, edge = describe(node.element), text_at(4, -4, node.edge, 9, "start")
        box = f"<title>{escaped(f'{label}: {what}')}</title>{_box(label)}{edge}"
        if node.children:
            return box + _symbol(symbols.symbol_of(node.element)) + _beside(what)
        if not node.element.inputs:
            return box + _symbol(symbols.symbol_of(node.element)) + text_at(0, _SYMBOL_BOTTOM + 12, what, 9)
        home = self._layout.homes.get(node.key)
        transfer = _symbol(symbols.TRANSFER) + text_at(0, _SYMBOL_BOTTOM - 4, str(home or "\u2026"), 10)
        return box + (f'<a href="#diagram-{home}">{transfer}</a>' if home else transfer)


def _beside(what: str) -> str:
    """In short lines, or it would run into the next symbol."""
    lines = textwrap.wrap(what, 11, break_long_words=False, break_on_hyphens=False)
    top = _SYMBOL_TOP + 25 - 5 * len(lines)
    return "".join(text_at(25, top + 10 * at, line, 9, "start") for at, line in enumerate(lines))


def _position(node: Node) -> tuple[float, float]:
    return _MARGIN + (node.column + 0.5) * _COLUMN, _MARGIN + node.level * _LEVEL


def _lines(gate: Node) -> str:
    x, y = _position(gate)
    bus, ends = y + _SYMBOL_BOTTOM + 12, [_position(child) for child in gate.children]
    drops = "".join(f"M{column:g} {bus:g}V{top:g}" for column, top in ends)
    path = f"M{x:g} {y + _SYMBOL_TOP:g}V{bus:g}M{ends[0][0]:g} {bus:g}H{ends[-1][0]:g}{drops}"
    dashes = ' stroke-dasharray="4 3"' if is_constraint(gate.element) else ""
    return f'<path d="{path}" fill="none" stroke="{INK}"{dashes}/>'


def _symbol(symbol: symbols.Symbol) -> str:
    stem = f'<path d="M0 {_BOX_HEIGHT}V{_SYMBOL_TOP}" stroke="{INK}"/>'
    shape = f'<path d="{symbol.path}" fill="{symbol.fill}" stroke="{INK}" class="{symbol.name.replace(" ", "-")}"/>'
    return stem + moved(shape, 0, _SYMBOL_TOP)


def _box(label: str) -> str:
    """Long names get smaller type and more lines. The longest lose their middle, but not in the tooltip."""
    label = " ".join(printable(label).split()) or " "
    size, letters = (11, 12) if len(label) <= 20 else (8.5, 16)
    if len(label) > 3 * letters:
        label = f"{label[: 2 * letters - 1]}\u2026{label[-letters:]}"
    lines = textwrap.wrap(label, letters)
    if len(lines) > (2 if size == 11 else 3):
        lines = [label[at : at + letters] for at in range(0, len(label), letters)]
    first = _BOX_HEIGHT / 2 + size * 0.36 - (len(lines) - 1) * (size + 1.5) / 2
    texts = (
        text_at(0, first + at * (size + 1.5), line, min(size, (_BOX_WIDTH - 4) / ems(line)))
        for at, line in enumerate(lines)
    )
    frame = f'x="{-_BOX_WIDTH / 2:g}" width="{_BOX_WIDTH}" height="{_BOX_HEIGHT}"'
    return f'<rect {frame} fill="#fff" stroke="{INK}"/>{"".join(texts)}'


def _rows(parts: list[Part]) -> Iterator[Part]:
    """Sets diagrams side by side while they fit."""
    row = parts[0]
    for part in parts[1:]:
        if row.width + part.width > COLUMNS * _COLUMN + 4 * _MARGIN:
            yield row
            row = part
        else:
            markup = f"{row.markup}\n{moved(part.markup, row.width, 0)}"
            row = Part(markup, row.width + part.width, max(row.height, part.height))
    yield row
