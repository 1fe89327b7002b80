"""The events that nothing influences, which need no chain."""

from __future__ import annotations

from ftsim.model import closed_forms
from ftsim.model.laws import Fixed, Law, has_closed_form, rate_of
from ftsim.numerics.arrays import Vector
from ftsim.numerics.flows import Flows
from ftsim.numerics.odds import Odds
from ftsim.plan.circuit import Circuit, Life
from ftsim.plan.parts import Plan
from ftsim.support.errors import Problem, listed


def lone_odds(circuit: Circuit, event: int, times: Vector) -> Odds:
    life: Life = circuit[event].detail
    if life.repair is not None and not has_closed_form(life.lifetime, life.repair):  # only in the long run
        return closed_forms.long_run(life.lifetime, life.repair, times)[0]
    return closed_forms.lone_event(*_numbers(circuit, event), times)


def lone_flows(circuit: Circuit, event: int, times: Vector) -> Flows:
    life: Life = circuit[event].detail
    if life.repair is not None and not has_closed_form(life.lifetime, life.repair):
        return closed_forms.long_run(life.lifetime, life.repair, times)[1]
    return closed_forms.lone_flows(*_numbers(circuit, event), times)


def _numbers(circuit: Circuit, event: int) -> tuple[Law, float, float]:
    """The lifetime, the rate of repair, and the chance of being down at first."""
    node = circuit[event]
    probability = circuit[node.ties[0]].detail.probability if node.ties else 0.0
    return node.detail.lifetime, rate_of(node.detail.repair) if node.detail.repair else 0.0, probability


def in_step(plan: Plan) -> Problem | None:
    """Events whose times are all fixed keep in step for ever, so their long-run averages do not multiply."""
    lone = [plan.circuit[part.root] for part in plan.parts if not part.gates and not part.clusters]
    names = [
        e.name for e in lone if isinstance(e.detail.lifetime, Fixed) and isinstance(e.detail.repair, Fixed)
    ]
    visits = plan.circuit.visits(plan.circuit.cone(plan.parts[-1].root)) if names else {}
    names += [plan.circuit[node].name for node, visit in visits.items() if visit.schedule][:1]
    if len(names) < 2:
        return None
    cause = f"{listed(names, 3)} keep to fixed times, so they are not independent in the long run"
    return Problem(cause, fix="Estimate the result with `ftsim simulate`.")
