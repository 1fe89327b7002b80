"""What a rule may ask about the state, in words and as the set of starts for which it holds."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ftsim.dynamics.decisions.problem import DOWN, EVENT, GATE, UP
from ftsim.dynamics.decisions.process import Process
from ftsim.dynamics.decisions.situations import usage
from ftsim.dynamics.decisions.wording import describe, facts
from ftsim.engines.strategy.replicas import Action, Group, Symmetry
from ftsim.numerics.arrays import Indices, Integers, Mask

# How readily each kind of condition is used.
_PLAIN = 1.0
_PATTERN = 0.7  # it counts the replicas that are in just one state
_PARTICULAR = 0.05  # it names one replica, by its place in the sorted state

_HASH_BASE = 1_000_003  # a prime above any slot's value


class Condition(NamedTuple):
    text: str
    holds: Mask  # by start
    appeal: float


class Conditions:
    """The conditions over the `starts` of one action. Of two that are equally good, the earlier is used."""

    def __init__(self, process: Process, symmetry: Symmetry, action: Action, starts: Indices) -> None:
        self._problem, self._symmetry, self._action = process.problem, symmetry, action
        self._situations = process.situations.T.take(
            process.starts.source[starts], axis=1
        ).T  # by start, slot
        self._repairs = process.starts.repair[starts]

    def __iter__(self) -> Iterator[Condition]:
        yield from self._on_the_repaired_replica()
        yield from self._on_single_slots()
        yield from self._on_free_resources()
        for group in self._symmetry.groups:
            values = self._situations[:, group.replicas]  # by start, replica and slot
            yield from self._on_counts_of_slots(group, values)
            yield from self._on_counts_of_patterns(group, values)
        yield from self._on_which_repair()

    def plain(self) -> Iterator[Condition]:
        """Those that hold however the replicas are arranged."""
        some = chain(self._on_single_slots(), self._on_free_resources()) if self._symmetry.is_nested else self
        return (condition for condition in some if condition.appeal > _PARTICULAR)

    def _on_the_repaired_replica(self) -> Iterator[Condition]:
        group = self._symmetry.group_of(self._action.slot)
        if group is None:
            return
        replica_of = np.zeros((len(self._problem.repairs), len(group.first)), np.intp)
        for member in self._action.members:
            replica_of[member.repair] = member.replica
        every_start = np.arange(len(self._repairs))
        for place, slot in enumerate(group.first):
            values = self._situations[every_start, replica_of[self._repairs, place]]
            yield from self._on_values(slot, values, self._symmetry.general_name(slot), _PLAIN)

    def _on_single_slots(self) -> Iterator[Condition]:
        lumped = {slot for group in self._symmetry.groups for slot in group.slots}
        for at, slot in enumerate(self._problem.slots):
            values = self._situations[:, at]
            if at in lumped:
                yield from self._on_values(at, values, f"{slot.element} (replicas sorted)", _PARTICULAR)
            else:
                yield from self._on_values(at, values, slot.element, _PLAIN)

    def _on_values(self, slot: int, values: Integers, name: str, appeal: float) -> Iterator[Condition]:
        if values.min() == values.max():
            return
        for text, holds, _ in facts(self._problem, slot, name, values):
            if holds.any() and not holds.all():
                yield Condition(text, holds, appeal)

    def _on_free_resources(self) -> Iterator[Condition]:
        for name, used in usage(self._problem, self._situations).items():
            for how_many, holds in _thresholds(self._problem.model.resources[name] - used):
                yield Condition(f"{how_many} {name} is free", holds, _PLAIN)

    def _on_counts_of_slots(self, group: Group, values: Integers) -> Iterator[Condition]:
        """Such as "at least 2 A(i) is down"."""
        for place, slot in enumerate(group.first):
            name = self._symmetry.general_name(slot)
            for how_many, holds in _thresholds((values[:, :, place] == DOWN).sum(axis=1)):
                for text in describe(self._problem, slot, f"{how_many} {name}", DOWN):
                    yield Condition(text, holds, _PLAIN)

    def _on_counts_of_patterns(self, group: Group, values: Integers) -> Iterator[Condition]:
        """Such as "some replica has just [A(i) is down, B(i) is up]". Gates follow from the rest."""
        slots = [self._problem.slots[slot] for slot in group.first]
        names = [self._symmetry.general_name(slot) for slot in group.first]
        places = [place for place, slot in enumerate(slots) if slot.kind != GATE]
        if len(places) < 2:
            return
        hashes = np.zeros(values.shape[:2], np.int64)  # by start and replica
        for place in places:
            hashes = hashes * _HASH_BASE + values[:, :, place]
        distinct, examples = np.unique(hashes, return_index=True)
        for hashed, example in zip(distinct, examples, strict=True):
            pattern = values[np.unravel_index(example, hashes.shape)].tolist()
            words = ", ".join(
                text
                for place in places
                for text in describe(self._problem, group.first[place], names[place], pattern[place])
                or [f"{names[place]} is up"] * (slots[place].kind == EVENT and pattern[place] == UP)
            )
            for how_many, holds in _thresholds((hashes == hashed).sum(axis=1)):
                yield Condition(f"{how_many} replica has just [{words}]", holds, _PATTERN)

    def _on_which_repair(self) -> Iterator[Condition]:
        for repair in self._action.repairs:
            text = f"it is {self._problem.repairs[repair].name} (replicas sorted)"
            yield Condition(text, self._repairs == repair, _PARTICULAR)


def _thresholds(counts: Integers) -> Iterator[tuple[str, Mask]]:
    """Each bound that some of the counts meet and others do not: its words, and which do."""
    for limit in range(counts.min(), counts.max()):
        at_most = f"at most {limit}" if limit else "no"
        at_least = f"at least {limit + 1}" if limit else "some"
        yield at_most, counts <= limit
        yield at_least, counts > limit
