"""Families of cut sets that keep only their likeliest, and the chance of the rest."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ftsim.numerics.arrays import Vector

CutSet = frozenset[int]

_WORK = 400_000  # in sets handled: about a second
_FEW = 6  # members, up to which it pays to try every subset


class TooLargeError(Exception):
    """The cut sets would take longer than they are worth."""


class Family(NamedTuple):
    sets: dict[CutSet, float]  # with their chances
    lost: float = 0.0

    @property
    def chance(self) -> float:
        return min(1.0, sum(self.sets.values()))


NONE, ALWAYS = Family({}), Family({frozenset(): 1.0})


class Algebra:
    """`chances` are those of the sets' members, and may grow. A family keeps `most` sets."""

    def __init__(self, chances: list[float], most: int) -> None:
        self._chances, self._most, self._work = chances, most, 0

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _WORK:
            raise TooLargeError

    def any_of(self, families: Iterable[Family]) -> Family:
        sets: dict[CutSet, float] = {}
        lost = 0.0
        for family in families:
            sets |= family.sets
            lost += family.lost
        self._spend(len(sets) // 10 + 1)
        return Family(sets, lost) if len(sets) <= self._most else self.minimal(Family(sets, lost))

    def both(self, first: Family, second: Family) -> Family:
        lost = first.lost * (second.chance + second.lost) + first.chance * second.lost
        if first == ALWAYS or second == ALWAYS or not (first.sets and second.sets):
            return second if first == ALWAYS else first if second == ALWAYS else Family({}, lost)
        left, right = list(first.sets), list(second.sets)
        self._spend(len(left) * len(right) // 200 + 5)
        chances = self._joint_chances(first, second).ravel()
        kept = np.flatnonzero(chances)
        if len(kept) > 3 * self._most:
            order = np.argpartition(-chances[kept], 3 * self._most)
            kept, lost = kept[order[: 3 * self._most]], lost + chances[kept[order[3 * self._most :]]].sum()
        pairs = zip(kept.tolist(), chances[kept].tolist(), strict=True)
        sets = {left[at // len(right)] | right[at % len(right)]: chance for at, chance in pairs}
        return self.minimal(Family(sets, float(lost)))

    def _joint_chances(self, first: Family, second: Family) -> Vector:
        """By pair of sets. A member of both counts once."""
        shared = sorted(frozenset().union(*first.sets) & frozenset().union(*second.sets))
        self._spend(len(shared) * (len(first.sets) + len(second.sets)) // 30)
        left, right = (
            np.array([[member in own for member in shared] for own in family.sets], float)
            for family in (first, second)
        )
        twice = left * [math.log(self._chances[member]) for member in shared] @ right.T
        logs = np.add.outer(*(np.log(list(family.sets.values())) for family in (first, second)))
        return np.asarray(np.exp(logs - twice))

    def at_least(self, count: int, families: list[Family]) -> Family:
        if count == 1:
            return self.any_of(families)
        reached = [ALWAYS, *[NONE] * count]  # by the number of inputs that are down
        for done, family in enumerate(families, start=1):
            for down in range(min(done, count), max(0, count - 1 - (len(families) - done)), -1):
                reached[down] = self.any_of([reached[down], self.both(reached[down - 1], family)])
        return self.minimal(reached[count])

    def minimal(self, family: Family) -> Family:
        """The likeliest of the sets that hold no other."""
        self._spend(len(family.sets))
        kept: dict[CutSet, float] = {}
        lost = family.lost
        for members, chance in sorted(family.sets.items(), key=lambda item: (-item[1], len(item[0]))):
            if not self._holds_any(members, kept):
                if len(kept) < self._most:
                    kept[members] = chance
                else:
                    lost += chance
        return Family(kept, lost)

    def _holds_any(self, members: CutSet, others: dict[CutSet, float]) -> bool:
        if len(members) > _FEW or len(others) < 2 ** len(members):
            self._spend(len(others) // 50)
            return any(map(members.issuperset, others))
        subsets = (subset for size in range(len(members)) for subset in combinations(members, size))
        return not others.keys().isdisjoint(map(frozenset, subsets))
