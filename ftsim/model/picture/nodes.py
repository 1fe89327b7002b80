"""The boxes of a picture of a tree, with their sizes."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from ftsim.model.describe import describe
from ftsim.model.elements import Arguments, Element, replica_name
from ftsim.model.picture import symbols
from ftsim.model.picture.captions import Caption, caption
from ftsim.support.graphs import postorder

STEM, DROP, GAP = 6, 14, 5  # from a box to its symbol, from a bus to a box, and between stacked boxes
BOX_WIDTH, STACKED_WIDTH = 150, 124

Key = tuple[str, int]  # an element, and the first of its inputs that is drawn


@dataclass(eq=False)
class Node:
    """One appearance of an element. A gate without `children` is a transfer to where it is drawn."""

    element: Element
    arguments: Arguments
    edge: str = ""  # what it is to its parent, such as a spare
    start: int = 0  # the first input to draw, where a wide gate is continued
    children: list[Node] = field(default_factory=list)
    stacks: list[list[Node]] = field(default_factory=list)  # of some of the children
    is_stacked: bool = False
    x: float = 0.0  # the middle of its column
    y: float = 0.0  # the top of its box

    @property
    def key(self) -> Key:
        return self.element.name, self.start

    @property
    def name(self) -> str:
        return replica_name(self.element.name, self.arguments)

    @property
    def replica(self) -> str:
        """The exact name of the first replica that it stands for."""
        return replica_name(self.element.name, tuple(1 if isinstance(a, str) else a for a in self.arguments))

    @property
    def is_transfer(self) -> bool:
        return bool(self.element.inputs) and not self.children

    @property
    def branches(self) -> list[Node]:
        return [child for child in self.children if not child.is_stacked]

    @property
    def caption(self) -> Caption:
        return self._stacked_caption if self.is_stacked else self._caption

    @cached_property
    def _caption(self) -> Caption:
        return caption(self._title, self.element.label, self._law, BOX_WIDTH)

    @cached_property
    def _stacked_caption(self) -> Caption:
        """A transfer keeps a line for its value."""
        detail = ", ".join(filter(None, [self.edge, self._law]))
        found = caption(self._title, self.element.label, detail, STACKED_WIDTH)
        return found.with_a_free_line() if self.element.inputs else found

    @property
    def _title(self) -> str:
        return f"{self.name}, from input {self.start + 1:,}" if self.start else self.name

    @property
    def _law(self) -> str:
        return "" if self.element.inputs else describe(self.element)

    @property
    def head(self) -> float:
        """The height of its box and symbol."""
        return self.caption.height + STEM + symbols.HEIGHT

    @property
    def trunk(self) -> float:
        """From the top of its box to the bus of its branches."""
        heights = [sum(leaf.caption.height + GAP for leaf in stack) for stack in self.stacks]
        return self.head + DROP + (max(heights) + DROP if heights else 0)

    def walk(self) -> list[Node]:
        """Each before its children."""
        return postorder([self], lambda node: node.children[::-1])[::-1]
