"""Shapes a module's clusters: which gates they take in, and which symmetries they may use."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping

from ftsim.plan.circuit import Circuit
from ftsim.plan.parts import Cluster, Part
from ftsim.plan.symmetry import Family, find_families
from ftsim.support.graphs import Partition, postorder

FEW = 4  # with up to this many outputs, a cluster is not worth lumping across them


def form_clusters(circuit: Circuit, part: Part, owner: dict[int, int]) -> None:
    """`owner` gives the cluster of each dynamic node that the gates read.

    A cluster takes in the logic that reads it alone: fewer outputs let it forget more.
    """
    for gate in _flattened(circuit, part):
        if circuit.keyword(gate):
            _regroup(circuit, gate, owner)
        owners = {owner.get(read) for read in circuit[gate].inputs}
        if len(owners) == 1 and (only := owners.pop()) is not None:
            owner[gate] = only
    leaves = set(part.parts)
    region = postorder(
        [part.root], lambda node: () if node in owner or node in leaves else circuit[node].inputs
    )
    part.gates = [node for node in region if node not in owner and node not in leaves]
    outputs: dict[int, list[int]] = {}
    for node in region:
        if node in owner:
            outputs.setdefault(owner[node], []).append(node)
    part.clusters = [Cluster(nodes) for nodes in outputs.values()]


def _flattened(circuit: Circuit, part: Part) -> list[int]:
    """The gates that are left once each OR has swallowed the ORs that only it reads, and each AND too."""
    readers = Counter(read for gate in part.gates for read in circuit[gate].inputs)
    keywords = {gate: circuit.keyword(gate) for gate in part.gates}
    for gate in reversed(part.gates):
        if keyword := keywords.get(gate):
            inputs, pending = dict[int, None](), circuit[gate].inputs[::-1]
            while pending:
                read = pending.pop()
                if read != part.root and readers[read] == 1 and keywords.get(read) == keyword:
                    del keywords[read]
                    pending += circuit[read].inputs[::-1]
                else:
                    inputs[read] = None
            circuit.rewire(gate, keyword, list(inputs))
    return list(keywords)


def _regroup(circuit: Circuit, gate: int, owner: dict[int, int]) -> None:
    """Puts those inputs of an AND or OR that belong to one cluster under a gate of their own."""
    keyword, inputs = circuit.keyword(gate), circuit[gate].inputs
    groups: dict[int, list[int]] = {}
    for read in inputs:
        groups.setdefault(owner.get(read, read), []).append(read)
    if len(groups) > 1:
        inputs = [circuit.join(keyword, circuit[gate].name, group) for group in groups.values()]
        owner.update(
            (read, key) for read, (key, group) in zip(inputs, groups.items(), strict=True) if len(group) > 1
        )
        circuit.rewire(gate, keyword, inputs)


def has_many_outputs(part: Part) -> bool:
    return any(len(cluster.outputs) > FEW for cluster in part.clusters)


def share_symmetry(circuit: Circuit, part: Part, leaves: Mapping[int, Hashable]) -> None:
    """Lets clusters lump outputs that the whole module treats alike.

    A lumped chain yields one sorted example of each class of outcomes. The example can stand for its
    class as long as everything else is still symmetric, so no later cluster may disturb it.
    """
    nodes = postorder([part.root], lambda node: () if node in leaves else circuit.needs(node))
    families = find_families(circuit, nodes, {**leaves, part.root: "root"})
    part.clusters = _merged(part.clusters, families)
    cones = [
        (cluster, circuit.cone(*cluster.outputs)) for cluster in part.clusters if len(cluster.outputs) > 1
    ]
    lumped: set[int] = set()
    for cluster, cone in sorted(cones, key=lambda pair: -len(pair[1])):
        usable = [family for family in families if _lies_across(family, cone)]
        usable = [family for family in usable if all(lumped.isdisjoint(block) for block in family)]
        cluster.families = [
            [[node for node in block if node in cone] for block in family] for family in usable
        ]
        if any(not set(cluster.outputs).isdisjoint(family[0]) for family in usable):
            lumped |= cone


def _lies_across(family: Family, cone: set[int]) -> bool:
    """True if swapping blocks moves some of these nodes, and only among themselves."""
    inside = [node in cone for node in family[0]]
    return any(inside) and all([node in cone for node in block] == inside for block in family[1:])


def _merged(clusters: list[Cluster], families: list[Family]) -> list[Cluster]:
    """Joins clusters that are replicated in step, since they can be lumped only together."""
    together: Partition[int] = Partition()
    outputs = [set(cluster.outputs) for cluster in clusters]
    for family in families:
        if len(family) > FEW:
            crossed = [number for number, nodes in enumerate(outputs) if _lies_across(family, nodes)]
            for number in crossed[1:]:
                together.join(crossed[0], number)
    groups = together.groups(range(len(clusters)))
    return [Cluster([node for number in group for node in clusters[number].outputs]) for group in groups]
