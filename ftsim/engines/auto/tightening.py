"""Explores more and more of the partial chains, until the bounds are close enough or the budget is spent."""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from ftsim.dynamics.exploration.explore import TooManyStatesError
from ftsim.engines.auto.answers import plan_answer
from ftsim.engines.auto.solution import Effort, Solution
from ftsim.engines.query import Answer, Query
from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.outputs import unexplored_chance
from ftsim.support import limits, progress

ROUNDING = 1e-10  # certified bounds are widened by the solver's own error
DEFAULT_GAP = 1e-7  # relative
_GROWTH = (1.4, 4.0)  # of one round
_WIDE = 0.01
_RESOLUTION = 1e-13  # a relative gap that rounding alone can leave
_OF_WHAT_IS_LEFT = 0.7  # of the budget of a report or a check, whose end would lose the bounds so far

_APPROXIMATE = (
    "Approximate: only the likeliest states were explored. The exact result lies between low and high."
)


class WithinReachError(Exception):
    """The bounds did not close, but the whole chain is small enough."""


def tightened(solution: Solution, effort: Effort) -> Answer:
    query = effort.query
    started = time.monotonic()
    deadline, soon = started + seconds_for(query), started + query.default_budget
    found = plan_answer(solution, effort)
    while effort.partial and (excess := _excess(found, telling(query, found), solution, effort)) > 1:
        if _excess(found, found.low, solution, effort) <= 1:  # as close as asked, so the rest is a courtesy
            deadline = min(deadline, soon)
        now = time.monotonic()
        last_round, started = now - started, now
        # The gap shrinks about as the square of the work.
        factor = min(
            max(1.1 * math.sqrt(excess), _GROWTH[0]), _GROWTH[1], 0.8 * (deadline - now) / last_round
        )
        if factor < _GROWTH[0]:
            return _unfinished(found, solution, effort)
        try:
            with progress.until(deadline), progress.summarised(headline(found)):
                solution.grow(factor)
                found = narrower(found, plan_answer(solution, effort))
        except progress.DeadlineError:
            return _unfinished(found, solution, effort)
        except TooManyStatesError as error:
            if query.max_states != limits.STATES:
                raise _past_the_limit(found, query, error) from None
            return _unfinished(found, solution, effort)
    return widened(found, _APPROXIMATE) if effort.partial else plan_answer(solution, effort)


def seconds_for(query: Query) -> float:
    seconds = query.budget or (math.inf if query.asks_for_bounds else query.default_budget)
    return min(seconds, _OF_WHAT_IS_LEFT * progress.seconds_left())


def telling(query: Query, found: Answer) -> Vector:
    """What a gap is to be small beside. An availability tells only by its distance from 1."""
    if not query.measure.is_complement:
        return found.low
    return np.minimum(found.low, np.maximum(1 - found.high, 1e-15))


def _excess(found: Answer, size: Vector, solution: Solution, effort: Effort) -> float:
    """How many times too far apart the bounds are, for a value of this size."""
    query = effort.query
    gaps = np.where(found.high > found.low, found.high - np.where(np.isinf(found.low), 0, found.low), 0)
    if effort.undecided and query.measure.is_chance_at_a_time:  # open choices keep them apart for good
        chains = [cluster.chain for cluster in solution.clusters if cluster.chain]
        gaps = np.minimum(gaps, sum(unexplored_chance(chain, query.horizons) for chain in chains))
    most = np.maximum(allowed(query, size), _RESOLUTION * found.low)
    return float(np.where(gaps > 0, gaps / np.maximum(most, 1e-300), 0).max())


def allowed(query: Query, low: Vector) -> Vector:
    relative = query.rel_precision or (0 if query.precision else DEFAULT_GAP)
    return np.maximum(max(relative - 3 * ROUNDING, 0) * low, query.precision or 0)


def narrower(old: Answer, new: Answer) -> Answer:
    return replace(new, low=np.maximum(old.low, new.low), high=np.minimum(old.high, new.high))


def headline(found: Answer) -> str:
    widest = int(np.argmax((found.high - found.low) / np.maximum(found.low, 1e-300)))
    return f"narrowing {found.low[widest]:.7g} to {found.high[widest]:.7g}"


def widened(found: Answer, note: str) -> Answer:
    return Answer(found.low * (1 - ROUNDING), found.high * (1 + ROUNDING), approximation=note)


def _past_the_limit(found: Answer, query: Query, error: TooManyStatesError) -> TooManyStatesError:
    gap, goal = float((found.high - found.low).max()), query.precision or query.rel_precision or DEFAULT_GAP
    fix = f"The bounds so far are {gap:.3g} apart. Ask for less, raise --max-states, or use `ftsim simulate`."
    return TooManyStatesError(f"{error.problems[0].cause} for a precision of {goal:g}", fix=fix)


def _unfinished(found: Answer, solution: Solution, effort: Effort) -> Answer:
    query = effort.query
    is_wide = bool(np.any(found.high > found.low + _WIDE * telling(query, found)))
    if (
        not query.asks_for_bounds
        and is_wide
        and all(own.outlook.is_worth_solving_whole for own in effort.partial)
    ):
        raise WithinReachError
    reasons = {own.outlook.why_unbounded for own in effort.partial} - {""}
    advice = " More --budget narrows them."
    if reasons:
        advice = f" No likeliest states can narrow them, since {min(reasons)}."
    if is_wide:
        advice += " `ftsim simulate` gives an estimate."
    falls_short = query.asks_for_bounds and _excess(found, found.low, solution, effort) > 1
    return replace(widened(found, _APPROXIMATE + advice), out_of_budget=falls_short)
