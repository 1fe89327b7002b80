"""A strategy as a table over situations, which needs no decision process to be followed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ftsim.dynamics.decisions.problem import Problem, Situation
from ftsim.dynamics.decisions.process import WAIT, Policy, Process
from ftsim.dynamics.decisions.situations import start_in
from ftsim.plan.sorting import sorting


@dataclass(frozen=True)
class Table:
    """`starts` gives, for a sorted situation, the slot of the repair to start next. In all others, wait."""

    problem: Problem
    slots: list[int]  # those that the strategy looks at
    starts: dict[Situation, int]

    @classmethod
    def of(cls, process: Process, policy: Policy) -> Table:
        """It looks at hidden slots only if the others do not tell all states apart."""
        problem = process.problem
        table = cls(problem, problem.visible_slots, {})
        if len(table.slots) < len(problem.slots) and not table._tells_apart(process):
            table = cls(problem, list(range(len(problem.slots))), {})
        acting = np.flatnonzero(policy != WAIT)
        slots = [problem.repair_slots[repair] for repair in process.starts.repair[policy[acting]].tolist()]
        are_sorted = problem.model.is_discrete or not problem.families
        table.add(process.situations[acting][:, table.slots].tolist(), slots, are_sorted=are_sorted)
        return table

    def _tells_apart(self, process: Process) -> bool:
        if not self.problem.families:
            return len(np.unique(process.situations[:, self.slots], axis=0)) == len(process)
        return len({self._sorted(situation)[0] for situation in process.situations.tolist()}) == len(process)

    def _sorted(self, situation: Sequence[int]) -> tuple[Situation, list[int]]:
        """The situation as a key of `starts`, and the slot that each of its values comes from."""
        width = len(self.slots)
        unseen = [0] * (len(self.problem.slots) - width)  # hidden slots are last
        seen = [*situation[:width], *unseen]
        origin = sorting(seen, self.problem.families)
        return tuple([seen[at] for at in origin[:width]]), origin

    def add(self, situations: list[list[int]], slots: list[int], are_sorted: bool = False) -> None:
        for situation, slot in zip(situations, slots, strict=True):
            if are_sorted:
                self.starts[tuple(situation)] = slot
            else:
                key, origin = self._sorted(situation)
                self.starts[key] = origin.index(slot)

    def next_start(self, situation: Sequence[int]) -> int | None:
        key, origin = self._sorted(situation)
        return origin[self.starts[key]] if key in self.starts else None

    def all_starts(self, situation: Sequence[int]) -> list[str]:
        after, names = list(situation), []
        while (slot := self.next_start(after)) is not None and not after[slot]:
            start_in(self.problem, after, self.problem.repair_slots.index(slot))
            names.append(self.problem.slots[slot].name)
        return names

    def policy(self, process: Process) -> Policy:
        starts = process.starts
        deciding = np.unique(starts.source)
        next_starts = map(self.next_start, process.situations[deciding].tolist())
        wanted_slot = np.full(len(process), WAIT)
        wanted_slot[deciding] = [WAIT if slot is None else slot for slot in next_starts]
        slot_of_start = np.array(self.problem.repair_slots, np.intp)[starts.repair]
        chosen = np.flatnonzero(slot_of_start == wanted_slot[starts.source])
        policy = np.full(len(process), WAIT)
        policy[starts.source[chosen]] = chosen
        return policy
