"""Cuts a folded tree into diagrams that fit a page, joined by transfer symbols."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ftsim.model.describe import reference_text
from ftsim.model.elements import (
    Element,
    Event,
    Inspection,
    Priority,
    Restrictor,
    Spare,
    Triggered,
    replica_name,
)

COLUMNS = 10
LEVELS = 6


@dataclass
class Node:
    """One appearance of an element. A gate without `children` is a transfer to where it is drawn."""

    element: Element
    label: str
    edge: str = ""  # the text on the line from its parent
    start: int = 0  # the first input to draw, where a wide gate is continued
    children: list[Node] = field(default_factory=list)
    column: float = 0.0
    level: int = 0

    @property
    def key(self) -> tuple[str, int]:
        return self.element.name, self.start

    def walk(self) -> Iterator[Node]:
        yield self
        for child in self.children:
            yield from child.walk()


class Layout:
    """`diagrams` are the roots, the top event first. `homes` gives the number of each gate's diagram."""

    def __init__(
        self, elements: Mapping[str, Element], sizes: Mapping[str, int], top: str, most: int
    ) -> None:
        self._elements, self._sizes = elements, sizes
        self.diagrams: list[Node] = []
        self.homes: dict[tuple[str, int], int] = {}
        used = {name for element in elements.values() for name in element.inputs}
        others = sorted((e for e in elements.values() if e.inputs), key=lambda e: e.name in used)
        waiting = deque(self._node(element) for element in (elements[top], *others))
        while waiting and len(self.diagrams) < most:
            root = waiting.popleft()
            if root.key not in self.homes:
                self.diagrams.append(root)
                waiting.extendleft(reversed(self._grow(root)))
                _place(root, 0)
        self.is_whole = all(node.key in self.homes for node in waiting)

    def _node(self, element: Element, start: int = 0) -> Node:
        return Node(element, replica_name(element.name, element.indices), start=start)

    def _grow(self, root: Node) -> list[Node]:
        """Opens gates level by level while there is room, and returns the roots of those that stay shut."""
        width, shut, queue = 1, [], deque([root])
        while queue:
            node = queue.popleft()
            if node.key in self.homes or (node is not root and not node.element.inputs):
                continue
            more = min(len(node.element.inputs) - node.start, COLUMNS) - 1
            if node is not root and (node.start or width + more > COLUMNS or node.level + 1 >= LEVELS):
                shut.append(self._node(node.element, node.start))
                continue
            self.homes[node.key] = len(self.diagrams)
            node.children, width = self._inputs(node), width + more
            for child in node.children:
                child.level = node.level + 1
            queue += node.children
        return shut

    def _inputs(self, node: Node) -> list[Node]:
        gate = node.element
        references = gate.references()
        end = len(references) if len(references) - node.start <= COLUMNS else node.start + COLUMNS - 1
        children = []
        for position in range(node.start, end):
            name, arguments = references[position]
            edge = f"{_role(gate, position)} {reference_text(gate, arguments, self._sizes)}".strip()
            children.append(Node(self._elements[name], replica_name(name, arguments), edge))
        if end < len(references):
            children.append(Node(gate, f"{len(references) - end:,} more inputs", start=end))
        return children


def _role(gate: Element, position: int) -> str:
    if isinstance(gate, Triggered):
        return "" if position else "trigger"
    if isinstance(gate, Inspection):
        return "reveals" if gate.is_revealed and position == len(gate.inputs) - 1 else ""
    if isinstance(gate, Spare):
        return "spare" if position else "primary"
    return f"{position + 1}." if isinstance(gate, Priority | Restrictor) else ""


def is_constraint(element: Element) -> bool:
    """It acts on events, but is never down itself."""
    return not isinstance(element, Event)


def _place(node: Node, free: int) -> int:
    """Gives each leaf a column from `free` on, centres each gate, and returns the next free column."""
    if not node.children:
        node.column = free
        return free + 1
    for child in node.children:
        free = _place(child, free)
    node.column = (node.children[0].column + node.children[-1].column) / 2
    return free
