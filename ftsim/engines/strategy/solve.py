"""The best policy, and the cost of any policy, each with bounds."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np
from scipy.sparse import csr_array, vstack

from ftsim.dynamics.decisions.process import WAIT, Policy, Process
from ftsim.engines.strategy.krylov import ROUNDING, StalledError, by_krylov, correction
from ftsim.engines.strategy.optimum import TOLERANCE, Optimum
from ftsim.numerics.arrays import Indices, Vector
from ftsim.numerics.chains.chain import Chain, selection, without_diagonal
from ftsim.numerics.chains.decisions import LEAST, Decisions, best_long_run
from ftsim.numerics.chains.longrun import limit_distribution
from ftsim.support import progress
from ftsim.support.errors import LimitError

SMALL, LARGEST = 3e4, 3e7  # entries of a matrix that is written out by choice, and at need
_DEEPEST_FLOOR = 1e-250


def long_run(process: Process, only: Policy | None = None) -> Optimum:
    """The least long-run cost, or that of one policy. Where that ties, the least extra cost on the way."""
    entries = process.chance.entries
    if entries > LARGEST:
        return by_krylov(process, only, 1.0)
    if entries > SMALL:
        with suppress(StalledError):
            if (found := by_krylov(process, only, 1.0)).is_precise:
                return found
    return _by_elimination(process, only)


def discounted(process: Process, factor: float, only: Policy | None = None) -> Optimum:
    """`factor` is for one step or one unit of time."""
    is_discrete = process.problem.model.is_discrete
    return by_krylov(process, only, factor if is_discrete else 1 / (1 - math.log(factor) * process.step))


def _by_elimination(process: Process, only: Policy | None) -> Optimum:
    """Howard's method for several closed classes, on the matrix itself.

    The options are numbered with each state's waiting first, and then the starts, which take no time.
    """
    size, starts = len(process), process.starts
    owner = np.concatenate([np.arange(size), starts.source])
    order = np.argsort(owner, kind="stable")
    if only is not None:
        order = np.where(only == WAIT, np.arange(size), size + only)
    jumps = selection(np.arange(len(starts.source)), starts.target, (len(starts.source), size))
    options = csr_array(vstack([process.chance.matrix(), jumps], "csr"))[order]
    time = np.append(np.full(size, process.step), np.zeros(len(starts.cost)))
    reward = np.append(process.cost, starts.cost)
    decisions = Decisions(
        options, np.searchsorted(owner[order], np.arange(size)), time[order], reward[order], process.initial
    )
    value, chosen, slack = best_long_run(decisions, LEAST)
    # The slack is what rounding leaves between options that tie, each on the scale of its own state.
    error = min(slack * (len(process.layers) + 1) / process.step + 1e-12 * value, TOLERANCE * value)
    return Optimum(value - error, value + 1e-12 * value, np.maximum(order[chosen] - size, WAIT))


def finite(process: Process, horizon: float, factor: float) -> Optimum:
    """The least total cost up to a horizon, and the policy for when all of it is still to go."""
    if process.problem.model.is_discrete:
        waiting, error = _step_backwards(process, horizon, factor), 1e-12
    else:
        waiting, error = _integrate_backwards(process, horizon, factor), 1e-8
    best, policy = process.decide(waiting, ROUNDING * abs(waiting))
    value = float(process.initial @ best)
    return Optimum(value * (1 - error), value * (1 + error), policy)


def _step_backwards(process: Process, horizon: float, factor: float) -> Vector:
    waiting = np.zeros(len(process))
    for done in range(int(horizon)):
        waiting = process.cost + factor * process.chance.expect(process.decide(waiting)[0])
        progress.report("planning backwards", done, int(horizon))
    return waiting


def _integrate_backwards(process: Process, horizon: float, factor: float) -> Vector:
    """The absolute tolerance must lie well below the answer, so it is lowered until it does."""
    from scipy.integrate import solve_ivp

    moves, start = without_diagonal(process.chance.matrix()), np.zeros(len(process))
    exits = moves @ np.ones(len(process))

    def slope(time: float, waiting: Vector) -> Vector:
        progress.report("planning backwards", int(100 * time / horizon), 100)
        change: Vector = process.cost + moves @ process.decide(waiting)[0] - exits * waiting
        return change / process.step + math.log(factor) * waiting

    floor = 1e-20 * (process.cost.max() / process.step * horizon or 1)
    while True:
        solved = solve_ivp(slope, (0, horizon), start, "DOP853", t_eval=[horizon], rtol=1e-11, atol=floor)
        if not solved.success:
            raise LimitError(f"the cost up to the horizon was not found: {solved.message}")
        waiting: Vector = solved.y[:, 0]
        value = float(process.initial @ process.decide(waiting)[0])
        if value == 0 or floor <= max(1e-11 * value, _DEEPEST_FLOOR):
            return waiting
        floor = max(1e-12 * min(abs(value), floor), _DEEPEST_FLOOR)


def long_run_shares(process: Process, policy: Policy) -> Vector:
    """The share of the steps that begin in each state."""
    landing, size = process.landing(policy)[0], len(process)
    if process.chance.entries <= SMALL:
        moves = without_diagonal(process.chance.matrix()[landing])
        return limit_distribution(Chain(moves, process.initial, np.zeros((size, 1), bool)))
    first: Vector = np.eye(1, size)[0]
    shares = np.zeros(size)

    def balance(shares: Vector) -> Vector:
        """Equals `first` just if the shares are stationary and add up to 1."""
        waiting = np.bincount(landing, shares, size).astype(float, copy=False)
        return shares - process.chance.push(waiting) + first * float(shares.sum())

    for _ in range(2):
        shares = shares + correction(balance, first - balance(shares), np.ones(size), 1e-6)[0]
    return np.where(shares > 1e-10, shares, 0)


def simple_policies(process: Process) -> dict[str, Policy]:
    """What a planner might do without optimising."""
    starts, problem = process.starts, process.problem

    def first_of(order: Indices) -> Policy:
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
