"""Cuts a folded tree into diagrams that fit a page, joined by transfer symbols, and places every box.

A gate's inputs that are opened stand side by side below it. To save width, the others hang in stacks above those.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

from ftsim.model.describe import reference_text
from ftsim.model.elements import (
    Element,
    Inspection,
    Priority,
    Restrictor,
    Spare,
    Triggered,
)
from ftsim.model.picture.nodes import DROP, GAP, Key, Node

COLUMNS, COLUMN = 6, 164  # of a diagram, and the width of each

_TALLEST = 1250  # of a diagram
_STACK = 9  # boxes
_INPUTS = COLUMNS * _STACK  # after which a gate is continued


@dataclass(eq=False)
class Diagram:
    """Some gates side by side, each with what is opened below it."""

    roots: list[Node] = field(default_factory=list)
    columns: int = 0

    def nodes(self) -> list[Node]:
        return [node for root in self.roots for node in root.walk()]


class Layout:
    """The first of the `diagrams` has the top event. `homes` gives the number of each gate's diagram."""

    def __init__(
        self, elements: Mapping[str, Element], sizes: Mapping[str, int], top: str, most: int
    ) -> None:
        self._elements, self._sizes = elements, sizes
        self._opened: set[Key] = set()
        self._extents: dict[Node, tuple[int, float]] = {}  # columns and height
        self._parts: dict[Node, Node] = {}  # by transfer, the root that was cut off there
        self.diagrams: list[Diagram] = []
        self.homes: dict[Key, int] = {}
        self.is_whole = True
        used = {name for element in elements.values() for name in element.inputs}
        others = sorted((e for e in elements.values() if e.inputs), key=lambda e: e.name in used)
        for element in (elements[top], *others):
            if self.is_whole and (element.name, 0) not in self._opened:
                self._spread(self._cut(self._grown(element)), most)

    def _grown(self, element: Element) -> list[Node]:
        """The gates from this one down, level by level. One that is shared is opened where it is first met."""
        gates, queue = list[Node](), deque([Node(element, element.indices)])
        while queue:
            node = queue.popleft()
            if node.key not in self._opened and (node.element.inputs or not gates):
                self._opened.add(node.key)
                node.children = self._inputs(node)
                gates.append(node)
                queue += node.children
        return gates

    def _inputs(self, node: Node) -> list[Node]:
        gate, count = node.element, len(node.element.inputs)
        end = count if count - node.start <= _INPUTS else node.start + _INPUTS - 1
        children = []
        for position in range(node.start, end):
            arguments = gate.arguments[position] if gate.arguments else ()
            replicas = reference_text(gate, arguments, self._sizes) if gate.free_indices(arguments) else ""
            edge = f"{_role(gate, position)} {replicas}".strip()
            children.append(Node(self._elements[gate.inputs[position]], arguments, edge))
        return children + [Node(gate, gate.indices, start=end)] * (end < count)

    def _cut(self, gates: list[Node]) -> Node:
        """From the leaves up, a gate gives up its largest branches until it fits. That makes few parts."""
        for gate in reversed(gates):
            for child in gate.children:
                if child.children and (child.start or child.arguments != child.element.indices):
                    self._cut_off(child)  # its inputs are written for its own indices
            while True:
                columns, height = self._arrange(gate)
                if not gate.branches or (columns <= COLUMNS and height <= _TALLEST):
                    break
                side = 0 if columns > COLUMNS else 1
                self._cut_off(max(reversed(gate.branches), key=lambda own: self._extents[own][side]))
        return gates[0]

    def _cut_off(self, node: Node) -> None:
        root = Node(node.element, node.element.indices, "", node.start, node.children, node.stacks)
        self._parts[node], self._extents[root] = root, self._extents[node]
        node.children, node.stacks = [], []

    def _arrange(self, gate: Node) -> tuple[int, float]:
        leaves = [child for child in gate.children if not child.children]
        for leaf in leaves:
            leaf.is_stacked = True
        each = math.ceil(len(leaves) / math.ceil(len(leaves) / _STACK)) if leaves else 1
        gate.stacks = [leaves[at : at + each] for at in range(0, len(leaves), each)]
        below = [self._extents[branch] for branch in gate.branches]
        columns = max(len(gate.stacks), sum(columns for columns, _ in below), 1)
        self._extents[gate] = columns, gate.trunk + max((DROP + height for _, height in below), default=0)
        return self._extents[gate]

    def _spread(self, top: Node, most: int) -> None:
        """Puts each part into the first diagram that has room, the upper levels first."""
        waiting = deque([top])
        while waiting:
            root = waiting.popleft()
            nodes = root.walk()
            waiting += (self._parts[node] for node in nodes if node in self._parts)
            if not self.diagrams and sum(not node.children for node in nodes) <= COLUMNS:
                self._unstack(nodes)
            columns = self._extents[root][0]
            free = (at for at, own in enumerate(self.diagrams) if own.columns + columns <= COLUMNS)
            at = next(free, len(self.diagrams))
            if at == most:
                self.is_whole = False
                return
            if at == len(self.diagrams):
                self.diagrams.append(Diagram())
            diagram = self.diagrams[at]
            self._place(nodes, diagram.columns)
            diagram.roots.append(root)
            diagram.columns += columns
            self.homes |= {node.key: at + 1 for node in nodes if node.children}

    def _unstack(self, nodes: list[Node]) -> None:
        """A small tree is drawn as in a textbook."""
        for node in reversed(nodes):
            node.stacks, node.is_stacked = [], False
            self._extents[node] = sum(self._extents[child][0] for child in node.children) or 1, 0

    def _place(self, nodes: list[Node], first_column: int) -> None:
        nodes[0].x = (first_column + self._extents[nodes[0]][0] / 2) * COLUMN
        for node in nodes:
            for at, stack in enumerate(node.stacks):
                x, y = node.x + (at - (len(node.stacks) - 1) / 2) * COLUMN, node.y + node.head + 1.5 * DROP
                for leaf in stack:
                    leaf.x, leaf.y = x, y
                    y += leaf.caption.height + GAP
            widths = {branch: self._extents[branch][0] * COLUMN for branch in node.branches}
            left = node.x - sum(widths.values()) / 2
            for branch, width in widths.items():
                branch.x, branch.y = left + width / 2, node.y + node.trunk + DROP
                left += width


def _role(gate: Element, position: int) -> str:
    if isinstance(gate, Triggered):
        return "" if position else "trigger"
    if isinstance(gate, Inspection):
        return "reveals" if gate.is_revealed and position == len(gate.inputs) - 1 else ""
    if isinstance(gate, Spare):
        return "primary" if not position else "spare" if len(gate.inputs) == 2 else f"spare {position}"
    return f"no. {position + 1}" if isinstance(gate, Priority | Restrictor) else ""
