"""What the repairs of some events cost, and how often one is replaced by age. Independent events are counted apart."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ftsim.dynamics.exploration.build import cluster_families, explorer, markov_obstacle
from ftsim.dynamics.exploration.explore import TooManyStatesError
from ftsim.engines.auto.maintenance.aged import FirstFailure, RenewedAtVisits, RepairedOrReplaced
from ftsim.engines.auto.maintenance.events import MaintainedEvent, aged_event
from ftsim.engines.auto.reach import HOPELESS, WITH_FIXED_VISITS, tried_with_repair
from ftsim.engines.chains import chain_answer
from ftsim.engines.query import Answer, Query
from ftsim.model.tree import Tree
from ftsim.numerics.arrays import Vector
from ftsim.plan.lowering import lower
from ftsim.plan.parts import Cluster, Purpose, Reductions
from ftsim.plan.signatures import signature
from ftsim.plan.size import estimated_states
from ftsim.support import limits
from ftsim.support.errors import LimitError, Problem, listed


class Bill:
    def __init__(self, tree: Tree, query: Query, reductions: Reductions) -> None:
        self._query, self._reductions = query, replace(reductions, forgetting=False)
        self._circuit = circuit = lower(tree, query.payers)
        payers = [circuit.payer(name) for name in query.payers or [query.event]]
        groups = circuit.connected(circuit.cone(*payers)).groups(payers) if reductions.modules else [payers]
        self._clusters = [Cluster([circuit.join("or", circuit[group[0]].name, group)]) for group in groups]

    @property
    def obstacle(self) -> Problem | None:
        cones = (self._circuit.cone(*own.outputs) for own in self._clusters if self._aged(own) is None)
        return next(
            filter(None, (markov_obstacle(self._circuit, cone, with_calendar=True) for cone in cones)), None
        )

    def answer(self) -> Answer:
        known: dict[Hashable, Answer] = {}
        total = np.zeros(len(self._query.horizons))
        for cluster in self._clusters:
            key = signature(self._circuit, cluster.outputs, {})[0]
            if key not in known:
                known[key] = self._of(cluster)
            total = total + known[key].low
        return Answer(total, total, states=sum(answer.states for answer in known.values()))

    def _aged(self, cluster: Cluster) -> MaintainedEvent | None:
        purpose = Purpose(long_run=not self._query.measure.needs_time)
        return aged_event(self._circuit, cluster, purpose) if self._reductions.laws else None

    def _of(self, cluster: Cluster) -> Answer:
        circuit, query = self._circuit, self._query
        if aged := self._aged(cluster):
            cost = circuit[cluster.outputs[0]].detail.cost
            found = cost * _repairs(aged, query) if query.payers else _replacements(aged, query)
            return Answer(found, found)
        cone = circuit.cone(*cluster.outputs)
        families = cluster_families(circuit, cluster, self._reductions)
        most = HOPELESS if circuit.calendar(cone) is None else WITH_FIXED_VISITS
        is_doubtful = query.max_states == limits.STATES and estimated_states(circuit, cone, families) > most
        tried = tried_with_repair(cone) if is_doubtful else query.max_states
        try:
            lumped = replace(cluster, families=families)
            chain = explorer(circuit, lumped, self._reductions, tried, query.horizon).whole_chain()
        except TooManyStatesError:
            if not is_doubtful:
                raise
            cause = f"the costs of {listed(query.payers, 3)} need a chain that is out of reach"
            fix = "Estimate them with `ftsim simulate`, or set --max-states to try the whole chain."
            raise LimitError(cause, fix=fix) from None
        return chain_answer(chain, query)


def _repairs(aged: MaintainedEvent, query: Query) -> Vector:
    if isinstance(aged.method, RenewedAtVisits):
        return aged.method.found(query.horizons)
    rate = aged.method.failures if isinstance(aged.method, RepairedOrReplaced) else 0.0
    return np.full(len(query.horizons), rate)


def _replacements(aged: MaintainedEvent, query: Query) -> Vector:
    method = aged.method
    if isinstance(method, RepairedOrReplaced):
        return np.array([method.replacements])
    assert isinstance(method, FirstFailure)
    return method.renewals(query.horizons) if query.measure.needs_time else np.array([method.lasting_rate])
