"""The best policy, and the cost of any policy, each with bounds."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.linalg import LinearOperator, gcrotmk

from ftsim import progress
from ftsim.engines.markov.chain import Chain, selection, without_diagonal
from ftsim.engines.markov.decisions import LEAST, Decisions, best_long_run
from ftsim.engines.markov.longrun import limit_distribution
from ftsim.engines.strategy.process import WAIT, Process
from ftsim.errors import LimitError

TOLERANCE = 1e-9  # relative, between the bounds
SMALL, LARGEST = 3e4, 3e7  # entries of a matrix that is written out by choice, and at need
_ROUNDS = 60
_ROUNDING = 1e-13  # relative to the largest value of any state


class Optimum(NamedTuple):
    """Costs are per unit of time in the long run, and otherwise totals."""

    low: float
    high: float
    policy: Any


def long_run(process: Process, only: Any = None) -> Optimum:
    """The least long-run cost, or that of one policy. Where that ties, the least extra cost on the way."""
    if process.chance.entries > SMALL:
        try:
            return _by_krylov(process, only, 1.0)
        except _StalledError:
            if process.chance.entries > LARGEST:
                raise
    return _by_elimination(process, only)


def discounted(process: Process, factor: float, only: Any = None) -> Optimum:
    """`factor` is for one step or one unit of time."""
    return _by_krylov(
        process,
        only,
        factor if process.problem.model.is_discrete else 1 / (1 - math.log(factor) * process.step),
    )


class _StalledError(LimitError):
    pass


def _solve(apply: Callable[[Any], Any], given: Any, guess: Any, tolerance: float) -> Any:
    def reporting(vector: Any) -> Any:
        progress.report("evaluating a strategy", 0)
        return apply(vector)

    operator = LinearOperator((len(given),) * 2, reporting, dtype=float)
    residual = given - apply(guess)
    return guess + gcrotmk(operator, residual, rtol=tolerance, atol=0, m=25, k=8, maxiter=12)[0]


def _by_krylov(process: Process, only: Any, discount: float) -> Optimum:
    """Policy iteration that needs only products with the step. The bounds are Odoni's and MacQueen's:
    they hold for any values, so the policies need not be evaluated exactly."""
    expect, average = process.chance.expect, discount == 1
    cost = process.cost * (1 if average or process.problem.model.is_discrete else discount)
    values, policy = np.zeros(len(process)), np.full(len(process), WAIT) if only is None else only
    for _ in range(_ROUNDS):
        landing, paid = process.landing(policy)
        # The first entry carries the gain: adding a constant to all values changes nothing else.
        values = _solve(
            partial(lambda at, v: v - discount * expect(v)[at] + v[0], landing),
            paid + cost[landing],
            values,
            1e-4,
        )
        waiting, noise = cost + discount * expect(values), _ROUNDING * abs(values).max()
        best, improved = (
            process.decide(waiting, noise / 8, policy) if only is None else (paid + waiting[landing], only)
        )
        low, high = (best - values).min(), (paid + waiting[landing] - values).max()
        scale = 1 / process.step if average else 1 / (1 - discount)
        base = 0 if average else float(process.initial @ values)
        if (high - low) * scale <= TOLERANCE * abs(base + high * scale) + noise * scale:
            policy = process.decide(waiting, noise / 8)[1] if only is None else only
            landing, paid = process.landing(policy)
            high = max(high, (paid + waiting[landing] - values).max())
            return Optimum(max(base + low * scale, 0.0), max(base + high * scale, 0.0), policy)
        policy = improved
    raise _StalledError(f"the cost of a process of {len(process):,} states was not found to full accuracy")


def _by_elimination(process: Process, only: Any) -> Optimum:
    """Howard's method for several closed classes, on the matrix itself."""
    size, starts = len(process), process.starts
    owner = np.concatenate([np.arange(size), starts.source])
    order = np.argsort(owner, kind="stable")
    if only is not None:
        order = np.where(only == WAIT, np.arange(size), size + only)
    jumps = selection(np.arange(len(starts.source)), starts.target, (len(starts.source), size))
    options = csr_array(vstack([process.chance.matrix(), jumps], "csr"))[order]
    time, reward = (
        np.append(np.full(size, process.step), 0 * starts.cost),
        np.append(process.cost, starts.cost),
    )
    decisions = Decisions(
        options, np.searchsorted(owner[order], np.arange(size)), time[order], reward[order], process.initial
    )
    value, chosen, slack = best_long_run(decisions, LEAST)
    error = slack * (len(process.layers) + 1) / process.step + 1e-12 * value
    return Optimum(max(value - error, 0.0), value + 1e-12 * value, np.maximum(order[chosen] - size, WAIT))


def finite(process: Process, horizon: float, factor: float) -> Optimum:
    """The least total cost up to a horizon, and the policy for when all of it is still to go."""
    expect, waiting = process.chance.expect, np.zeros(len(process))
    if process.problem.model.is_discrete:
        for done in range(int(horizon)):
            waiting = process.cost + factor * expect(process.decide(waiting)[0])
            progress.report("planning backwards", done, int(horizon))
    else:
        from scipy.integrate import solve_ivp

        moves = without_diagonal(process.chance.matrix())
        exits = moves @ np.ones(len(process))

        def slope(time: float, waiting: Any) -> Any:
            progress.report("planning backwards", int(100 * time / horizon), 100)
            change = process.cost + moves @ process.decide(waiting)[0] - exits * waiting
            return change / process.step + math.log(factor) * waiting

        floor = 1e-20 * (process.cost.max() / process.step * horizon or 1)
        solved = solve_ivp(slope, (0, horizon), waiting, "DOP853", t_eval=[horizon], rtol=1e-11, atol=floor)
        if not solved.success:
            raise LimitError(f"the cost up to the horizon was not found: {solved.message}")
        waiting = solved.y[:, 0]
    best, policy = process.decide(waiting, _ROUNDING * waiting.max())
    value, error = float(process.initial @ best), 1e-12 if process.problem.model.is_discrete else 1e-8
    return Optimum(value * (1 - error), value * (1 + error), policy)


def long_run_shares(process: Process, policy: Any) -> Any:
    """The share of the steps that begin in each state."""
    landing, size = process.landing(policy)[0], len(process)
    if process.chance.entries <= SMALL:
        return limit_distribution(
            Chain(
                without_diagonal(process.chance.matrix()[landing]), process.initial, np.zeros((size, 1), bool)
            )
        )
    first, shares = np.eye(1, size)[0], np.zeros(size)
    for _ in range(2):
        shares = _solve(
            lambda s: s - process.chance.push(np.bincount(landing, s, size)) + first * s.sum(),
            first,
            shares,
            1e-6,
        )
    return np.where(shares > 1e-10, shares, 0)


def simple_policies(process: Process) -> dict[str, Any]:
    """What a planner might do without optimising."""
    starts, problem = process.starts, process.problem

    def first_of(order: Any) -> Any:
        policy = np.full(len(process), WAIT)
        policy[starts.source[order[::-1]]] = order[::-1]
        return policy

    speeds = np.array([repair.speed for repair in problem.repairs])
    found = {
        "listed order": first_of(np.arange(len(starts.source))),
        "quickest first": first_of(np.argsort(-speeds[starts.repair], kind="stable")),
    }
    if problem.status(problem.model.top) >= 0:
        found["only once the top event is down"] = np.where(
            process.is_down(problem.model.top), found["listed order"], WAIT
        )
    return found
