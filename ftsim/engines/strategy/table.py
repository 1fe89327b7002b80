"""A strategy as a table over situations, which needs no decision process to be followed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ftsim.dynamics.decisions.problem import HIDDEN, REPAIR, Problem, Situation, Slot
from ftsim.dynamics.decisions.process import WAIT, Process
from ftsim.plan.sorting import sorting


@dataclass(frozen=True)
class Table:
    """`starts` gives, for a sorted situation, the slot of the repair to start next. In all others, wait."""

    problem: Problem
    slots: list[int]  # those that the strategy looks at
    starts: dict[Situation, int]

    @classmethod
    def of(cls, process: Process, policy: Any) -> Table:
        problem, acting = process.problem, np.flatnonzero(policy != WAIT)
        seen = [at for at, slot in enumerate(problem.slots) if slot.kind != HIDDEN]
        if len(seen) < len(problem.slots):
            plain = cls(problem, seen, {})
            if len({plain._sorted(row)[0] for row in process.situations.tolist()}) < len(process):
                seen = list(range(len(problem.slots)))
        table, boxes = cls(problem, seen, {}), _boxes(problem)
        repairs = process.starts.repair[policy[acting]].tolist()
        table.add(
            process.situations[acting].tolist(),
            [boxes[repair] for repair in repairs],
            problem.model.is_discrete,
        )
        return table

    def _sorted(self, situation: Sequence[int]) -> tuple[Situation, list[int]]:
        seen = [
            *situation[: len(self.slots)],
            *[0] * (len(self.problem.slots) - len(self.slots)),
        ]  # hidden ones are last
        origin = sorting(seen, self.problem.families)
        return tuple([seen[at] for at in origin[: len(self.slots)]]), origin

    def add(self, situations: list[list[int]], slots: list[int], are_sorted: bool = False) -> None:
        for situation, slot in zip(situations, slots, strict=True):
            key, origin = (tuple(situation), None) if are_sorted else self._sorted(situation)
            self.starts[key] = origin.index(slot) if origin else slot

    def next_start(self, situation: Sequence[int]) -> int | None:
        key, origin = self._sorted(situation)
        return origin[self.starts[key]] if key in self.starts else None

    def all_starts(self, situation: Sequence[int]) -> list[str]:
        after, names = list(situation), []
        while (slot := self.next_start(after)) is not None and not after[slot]:
            after[slot] = 1
            names.append(self.problem.slots[slot].name)
        return names

    def policy(self, process: Process) -> Any:
        policy, starts, boxes = (
            np.full(len(process), WAIT),
            process.starts,
            np.array(_boxes(self.problem), np.intp),
        )
        deciding = np.unique(starts.source)
        wanted = np.full(len(process), WAIT)
        wanted[deciding] = [
            WAIT if (slot := self.next_start(row)) is None else slot
            for row in process.situations[deciding].tolist()
        ]
        chosen = np.flatnonzero(boxes[starts.repair] == wanted[starts.source])
        policy[starts.source[chosen]] = chosen
        return policy


def _boxes(problem: Problem) -> list[int]:
    return [problem.position[Slot(REPAIR, repair.name)] for repair in problem.repairs]
