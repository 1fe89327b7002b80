"""Whether a decision process can be built whole, and how long its solution will take."""

from __future__ import annotations

from typing import NamedTuple

from ftsim.dynamics.decisions.plant import Plant
from ftsim.dynamics.decisions.problem import EVENT, Problem
from ftsim.dynamics.decisions.size import count_states
from ftsim.model.elements import RateDependency, Restrictor, Spare

_MOST_MOVES, _MOST_DISCRETE_STATES = 4e7, 3_000_000
_SECONDS_PER_MOVE, _SECONDS_PER_DISCRETE_STATE = 2e-6, 5e-5
_PROBED_STATES, _PROBED_EVENTS = 500_000, 19


class Reach(NamedTuple):
    states: int  # about so many
    seconds: float
    limit: int  # the states up to which building it is worth a try, or 0

    @property
    def is_sure(self) -> bool:
        return self.states <= self.limit


def foresee(problem: Problem) -> Reach:
    states = count_states(problem)
    size = float(min(states, 10**30))
    if problem.model.is_discrete:
        fits = states <= _MOST_DISCRETE_STATES
        return Reach(states, size * _SECONDS_PER_DISCRETE_STATE, _MOST_DISCRETE_STATES if fits else 0)
    moves_each = min(len(problem.slots_of(EVENT)), states.bit_length()) / 2 + 2
    seconds = size * moves_each * _SECONDS_PER_MOVE
    if size * moves_each <= _MOST_MOVES:
        return Reach(states, seconds, int(1.5 * _MOST_MOVES / moves_each))
    return Reach(states, seconds, _PROBED_STATES if _may_be_far_smaller(problem) else 0)


def _may_be_far_smaller(problem: Problem) -> bool:
    """The count takes every event to fail at any time, and most may wait for others."""
    if not any(problem.model.tree.all(kind) for kind in (Restrictor, Spare, RateDependency)):
        return False
    return sum(part.rate > 0 for part in Plant.kinder(problem).parts) <= _PROBED_EVENTS
