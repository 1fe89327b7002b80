"""The elements that a net is built from: folded if colours can express them, and otherwise unfolded."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ftsim.errors import UnsupportedError
from ftsim.graphs import postorder
from ftsim.model.elements import (
    Arguments,
    BasicEvent,
    CommonCause,
    Element,
    Priority,
    RepairBox,
    Restrictor,
    Spare,
)
from ftsim.model.laws import is_markovian
from ftsim.model.model import Model
from ftsim.model.tree import Tree


class Standing(NamedTuple):
    """An element's part in the spare modules, the same for all its replicas."""

    root: str | None  # of its module, if it can be dormant
    dormancy: float
    is_primary: bool


@dataclass(frozen=True)
class Source:
    elements: Mapping[str, Element]  # each after its inputs
    sizes: Mapping[str, int]
    standing: Mapping[str, Standing]
    model: Model

    def locate(self, event: str) -> tuple[str, Arguments]:
        return (event, ()) if event in self.elements else self.model.folded(event)


def make_source(model: Model, events: list[str], folded: bool = True) -> Source:
    """For all that can influence these events."""
    has_groups = any(isinstance(element, CommonCause) for element in model.elements.values())
    source = _folded(model, events) if folded and model.indices and not has_groups else None
    if source is None:
        tree = model.tree
        names = {name for event in events for name in tree.relevant(event).elements}
        elements = {name: element for name, element in tree.elements.items() if name in names}
        source = Source(elements, {}, {name: _standing(tree, name) for name in elements}, model)
    for element in source.elements.values():
        laws = (
            (element.lifetime, element.repair)
            if isinstance(element, BasicEvent)
            else (getattr(element, "delay", None),)
        )
        if not all(map(is_markovian, laws)):
            cause = f"'{element.name}' has a time that is not exponential, which a Markov model cannot hold"
            raise UnsupportedError(cause, element.place, "Use `ftsim analyze` or `ftsim simulate`.")
    return source


def _standing(tree: Tree, name: str) -> Standing:
    standby = tree.standby
    return Standing(
        None if standby.starts_active(name) else standby.module[name],
        standby.dormancy(name),
        standby.is_primary(name),
    )


def _folded(model: Model, events: list[str]) -> Source | None:
    """Judges by a tree with few replicas, so that the cost does not grow with their number."""
    small = model.miniature(events)
    names = {name for event in events for name in small.relevant(event).elements}
    standing: dict[str, Standing] = {}
    for name in names:
        base, numbers = model.folded(name)
        own, colours = _standing(small, name), dict(zip(model.elements[base].indices, numbers, strict=True))
        if own.root is not None:
            root, root_numbers = model.folded(own.root)
            if tuple(colours.get(index) for index in model.elements[root].indices) != root_numbers:
                return None
            own = own._replace(root=root)
        if standing.setdefault(base, own) != own:
            return None
    replicas = sum(model.folded(name)[0] in standing for name in small.elements)
    elements = {
        name: model.elements[name] for name in postorder(sorted(standing), lambda n: model.elements[n].inputs)
    }
    if replicas > len(names) or not all(model.indices.values()) or any(_obstacles(model, elements)):
        return None
    used = {index for element in elements.values() for index in element.indices}
    return Source(
        elements, {index: size for index, size in model.indices.items() if index in used}, standing, model
    )


def _obstacles(model: Model, elements: Mapping[str, Element]) -> Iterator[bool]:
    for element in elements.values():
        ordered = isinstance(element, Priority) or (
            isinstance(element, Restrictor) and element.keyword == "seq"
        )
        for position, (name, arguments) in enumerate(element.references()):
            free = element.free_indices(arguments)
            yield any(
                isinstance(a, str) and a != own
                for a, own in zip(arguments, model.elements[name].indices, strict=True)
            )
            yield ordered and len(free) > 1
            first_stands_alone = isinstance(element, Spare) or getattr(element, "keyword", "") == "por"
            yield first_stands_alone and position == 0 and bool(free)
        yield (
            isinstance(element, RepairBox)
            and len(set(element.inputs[1:])) < len(element.inputs) - 1
            and bool(element.arguments)
        )
