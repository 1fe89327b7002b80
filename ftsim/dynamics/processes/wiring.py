"""Who is affected when an element goes down or comes up. It lets an event cost only what it changes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import TypeVar

from ftsim.model.elements import (
    BasicEvent,
    Dependency,
    Event,
    Inspection,
    Negation,
    RateDependency,
    RepairBox,
    Spare,
    Stock,
    Triggered,
    Vote,
)
from ftsim.model.tree import Tree

T = TypeVar("T")


class Wiring:
    """Each table is by an element's name."""

    def __init__(self, tree: Tree) -> None:
        self.names = list(tree.elements)
        self.position = {name: at for at, name in enumerate(self.names)}
        self.readers = _grouped((name, gate.name) for gate in tree.all(Event) for name in gate.inputs)
        self.triggers = _grouped((own.trigger, own.name) for own in tree.all(Dependency))
        self.dependencies = _grouped((name, own) for own in tree.all(Dependency) for name in own.targets)
        self.stresses = _grouped((name, own) for own in tree.all(RateDependency) for name in own.targets)
        self.boxes = _grouped((name, box.name) for box in tree.all(RepairBox) for name in box.inputs)
        self.spare_gates = _grouped((name, gate.name) for gate in tree.all(Spare) for name in gate.inputs)
        self.module = _grouped((root, name) for name, root in tree.standby.module.items())
        acting: list[Triggered] = [*tree.all(Dependency), *tree.all(RateDependency)]
        self.targets = _grouped((own.trigger, name) for own in acting for name in own.targets)
        self.ranks = {box.name: _ranks(box) for box in tree.all(RepairBox)}
        self.covers = _grouped((name, box.name) for box in tree.all(RepairBox) for name in box.targets)
        self.repairable = tree.covered | {event.name for event in tree.all(BasicEvent) if event.repair}
        self.inspections = _grouped((name, own) for own in tree.all(Inspection) for name in own.targets)
        self.parts = _grouped(
            (name, (own.name, count)) for own in tree.all(Stock) for name, count in own.parts.items()
        )
        self.reveals = _grouped((own.revealer, own) for own in tree.all(Inspection) if own.revealer)
        self.sensitive = _sensitive(tree)

    def in_order(self, names: Iterable[str]) -> list[str]:
        """So that one seed gives one run, whatever the hashes of the names."""
        return sorted(names, key=self.position.__getitem__)


@lru_cache(maxsize=4)
def wiring_of(tree: Tree) -> Wiring:
    return Wiring(tree)


def _grouped(pairs: Iterable[tuple[str, T]]) -> defaultdict[str, list[T]]:
    groups: defaultdict[str, list[T]] = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return groups


def _sensitive(tree: Tree) -> set[str]:
    """The elements whose place in the order of an instant may matter, since more than voting gates see them."""
    if tree.all(Negation):
        return set(tree.elements)
    return tree.below(
        *(name for name, own in tree.elements.items() if not isinstance(own, BasicEvent | Vote))
    )


def _ranks(box: RepairBox) -> dict[str, int]:
    return dict(reversed(box.ranked_inputs()[1:]))
