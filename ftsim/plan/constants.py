"""Takes the events that are always up or always down out of static logic, with all that they decide."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from ftsim.model.elements import BasicEvent
from ftsim.model.laws import NEVER
from ftsim.model.tree import Tree
from ftsim.plan.circuit import CAUSE, EVENT, NOT, STATIC, VOTE, Chance, Circuit, Life, Node
from ftsim.support.graphs import postorder


def fold_constants(tree: Tree, circuit: Circuit, roots: Sequence[int], movable: Collection[str] = ()) -> None:
    """Leaves alone all that anything dynamic can see, since there even the order within an instant counts."""
    is_down: dict[int, bool] = {}
    for event in tree.all(BasicEvent):
        if _is_fixed(event) and event.name not in movable:
            node = circuit.named[event.name]
            if all(circuit[tie].kind == CAUSE and not circuit[tie].inputs for tie in circuit[node].ties):
                is_down[node] = bool(event.probability)
    if not is_down:
        return
    dynamic = [node for node in circuit.cone(*roots) if circuit[node].kind not in (*STATIC, EVENT)]
    observed = circuit.cone(*dynamic)
    for node in postorder(roots, circuit.inputs):
        gate = circuit[node]
        if gate.kind in STATIC and node not in observed and any(read in is_down for read in gate.inputs):
            folded = _folded(gate, is_down)
            if isinstance(folded, bool):
                is_down[node] = folded
                folded = _constant(circuit, gate.name, folded)
            circuit.nodes[node] = folded


def _is_fixed(event: BasicEvent) -> bool:
    if event.is_discrete or not event.is_quantified:
        return False
    return (
        event.repair is None if event.probability == 1 else not event.probability and event.lifetime == NEVER
    )


def _folded(gate: Node, is_down: dict[int, bool]) -> Node | bool:
    inputs = [read for read in gate.inputs if read not in is_down]
    down = sum(is_down.get(read, False) for read in gate.inputs)
    if gate.kind == VOTE:
        needed = int(gate.detail - down)
        return Node(VOTE, gate.name, inputs, needed) if 0 < needed <= len(inputs) else needed <= 0
    if not inputs:
        return not down if gate.kind == NOT else down == 1
    return Node(NOT, gate.name, inputs) if down else Node(VOTE, gate.name, inputs, 1)


def _constant(circuit: Circuit, name: str, is_down: bool) -> Node:
    return Node(EVENT, name, [], Life(), [circuit.add(CAUSE, name, (), Chance(1.0))] if is_down else [])
