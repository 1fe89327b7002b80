"""The static gates of one module, over independent parts and the joint outcomes of clusters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ftsim import progress
from ftsim.engines.bdd.diagram import Diagram
from ftsim.engines.bdd.manager import Function, Manager
from ftsim.engines.odds import Odds, at_least
from ftsim.graphs import postorder
from ftsim.plan.circuit import NOT, VOTE, Circuit, Node
from ftsim.plan.parts import Part


def is_plain(circuit: Circuit, part: Part) -> bool:
    """True for one gate over distinct, independent inputs, which needs no diagram."""
    sources = len(part.parts) + len(part.clusters)
    return len(part.gates) == 1 and len(circuit[part.root].inputs) == sources


def plain_gate(gate: Node, inputs: list[Odds]) -> Odds:
    if gate.kind == VOTE:
        return at_least(gate.detail, inputs)
    if gate.kind == NOT:
        return inputs[0].negated()
    first, second = inputs
    return Odds(
        first.down * second.up + first.up * second.down, first.down * second.down + first.up * second.up
    )


class Logic:
    """`patterns` gives each cluster's outcomes. A cluster with n of them gets n - 1 independent
    variables: its outcome is that of the first which holds, or else the last."""

    def __init__(self, circuit: Circuit, part: Part, patterns: Sequence[Any]) -> None:
        self._part = part
        cluster_of = {node: number for number, c in enumerate(part.clusters) for node in c.outputs}
        gates = set(part.gates)
        self._first: dict[tuple[bool, int], int] = {}  # by (is a cluster, number or root): its first variable
        count = 0
        for node in postorder([part.root], lambda node: circuit[node].inputs if node in gates else ()):
            source = (True, cluster_of[node]) if node in cluster_of else (False, node)
            if node not in gates and source not in self._first:
                self._first[source] = count
                count += len(patterns[source[1]]) - 1 if source[0] else 1
        manager = Manager(count)
        functions = {node: manager.variables[self._first[False, node]] for node in part.parts}
        for number, cluster in enumerate(part.clusters):
            variables = manager.variables[self._first[True, number] :]
            for node, downs in zip(cluster.outputs, patterns[number].T.tolist(), strict=True):
                functions[node] = _output(manager, variables, downs)
        _add_gates(manager, circuit, part.gates, functions)
        self.diagram: Diagram = manager.flatten(functions[part.root])

    @property
    def sources(self) -> list[int]:
        """The part behind each variable, if there are no clusters."""
        return [node for _, node in self._first]

    def evaluate(self, parts: Mapping[int, Odds], chances: Sequence[Any], shape: tuple[int, ...]) -> Odds:
        """`chances` gives each cluster's law, by outcome and time."""
        variables: list[Odds] = []
        for is_cluster, key in self._first:
            variables += _conditional(chances[key]) if is_cluster else [parts[key]]
        return self.diagram.evaluate(variables, shape)


def _output(manager: Manager, variables: list[Function], downs: list[bool]) -> Function:
    result = manager.bdd.true if downs[-1] else manager.bdd.false
    for outcome in reversed(range(len(downs) - 1)):
        result = variables[outcome] | result if downs[outcome] else ~variables[outcome] & result
    return result


def _conditional(chances: Any) -> list[Odds]:
    """Each outcome's chance, given that no earlier one is the case."""
    from_here = np.cumsum(chances[::-1], axis=0)[::-1]
    possible = from_here[:-1] > 0
    total = np.where(possible, from_here[:-1], 1)
    return list(map(Odds, chances[:-1] / total, np.where(possible, from_here[1:] / total, 1)))


def _add_gates(manager: Manager, circuit: Circuit, gates: list[int], functions: dict[int, Function]) -> None:
    """Gates that come from cyclic dependencies start as false, and grow to their least fixed point."""
    position = {gate: at for at, gate in enumerate(gates)}
    cyclic = any(position.get(read, -1) >= position[gate] for gate in gates for read in circuit[gate].inputs)
    functions.update(dict.fromkeys(gates, manager.bdd.false))
    changed = True
    while changed:
        changed = False
        for done, gate in enumerate(gates):
            node, inputs = circuit[gate], [functions[read] for read in circuit[gate].inputs]
            if node.kind == VOTE:
                function = manager.at_least(node.detail, inputs)
            else:
                function = ~inputs[0] if node.kind == NOT else manager.bdd.apply("xor", *inputs)
            changed |= cyclic and function != functions[gate]
            functions[gate] = function
            progress.report("building a decision diagram", done, len(gates))
