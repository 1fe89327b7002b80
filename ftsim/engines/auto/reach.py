"""Foresees whether the chain of a cluster is within reach, and what can be had if it is not."""

from __future__ import annotations

from dataclasses import dataclass

from ftsim.dynamics.exploration.build import cluster_families
from ftsim.engines.measures import MTTF
from ftsim.engines.query import Query
from ftsim.plan.parts import Cluster, Plan
from ftsim.plan.recovery import NoRecoveryError, recovery_times
from ftsim.plan.size import estimated_states

# How many states of the whole chain are tried, before bounds take over.
IF_BOUNDS_ARE_ASKED_FOR = 1000
WITH_REPAIR = 200_000
WITHOUT_REPAIR = 2_000_000  # such a chain is quick to solve, and its likeliest states tell less
_MOST_CELLS = 100_000_000  # with repair, states times nodes

HOPELESS = 1e8  # an estimate past which the whole chain is not tried to the limit
EXACT_STATES = 3e6  # an estimate up to which the whole chain is solved after all, if the bounds stay apart
WITH_FIXED_VISITS = 4e5  # in place of both: such a chain is followed step by step, through several cycles


@dataclass(frozen=True)
class Outlook:
    states: float  # an estimate, which is only an upper bound without repair
    is_repaired: bool
    recovery: dict[int, float] | None  # as from `recovery_times`, if the measure needs it
    why_unbounded: str  # if the likeliest states cannot bound the measure
    tried_whole: int  # the most states
    gets_bounds: bool  # past that
    has_fixed_visits: bool

    @property
    def is_worth_solving_whole(self) -> bool:
        """If the bounds stay apart."""
        return (
            self.tried_whole < self.states <= (WITH_FIXED_VISITS if self.has_fixed_visits else EXACT_STATES)
        )

    @property
    def size(self) -> str:
        return f"up to {self.states:.0e} states" if self.states < 1e100 else "more than 1e100 states"

    @property
    def is_out_of_reach(self) -> bool:
        return self.is_repaired and self.states > self.tried_whole


def tried_with_repair(cone: set[int]) -> int:
    return min(WITH_REPAIR, _MOST_CELLS // len(cone))


def outlook(plan: Plan, cluster: Cluster, query: Query) -> Outlook:
    circuit = plan.circuit
    cone = circuit.cone(*cluster.outputs)
    states = estimated_states(circuit, cone, cluster_families(circuit, cluster, plan.reductions))
    is_repaired = any(map(circuit.is_repairable, cone))
    recovery, why = None, ""
    if query.measure == MTTF and not is_repaired:
        why = "nothing in it is repaired"
    elif is_repaired:
        try:
            recovery = recovery_times(circuit, cluster)
        except NoRecoveryError as error:
            why = "" if query.measure.needs_time else str(error)
    repaired_limit = tried_with_repair(cone)
    has_fixed_visits = circuit.calendar(cone) is not None
    is_hopeless = is_repaired and states > (WITH_FIXED_VISITS if has_fixed_visits else HOPELESS)
    if query.asks_for_bounds:
        most, gets_bounds = IF_BOUNDS_ARE_ASKED_FOR, True
    elif not query.allows_bounds:
        most, gets_bounds = query.max_states, False
    elif why:
        most, gets_bounds = repaired_limit if is_hopeless else query.max_states, False
    else:
        most, gets_bounds = repaired_limit if is_repaired else WITHOUT_REPAIR, True
    return Outlook(
        states, is_repaired, recovery, why, min(most, query.max_states), gets_bounds, has_fixed_visits
    )
