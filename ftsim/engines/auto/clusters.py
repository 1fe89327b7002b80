"""The chain of one cluster, whole or in part. Each gives the law of its outputs at any times."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import Protocol

from ftsim.dynamics.exploration.build import explorer
from ftsim.dynamics.exploration.explore import TooManyStatesError
from ftsim.dynamics.exploration.partial import LikeliestStates
from ftsim.engines.auto.reach import IF_BOUNDS_ARE_ASKED_FOR, Outlook, outlook
from ftsim.engines.chains import decided, in_the_limit
from ftsim.engines.query import Query
from ftsim.numerics.arrays import Vector
from ftsim.numerics.calendar import Calendar
from ftsim.numerics.chains import cycles
from ftsim.numerics.chains.chain import Chain
from ftsim.numerics.chains.outputs import Moves, Outcomes, Outputs
from ftsim.numerics.odds import Odds
from ftsim.plan.parts import Cluster, Plan
from ftsim.support.errors import LimitError, UnsupportedError, listed

COMPOSED_STATES = 100_000  # for the try at composing a chain that is too large


class Solved(Protocol):
    @property
    def chain(self) -> Chain | None: ...

    @property
    def calendar(self) -> Calendar | None: ...

    def law(self, times: Vector) -> Odds | Outcomes: ...


class WholeChain:
    def __init__(self, chain: Chain) -> None:
        self._take(chain)

    def _take(self, chain: Chain) -> None:
        self.chain, self._outputs = chain, Outputs(chain)
        self.calendar = chain.visits.calendar if chain.visits else None
        self._decided = self._outputs if chain.choices is None else None

    def law(self, times: Vector) -> Odds | Outcomes:
        return self._outputs.law(times)

    def moves(self, times: Vector) -> Moves:
        self._decided = self._decided or Outputs(decided(self.chain))
        return self._decided.moves(times)


class PartialChain(WholeChain):
    """The likeliest states, and one more that stands for all the rest."""

    def __init__(self, likeliest: LikeliestStates, foreseen: Outlook, query: Query) -> None:
        self.outlook, self._likeliest, self._query = foreseen, likeliest, query
        self.homing: cycles.Homing | None = None
        self.grow(1)

    @property
    def is_whole(self) -> bool:
        return self.chain.unexplored is None

    def grow(self, factor: float) -> None:
        """Explores about so many times as much. If that is cut short, all stays as it was."""
        chain = self._likeliest.explore(factor)
        recovery, homing, measure = self.outlook.recovery, None, self._query.measure
        if chain.unexplored is not None and chain.choices is None and recovery is not None:
            homing = self._likeliest.homing(recovery)
        if homing is not None and not self._query.passage:
            at_home = measure.needs_time and bool(chain.initial[homing.home] == 1)
            chain = replace(chain, least_limit=cycles.least_limit(chain, homing), starts_at_home=at_home)
        elif chain.unexplored is not None and self.outlook.is_repaired and not measure.needs_time:
            chain = replace(chain, least_limit=chain.unexplored.astype(float))  # nothing is certain
        self.homing = homing
        self._take(chain if measure.needs_time or measure.is_passage else in_the_limit(chain))

    def mean_time_bounds(self) -> tuple[float, float]:
        return cycles.mean_time_bounds(self.chain, self.homing) if self.homing else (0.0, math.inf)

    def returning(self) -> WholeChain:
        """As if each way through the unexplored states led home at once, and without a failure."""
        return WholeChain(cycles.returning(self.chain, self.homing)) if self.homing else self

    def delay(self) -> tuple[float, float]:
        """The most time that `returning` leaves out: for each unit of its own time, and once at the start."""
        if self.is_whole or self.homing is None:
            return 0.0, 0.0
        again, first = (
            cycles.cycle(self.chain, self.homing),
            cycles.passage(self.chain, self.homing, self.chain.initial),
        )
        return again.unknown_time / float(again.times[self.homing.home]), first.unknown_time


def may_compose(plan: Plan, cluster: Cluster) -> bool:
    """Whether composition is tried if the cluster's chain is too large."""
    is_visited = bool(plan.circuit.visits(plan.circuit.cone(*cluster.outputs)))
    return plan.reductions.composing and len(cluster.outputs) == 1 and not is_visited


def solve_chain(plan: Plan, cluster: Cluster, query: Query) -> WholeChain:
    """The whole chain if it is within reach, or else its composition, or else its likeliest states."""
    small = min(query.max_states, IF_BOUNDS_ARE_ASKED_FOR)
    exploration = explorer(plan.circuit, cluster, plan.reductions, small, query.horizon)

    def whole() -> WholeChain:
        chain = exploration.whole_chain()
        return WholeChain(in_the_limit(chain) if plan.purpose.long_run else chain)

    with suppress(TooManyStatesError):
        return whole()
    foreseen = outlook(plan, cluster, query)
    exploration.max_states = foreseen.tried_whole
    try:
        return whole()
    except TooManyStatesError as error:
        too_many = error.with_traceback(None)
    is_foreseen = foreseen.tried_whole < query.max_states and (foreseen.is_repaired or query.asks_for_bounds)
    exploration.clear()
    if not is_foreseen and may_compose(plan, cluster):
        with suppress(LimitError, UnsupportedError):
            return _composed(plan, cluster, min(query.max_states, COMPOSED_STATES))
    if not foreseen.gets_bounds:
        raise _out_of_reach(plan, cluster, query, foreseen) if is_foreseen else too_many
    exploration.max_states = query.max_states
    return PartialChain(LikeliestStates(exploration, query.horizon), foreseen, query)


def _composed(plan: Plan, cluster: Cluster, most: int) -> WholeChain:
    from ftsim.engines.compose.composition import compose_chain

    return WholeChain(compose_chain(plan.circuit, cluster.outputs[0], cluster.passage, most)[0])


def _out_of_reach(plan: Plan, cluster: Cluster, query: Query, foreseen: Outlook) -> LimitError:
    names = listed(dict.fromkeys(plan.circuit[output].name for output in cluster.outputs), 3)
    cause = (
        f"the chain of {names} has {foreseen.size}, and its likeliest ones do not bound the "
        f"{query.measure}, since {foreseen.why_unbounded}"
    )
    return TooManyStatesError(
        cause, fix="Estimate it with `ftsim simulate`, or set --max-states to try the whole chain."
    )
