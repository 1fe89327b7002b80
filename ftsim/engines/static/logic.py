"""The static gates of one module, over independent parts and the joint outcomes of clusters."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from ftsim.numerics.arrays import Mask, Vector
from ftsim.numerics.chains.outputs import Moves
from ftsim.numerics.diagrams.crossing import Source, crossing_flows
from ftsim.numerics.diagrams.diagram import Diagram
from ftsim.numerics.diagrams.manager import Function, Manager, TooManyNodesError
from ftsim.numerics.diagrams.ordering import Heuristic, depth_first, largest_first, most_influential_first
from ftsim.numerics.flows import Flows, at_least_flows, exactly_one_flows
from ftsim.numerics.odds import Odds, at_least
from ftsim.plan.circuit import NOT, VOTE, Circuit, Node
from ftsim.plan.parts import Part
from ftsim.support import limits, progress

_TRIALS = (
    (depth_first, 100_000),
    (most_influential_first, 1_500_000),
    (largest_first, 1_500_000),
    (depth_first, 1_500_000),
)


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


def plain_flows(gate: Node, odds: list[Odds], flows: list[Flows]) -> Flows:
    if gate.kind == VOTE:
        return at_least_flows(gate.detail, odds, flows)
    return flows[0].negated() if gate.kind == NOT else exactly_one_flows(odds, flows)


class Logic:
    """`patterns` gives each cluster's outcomes. A cluster with n of them gets n - 1 independent
    variables: its outcome is that of the first which holds, or else the last."""

    def __init__(self, circuit: Circuit, part: Part, patterns: Sequence[Mask]) -> None:
        self._circuit, self._part, self._patterns, self._gates = circuit, part, patterns, set(part.gates)
        self._first: dict[tuple[bool, int], int] = {}  # by (is a cluster, number or root): its first variable
        self._progress: dict[Heuristic, int] = {}  # how many gates each order got through
        self.diagram: Diagram = self._race()

    def _race(self) -> Diagram:
        """Tries each order within a small limit, and gives the whole limit to the one that got furthest."""
        for heuristic, nodes in _TRIALS:
            with suppress(TooManyNodesError):
                return self._build(heuristic, min(nodes, limits.BDD_NODES))
        return self._build(max(self._progress, key=self._progress.__getitem__), limits.BDD_NODES)

    def _inputs(self, node: int) -> Sequence[int]:
        return self._circuit[node].inputs if node in self._gates else ()

    def _build(self, heuristic: Heuristic, most_nodes: int) -> Diagram:
        manager = Manager(self._number_variables(heuristic(self._part.root, self._inputs)))
        functions = {node: manager.variables[self._first[False, node]] for node in self._part.parts}
        for number, cluster in enumerate(self._part.clusters):
            variables = manager.variables[self._first[True, number] :]
            for node, downs in zip(cluster.outputs, self._patterns[number].T.tolist(), strict=True):
                functions[node] = _output(manager, variables, downs)
        self._progress[heuristic] = 0
        for done in _add_gates(manager, self._circuit, self._part, functions, most_nodes):
            self._progress[heuristic] = done
            progress.report("building a decision diagram", done, len(self._gates))
        return manager.flatten(functions[self._part.root])

    def _number_variables(self, order: list[int]) -> int:
        cluster_of = {node: number for number, c in enumerate(self._part.clusters) for node in c.outputs}
        self._first, count = {}, 0
        for node in order:
            source = (True, cluster_of[node]) if node in cluster_of else (False, node)
            if node not in self._gates and source not in self._first:
                self._first[source] = count
                count += len(self._patterns[source[1]]) - 1 if source[0] else 1
        return count

    @property
    def sources(self) -> list[int]:
        """The part behind each variable, if there are no clusters."""
        return [node for _, node in self._first]

    def evaluate(self, parts: Mapping[int, Odds], chances: Sequence[Vector], shape: tuple[int, ...]) -> Odds:
        """`chances` gives each cluster's law, by outcome and time."""
        variables: list[Odds] = []
        for is_cluster, key in self._first:
            variables += _conditional(chances[key]) if is_cluster else [parts[key]]
        return self.diagram.evaluate(variables, shape)

    def flows(self, odds: Mapping[int, Odds], flows: Mapping[int, Flows], moves: Sequence[Moves]) -> Flows:
        """From those of the inner parts, by root, and of each cluster."""
        sources = []
        for is_cluster, key in self._first:
            if is_cluster:
                sources.append(
                    Source(
                        moves[key].outcomes.chances, moves[key].sources, moves[key].targets, moves[key].flows
                    )
                )
            else:  # its first outcome is down
                sources.append(
                    Source(np.array(odds[key]), np.array([1, 0]), np.array([0, 1]), np.array(flows[key]))
                )
        return crossing_flows(self.diagram, sources, sources[0].chances.shape[1])


def _output(manager: Manager, variables: list[Function], downs: list[bool]) -> Function:
    result = manager.bdd.true if downs[-1] else manager.bdd.false
    for outcome in reversed(range(len(downs) - 1)):
        result = variables[outcome] | result if downs[outcome] else ~variables[outcome] & result
    return result


def _conditional(chances: Vector) -> list[Odds]:
    """Each outcome's chance, given that no earlier one is the case."""
    from_here = np.cumsum(chances[::-1], axis=0)[::-1]
    possible = from_here[:-1] > 0
    total = np.where(possible, from_here[:-1], 1)
    return list(map(Odds, chances[:-1] / total, np.where(possible, from_here[1:] / total, 1)))


def _add_gates(
    manager: Manager, circuit: Circuit, part: Part, functions: dict[int, Function], most_nodes: int
) -> Iterator[int]:
    """Yields how many are done. Gates of cyclic dependencies grow from false to their least fixed point."""
    position = {gate: at for at, gate in enumerate(part.gates)}
    edges = [(gate, read) for gate in part.gates for read in circuit[gate].inputs]
    cyclic = any(position.get(read, -1) >= position[gate] for gate, read in edges)
    last_reader = {} if cyclic else {read: gate for gate, read in edges}
    functions.update(dict.fromkeys(part.gates, manager.bdd.false))
    changed = True
    while changed:
        changed = False
        for done, gate in enumerate(part.gates, start=1):
            with manager.limited(most_nodes):
                function = gate_function(manager, circuit[gate], [functions[r] for r in circuit[gate].inputs])
            changed |= cyclic and function != functions[gate]
            functions[gate] = function
            for read in circuit[gate].inputs:
                if last_reader.get(read) == gate:
                    functions.pop(read, None)  # its nodes can be reused
            yield done


def gate_function(manager: Manager, gate: Node, inputs: list[Function]) -> Function:
    if gate.kind == VOTE:
        return manager.at_least(gate.detail, inputs)
    return ~inputs[0] if gate.kind == NOT else manager.bdd.apply("xor", *inputs)
