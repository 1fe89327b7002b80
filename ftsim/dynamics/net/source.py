"""The elements that a net is built from: folded if colours can express them, and otherwise unfolded."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ftsim.dynamics.net.obstacles import obstacle
from ftsim.model.elements import (
    Arguments,
    CommonCause,
    Element,
    Maintenance,
    RepairBox,
    Spare,
    Stock,
)
from ftsim.model.model import Model
from ftsim.model.tree import Tree
from ftsim.support.errors import Problem, UnsupportedError
from ftsim.support.graphs import postorder


class Standing(NamedTuple):
    """What other elements make of this one. In a coloured net it is the same for all its replicas."""

    root: str | None  # of its module, if it can be dormant
    dormancy: float
    is_primary: bool
    is_covered: bool  # by a repair box, so that it does not repair itself
    is_hidden: bool  # it fails unseen
    pays: bool  # its cost= counts


@dataclass(frozen=True)
class Source:
    elements: Mapping[str, Element]  # each after its inputs
    sizes: Mapping[str, int]
    standing: Mapping[str, Standing]
    model: Model

    def locate(self, event: str) -> tuple[str, Arguments]:
        return (event, ()) if event in self.elements else self.model.folded(event)


def make_source(model: Model, events: list[str], folded: bool = True, payers: Sequence[str] = ()) -> Source:
    """For all that can influence these events, and the events and visits whose costs count."""
    events, paying = [*events, *payers], frozenset(payers)
    has_groups = any(isinstance(element, CommonCause) for element in model.elements.values())
    source = _folded(model, events, paying) if folded and model.indices and not has_groups else None
    if source is None:
        tree = model.tree
        names = {name for event in events for name in tree.relevant(event).elements}
        elements = {name: _within(element, names) for name, element in tree.elements.items() if name in names}
        source = Source(elements, {}, {name: _standing(tree, name, paying) for name in elements}, model)
    if problem := obstacle(source.elements.values()):
        raise UnsupportedError([problem])
    return source


def net_obstacle(model: Model, *events: str) -> Problem | None:
    """Why these events have no net."""
    if model.is_markovian:
        return None
    return obstacle(own for event in events for own in model.tree.relevant(event).elements.values())


def _within(element: Element, names: Container[str]) -> Element:
    """A visit may list events that have no bearing here."""
    if not isinstance(element, Maintenance):
        return element
    kept = [(name, arguments) for name, arguments in element.references() if name in names]
    inputs, arguments = tuple(name for name, _ in kept), tuple(own for _, own in kept)
    return replace(element, inputs=inputs, arguments=arguments if element.arguments else (), ranks=())


def _standing(tree: Tree, name: str, payers: Container[str]) -> Standing:
    standby = tree.standby
    return Standing(
        None if standby.starts_active(name) else standby.module[name],
        standby.dormancy(name),
        standby.is_primary(name),
        name in tree.covered,
        name in tree.hidden,
        name in payers,
    )


def _folded(model: Model, events: list[str], payers: Container[str]) -> Source | None:
    """Judges by a tree with few replicas, so that the cost does not grow with their number."""
    small = model.miniature(events)
    names = {name for event in events for name in small.relevant(event).elements}
    standing: dict[str, Standing] = {}
    for name in names:
        base, numbers = model.folded(name)
        own = _standing(small, name, payers)
        colours = dict(zip(model.elements[base].indices, numbers, strict=True))
        if own.root is not None:
            root, root_numbers = model.folded(own.root)
            if tuple(colours.get(index) for index in model.elements[root].indices) != root_numbers:
                return None
            own = own._replace(root=root)
        if standing.setdefault(base, own) != own:
            return None
    replicas = sum(model.folded(name)[0] in standing for name in small.elements)
    parts = {name: _within(model.elements[name], standing) for name in sorted(standing)}
    elements = {name: parts[name] for name in postorder(parts, lambda name: parts[name].inputs)}
    if replicas > len(names) or not all(model.indices.values()) or not _colours_suffice(model, elements):
        return None
    used = {index for element in elements.values() for index in element.indices}
    return Source(
        elements, {index: size for index, size in model.indices.items() if index in used}, standing, model
    )


def _colours_suffice(model: Model, elements: Mapping[str, Element]) -> bool:
    """The rules know an element by its folded name, so they cannot tell apart two uses of its replicas."""
    primaries = [element.inputs[0] for element in elements.values() if isinstance(element, Spare)]
    boxes = [element for element in elements.values() if isinstance(element, RepairBox) and element.arguments]
    if any(_has_repeats(names) for names in (primaries, *(box.inputs[1:] for box in boxes))):
        return False
    return all(_reads_by_colour(model, element) for element in elements.values())


def _has_repeats(names: Sequence[str]) -> bool:
    return len(set(names)) < len(names)


def _reads_by_colour(model: Model, element: Element) -> bool:
    keyword = getattr(element, "keyword", "")
    for position, (name, arguments) in enumerate(element.references()):
        free, indices = element.free_indices(arguments), model.elements[name].indices
        if any(
            isinstance(given, str) and given != own for given, own in zip(arguments, indices, strict=True)
        ):
            return False  # through an index of another colour class
        if isinstance(element, Stock) and (arguments != indices or not set(element.indices) <= set(indices)):
            return False  # each replica of an event must draw on one replica of the stock
        if keyword in ("pand", "por", "seq") and len(free) > 1:
            return False  # in an order over several classes
        if free and position == 0 and (isinstance(element, Spare) or keyword == "por"):
            return False  # the first replica plays another part than the rest
    return True
