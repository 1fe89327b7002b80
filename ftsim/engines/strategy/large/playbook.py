"""A strategy that is defined in every state without listing them.

Of the entries that are called for and allowed, the most urgent one starts, and among equals the first. Without
urgencies that is a plain priority list. A table of decisions for the likeliest states overrules it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import itemgetter, xor
from typing import NamedTuple

import numpy as np

from ftsim.dynamics.decisions.lattice import UNKNOWN, Keys, find, slot_weights
from ftsim.dynamics.decisions.problem import DOWN, Problem
from ftsim.dynamics.decisions.process import WAIT, Policy, Process
from ftsim.dynamics.decisions.situations import may_start, start_costs, start_in, usage, used_in
from ftsim.numerics.arrays import Indices, Integers, Mask

View = tuple[int, ...]  # of the slots that a playbook looks at, those that are set

_HELD_BACK = -1.0  # below every urgency


class Entry(NamedTuple):
    repair: int
    worn_from: int = 0  # it is for an event in this phase or a later one; if 0, for one that is down
    urgency: float = 0.0
    more: tuple[tuple[int, float], ...] = ()  # the slots of events, each with what it adds to that while down


def viewed_slots(problem: Problem) -> list[int]:
    """Those of the repairs and of their events."""
    events = {problem.status(name) for repair in problem.repairs for name in repair.events}
    return [*sorted(events), *problem.repair_slots]


@dataclass(frozen=True)
class Playbook:
    """What is less urgent than `reserve` leaves the last of a resource free. `decisions` gives a repair or WAIT,
    and counts only if that repair is allowed."""

    problem: Problem
    entries: tuple[Entry, ...]
    reserve: float = 0.0
    decisions: Mapping[View, int] = field(default_factory=dict)

    @property
    def slots(self) -> list[int]:
        """Those of a situation that `all_starts` needs."""
        return self.problem.visible_slots

    @cached_property
    def given_up(self) -> list[str]:
        """The events that have repairs, of which it starts none."""
        repairs = self.problem.repairs
        started = {entry.repair for entry in self.entries} | set(self.decisions.values()) - {WAIT}
        mended = {name for repair in started for name in repairs[repair].events}
        return list(dict.fromkeys(name for repair in repairs for name in repair.events if name not in mended))

    @cached_property
    def idle_views(self) -> list[View]:
        """Those in which it decides to wait although no repair is under way."""
        repairs = set(self.problem.repair_slots)
        return [
            view for view, repair in self.decisions.items() if repair == WAIT and repairs.isdisjoint(view)
        ]

    @property
    def lists_every_repair(self) -> bool:
        return len({entry.repair for entry in self.entries if not entry.worn_from}) == len(
            self.problem.repairs
        )

    @cached_property
    def weights(self) -> Keys:
        return slot_weights(self.problem)

    @cached_property
    def index(self) -> tuple[Keys, Indices]:
        """The decisions' keys in rising order, and the decisions. A key is the xor of its slots' weights."""
        weights = self.weights.tolist()
        keys = np.array(
            [reduce(xor, (weights[slot] for slot in view), 0) for view in self.decisions], np.int64
        )
        order = np.argsort(keys)
        return keys[order], np.fromiter(self.decisions.values(), np.intp, len(keys))[order]

    def choose(self, situations: Integers) -> Indices:
        """For each situation, the repair to start next or WAIT."""
        allowed = np.array([np.isfinite(cost) for cost in start_costs(self.problem, situations)])
        used, amounts = usage(self.problem, situations), self.problem.model.resources
        chosen, highest = np.full(len(situations), WAIT), np.full(len(situations), -np.inf)
        for entry in self.entries:
            states = np.flatnonzero(allowed[entry.repair] & self._is_called_for(entry, situations))
            urgency = np.full(len(states), entry.urgency)
            for slot, more in entry.more:
                urgency += more * (situations[states, slot] == DOWN)
            for name, amount in self.problem.repairs[entry.repair].needs:
                is_last = (used[name][states] > 0) & (used[name][states] + 2 * amount > amounts[name])
                urgency[is_last & (urgency < self.reserve)] = _HELD_BACK
            is_first = urgency > highest[states]
            highest[states[is_first]] = urgency[is_first]
            chosen[states[is_first & (urgency > _HELD_BACK)]] = entry.repair
        acting = np.flatnonzero(highest > -np.inf)
        if self.decisions and len(acting):
            places = find(self.index[0], self._keys(situations.T.take(acting, axis=1)))
            acting, decided = acting[places != UNKNOWN], self.index[1][places[places != UNKNOWN]]
            stands = (decided == WAIT) | allowed[decided, acting]
            chosen[acting[stands]] = decided[stands]
        return chosen

    def _is_called_for(self, entry: Entry, situations: Integers) -> Mask:
        values = situations[:, self._event_slots[entry.repair]]
        return np.asarray((values > entry.worn_from if entry.worn_from else values == DOWN).any(axis=1))

    def _keys(self, values: Integers) -> Keys:
        """From values by slot."""
        keys = np.zeros(values.shape[1], np.int64)
        for slot in self._viewed:
            keys[values[slot] == DOWN] ^= self.weights[slot]
        return keys

    def policy(self, process: Process) -> Policy:
        starts = process.starts
        made = np.flatnonzero(self.choose(process.situations)[starts.source] == starts.repair)
        policy = np.full(len(process), WAIT)
        policy[starts.source[made]] = made
        return policy

    def all_starts(self, situation: Sequence[int]) -> list[str]:
        after, names = list(situation), []
        while (repair := self._next_start(after)) != WAIT:
            start_in(self.problem, after, repair)
            names.append(self.problem.repairs[repair].name)
        return names

    def _next_start(self, situation: list[int]) -> int:
        """The same as `choose`, and for one situation much quicker."""
        problem = self.problem
        able = [
            own
            for own in self.entries
            if self._calls(own, situation) and may_start(problem, situation, own.repair)
        ]
        if not able:
            return WAIT
        urgency, first = max(((self._urgency(own, situation), own.repair) for own in able), key=itemgetter(0))
        first = first if urgency > _HELD_BACK else WAIT
        decided = self.decisions.get(tuple(slot for slot in self._viewed if situation[slot] == DOWN), first)
        return decided if decided in (first, WAIT) or may_start(problem, situation, decided) else first

    def _urgency(self, entry: Entry, situation: list[int]) -> float:
        urgency = entry.urgency
        for slot, more in entry.more:
            urgency += more * (situation[slot] == DOWN)
        for name, amount in self.problem.repairs[entry.repair].needs if urgency < self.reserve else ():
            used = used_in(self.problem, situation, name)
            if used and used + 2 * amount > self.problem.model.resources[name]:
                return _HELD_BACK
        return urgency

    @cached_property
    def _viewed(self) -> list[int]:
        return viewed_slots(self.problem)

    @cached_property
    def _event_slots(self) -> list[list[int]]:
        return [[self.problem.status(name) for name in repair.events] for repair in self.problem.repairs]

    def _calls(self, entry: Entry, situation: list[int]) -> bool:
        values = (situation[slot] for slot in self._event_slots[entry.repair])
        return any(value > entry.worn_from if entry.worn_from else value == DOWN for value in values)
