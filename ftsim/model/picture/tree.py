"""The folded tree as SVG. It needs no other program."""

from __future__ import annotations

from collections.abc import Mapping

from ftsim.model.describe import describe
from ftsim.model.elements import Element, Event, Vote
from ftsim.model.picture import symbols
from ftsim.model.picture.captions import wrapped
from ftsim.model.picture.layout import COLUMN, Diagram, Layout
from ftsim.model.picture.markup import GREY, INK, LINK, Part, ems, escaped, moved, svg, text_at
from ftsim.model.picture.nodes import BOX_WIDTH, DROP, STACKED_WIDTH, STEM, Node

MOST_DIAGRAMS = 100

_MARGIN, _HEADING = 8, 24
_TRUNK = -BOX_WIDTH / 2 - 2  # the line from which a stack hangs, from the middle of its column
_SMALL_SYMBOL = 0.55
_BESIDE = 24  # from the middle of a symbol to its texts

Values = Mapping[str, str]  # texts, by the exact names of gates


class TreePicture:
    """`diagrams` gives an SVG for each printed page, and `whole` all of them in one."""

    def __init__(
        self, elements: Mapping[str, Element], sizes: Mapping[str, int], top: str, most: int = MOST_DIAGRAMS
    ) -> None:
        self.layout = Layout(elements, sizes, top, most)
        self._title = f"Fault tree of {top}"
        self._nodes = [node for diagram in self.layout.diagrams for node in diagram.nodes()]
        opened = [node.key for node in self._nodes if node.children]
        self._anchors = {key: f"gate-{number}" for number, key in enumerate(opened, start=1)}
        self.note = "" if self.layout.is_whole else f"Only the first {most} diagrams are drawn."

    @property
    def gates(self) -> list[str]:
        """The exact names of those that can show a value. Replicas show that of the first."""
        return list(dict.fromkeys(node.replica for node in self._nodes if _has_value(node)))

    def diagrams(self, values: Values | None = None) -> list[str]:
        return [svg(part, self._title) for part in self._parts(values or {})]

    def whole(self, values: Values | None = None) -> str:
        parts = self._parts(values or {})
        if self.note:
            parts.append(Part(text_at(8, 14, self.note, anchor="start"), 300, 22))
        height, groups = 0.0, []
        for part in parts:
            groups.append(moved(part.markup, 0, height))
            height += part.height
        return svg(Part("\n".join(groups), max(part.width for part in parts), height), self._title)

    def _parts(self, values: Values) -> list[Part]:
        return [
            self._diagram(own, number, values) for number, own in enumerate(self.layout.diagrams, start=1)
        ]

    def _diagram(self, diagram: Diagram, number: int, values: Values) -> Part:
        nodes, heading = diagram.nodes(), f"Diagram {number}" if len(self.layout.diagrams) > 1 else ""
        lines = [_lines(node) for node in nodes if node.children]
        shapes = [moved(self._node(node, values), node.x, node.y) for node in nodes]
        top = _MARGIN + (_HEADING if heading else 0)
        bottom = max(node.y + (node.caption.height if node.is_stacked else node.head) for node in nodes)
        markup = f'<g font-weight="bold">{text_at(_MARGIN, 18, heading, 12, "start")}</g>'
        markup += moved("\n".join([*lines, *shapes]), _MARGIN, top)
        return Part(markup, diagram.columns * COLUMN + 2 * _MARGIN, top + bottom + 2 * _MARGIN)

    def _node(self, node: Node, values: Values) -> str:
        element, value = node.element, values.get(node.replica, "") if _has_value(node) else ""
        words = filter(None, [f"{node.name}: {describe(element)}", element.label, element.note])
        markup = f"<title>{escaped('. '.join(words))}</title>"
        home = self.layout.homes.get(node.key)
        target = (f"diagram {home}" if home else "omitted") if node.is_transfer else ""
        markup += _stacked(node, value, target) if node.is_stacked else _standing(node, value, target)
        if node.children:
            return f'<g id="{self._anchors[node.key]}">{markup}</g>'
        return f'<a href="#{self._anchors[node.key]}">{markup}</a>' if home else markup


def _has_value(node: Node) -> bool:
    return isinstance(node.element, Event) and bool(node.element.inputs) and not node.start


def _kind(element: Element) -> str:
    if isinstance(element, Vote) and element.keyword == "vot":
        return f"at least {element.threshold}"
    return describe(element)


def _standing(node: Node, value: str, target: str) -> str:
    """The box, with the symbol below it."""
    bottom = node.caption.height
    middle = bottom + STEM + symbols.HEIGHT / 2 + 4
    kind = wrapped(target or _kind(node.element), 5.8, 3) if node.element.inputs else []
    texts = (
        text_at(-_BESIDE, middle + 10 * (at - (len(kind) - 1) / 2), line, 9.5, "end")
        for at, line in enumerate(kind)
    )
    return (
        f'{_box(node)}{text_at(4, -3, node.edge, 9.5, "start")}<path d="M0 {bottom:g}v{STEM}" stroke="{INK}"/>'
        f'{moved(_symbol(node), 0, bottom + STEM)}<g fill="{LINK if target else GREY}">{"".join(texts)}</g>'
        f"{_value(value, _BESIDE - 1, middle)}"
    )


def _stacked(node: Node, value: str, target: str) -> str:
    """The box, with a small symbol on its left."""
    middle, left = node.caption.height / 2, BOX_WIDTH / 2 + 2 - STACKED_WIDTH
    symbol = f'<g transform="scale({_SMALL_SYMBOL})">{_symbol(node)}</g>'
    box = _box(node)
    if target:
        y, edge = node.caption.baselines()[-1], STACKED_WIDTH / 2 - 4
        has_room = 9.5 * ems(f"{value}  {target}") < 2 * edge
        box += (
            f'<g fill="{LINK}">{text_at(edge, y, target if has_room else target.split()[-1], 9.5, "end")}</g>'
        )
        box += f'<g font-weight="bold">{text_at(-edge, y, value, 9.5, "start")}</g>'
    return (
        f'<path d="M{_TRUNK:g} {middle:g}H{left:g}" stroke="{INK}"/>'
        + moved(symbol, (_TRUNK + left) / 2 + 1, middle - _SMALL_SYMBOL * symbols.HEIGHT / 2)
        + moved(box, left + STACKED_WIDTH / 2, 0)
    )


def _value(value: str, x: float, middle: float) -> str:
    """A range takes two lines."""
    lines = wrapped(value, 5.8, 2)
    top = middle - 5.5 * (len(lines) - 1)
    texts = "".join(text_at(x, top + 11 * at, line, 10.5, "start") for at, line in enumerate(lines))
    return f'<g font-weight="bold">{texts}</g>' if texts else ""


def _symbol(node: Node) -> str:
    symbol = symbols.TRANSFER if node.is_transfer else symbols.symbol_of(node.element)
    return f'<path d="{symbol.path}" fill="{symbol.fill}" stroke="{INK}" class="{symbol.name.replace(" ", "-")}"/>'


def _box(node: Node) -> str:
    caption = node.caption
    frame = f'x="{-caption.width / 2:g}" width="{caption.width:g}" height="{caption.height:g}"'
    texts = {False: "", True: ""}
    for line, y in zip(caption.lines, caption.baselines(), strict=True):
        texts[line.is_faint] += text_at(0, y, line.text, line.size)
    stroke = LINK if node.is_transfer else INK
    return f'<rect {frame} fill="#fff" stroke="{stroke}"/>{texts[False]}<g fill="{GREY}">{texts[True]}</g>'


def _lines(gate: Node) -> str:
    """The first stack's line goes on down to the branches."""
    x, upper, lower = gate.x, gate.y + gate.head + DROP, gate.y + gate.trunk
    path = f"M{x:g} {gate.y + gate.head - DROP:g}V{upper:g}"
    if gate.stacks:
        trunks = [stack[0].x + _TRUNK for stack in gate.stacks]
        ends = [stack[-1].y + stack[-1].caption.height / 2 for stack in gate.stacks]
        ends[0] = lower if gate.branches else ends[0]
        path += _bus(x, upper, trunks, ends)
        x = trunks[0]
    if branches := gate.branches:
        path += _bus(x, lower, [own.x for own in branches], [own.y for own in branches])
    dashes = "" if isinstance(gate.element, Event) else ' stroke-dasharray="4 3"'
    return f'<path d="{path}" fill="none" stroke="{INK}"{dashes}/>'


def _bus(start: float, y: float, columns: list[float], ends: list[float]) -> str:
    drops = "".join(f"M{x:g} {y:g}V{end:g}" for x, end in zip(columns, ends, strict=True))
    return f"M{min(start, columns[0]):g} {y:g}H{max(start, columns[-1]):g}{drops}"
