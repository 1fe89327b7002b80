"""Separates dependence from logic: modules, and within each its clusters."""

from __future__ import annotations

from collections.abc import Hashable

from ftsim.model.laws import has_closed_form
from ftsim.model.tree import Tree
from ftsim.plan.circuit import CAUSE, EVENT, STATIC, Circuit, Life
from ftsim.plan.clusters import form_clusters, has_many_outputs, share_symmetry
from ftsim.plan.common_spares import factor_common_spares
from ftsim.plan.constants import fold_constants
from ftsim.plan.lowering import lower
from ftsim.plan.parts import Cluster, Part, Plan, Purpose, Reductions
from ftsim.plan.pools import pool_twin_spares
from ftsim.plan.signatures import signature
from ftsim.plan.statics import make_static
from ftsim.support.graphs import Partition, find_modules, postorder


def make_plan(tree: Tree, event: str, purpose: Purpose, reductions: Reductions) -> Plan:
    circuit = lower(tree)
    root = circuit.named[event]
    if reductions.constants and reductions.modules:
        fold_constants(tree, circuit, [root], purpose.movable)
    if reductions.statics and reductions.modules:
        root = factor_common_spares(circuit, root)
    if reductions.symmetry:
        pool_twin_spares(circuit, root)
    if not reductions.modules:
        parts = [Part(root, clusters=[Cluster([root], purpose.passage)])]
    elif purpose.passage and any(map(circuit.is_repairable, circuit.cone(root))):
        parts = _first_passage(circuit, root, reductions)
    else:
        parts = _Decomposition(circuit, root, reductions, purpose).parts
    return Plan(tree, circuit, parts, reductions, purpose)


def is_lone(circuit: Circuit, node: int, long_run: bool = False) -> bool:
    """True for an event that nothing influences, and whose law has a closed form."""
    found = circuit[node]
    if found.kind != EVENT or any(circuit[tie].kind != CAUSE or circuit[tie].inputs for tie in found.ties):
        return False
    life: Life = found.detail
    return has_closed_form(life.lifetime, life.repair) or (long_run and life.repair is not None)


def _first_passage(circuit: Circuit, root: int, reductions: Reductions) -> list[Part]:
    """With repair, "has been down" splits only across an OR of independent parts."""
    below = postorder([root], lambda node: circuit[node].inputs if circuit.keyword(node) == "or" else ())
    causes = [node for node in below if circuit.keyword(node) != "or"]
    groups = circuit.connected(circuit.cone(*causes)).groups(causes)
    parts, roots = list[Part](), list[int]()
    for group in groups:
        roots.append(root if len(groups) == 1 else circuit.join("or", circuit[root].name, group))
        if any(map(circuit.is_repairable, circuit.cone(roots[-1]))):
            parts.append(Part(roots[-1], clusters=[Cluster([roots[-1]], passage=True)]))
        else:
            parts += _Decomposition(circuit, roots[-1], reductions, Purpose()).parts
    if len(groups) > 1:
        whole = circuit.join("or", circuit[root].name, roots)
        parts.append(Part(whole, [whole], roots))
    return parts


class _Decomposition:
    def __init__(self, circuit: Circuit, root: int, reductions: Reductions, purpose: Purpose) -> None:
        self._circuit = circuit
        if reductions.statics:
            make_static(circuit, root)
        self._modules = find_modules(root, circuit.needs)
        sources = [
            n
            for n in circuit.cone(root)
            if circuit[n].kind not in (*STATIC, CAUSE) and not is_lone(circuit, n, purpose.long_run)
        ]
        self._dynamic = circuit.cone(*sources)
        self._clusters = circuit.connected(self._dynamic)
        by_root: dict[int, Part] = {}

        def inner_parts(node: int) -> list[int]:
            by_root[node] = self._part(node)
            return by_root[node].parts

        self.parts = [by_root[node] for node in postorder([root], inner_parts)]
        # An example stands for a class of outcomes, but not for the moves between two classes.
        if reductions.symmetry and not purpose.flows and any(map(has_many_outputs, self.parts)):
            self._share_symmetry()

    def _part(self, root: int) -> Part:
        circuit, dynamic, modules = self._circuit, self._dynamic, self._modules
        if root in dynamic:
            return Part(root, clusters=[Cluster([root])])
        if circuit[root].kind == EVENT:
            return Part(root)
        region = self._region(root)
        if any(node in dynamic or node not in modules for node in region):
            region = self._split(root, region)
        gates = [node for node in region if node == root or (node not in modules and node not in dynamic)]
        part = Part(root, gates, [node for node in region[:-1] if node in modules and node not in dynamic])
        if owner := {node: self._clusters.find(node) for node in region if node in dynamic}:
            form_clusters(circuit, part, owner)
        return part

    def _region(self, root: int) -> list[int]:
        """The static gates of one module and what they read, with the root last."""

        def inputs(node: int) -> list[int]:
            stops = node != root and (node in self._modules or node in self._dynamic)
            return [] if stops else self._circuit[node].inputs

        return postorder([root], inputs)

    def _split(self, root: int, region: list[int]) -> list[int]:
        """Makes a module of each group of an AND's or OR's inputs that shares nothing with the rest."""
        circuit, keyword = self._circuit, self._circuit.keyword(root)
        connected: Partition[int] = Partition()
        if not keyword or root in circuit[root].inputs:
            return region
        for node in region[:-1]:
            if node in self._dynamic:
                connected.join(node, self._clusters.find(node))
            elif node not in self._modules:
                if root in circuit[node].inputs:
                    return region
                for read in circuit[node].inputs:
                    connected.join(node, read)
        groups = connected.groups(dict.fromkeys(circuit[root].inputs))
        if len(groups) == 1:
            return region
        inputs = [circuit.join(keyword, circuit[root].name, group) for group in groups]
        circuit.rewire(root, keyword, inputs)
        self._modules.update(inputs)
        return [*inputs, root]

    def _share_symmetry(self) -> None:
        numbers: dict[Hashable, int] = {}
        keys: dict[int, Hashable] = {}
        by_root = {part.root: part for part in self.parts}
        wide = [part for part in self.parts if has_many_outputs(part)]
        for root in postorder(
            (inner for part in wide for inner in part.parts), lambda root: by_root[root].parts
        ):
            description, _ = signature(
                self._circuit, [root], {inner: keys[inner] for inner in by_root[root].parts}
            )
            keys[root] = numbers.setdefault(description, len(numbers))
        for part in wide:
            share_symmetry(self._circuit, part, {inner: keys[inner] for inner in part.parts})
