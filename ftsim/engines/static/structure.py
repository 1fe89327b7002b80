"""An event's logic as one BDD over its basic events. Of a dynamic tree, only its static skeleton."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ftsim.engines.static.negations import negate_only_what_is_sure, never_sure
from ftsim.model.closed_forms import event_odds
from ftsim.model.elements import (
    BasicEvent,
    Dependency,
    Element,
    Inspection,
    Maintenance,
    Negation,
    RepairBox,
    Replacement,
    Vote,
)
from ftsim.model.laws import NEVER
from ftsim.model.tree import Tree
from ftsim.numerics.diagrams.race import diagram_of
from ftsim.numerics.diagrams.zdd import MinimalSets
from ftsim.numerics.odds import Odds
from ftsim.plan import circuit as kinds
from ftsim.plan.circuit import Circuit, Node
from ftsim.plan.lowering import lower
from ftsim.plan.networks import network_of
from ftsim.plan.sorting import nested
from ftsim.plan.symmetry import Family, find_families
from ftsim.support.graphs import postorder


class Structure:
    """`events[v]` is the basic event of the variable v. The coin of a dependency is one too, under that name.

    It `is_exact` if the skeleton leaves nothing out.
    """

    def __init__(self, whole: Tree, event: str) -> None:
        self.tree = tree = whole.relevant(event)
        self.is_static = all(
            isinstance(element, BasicEvent | Vote | Negation) for element in tree.elements.values()
        )
        self.is_exact = self.is_static or all(map(_is_logic_without_repair, tree.elements.values()))
        self._circuit = circuit = _skeleton(tree)
        self._root = circuit.add(kinds.VOTE, event, [circuit.named[event]], 1)
        self._nodes = postorder([self._root], circuit.inputs)
        self._leaves = [node for node in self._nodes if circuit[node].kind == kinds.EVENT]
        self.diagram = diagram_of(network_of(circuit, [self._root], self._leaves))
        self.events = [_as_event(tree.elements[circuit[node].name]) for node in self._leaves]

    def minimal_sets(self, paths: bool = False) -> MinimalSets:
        has_negation = any(self._circuit[node].kind in (kinds.NOT, kinds.XOR) for node in self._nodes)
        return MinimalSets(self.diagram, paths, monotone=not has_negation)

    def odds(self, time: float) -> Odds:
        """By variable, for each event on its own."""
        with np.errstate(divide="ignore", over="ignore"):
            found = [event_odds(event, np.array([time])) for event in self.events]
        return Odds(*np.array(found).reshape(-1, 2).T)

    @cached_property
    def families(self) -> list[Family]:
        variable = {node: at for at, node in enumerate(self._leaves)}
        upkeep: dict[str, list[Hashable]] = {}
        for visit in self.tree.all(Maintenance):
            detail = visit.detect if isinstance(visit, Inspection) else None
            age = visit.age if isinstance(visit, Replacement) else None
            for name in visit.targets:
                upkeep.setdefault(name, []).append((visit.period, visit.first, detail, age))
        marks = {
            node: (e.lifetime, e.probability, e.repair, e.worn_from, *upkeep.get(e.name, ()))
            for node, e in zip(self._leaves, self.events, strict=True)
        }
        families = find_families(self._circuit, self._nodes, {**marks, self._root: "root"})
        return nested(
            [
                [[variable[node] for node in block if node in variable] for block in family]
                for family in families
            ]
        )


def _is_logic_without_repair(element: Element) -> bool:
    if isinstance(element, BasicEvent):
        return element.repair is None and not element.is_discrete
    return isinstance(element, Vote | Negation | Dependency)


def _as_event(element: Element) -> BasicEvent:
    if isinstance(element, Dependency):
        return BasicEvent(name=element.name, place=element.place, probability=element.probability)
    assert isinstance(element, BasicEvent)
    return element


def _with_causes(tree: Tree, circuit: Circuit, number: int) -> Node:
    """An event as the OR of its own failure, if it has any, and of each trigger together with its coin."""
    node, event = circuit[number], tree.elements[circuit[number].name]
    if isinstance(event, BasicEvent) and event.is_constant:
        return Node(kinds.VOTE, node.name, [], 1 - int(event.probability))
    inputs = []
    for cause in (circuit[own] for own in circuit.tied(number, kinds.CAUSE) if circuit[own].inputs):
        coin = [circuit.add(kinds.EVENT, cause.name)] if cause.detail.probability < 1 else []
        inputs.append(circuit.join("and", cause.name, cause.inputs + coin))
    if not inputs and not node.detail.latch:
        return replace(node, ties=[])
    if isinstance(event, BasicEvent) and (_may_fail(event) or circuit.tied(number, kinds.STRESS)):
        inputs.insert(0, circuit.add(kinds.EVENT, node.name))
    return Node(kinds.VOTE, node.name, inputs, 1)


def _may_fail(event: BasicEvent) -> bool:
    return bool(event.lifetime != NEVER or event.probability or event.is_discrete or not event.is_quantified)


def _skeleton(tree: Tree) -> Circuit:
    """Order and restrictions are ignored, and a spare may be lost to any rival whose primary is down."""
    circuit, sure_if = lower(tree), dict[int, Node]()
    for number, node in enumerate(list(circuit.nodes)):
        if node.kind == kinds.EVENT:
            circuit.nodes[number] = _with_causes(tree, circuit, number)
        elif node.kind in (kinds.AFTER, kinds.BEFORE):
            circuit.nodes[number] = Node(kinds.VOTE, node.name, node.inputs[:1], 1)
            sure_if[number] = never_sure(node.name)
        elif node.kind == kinds.SPARE:
            inputs = node.inputs[:1]
            for spare in node.inputs[1:]:
                rivals = [
                    circuit.named[g.inputs[0]]
                    for g in tree.standby.users[circuit[spare].name]
                    if g.name != node.name
                ]
                inputs.append(circuit.join("or", node.name, [spare, *rivals]))
            circuit.nodes[number] = Node(kinds.VOTE, node.name, inputs, len(inputs))
            sure_if[number] = Node(kinds.VOTE, node.name, node.inputs, len(inputs))
    if _dependents_outlast_triggers(tree):
        events = (at for at, node in enumerate(circuit.nodes) if node.kind == kinds.EVENT)
        sure_if |= {at: never_sure(circuit[at].name) for at in events}
    negate_only_what_is_sure(circuit, sure_if)
    return circuit


def _dependents_outlast_triggers(tree: Tree) -> bool:
    """A cut set then holds what has been down, and any of that may be up again."""
    return bool(tree.all(Dependency)) and any(
        isinstance(own, RepairBox | Maintenance) or (isinstance(own, BasicEvent) and own.repair)
        for own in tree.elements.values()
    )
