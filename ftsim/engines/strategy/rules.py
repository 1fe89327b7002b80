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
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftsim.dynamics.decisions.process import Policy, Process
from ftsim.engines.strategy.conditions import Conditions
from ftsim.engines.strategy.occupancy import Occupancy
from ftsim.engines.strategy.replicas import Action, Symmetry
from ftsim.numerics.arrays import Indices, Mask, Vector
from ftsim.support import progress
from ftsim.support.errors import LimitError

Bits = NDArray[np.uint64]  # one for each start, along the last axis

_NOISE = 1e-11  # a frequency so far below the greatest is the solver's error


@dataclass(frozen=True)
class Rule:
    """`frequency` is how often it starts a repair in the long run, per step or unit of time."""

    start: str
    conditions: tuple[str, ...]
    frequency: float
    states: int


class _Set(NamedTuple):
    """Some starts, as those words of their bits that are not 0."""

    places: Indices
    words: Bits

    @classmethod
    def of(cls, words: Bits) -> _Set:
        places = np.flatnonzero(words)
        return cls(places, words[places])

    def counts(self, sets: Bits) -> Vector:
        """How many of its starts each of the sets has."""
        return np.asarray(
            np.bitwise_count(sets.take(self.places, axis=1) & self.words).sum(axis=1, dtype=float)
        )

    def within(self, other: Bits) -> _Set:
        words = self.words & other[self.places]
        kept = words.nonzero()
        return _Set(self.places[kept], words[kept])


def _packed(mask: Mask) -> Bits:
    padded = np.zeros(-(-len(mask) // 64) * 64, bool)
    padded[: len(mask)] = mask
    return np.packbits(padded, bitorder="little").view("<u8")


class Learner:
    def __init__(self, process: Process, policy: Policy, occupancy: Occupancy) -> None:
        self._process, self._symmetry = process, Symmetry(process.problem)
        sources = process.starts.source
        self._chosen: Mask = policy[sources] == np.arange(len(sources))
        self._wrong = ~_as_good_as_chosen(process, policy)
        self._frequencies = occupancy.entries[sources] * self._chosen / process.step
        self._frequencies[self._frequencies < _NOISE * self._frequencies.max(initial=0)] = 0

    def rules(self) -> list[Rule]:
        """Most often used first."""
        rules = [rule for action in self._symmetry.actions() for rule in self._cover(action)]
        return sorted(rules, key=lambda rule: (-rule.frequency, -rule.states))

    def _cover(self, action: Action) -> Iterator[Rule]:
        starts = np.flatnonzero(np.isin(self._process.starts.repair, action.repairs))
        starts = starts[np.argsort(self._wrong[starts], kind="stable")]  # so that most words are of one kind
        chosen, frequencies = self._chosen[starts], self._frequencies[starts]
        if not chosen.any():
            return
        texts, appeals, sets = [], [], []
        for condition in Conditions(self._process, self._symmetry, action, starts):
            texts.append(condition.text)
            appeals.append(condition.appeal)
            sets.append(_packed(condition.holds))
        wanted, wrong = _packed(chosen), _packed(self._wrong[starts])
        cover = _Cover(np.array(sets, np.uint64).reshape(-1, len(wanted)), np.array(appeals), wanted, wrong)
        for seed in np.flatnonzero(chosen)[np.argsort(-frequencies[chosen], kind="stable")].tolist():
            if chosen[seed]:
                progress.report("finding rules", seed)
                used, covered = cover.next_rule(seed)
                chosen[covered] = False
                words = tuple(texts[condition] for condition in used)
                rule = Rule(
                    self._symmetry.wording(action), words, float(frequencies[covered].sum()), len(covered)
                )
                yield rule


def _as_good_as_chosen(process: Process, policy: Policy) -> Mask:
    """For each start, whether the policy goes on from it to the same end as without it, at the same cost."""
    starts = process.starts
    ends, paid = process.ends(policy)
    same_end: Mask = ends[starts.target] == ends[starts.source]
    same_cost = np.isclose(starts.cost + paid[starts.target], paid[starts.source], rtol=1e-12, atol=0)
    return same_end & same_cost


class _Cover:
    """`sets` has the starts for which each condition holds."""

    def __init__(self, sets: Bits, appeals: Vector, wanted: Bits, wrong: Bits) -> None:
        self._sets, self._appeals, self._uncovered, self._wrong = sets, appeals, wanted, _Set.of(wrong)
        self._wrong_counts = self._wrong.counts(sets)

    def next_rule(self, seed: int) -> tuple[list[int], Indices]:
        """Its conditions, and the starts that it is the first to cover."""
        candidates = np.flatnonzero(self._sets[:, seed // 64] >> np.uint64(seed % 64) & np.uint64(1))
        used = self._pruned(self._grown(candidates))
        covered = np.bitwise_and.reduce([self._uncovered, *self._sets[used]])
        self._uncovered = self._uncovered & ~covered
        places, words = _Set.of(covered)
        bits = np.unpackbits(words.astype("<u8").view(np.uint8), bitorder="little")
        word, bit = bits.reshape(-1, 64).nonzero()
        return used, places[word] * 64 + bit

    def _grown(self, candidates: Indices) -> list[int]:
        """Adds the most telling condition until no wrong start is left."""
        sets, appeals, used = self._sets[candidates], self._appeals[candidates], []
        wanted, wrong, left = _Set.of(self._uncovered), self._wrong, self._wrong_counts[candidates]
        count = int(np.bitwise_count(wrong.words).sum())
        while count:
            scores = appeals * (count - left) * wanted.counts(sets) ** 2
            if not scores.any():
                raise LimitError("the strategy tells apart two states that no rule can")
            best = int(scores.argmax())
            used.append(int(candidates[best]))
            wanted, wrong, count = wanted.within(sets[best]), wrong.within(sets[best]), int(left[best])
            left = wrong.counts(sets)
        return used

    def _pruned(self, conditions: list[int]) -> list[int]:
        sets = dict(zip(conditions, self._sets[conditions].take(self._wrong.places, axis=1), strict=True))
        for condition in reversed(conditions[:-1]):
            others = (own for other, own in sets.items() if other != condition)
            if not np.bitwise_and.reduce([self._wrong.words, *others]).any():
                del sets[condition]
        return list(sets)
