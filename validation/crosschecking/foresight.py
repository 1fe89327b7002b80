"""Foresees which engines cannot finish a question, so that no time is spent on them."""

from __future__ import annotations

import math
import time
from functools import cached_property

from ftsim.dynamics.exploration.build import cluster_families, explorer, markov_obstacle
from ftsim.dynamics.exploration.explore import TooManyStatesError
from ftsim.engines.auto.reach import HOPELESS, outlook
from ftsim.engines.auto.route import choose_route
from ftsim.engines.auto.solution import law_gate
from ftsim.engines.query import Query
from ftsim.engines.splitting import whole_events
from ftsim.model.model import Model
from ftsim.plan.circuit import XOR
from ftsim.plan.lowering import lower
from ftsim.plan.parts import Cluster, Reductions
from ftsim.plan.size import estimated_states
from ftsim.support import progress

# States a second, at best, of the engines that build a whole chain.
_SPEEDS = {"ctmc": 8e4, "storm": 3e4, "swn": 1e4, "compose": 1e4}
_SPLITTING = ("swn", "storm")
_PROBED_STATES = 20_000
_PROBE_SECONDS = 2  # which count only while the explorer waits for its compiler
_HOPELESS_WITHOUT_REPAIR = 1e15  # such an estimate can be too high by many powers of ten
_MOST_REPLICAS = 1000  # beyond which foresight would cost as much as the try
_REDUCTIONS = Reductions.only("symmetry", "commuting")


class Foresight:
    def __init__(self, model: Model, query: Query) -> None:
        self._model, self._query = model, query
        self._chains: dict[str, _Chain] = {}

    @cached_property
    def is_beyond_auto(self) -> bool:
        """Whether auto will give only bounds."""
        if not self._model.has_repair or math.prod(self._model.indices.values()) > _MOST_REPLICAS:
            return False
        route = choose_route(self._model, self._query, Reductions())
        if (plan := route.plan) is None or route.obstacle or not self._query.allows_bounds:
            return False
        clusters = [own for part in plan.parts for own in part.clusters if not law_gate(plan, own)]
        foreseen = [outlook(plan, cluster, self._query) for cluster in clusters]
        return any(own.is_repaired and own.gets_bounds and own.states > HOPELESS for own in foreseen)

    def obstacle(self, engine: str, seconds: float) -> str:
        """Why the engine would not finish in that time, if that is plain."""
        if engine not in _SPEEDS or math.prod(self._model.indices.values()) > _MOST_REPLICAS:
            return ""
        events = whole_events(self._model, self._query) if engine in _SPLITTING else [self._query.event]
        for event in events:
            if event not in self._chains:
                self._chains[event] = _Chain(self._model, event, self._query.passage)
            chain = self._chains[event]
            minimises_well = engine == "compose" and chain.is_dynamic and not chain.is_repaired
            if not minimises_well and chain.exceeds(_SPEEDS[engine] * seconds):
                size = f"up to {chain.states:.0e}" if chain.states < 1e100 else "more than 1e100"
                return f"the chain of '{event}' has {size} states, too many to finish within the budget"
        return ""


class _Chain:
    def __init__(self, model: Model, event: str, passage: bool) -> None:
        self._circuit = circuit = lower(model.tree.relevant(event))
        self._cluster = Cluster([circuit.named[event]], passage)
        cone = circuit.cone(*self._cluster.outputs)
        self._cluster.families = cluster_families(circuit, self._cluster, _REDUCTIONS)
        exists = markov_obstacle(circuit, cone) is None
        self.states = estimated_states(circuit, cone, self._cluster.families) if exists else 0.0
        self.is_repaired = any(map(circuit.is_repairable, cone))
        self.is_dynamic = any(circuit[node].kind > XOR for node in cone)

    def exceeds(self, states: float) -> bool:
        return (
            self.states > (max(states, _PROBED_STATES) if self.is_repaired else _HOPELESS_WITHOUT_REPAIR)
            and self._is_large
        )

    @cached_property
    def _is_large(self) -> bool:
        """The estimate counts combinations that the chain may never reach, so its first states are explored."""
        try:
            with progress.until(time.monotonic() + _PROBE_SECONDS):
                explorer(self._circuit, self._cluster, _REDUCTIONS, _PROBED_STATES).run()
        except (TooManyStatesError, progress.DeadlineError):
            return True
        return False
