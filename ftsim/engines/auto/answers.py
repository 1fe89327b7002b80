"""The measures of a solved plan: exact, or the bounds that its partial chains give so far."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ftsim.engines.auto.clusters import PartialChain, Solved, WholeChain
from ftsim.engines.auto.frequency import frequency
from ftsim.engines.auto.mean_time import mean_time
from ftsim.engines.auto.solution import Effort, EntangledError, Solution
from ftsim.engines.chains import chain_answer
from ftsim.engines.measures import MTTF, Kind
from ftsim.engines.measuring import measured
from ftsim.engines.query import Answer
from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import Chain
from ftsim.numerics.chains.harmless import choices_are_harmless
from ftsim.numerics.odds import Odds
from ftsim.support.errors import LimitError

_ROUNDED_AWAY = 1e-6  # a chance of being up below which 1 - x shows


def plan_answer(solution: Solution, effort: Effort) -> Answer:
    query, only = effort.query, solution.only_cluster
    if only and only.chain and not effort.partial:
        return chain_answer(only.chain, query)
    if query.measure == MTTF and isinstance(only, PartialChain):
        return Answer(*np.array(only.mean_time_bounds())[:, None])
    if effort.undecided and not only and not _bounds_combine(effort):
        raise EntangledError  # the best choice for one part then depends on the others
    if query.measure == MTTF:
        return Answer(*np.array(_mean_time_bounds(solution, effort))[:, None])
    found = measured(_Planned(solution, effort), query)
    if effort.undecided and not only and query.measure.is_complement and found.low.min() < _ROUNDED_AWAY:
        raise EntangledError
    return found


def _bounds_combine(effort: Effort) -> bool:
    """Those over open choices do through monotone logic, at one time."""
    query = effort.query
    if query.measure.kind is Kind.FLOW:
        return all(map(choices_are_harmless, effort.chains))
    return not query.negated and query.measure.is_chance_at_a_time


class _Planned:
    def __init__(self, solution: Solution, effort: Effort) -> None:
        self._solution, self.timing = solution, solution.timing
        self.calendar = solution.calendar
        self._is_monotone = not (effort.partial and effort.query.negated)

    def odds(self, times: Vector) -> Odds:
        return self._solution.odds(times) if self._is_monotone else _through_negation(self._solution, times)

    def frequency(self, times: Vector) -> Vector:
        return frequency(self._solution, times)

    def at_visits(self, after: float, ends: Vector) -> Vector:
        """The route makes one whole chain of a tree that can go down at a visit."""
        plan = self._solution.plan
        if plan.circuit.can_fall_on_repair(plan.parts[-1].root):
            cause = "a visit can put this event down, and its likeliest states do not bound how often"
            raise LimitError(cause, fix="Estimate the result with `ftsim simulate`.")
        return np.zeros(len(ends))


def _through_negation(solution: Solution, times: Vector) -> Odds:
    """While any cluster is in an unexplored state, the event may be either way."""
    known, unknown = np.ones(len(times)), np.zeros(len(times))
    laws = {}
    for cluster in solution.clusters:
        own_times = solution.read_at(times, cluster)
        laws[cluster] = cluster.law(own_times)
        if isinstance(cluster, PartialChain) and not cluster.is_whole:
            moves = cluster.moves(own_times)
            share = moves.outcomes.chances.sum(axis=0)
            laws[cluster] = moves.outcomes._replace(
                chances=moves.outcomes.chances / np.where(share > 0, share, 1)
            )
            known, unknown = known * share, unknown + known * moves.unknown
    down, up = (known * side for side in solution.odds_with(laws.__getitem__, times))
    return Odds(np.array([down, down + unknown]), np.array([up + unknown, up]))


class _Replaced:
    """A solution in which other chains stand in for the partial ones."""

    def __init__(self, solution: Solution, other: Callable[[PartialChain], Solved]) -> None:
        self._solution, self.laws = solution, solution.laws
        self._others: dict[Solved, Solved] = {
            own: other(own) for own in set(solution.clusters) if isinstance(own, PartialChain)
        }

    def odds(self, times: Vector, support: bool = False) -> Odds:
        return self._solution.odds_with(lambda own: self._others.get(own, own).law(times), times, support)


def _mean_time_bounds(solution: Solution, effort: Effort) -> tuple[float, float]:
    """Across independent parts, as the integral of the chance that all survive.

    For the low bound a part fails as it leaves its known states. For the high one it comes home at once, and
    the time that this skips is added.
    """
    if not effort.partial:
        exact = mean_time(solution, solution.calendar)
        return exact, exact
    if any(own.homing is None for own in effort.partial):
        return 0.0, math.inf
    low = mean_time(_Replaced(solution, lambda own: WholeChain(_failing(own.chain))), solution.calendar)
    high = mean_time(_Replaced(solution, PartialChain.returning), solution.calendar)
    delays = [own.delay() for own in solution.clusters if isinstance(own, PartialChain)]
    return low, high * (1 + sum(share for share, _ in delays)) + sum(once for _, once in delays)


def _failing(chain: Chain) -> Chain:
    if chain.unexplored is None:
        return chain
    return Chain(chain.rates, chain.initial, chain.down | chain.unexplored[:, None])
