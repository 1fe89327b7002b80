"""The edits that the page can ask for. Elements go by their names in the model, and inputs by their positions."""

from __future__ import annotations

from typing import Literal

from msgspec import Struct, field


class _Edit(Struct, frozen=True, tag_field="do", tag=str.lower, forbid_unknown_fields=True):
    pass


class Add(_Edit, frozen=True):
    """A new element. Under a `parent` it is the last input, or takes the place of that at `position`.

    It has a replica for each of its parent's, unless it is `shared`.
    """

    name: str
    kind: str
    attributes: dict[str, str] = field(default_factory=dict)
    inputs: tuple[str, ...] = ()
    parent: str | None = None
    position: int | None = None
    shared: bool = False


class Connect(_Edit, frozen=True):
    parent: str
    child: str


class Disconnect(_Edit, frozen=True):
    parent: str
    position: int


class Reorder(_Edit, frozen=True):
    parent: str
    position: int
    to: int


class Rename(_Edit, frozen=True):
    name: str
    to: str


class Delete(_Edit, frozen=True):
    """With `below`, also all that nothing else reads."""

    name: str
    below: bool = False


class Set(_Edit, frozen=True):
    """An attribute, the label or the note. An empty value removes it."""

    name: str
    attribute: str
    value: str


class Retype(_Edit, frozen=True):
    name: str
    kind: str


class Replicate(_Edit, frozen=True):
    """The `count` is for an index that is yet to be declared."""

    name: str
    index: str
    count: str = ""


class Top(_Edit, frozen=True):
    name: str


class Declare(_Edit, frozen=True):
    """Adds a declaration, or changes its value. An empty value removes it."""

    kind: Literal["param", "index", "resource"]
    name: str
    value: str


Edit = Add | Connect | Disconnect | Reorder | Rename | Delete | Set | Retype | Replicate | Top | Declare
