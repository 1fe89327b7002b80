"""Keeps a skeleton's negations from ruling out what can happen.

A skeleton's gate is down wherever the real one may be. A negation must then read where the real one is sure to be.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ftsim.plan.circuit import NOT, VOTE, XOR, Circuit, Node
from ftsim.support.graphs import reachable


def never_sure(name: str) -> Node:
    return Node(VOTE, name, [], 1)


def negate_only_what_is_sure(circuit: Circuit, sure_if: Mapping[int, Node]) -> None:
    """`sure_if` has each node that may be up although the skeleton has it down, with a gate that rules that out."""
    gates = [number for number, node in enumerate(circuit.nodes) if node.kind in (VOTE, NOT, XOR)]
    readers: dict[int, list[int]] = {}
    for gate in gates:
        for read in circuit[gate].inputs:
            readers.setdefault(read, []).append(gate)
    unsure = sorted(reachable(sure_if, lambda number: readers.get(number, ())))
    if not any(circuit[number].kind in (NOT, XOR) for number in unsure):
        return
    twins = {number: circuit.add(VOTE, circuit[number].name, (), 1) for number in unsure}

    def one_alone(name: str, down: list[int], up: list[int]) -> Node:
        pairs = zip(down, reversed(up), strict=True)
        ways = [circuit.add(VOTE, name, (own, circuit.add(NOT, name, [other])), 2) for own, other in pairs]
        return Node(VOTE, name, ways, 1)

    for number, twin in twins.items():
        node = sure_if.get(number, circuit[number])
        sure = [twins.get(read, read) for read in node.inputs]
        if node.kind == NOT:
            circuit.nodes[number], circuit.nodes[twin] = replace(node, inputs=sure), node
        elif node.kind == XOR:
            circuit.nodes[number] = one_alone(node.name, node.inputs, sure)
            circuit.nodes[twin] = one_alone(node.name, sure, node.inputs)
        else:
            circuit.nodes[twin] = replace(node, inputs=sure)
