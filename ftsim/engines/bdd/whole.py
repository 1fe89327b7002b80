"""One BDD over the basic events of a static tree."""

from __future__ import annotations

from ftsim.engines.bdd.diagram import Diagram
from ftsim.engines.bdd.logic import Logic
from ftsim.errors import UnsupportedError
from ftsim.graphs import postorder
from ftsim.model.tree import Tree
from ftsim.plan.circuit import CAUSE, EVENT, XOR
from ftsim.plan.lowering import lower
from ftsim.plan.parts import Part


def whole_diagram(tree: Tree, event: str) -> tuple[Diagram, list[str]]:
    """The diagram, and the event of each variable."""
    circuit = lower(tree)
    root = circuit.named[event]
    for node in sorted(circuit.cone(root)):
        if circuit[node].kind > XOR and (circuit[node].kind != CAUSE or circuit[node].inputs):
            name = circuit[node].name
            raise UnsupportedError(
                f"only a static tree has a BDD, and '{name}' is dynamic", tree.elements[name].place
            )
    root = circuit.join("or", event, [root, root])  # so that there is a gate
    nodes = postorder([root], circuit.inputs)
    events = [node for node in nodes if circuit[node].kind == EVENT]
    logic = Logic(circuit, Part(root, [node for node in nodes if circuit[node].kind != EVENT], events), [])
    return logic.diagram, [circuit[node].name for node in logic.sources]
