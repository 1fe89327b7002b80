"""The unfolded model, which is what most engines read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, TypeVar

from ftsim.model.elements import (
    BasicEvent,
    Element,
    Inspection,
    Maintenance,
    Option,
    Penalty,
    RepairBox,
    Replacement,
    Restrictor,
    Stock,
    Triggered,
    Vote,
)
from ftsim.model.laws import Duration
from ftsim.model.standby import Standby
from ftsim.support.graphs import postorder, reachable

E = TypeVar("E", bound=Element)


class Tree:
    """One element for each replica, each after its inputs."""

    def __init__(self, elements: Mapping[str, Element], top: str, standby: Standby | None = None) -> None:
        self.elements = MappingProxyType(elements)
        self.top = top
        self._by_kind: dict[type, list[Any]] = {}
        self.standby = standby or standby_under(elements, top)

    def all(self, kind: type[E]) -> list[E]:
        if kind not in self._by_kind:
            self._by_kind[kind] = [element for element in self.elements.values() if isinstance(element, kind)]
        return self._by_kind[kind]

    def below(self, *names: str) -> set[str]:
        """These elements, their inputs, and so on down."""
        return reachable(names, lambda name: self.elements[name].inputs)

    def part(self, top: str, elements: Iterable[Element]) -> Tree:
        """These elements and their inputs as a tree of their own, in which `top` is never dormant."""
        own = [element.name for element in elements]
        names = postorder(own, lambda name: self.elements[name].inputs)
        # The others are further targets of a dependency, whose spare gates may lie outside.
        return Tree({name: self.elements[name] for name in names}, top, self.standby.within(own, top))

    def relevant(self, event: str, *others: str) -> Tree:
        """The part of the tree that can influence an event, which becomes its top, or any of the others."""
        standby = self.standby
        acting_on: dict[str, list[str]] = {}
        for element in self.elements.values():
            for name in self._affected(element):
                acting_on.setdefault(name, []).append(element.name)

        def influences(name: str) -> list[str]:
            users = standby.users.get(standby.module.get(name, name), ())
            return [*_heeded(self.elements[name]), *acting_on.get(name, ()), *(gate.name for gate in users)]

        names = reachable([event, *others], influences)
        kept = {name: _within(element, names) for name, element in self.elements.items() if name in names}
        return Tree(kept, event, standby.within(names, ""))

    def _affected(self, element: Element) -> Iterable[str]:
        if isinstance(element, Maintenance):
            return self.renewed_by(element)
        if isinstance(element, Restrictor):
            return self.below(*element.inputs)
        if isinstance(element, Stock):
            return element.inputs
        return element.targets if isinstance(element, Triggered) else ()

    def renewed_by(self, visit: Maintenance) -> list[str]:
        return [name for name in visit.targets if isinstance(self.elements[name], BasicEvent)]

    @cached_property
    def hidden(self) -> frozenset[str]:
        """The events that fail unseen."""
        return frozenset(name for visit in self.all(Inspection) for name in self.renewed_by(visit))

    @cached_property
    def stocked(self) -> frozenset[str]:
        """The events whose repairs take spare parts."""
        return frozenset(name for stock in self.all(Stock) for name in stock.inputs)

    @cached_property
    def age_limits(self) -> dict[str, Replacement]:
        """By event, the replacement by age that comes first. Any other never finds it old enough."""
        by_age = sorted((own for own in self.all(Replacement) if own.age), key=lambda own: own.age or 0)
        return {name: replacement for replacement in reversed(by_age) for name in replacement.targets}

    def penalties(self, event: str) -> list[tuple[str, float]]:
        """Events, each with the price of a unit of its downtime. If the model states none, that of `event` costs 1."""
        stated = [(name, float(penalty.cost)) for penalty in self.all(Penalty) for name in penalty.inputs]
        return stated if self.all(Penalty) else [(event, 1.0)]

    def self_repair(self, event: BasicEvent) -> Duration | None:
        """An event that a repair box or an option covers does not repair itself."""
        return None if event.name in self.covered else event.repair

    @cached_property
    def covered(self) -> frozenset[str]:
        return frozenset(name for box in (*self.all(RepairBox), *self.all(Option)) for name in box.targets)


def standby_under(elements: Mapping[str, Element], top: str) -> Standby:
    """What is dormant must not depend on which sequence comes first."""
    gate = elements.get(top)
    return Standby(elements, "" if isinstance(gate, Vote) and gate.only_watches else top)


def _heeded(element: Element) -> tuple[str, ...]:
    """The inputs on which an element's doings depend. What a visit does to one event seldom depends on another."""
    if isinstance(element, Inspection) and not element.renews_all:
        return element.inputs[-1:] if element.is_revealed else ()
    return () if isinstance(element, Replacement) else element.inputs


def _within(element: Element, names: set[str]) -> Element:
    if not isinstance(element, Maintenance):
        return element
    return replace(element, inputs=tuple(name for name in element.inputs if name in names), ranks=())
