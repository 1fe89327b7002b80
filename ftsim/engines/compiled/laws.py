"""The model's laws and visits, as the kernels read them."""

from __future__ import annotations

from dataclasses import astuple

from ftsim.dynamics.step.assemble import Machine
from ftsim.dynamics.step.tables import READERS, linked
from ftsim.engines.compiled import chance
from ftsim.engines.compiled.chance import LawRow
from ftsim.engines.compiled.records import BY_AGE, INSPECTING, REPLACING, VisitRow
from ftsim.engines.monte_carlo.experiment import Experiment
from ftsim.model.elements import Maintenance
from ftsim.model.laws import Erlang, Fixed, Law, Lognormal, Uniform, Weibull, is_markovian
from ftsim.plan.circuit import EVENT, VISIT, Circuit, Visit

_KINDS = {
    Weibull: chance.WEIBULL,
    Lognormal: chance.LOGNORMAL,
    Uniform: chance.UNIFORM,
    Fixed: chance.FIXED_TIME,
}


def law_row(law: Law) -> LawRow:
    return LawRow(_KINDS[type(law)], *map(float, astuple(law))) if type(law) in _KINDS else LawRow()


def followed(circuit: Circuit, experiment: Experiment) -> list[int]:
    """The nodes that runs must follow, whether or not the top, which comes first, feels them."""
    kinds = (EVENT, VISIT) if experiment.bills else ()
    paying = [at for at, node in enumerate(circuit.nodes) if node.kind in kinds]
    return list(dict.fromkeys([circuit.named[experiment.tree.top], *_beating(circuit, experiment), *paying]))


def _beating(circuit: Circuit, experiment: Experiment) -> list[int]:
    """One of the clocks of the element that gives the beat, if there is one."""
    name = experiment.beat.name if experiment.beat else None
    return [at for at, node in enumerate(circuit.nodes) if node.kind == VISIT and node.name == name][:1]


def visit_rows(machine: Machine, experiment: Experiment) -> list[VisitRow]:
    """By node, or empty if there are no visits."""
    circuit, rows = machine.circuit, {}
    beating = _beating(circuit, experiment)
    for node, visit in circuit.visits(machine.nodes).items():
        element, period = experiment.tree.elements[circuit[node].name], visit.period
        assert isinstance(element, Maintenance)
        first = visit.schedule.first if visit.schedule else visit.first
        rows[node] = VisitRow(
            turn=BY_AGE if visit.by_age else REPLACING if visit.replaces else INSPECTING,
            rate=float(period.rate) if isinstance(period, Erlang) else 0.0,
            phases=period.phases if isinstance(period, Erlang) else 0,
            first=-1.0 if first is None else float(first),
            cost=float(element.cost),
            event=-1 if node in beating else _awaited(machine, node, visit),
            beats=experiment.beat.every if experiment.beat and node in beating else 0,
        )
    return [rows.get(node, VisitRow()) for node in machine.nodes] if rows else []


def _awaited(machine: Machine, node: int, visit: Visit) -> int:
    """The one event whose state tells if a visit has anything to do, or -1."""
    readers = linked(machine.rules, machine.row[node], READERS)
    if len(readers) != 1 or not isinstance(visit.period, Fixed):
        return -1
    if not visit.replaces:
        return machine.rules.nodes[readers[0]].first
    event = machine.circuit[machine.nodes[readers[0]]]
    has_limit = any(own.by_age for own in machine.circuit.visits(event.ties).values())
    return readers[0] if visit.by_age or (is_markovian(event.detail.lifetime) and not has_limit) else -1
