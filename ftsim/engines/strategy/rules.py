"""A policy as short rules. Each holds wherever it applies, so their order does not matter, and together
they start just what the policy does.

A start is a repair that is allowed in a state. The policy chooses some starts. Others are as good, since the
policy goes on from them to the same end at the same cost. The rest are wrong. The rules of an action must
cover all its chosen starts and no wrong one, and are found by sequential covering:

1. Take as the seed the most used of the chosen starts that no rule covers yet.
2. Of the conditions that hold for the seed, add the one with the greatest score

       appeal * (number of wrong starts that it excludes) * (share of the wanted starts that it keeps)^2,

   and go on until no wrong start is left.
3. Drop each condition that the others make needless, from the last to the first.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ftsim.dynamics.decisions.process import Policy, Process
from ftsim.engines.strategy.conditions import Condition, Conditions, as_bits, as_mask
from ftsim.engines.strategy.replicas import Action, Symmetry
from ftsim.numerics.arrays import Mask, Vector
from ftsim.support import progress


@dataclass(frozen=True)
class Rule:
    """`frequency` is how often it starts a repair in the long run, per step or unit of time."""

    start: str
    conditions: tuple[str, ...]
    frequency: float
    states: int


class Learner:
    """`shares` are those of the steps that begin in each state, in the long run."""

    def __init__(self, process: Process, policy: Policy, shares: Vector) -> None:
        self._process, self._symmetry = process, Symmetry(process.problem)
        sources = process.starts.source
        self._chosen: Mask = policy[sources] == np.arange(len(sources))
        self._wrong = ~_as_good_as_chosen(process, policy)
        self._frequencies = _frequencies(process, self._chosen, shares)

    def rules(self) -> list[Rule]:
        """Most often used first."""
        rules = [rule for action in self._symmetry.actions() for rule in self._cover(action)]
        return sorted(rules, key=lambda rule: (-rule.frequency, -rule.states))

    def _cover(self, action: Action) -> Iterator[Rule]:
        starts = np.flatnonzero(np.isin(self._process.starts.repair, action.repairs))
        chosen, frequencies = self._chosen[starts], self._frequencies[starts]
        if not chosen.any():
            return
        conditions = list(Conditions(self._process, self._symmetry, action, starts))
        wrong, uncovered = as_bits(self._wrong[starts]), as_bits(chosen)
        most_used_first = np.flatnonzero(chosen)[np.argsort(-frequencies[chosen], kind="stable")]
        for seed in most_used_first.tolist():
            if not _has_bit(uncovered, seed):
                continue
            progress.report("finding rules", seed)
            candidates = [condition for condition in conditions if _has_bit(condition.holds, seed)]
            used = _pruned(_grown(candidates, uncovered, wrong), wrong)
            covered = _meeting(used, uncovered)
            yield Rule(
                start=self._wording(action),
                conditions=tuple(condition.text for condition in used),
                frequency=float(frequencies[as_mask(covered, len(starts))].sum()),
                states=covered.bit_count(),
            )
            uncovered &= ~covered

    def _wording(self, action: Action) -> str:
        verb = "start" if self._process.problem.repairs[action.repairs[0]].is_global else "repair"
        return f"{verb} {self._symmetry.general_name(action.slot)}"


def _as_good_as_chosen(process: Process, policy: Policy) -> Mask:
    """For each start, whether the policy goes on from it to the same end as without it, at the same cost."""
    starts = process.starts
    landing, paid = process.landing(policy)
    same_end: Mask = landing[starts.target] == landing[starts.source]
    same_cost = np.isclose(starts.cost + paid[starts.target], paid[starts.source], rtol=1e-12, atol=0)
    return same_end & same_cost


def _frequencies(process: Process, chosen: Mask, shares: Vector) -> Vector:
    """How often each start is made. A state is visited when a step begins in it, or a start leads to it."""
    starts = process.starts
    visits = shares / process.step
    for layer in reversed(process.layers):
        made = layer[chosen[layer]]
        visits = visits + np.bincount(starts.target[made], visits[starts.source[made]], len(process))
    return visits[starts.source] * chosen


def _grown(candidates: list[Condition], wanted: int, wrong: int) -> list[Condition]:
    """Adds the most telling condition until no wrong start is left."""
    used = []
    while wrong:
        wanted_count, wrong_count = wanted.bit_count(), wrong.bit_count()
        scores = []
        for condition in candidates:
            excluded = wrong_count - (wrong & condition.holds).bit_count()
            kept_share = (wanted & condition.holds).bit_count() / wanted_count
            scores.append(condition.appeal * excluded * kept_share**2)
        assert max(scores) > 0, "two states look alike"
        best = candidates[scores.index(max(scores))]
        used.append(best)
        wanted &= best.holds
        wrong &= best.holds
    return used


def _pruned(conditions: list[Condition], wrong: int) -> list[Condition]:
    kept = conditions
    for condition in reversed(conditions):
        others = [other for other in kept if other is not condition]
        if not _meeting(others, wrong):
            kept = others
    return kept


def _meeting(conditions: list[Condition], starts: int) -> int:
    """Those of the starts for which all the conditions hold."""
    for condition in conditions:
        starts &= condition.holds
    return starts


def _has_bit(bits: int, position: int) -> bool:
    return bool(bits >> position & 1)
