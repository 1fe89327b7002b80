"""The static gates of one module, over independent parts and the joint outcomes of clusters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import accumulate, groupby, pairwise

import numpy as np

from ftsim.numerics.arrays import Mask, Vector
from ftsim.numerics.chains.outputs import Moves
from ftsim.numerics.diagrams.crossing import Source, crossing_flows
from ftsim.numerics.diagrams.diagram import Diagram, too_many_nodes
from ftsim.numerics.diagrams.modular import Modular
from ftsim.numerics.diagrams.ordering import orders_by_module
from ftsim.numerics.diagrams.race import Allowance, winner
from ftsim.numerics.flows import Flows, at_least_flows, exactly_one_flows
from ftsim.numerics.logic.network import FALSE, TRUE, Network, literal_of
from ftsim.numerics.logic.simplify import simplified
from ftsim.numerics.odds import Odds, at_least
from ftsim.plan.circuit import NOT, VOTE, Circuit, Node
from ftsim.plan.networks import network_of
from ftsim.plan.parts import Part
from ftsim.support import limits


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
        self._parts, self._patterns = part.parts, patterns
        outputs = [node for cluster in part.clusters for node in cluster.outputs]
        self._network = simplified(network_of(circuit, [part.root], [*part.parts, *outputs]))
        # The sources are the parts and then the clusters.
        sizes = [1] * len(part.parts) + [len(own) - 1 for own in patterns]
        self._variables = [range(*ends) for ends in pairwise(accumulate(sizes, initial=0))]  # by source
        widths = [1] * len(part.parts) + [len(cluster.outputs) for cluster in part.clusters]
        self._source_of = [source for source, width in enumerate(widths) for _ in range(width)]

    @cached_property
    def _by_module(self) -> Modular:
        modular = Modular(self._network)
        modular.solve(Allowance(limits.BDD_NODES))
        if not modular.is_solved:
            raise too_many_nodes(limits.BDD_NODES)
        return modular

    @cached_property
    def _whole(self) -> Diagram:
        """One diagram, in which the variables of each source follow each other."""
        orders = (
            [
                own
                for source in dict.fromkeys(self._source_of[at] for at in order)
                for own in self._variables[source]
            ]
            for order in orders_by_module(self._network)
        )
        return winner(self._over_outcomes(), orders).diagram()[0]

    def _over_outcomes(self) -> Network:
        network = Network(self._variables[-1].stop)
        literals = [literal_of(at) for at in range(len(self._parts))]
        for variables, patterns in zip(self._variables[len(self._parts) :], self._patterns, strict=True):
            literals += [_output(network, variables, downs) for downs in patterns.T.tolist()]
        network.roots = network.copy_in(self._network, literals)
        return network

    def evaluate(self, parts: Mapping[int, Odds], chances: Sequence[Vector], shape: tuple[int, ...]) -> Odds:
        """`chances` gives each cluster's law, by outcome and time."""
        variables = [parts[root] for root in self._parts]
        if not chances:
            return self._by_module.evaluate(variables, shape)[0]
        return self._whole.evaluate(variables + [own for law in chances for own in _conditional(law)], shape)

    def flows(self, odds: Mapping[int, Odds], flows: Mapping[int, Flows], moves: Sequence[Moves]) -> Flows:
        """From those of the inner parts, by root, and of each cluster."""
        sources = [  # a part's first outcome is down
            Source(variables, np.array(odds[root]), np.array([1, 0]), np.array([0, 1]), np.array(flows[root]))
            for root, variables in zip(self._parts, self._variables, strict=False)
        ]
        sources += [
            Source(variables, own.outcomes.chances, own.sources, own.targets, own.flows)
            for own, variables in zip(moves, self._variables[len(self._parts) :], strict=True)
        ]
        return crossing_flows(self._whole, sources, sources[0].chances.shape[1])


def _output(network: Network, variables: range, downs: list[bool]) -> int:
    result = TRUE if downs[-1] else FALSE
    for is_down, run in groupby(reversed(range(len(variables))), downs.__getitem__):
        none = [literal_of(variables[outcome]) ^ 1 for outcome in run]
        result = network.all_of([result ^ is_down, *none]) ^ is_down
    return result


def _conditional(chances: Vector) -> list[Odds]:
    """Each outcome's chance, given that no earlier one is the case."""
    from_here = np.cumsum(chances[::-1], axis=0)[::-1]
    possible = from_here[:-1] > 0
    total = np.where(possible, from_here[:-1], 1)
    return list(map(Odds, chances[:-1] / total, np.where(possible, from_here[1:] / total, 1)))
