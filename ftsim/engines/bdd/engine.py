"""Binary decision diagrams over the unfolded tree, module by module."""

from __future__ import annotations

from ftsim.engines.auto.engine import solve
from ftsim.engines.measures import MTTF, Kind
from ftsim.engines.query import Answer, Query
from ftsim.model.model import Model
from ftsim.plan.circuit import CAUSE, XOR
from ftsim.plan.lowering import lower
from ftsim.plan.parts import Reductions
from ftsim.support.errors import Problem

_FIX = "Use the engine auto."


def refusal(model: Model, query: Query) -> Problem | None:
    if query.measure.kind is Kind.BILL:
        return Problem(f"the bdd engine cannot find the {query.measure}", fix=_FIX)
    circuit = lower(model.tree)
    for node in sorted(circuit.cone(circuit.named[query.event])):
        found = circuit[node]
        if found.kind > XOR and (found.kind != CAUSE or found.inputs):
            cause = f"the bdd engine solves static trees only, and '{found.name}' is dynamic"
        elif query.passage and circuit.is_repairable(node):
            cause = f"the bdd engine cannot find the {query.measure} with repair, which '{found.name}' has"
        else:
            continue
        return Problem(cause, model.tree.elements[found.name].place, _FIX)
    if query.negated and query.measure == MTTF:
        return Problem(f"the bdd engine cannot find the {query.measure} with not or xor", fix=_FIX)
    return None


def answer(model: Model, query: Query) -> Answer:
    return solve(model, query, Reductions.only("modules", "constants"))
