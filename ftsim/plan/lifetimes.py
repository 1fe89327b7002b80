"""Finds the dynamic gates whose inputs are only lifetime laws: independent, and never repaired."""

from __future__ import annotations

import math
from typing import NamedTuple

from ftsim.model.elements import BasicEvent, Element, Priority, RateDependency, Spare, Vote
from ftsim.model.laws import NEVER, Erlang, Fixed, PhaseType, Uniform, is_markovian
from ftsim.model.tree import Tree
from ftsim.plan.circuit import VOTE, Circuit
from ftsim.support.graphs import Partition

# A chain is the better method unless its states would be many: more than 2 to this power, unreduced.
LARGE, LARGE_INPUT = 16, 4


class LawInput(NamedTuple):
    tree: Tree  # on its own, and active from the start
    dormancy: float | None = 1.0  # of a spare as a whole; None if its events differ


class LawGate(NamedTuple):
    name: str
    keyword: str  # pand, por or spare
    inputs: list[LawInput]
    markovian: bool


def find_law_gate(tree: Tree, circuit: Circuit, output: int) -> LawGate | None:
    """The gate that a cluster's only output is, if integration can solve it and is the better method."""
    while circuit[output].kind == VOTE and len(circuit[output].inputs) == 1:
        output = circuit[output].inputs[0]
    gate = tree.elements[circuit[output].name]
    if not isinstance(gate, Priority | Spare) or circuit.own[gate.name] != output:
        return None
    cone = circuit.cone(output)
    laws = [law for node in cone for law in circuit.laws(node)]
    markovian = all(map(is_markovian, laws))
    if any(map(circuit.is_repairable, cone)) or any(isinstance(law, Uniform | Fixed) for law in laws):
        return None
    groups = _independent(tree, gate, {circuit[node].name for node in cone} - {gate.name})
    if groups is None:
        return None
    sizes = [sum(map(_bits, group)) for group in groups.values()]
    if markovian and (sum(sizes) <= LARGE or max(sizes) < LARGE_INPUT):
        return None
    if isinstance(gate, Priority):
        at_start = sum(
            any(isinstance(e, BasicEvent) and e.probability for e in group) for group in groups.values()
        )
        inputs = [LawInput(tree.part(name, group)) for name, group in groups.items()]
        return None if at_start > 1 else LawGate(gate.name, gate.keyword, inputs, markovian)
    spares = [_spare(tree, name, group) for name, group in groups.items()]
    ranks = [rank for _, rank in tree.standby.spares(gate)]
    if None in spares or (len(set(ranks)) < len(ranks) and not _pools_are_alike(tree, gate)):
        return None
    return LawGate(gate.name, "spare", [spare for spare in spares if spare], markovian)


def _bits(element: Element) -> float:
    if not isinstance(element, BasicEvent) or element.lifetime == NEVER:
        return 0
    return math.log2(1 + (element.lifetime.phases if isinstance(element.lifetime, Erlang | PhaseType) else 1))


def _independent(tree: Tree, gate: Priority | Spare, names: set[str]) -> dict[str, list[Element]] | None:
    """For each input, the elements that bear on it and on no other."""
    connected: Partition[str] = Partition()
    for name in names:
        for read in tree.elements[name].inputs:
            if read == gate.name:
                return None
            if read in names:
                connected.join(name, read)
    inputs = gate.inputs
    if isinstance(gate, Spare):
        inputs = (inputs[0], *(name for name, _ in tree.standby.spares(gate)))
    if len({connected.find(name) for name in inputs}) < len(inputs):
        return None
    groups = {connected.find(group[0]): group for group in connected.groups(sorted(names))}
    if isinstance(gate, Spare) and any(len(tree.standby.users[name]) > 1 for name in inputs):
        return None
    return {name: [tree.elements[member] for member in groups[connected.find(name)]] for name in inputs}


def _pools_are_alike(tree: Tree, gate: Spare) -> bool:
    """Any order of taking replicas is as good as the lottery, if nothing outside them tells them apart."""
    ranks = [rank for _, rank in tree.standby.spares(gate)]
    pooled = [name for name, rank in tree.standby.spares(gate) if ranks.count(rank) > 1]
    inside = tree.below(*pooled)
    return all(
        name in inside or name == gate.name or inside.isdisjoint(e.inputs)
        for name, e in tree.elements.items()
    )


def _spare(tree: Tree, root: str, group: list[Element]) -> LawInput | None:
    """Dormancy must be no more than a slower clock: one for all, or one for each event of a static tree."""
    standby, part = tree.standby, tree.part(root, group)
    if standby.starts_active(root):
        return LawInput(part)
    stressed = any(isinstance(element, RateDependency) for element in group)
    events = [e for e in group if isinstance(e, BasicEvent) and (stressed or e.lifetime != NEVER)]
    if any(isinstance(e.lifetime, PhaseType) for e in events):
        return None
    paces = {1.0 if standby.starts_active(e.name) else standby.dormancy(e.name) for e in events} or {1.0}
    if len(paces) == 1 and (paces <= {0, 1} or not any(isinstance(element, Spare) for element in group)):
        return LawInput(part, paces.pop())
    return LawInput(part, None) if all(isinstance(element, BasicEvent | Vote) for element in group) else None
