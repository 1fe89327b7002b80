"""The best policy, and the cost of any way of deciding, each with bounds."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np
from scipy.sparse import csr_array, vstack

from ftsim.dynamics.decisions.process import WAIT, Landing, Policy, Process
from ftsim.engines.strategy.iteration import Evaluation, Search
from ftsim.engines.strategy.optimum import PRECISE, TOLERANCE, Cost, Optimum
from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import Chain, selection, without_diagonal
from ftsim.numerics.chains.decisions import LEAST, Decisions, best_long_run
from ftsim.numerics.chains.longrun import limit_distribution
from ftsim.support.errors import LimitError

SMALL, LARGEST = 3e3, 3e7  # entries of a matrix that is eliminated by choice, and at need


def first_allowed(process: Process) -> Policy:
    """Starts the first repair in the text that has something to mend. No crew idles, so its chain mixes fast."""
    policy, mending = np.full(len(process), WAIT), np.flatnonzero(~process.is_preventive)[::-1]
    policy[process.starts.source[mending]] = mending
    return policy


def long_run(process: Process) -> Optimum:
    """The least long-run cost. Where that ties, the least extra cost on the way."""
    if process.chance.entries <= SMALL:
        return _by_elimination(process)
    search = Search(process, first_allowed(process))
    cost = search.settle()
    if not cost.is_precise and process.chance.entries <= LARGEST:
        with suppress(LimitError):  # several closed classes, or nearly so
            return _by_elimination(process)
    return Optimum(cost, search.plain_policy() if cost.is_precise else search.policy, search.waiting)


def long_run_cost(
    process: Process, landing: Landing, gap: float = TOLERANCE, guess: Vector | None = None
) -> Cost:
    """`guess` is at the values of waiting."""
    if process.chance.entries > SMALL:
        cost = Evaluation(process, landing, waiting=guess).settle(gap)
        if cost.gap <= max(gap, PRECISE) or process.chance.entries > LARGEST:
            return cost
    value = float(eliminated_shares(process, landing) @ _cost_of_waiting(process, landing) / process.step)
    return Cost(value * (1 - 1e-12), value * (1 + 1e-12))


def _cost_of_waiting(process: Process, landing: Landing) -> Vector:
    """For a step, with the starts that follow it."""
    return (process.cost + process.chance.expect(landing.paid))[landing.waits]


def eliminated_shares(process: Process, landing: Landing) -> Vector:
    """Of the long run, for each state that waits. It takes any number of closed classes."""
    moves = without_diagonal(process.chance.matrix()[landing.waits] @ landing.chances)
    nothing = np.zeros((len(landing.waits), 1), bool)
    return limit_distribution(Chain(moves, process.initial @ landing.chances, nothing))


def step_discount(process: Process, factor: float) -> float:
    """From the `factor` for one step or one unit of time."""
    return factor if process.problem.model.is_discrete else 1 / (1 - math.log(factor) * process.step)


def discounted(process: Process, factor: float) -> Optimum:
    search = Search(process, first_allowed(process), step_discount(process, factor))
    return Optimum(search.settle(), search.plain_policy())


def cost_of(process: Process, policy: Policy, factor: float | None) -> Cost:
    """In the long run, or with a `factor` the discounted total."""
    if factor is None:
        return long_run_cost(process, process.landing(policy))
    return Evaluation(process, process.landing(policy), step_discount(process, factor)).settle()


def _by_elimination(process: Process) -> Optimum:
    """Howard's method for several closed classes, on the matrix itself.

    The options are numbered with each state's waiting first, and then the starts, which take no time.
    """
    size, starts = len(process), process.starts
    owner = np.concatenate([np.arange(size), starts.source])
    order = np.argsort(owner, kind="stable")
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
    return Optimum(Cost(float(value - error), value + 1e-12 * value), np.maximum(order[chosen] - size, WAIT))
