"""Certified bounds for static logic whose diagram is too large.

Each gate gets two small functions, one that implies it and one that it implies. They stay small
because their least likely branches are cut to false and to true. That holds whatever the chances.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ftsim.engines.static.logic import gate_function
from ftsim.numerics.arrays import Vector
from ftsim.numerics.diagrams.diagram import Diagram
from ftsim.numerics.diagrams.manager import Function, Manager
from ftsim.numerics.odds import Odds
from ftsim.plan.circuit import NOT, VOTE, Circuit, Node
from ftsim.support import limits, progress
from ftsim.support.errors import LimitError
from ftsim.support.graphs import cycles, postorder

Pair = tuple[Function, Function]  # inner, outer


def enclose(circuit: Circuit, root: int, leaves: Mapping[int, Odds]) -> Odds:
    """With the low and the high chance that the root is down, by time."""
    nodes = postorder([root], circuit.inputs)
    if cycles(nodes, circuit.inputs):
        raise LimitError("the decision diagram is too large", fix="Use `ftsim simulate`.")
    sources = [node for node in nodes if node in leaves]
    odds = [leaves[node] for node in sources]
    pruner = _Pruner(np.array([own.down.max() for own in odds]))
    pairs = {node: (own, own) for node, own in zip(sources, pruner.manager.variables, strict=True)}
    for done, node in enumerate(nodes):
        if node not in leaves:
            with pruner.manager.limited(limits.BDD_NODES):
                pairs[node] = pruner.gate(circuit[node], [pairs[read] for read in circuit.inputs(node)])
        progress.report("bounding a decision diagram", done, len(nodes))
    low, high = (pruner.manager.flatten(f).evaluate(odds, odds[0].down.shape) for f in pairs[root])
    return Odds(np.array([low.down, high.down]), np.array([low.up, high.up]))


class _Pruner:
    def __init__(self, chances: Vector) -> None:
        self.manager, self._chances = Manager(len(chances)), chances

    def gate(self, gate: Node, inputs: list[Pair]) -> Pair:
        if gate.kind == NOT:
            return ~inputs[0][1], ~inputs[0][0]
        if gate.kind != VOTE:
            (a, most_a), (b, most_b) = inputs
            return self._prune(a & ~most_b | b & ~most_a, False), self._prune(most_a & ~b | most_b & ~a, True)
        inner, outer = ([pair[side] for pair in inputs] for side in (0, 1))
        return self._vote(gate, inner, False), self._vote(gate, outer, True)

    def _vote(self, gate: Node, inputs: list[Function], outer: bool) -> Function:
        if gate.detail not in (1, len(inputs)) or not inputs:
            return self._prune(gate_function(self.manager, gate, inputs), outer)
        result, *others = sorted(inputs, key=len)
        for other in others:  # one at a time, as their product may be huge
            result = self._prune(result | other if gate.detail == 1 else result & other, outer)
        return result

    def _prune(self, function: Function, outer: bool) -> Function:
        if len(function) <= 2 * limits.PRUNED_NODES:
            return function
        bdd, diagram = self.manager.bdd, self.manager.flatten(function)
        low, high = diagram.both_ways
        cut = bdd.true if outer else bdd.false
        built = {0: bdd.true, 1: bdd.false}
        # The error of a cut is its chance to be reached, times the chance that it is wrong there.
        holds = diagram.values(self._chances[:, None], 1 - self._chances[:, None])[:, 0]
        errors = self._reach(diagram) * (1 - holds if outer else holds)
        for edge in (np.sort(np.argsort(-errors[2:])[: limits.PRUNED_NODES]) + 2).tolist():
            variable = self.manager.variables[diagram.variable[edge // 2]]
            built[edge] = bdd.ite(variable, built.get(high[edge], cut), built.get(low[edge], cut))
        return built.get(diagram.root, cut)

    def _reach(self, diagram: Diagram) -> Vector:
        low, high = diagram.both_ways
        reach = np.zeros(len(low))
        reach[diagram.root] = 1
        for variable, first, last in reversed(diagram.levels):
            edges, chance = slice(2 * first, 2 * last), self._chances[variable]
            np.add.at(reach, high[edges], reach[edges] * chance)
            np.add.at(reach, low[edges], reach[edges] * (1 - chance))
        return reach
