"""From a cluster to its chain, with the reductions that are switched on."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable

from ftsim.dynamics.exploration.explore import Explorer
from ftsim.dynamics.step.assemble import Machine
from ftsim.model.advice import for_a_lead_time
from ftsim.model.laws import Erlang, is_markovian
from ftsim.plan.circuit import DELIVERY, EVENT, JOB, Circuit, Visit
from ftsim.plan.parts import Cluster, Reductions
from ftsim.plan.symmetry import Family, find_families
from ftsim.support.errors import Problem, UnsupportedError, listed

_WORTH_LUMPING = 4  # basic events
_WORTH_TRACKING = 60  # nodes


def markov_obstacle(circuit: Circuit, nodes: Iterable[int], with_calendar: bool = False) -> Problem | None:
    """Why these nodes make no Markov chain, or `with_calendar` none that visits at fixed times interrupt."""
    nodes = sorted(nodes)
    visits = circuit.visits(nodes)
    for node, visit in visits.items():
        if not (visit.is_markovian or (with_calendar and visit.schedule)):
            return _untimely(circuit[node].name, visit)
    for node in nodes:
        if circuit[node].kind == DELIVERY and not is_markovian(lead := circuit[node].detail.law):
            cause = f"'{circuit[node].name}' has a {type(lead).__name__.lower()} lead time, which a Markov chain cannot hold"
            return Problem(cause, fix=for_a_lead_time(lead))
    # A box's repair job has the law of the event that it repairs.
    owners = {n: circuit[n].inputs[0] if circuit[n].kind == JOB else n for n in nodes if n not in visits}
    laws = [(circuit[owner].name, law) for node, owner in owners.items() for law in circuit.laws(node)]
    others = [(name, type(law).__name__.lower()) for name, law in laws if not is_markovian(law)]
    if not others:
        return None
    (name, kind), *rest = others
    more = listed((other for other, _ in rest if other != name), 3)
    also = f"; other such laws are those of {more}" if more else ""
    cause = f"'{name}' has a {kind} law in a place that this engine can solve only as a Markov chain{also}"
    fix = "Ask for the unavailability." if kind == "formula" else "Estimate the result with `ftsim simulate`."
    return Problem(cause, fix=fix)


def _untimely(name: str, visit: Visit) -> Problem:
    if visit.by_age:
        what = "an age limit"
    elif isinstance(visit.period, Erlang):
        what = "a fixed first visit and a random period"
    else:
        what = f"a {type(visit.period).__name__.lower()} period"
    cause = f"'{name}' has {what} in a place that this engine can solve only as a Markov chain"
    return Problem(cause, fix="Estimate the result with `ftsim simulate`.")


def require_markovian(circuit: Circuit, nodes: Iterable[int], with_calendar: bool = False) -> None:
    if problem := markov_obstacle(circuit, nodes, with_calendar):
        raise UnsupportedError([problem])


def cluster_families(circuit: Circuit, cluster: Cluster, reductions: Reductions) -> list[Family]:
    if cluster.families is not None or not reductions.symmetry:
        return cluster.families or []
    nodes = sorted(circuit.cone(*cluster.outputs))
    if sum(circuit[node].kind == EVENT for node in nodes) < _WORTH_LUMPING:
        return []
    return find_families(circuit, nodes, {output: f"output {output}" for output in cluster.outputs})


def _is_worth_tracking(circuit: Circuit, nodes: Collection[int], families: list[Family]) -> bool:
    """Whether a transition changes a small share of the state. Sorting and forgetting change much of it."""
    sorted_nodes = sum(len(block) for family in families for block in family)
    repaired = any(map(circuit.is_repairable, nodes))
    return repaired and len(nodes) >= _WORTH_TRACKING and 2 * sorted_nodes < len(nodes)


def explorer(
    circuit: Circuit, cluster: Cluster, reductions: Reductions, max_states: int, horizon: float = math.inf
) -> Explorer:
    nodes = circuit.cone(*cluster.outputs)
    require_markovian(circuit, nodes, with_calendar=True)
    families = cluster_families(circuit, cluster, reductions)
    return Explorer(
        Machine(circuit, cluster.outputs, reductions.commuting, _is_worth_tracking(circuit, nodes, families)),
        families=families,
        forgets=reductions.forgetting,
        absorbs=cluster.passage,
        max_states=max_states,
        horizon=horizon,
    )
