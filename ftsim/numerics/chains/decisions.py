"""Bounds over every way of making a chain's open choices: the long run, and the time to failure."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from ftsim.numerics.arrays import Indices, Mask, Vector
from ftsim.numerics.chains.chain import Chain, row_sums, scaled_rows, selection, without_diagonal
from ftsim.numerics.chains.longrun import Classes, until_leaving
from ftsim.support import progress
from ftsim.support.errors import LimitError

LEAST, MOST = -1, 1
TIE = 1e-12  # a relative gain that is not worth a change of policy
ROUNDS = 1000


class Decisions:
    """Point p has the options from `starts[p]` on. Each leads on by a row of `options`, takes a mean
    `time`, and earns a `reward`."""

    def __init__(
        self, options: csr_array, starts: Indices, time: Vector, reward: Vector, initial: Vector
    ) -> None:
        self.options, self.starts, self.time, self.reward, self.initial = (
            options,
            starts,
            time,
            reward,
            initial,
        )
        self.owner = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(time)))
        self.down: Mask = reward[starts] > 0

    @classmethod
    def of(cls, chain: Chain) -> Decisions:
        """A chain's states have one option each, and earn the time for which its output is down."""
        assert chain.choices is not None
        exits, instant = row_sums(chain.rates), np.zeros(chain.choices.options.shape[0])
        stuck, stay = np.flatnonzero(exits == 0), 1 / np.where(exits > 0, exits, 1)
        jumps = scaled_rows(chain.rates, stay) + selection(stuck, stuck, chain.rates.shape)
        starts = np.concatenate([np.arange(chain.size), chain.size + chain.choices.starts[:-1]])
        time, reward = np.append(stay, instant), np.append(stay * chain.down[:, 0], instant)
        return cls(vstack([jumps, chain.choices.options], "csr"), starts, time, reward, chain.initial)

    def can_enter(self, points: Mask) -> Mask:
        """By option."""
        return np.asarray(self.options @ points.astype(float) > 0)

    def with_some(self, options: Mask) -> Mask:
        return np.asarray(np.logical_or.reduceat(options, self.starts))

    def best(self, scores: Vector) -> Indices:
        """For each point, its first option with the highest score."""
        tops = np.flatnonzero(scores == np.maximum.reduceat(scores, self.starts)[self.owner])
        return np.asarray(tops[np.searchsorted(tops, self.starts)])

    def following(self, policy: Indices) -> csr_array:
        return without_diagonal(self.options[policy])

    def may_fail(self, sense: int) -> Mask:
        """The points from which the output can go down under some policy (MOST) or all (LEAST)."""
        found = self.down
        while True:
            leads = self.can_enter(found)
            more = found | (self.with_some(leads) if sense == MOST else ~self.with_some(~leads))
            if (more == found).all():
                return found
            found = more

    def sure_to_fail(self) -> tuple[Mask, Indices]:
        """The points from which some policy makes failure certain, and such a policy."""
        sure = np.ones(len(self.starts), bool)
        while True:
            safe, found, policy = ~self.can_enter(~sure), self.down.copy(), self.starts.copy()
            while (new := self.with_some(leads := safe & self.can_enter(found)) & sure & ~found).any():
                policy[new] = self.best(leads.astype(float))[new]
                found |= new
            if (found == sure).all():
                return sure, policy
            sure = found


def _rounds() -> Iterator[int]:
    for count in range(ROUNDS):
        progress.report("improving a policy", count)
        yield count
    raise LimitError(f"policy iteration did not end within {ROUNDS} rounds")


def _improved(decisions: Decisions, policy: Indices, scores: Vector, scale: Vector) -> Indices:
    best = decisions.best(scores)
    better = scores[best] > scores[policy] + TIE * np.maximum(scale[best], scale[policy])
    return np.where(better, best, policy)


def mean_time_bound(chain: Chain, sense: int) -> float:
    """For a chain that stops once its output is down."""
    decisions = Decisions.of(chain)
    sure, policy = decisions.sure_to_fail()
    if decisions.initial[~sure].any() or (sense == MOST and not decisions.may_fail(LEAST).all()):
        return math.inf
    up, risky, times = sure & ~decisions.down, decisions.can_enter(~sure), np.zeros(len(sure))
    for _ in _rounds():
        times[up] = until_leaving(decisions.following(policy), up).solve(
            decisions.time[policy][up], left=False
        )
        scores = decisions.options @ times
        last, policy = policy, _improved(decisions, policy, np.where(risky, -np.inf, sense * scores), scores)
        if (policy == last).all():
            break
    return float(decisions.initial @ times)


class _LongRun(NamedTuple):
    """By point: the long-run share of time down; and until a hub, the time down and its fair share."""

    gain: Vector
    earned: Vector
    due: Vector


def _evaluate(decisions: Decisions, policy: Indices) -> _LongRun:
    jumps, reward, time = decisions.following(policy), decisions.reward[policy], decisions.time[policy]
    classes = Classes(jumps)
    closed, gain = classes.closed, np.zeros(len(policy))
    gain[closed] = classes.total(classes.shares * reward[closed]) / classes.total(
        classes.shares * time[closed]
    )
    gain[~closed] = until_leaving(jumps, ~closed).solve((jumps @ gain)[~closed], left=False)
    others = np.ones(len(policy), bool)
    others[classes.hubs] = False
    until_hub, earned, due = until_leaving(jumps, others), np.zeros(len(policy)), np.zeros(len(policy))
    earned[others] = until_hub.solve(reward[others], left=False)
    due[others] = until_hub.solve((gain * time)[others], left=False)
    return _LongRun(gain, earned, due)


def long_run_bound(chain: Chain, sense: int) -> float:
    return best_long_run(Decisions.of(chain), sense)[0]


def best_long_run(decisions: Decisions, sense: int) -> tuple[float, Indices, float]:
    """Howard's policy iteration for several closed classes: first the gain, and among equals the bias.

    Returns the reward per unit of time, the policy, and the most that any other option could add.
    """
    policy = decisions.starts
    for _ in _rounds():
        value, last = _evaluate(decisions, policy), policy
        gains = decisions.options @ value.gain
        policy = _improved(decisions, policy, sense * gains, gains)
        if (policy == last).all():
            as_good = np.isclose(gains, gains[policy][decisions.owner], rtol=TIE, atol=0)
            earned = decisions.reward + decisions.options @ value.earned
            due = gains * decisions.time + decisions.options @ value.due
            scores = np.where(as_good, sense * (earned - due), -np.inf)
            policy = _improved(decisions, policy, scores, earned + due)
        if (policy == last).all():
            break
    return (
        float(decisions.initial @ value.gain),
        policy,
        float((scores[decisions.best(scores)] - scores[policy]).max()),
    )
