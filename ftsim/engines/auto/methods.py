"""The ways in which `auto` gets from a plan, or a parametric diagram, to an answer."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ftsim.dynamics.exploration.explore import TooManyStatesError
from ftsim.engines.auto.curves import Source
from ftsim.engines.auto.mean_time import mean_time
from ftsim.engines.auto.solution import Effort, EntangledError, Solution, lone_odds
from ftsim.engines.chains import chain_answer
from ftsim.engines.measures import MTTF
from ftsim.engines.query import Answer, Query
from ftsim.engines.static.enclosure import enclose
from ftsim.numerics.chains.outputs import unexplored_chance
from ftsim.plan.parts import Plan

_ROUNDING = 1e-10  # certified bounds are widened by the solver's own error


def by_laws(source: Source, query: Query) -> Answer:
    if query.measure == MTTF:
        return Answer(*np.full((2, 1), mean_time(source)))
    return Answer(*np.broadcast_to(source.odds(query.horizons).down, (2, len(query.horizons))))


def by_plan(plan: Plan, query: Query) -> Answer:
    in_part = (
        query.precision is not None
        and bool(query.times)
        and not query.negated
        and query.measure.is_probability
    )
    effort = Effort(query.max_states, max(query.times) if in_part else None)
    solution = Solution(plan, effort)
    if in_part:
        found = _to_precision(solution, effort, query)
    elif solution.only_chain is not None:
        found = chain_answer(solution.only_chain, query)
    elif effort.undecided and (query.negated or query.measure == MTTF):
        raise EntangledError  # the best choice for one part then depends on the others
    else:
        found = by_laws(solution, query)
    return replace(
        found, states=sum(chain.size for chain in effort.chains), undecided=tuple(sorted(effort.undecided))
    )


def _to_precision(solution: Solution, effort: Effort, query: Query) -> Answer:
    assert query.precision is not None
    while True:
        found = by_laws(solution, query)
        partial = [chain for chain in effort.chains if chain.unexplored is not None]
        if not partial:
            return found
        gap = float((found.high - found.low).max())
        if effort.undecided:  # open choices keep the bounds apart however far one explores
            gap = min(gap, sum(unexplored_chance(chain, query.horizons) for chain in solution.chains_in_use))
        if gap <= query.precision:
            note = "Approximate: only the likeliest states were explored. The exact result lies between low and high."
            return Answer(found.low * (1 - _ROUNDING), found.high * (1 + _ROUNDING), approximation=note)
        try:
            solution.grow()
        except TooManyStatesError as error:
            cause = f"{error.problems[0].cause} for a precision of {query.precision:g}"
            fix = f"The bounds so far are {gap:.3g} apart. Ask for less, raise --max-states, or use `ftsim simulate`."
            raise TooManyStatesError(cause, fix=fix) from None


def by_pruning(plan: Plan, query: Query) -> Answer:
    circuit = plan.circuit
    leaves = {p.root: lone_odds(circuit, p.root, query.horizons) for p in plan.parts if not p.gates}
    low, high = enclose(circuit, plan.parts[-1].root, leaves)
    note = "Approximate: the decision diagram is too large, and was pruned. The exact result lies between low and high."
    return Answer(low * (1 - _ROUNDING), np.minimum(high * (1 + _ROUNDING), 1), approximation=note)
