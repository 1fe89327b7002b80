"""A strategy as a table over situations, which needs no decision process to be followed."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ftsim import files
from ftsim.engines.strategy.problem import HIDDEN, REPAIR, Problem, Situation, Slot
from ftsim.engines.strategy.process import WAIT, Process
from ftsim.errors import ModelError, Place
from ftsim.model.model import Model
from ftsim.plan.sorting import sorting

FORMAT, VERSION = "ftsim-strategy", 1

# What a fingerprint of version 1 covers. It must never change, or saved strategies would be refused.
_FIELDS = (
    "threshold keyword exclusive forever probability dormancy pfail prepair "
    "needs scope cost rate factor policy freeze crews until_trigger"
)


def fingerprint(model: Model) -> str:
    """The same for any layout, order of statements or names of parameters."""

    def law(own: Any) -> Any:
        return own and [
            getattr(own, name, None)
            for name in ("rate", "phases", "moves", "dormant_moves", "activation", "start")
        ]

    elements = [
        [
            "" if name.startswith("penalty of ") else name,
            e.inputs,
            {key: value for key in _FIELDS.split() if (value := getattr(e, key, None))},
        ]
        + [law(getattr(e, key, None)) for key in ("lifetime", "repair", "delay")]
        for name, e in model.tree.elements.items()
    ]
    described = [model.top, sorted(model.resources.items()), sorted(map(json.dumps, elements))]
    return hashlib.sha256(json.dumps(described).encode()).hexdigest()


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
        table._add(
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

    def _add(self, situations: list[list[int]], slots: list[int], are_sorted: bool = False) -> None:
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
        if np.count_nonzero(policy != WAIT) != len(self.starts):
            raise ModelError(
                "the strategy starts repairs that the model does not allow",
                fix="Make it again with `ftsim optimize`.",
            )
        return policy

    def text(self) -> str:
        slots = [self.problem.slots[at] for at in self.slots]
        head = {
            "format": FORMAT,
            "version": VERSION,
            "model": fingerprint(self.problem.model),
            "lumped": self.problem.lumped,
        }
        rows = [[" ".join(map(str, situation)), slots[slot].name] for situation, slot in self.starts.items()]
        return json.dumps({**head, "slots": slots, "starts": rows}) + "\n"

    @classmethod
    def read(cls, path: files.PathLike, model: Model) -> Table:
        place, text = Place(str(path)), files.read_text(path, limit=2**31)
        try:
            saved = json.loads(text)
            if saved["format"] != FORMAT:
                raise KeyError
            if saved["version"] != VERSION:
                raise ModelError(
                    f"this strategy has the format version {saved['version']}", place, "Use a newer ftsim."
                )
            if saved["model"] != fingerprint(model):
                raise ModelError(
                    "this strategy was made for another model, or other parameters",
                    place,
                    "Run `ftsim optimize` again.",
                )
            problem = Problem(model, bool(saved["lumped"]))
            columns = [problem.position[Slot(*slot)] for slot in saved["slots"]]
            situations = np.zeros((len(saved["starts"]), len(problem.slots)), np.int64)
            situations[:, columns] = np.array([row.split() for row, _ in saved["starts"]], np.int64).reshape(
                -1, len(columns)
            )
            table = cls(problem, sorted(columns), {})
            table._add(
                situations.tolist(), [problem.position[Slot(REPAIR, name)] for _, name in saved["starts"]]
            )
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise ModelError(
                "this is not a strategy saved by ftsim", place, "Make one with `ftsim optimize --save FILE`."
            ) from None
        return table


def _boxes(problem: Problem) -> list[int]:
    return [problem.position[Slot(REPAIR, repair.name)] for repair in problem.repairs]
