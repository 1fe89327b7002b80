"""From a cluster to its chain, with the reductions that are switched on."""

from __future__ import annotations

from collections.abc import Iterable

from ftsim.engines.markov.explore import Explorer
from ftsim.engines.step.assemble import Machine
from ftsim.errors import UnsupportedError, listed
from ftsim.model.laws import is_markovian
from ftsim.plan.circuit import EVENT, JOB, Circuit
from ftsim.plan.parts import Cluster, Reductions
from ftsim.plan.symmetry import Family, find_families

_WORTH_LUMPING = 4  # basic events


def require_markovian(circuit: Circuit, nodes: Iterable[int]) -> None:
    # A box's repair job has the law of the event that it repairs.
    owners = {node: circuit[node].inputs[0] if circuit[node].kind == JOB else node for node in sorted(nodes)}
    laws = [(circuit[owner].name, law) for node, owner in owners.items() for law in circuit.laws(node)]
    others = [(name, type(law).__name__.lower()) for name, law in laws if not is_markovian(law)]
    if others:
        (name, kind), *rest = others
        more = listed((other for other, _ in rest if other != name), 3)
        also = f"; other such laws are those of {more}" if more else ""
        raise UnsupportedError(
            f"'{name}' has a {kind} law in a place that this engine can solve only as a Markov chain{also}",
            fix="Ask for the unavailability."
            if kind == "formula"
            else "Estimate the result with `ftsim simulate`.",
        )


def cluster_families(circuit: Circuit, cluster: Cluster, reductions: Reductions) -> list[Family]:
    if cluster.families is not None or not reductions.symmetry:
        return cluster.families or []
    nodes = sorted(circuit.cone(*cluster.outputs))
    if sum(circuit[node].kind == EVENT for node in nodes) < _WORTH_LUMPING:
        return []
    return find_families(circuit, nodes, {output: f"output {output}" for output in cluster.outputs})


def explorer(circuit: Circuit, cluster: Cluster, reductions: Reductions, max_states: int) -> Explorer:
    require_markovian(circuit, circuit.cone(*cluster.outputs))
    return Explorer(
        Machine(circuit, cluster.outputs, reductions.commuting),
        families=cluster_families(circuit, cluster, reductions),
        forgets=reductions.forgetting,
        absorbs=cluster.passage,
        max_states=max_states,
    )
