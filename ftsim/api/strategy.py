"""A repair strategy as a result: its rules, its table, and its advice."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ftsim.api import saved_strategy
from ftsim.dynamics.decisions.plant import Plant
from ftsim.dynamics.decisions.problem import DOWN, EVENT, GATE, REPAIR, SHELF, Problem, Slot
from ftsim.dynamics.decisions.process import WAIT, Policy, Process
from ftsim.dynamics.decisions.situations import has_room, usage
from ftsim.dynamics.decisions.wording import describe
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.engines.strategy.occupancy import Occupancy
from ftsim.engines.strategy.rules import Learner, Rule
from ftsim.engines.strategy.table import Table
from ftsim.plan.sorting import canonical, sorting
from ftsim.support import files
from ftsim.support.errors import ModelError, UnsupportedError, listed
from ftsim.support.tabular import Row, Tabular
from ftsim.support.threads import one_blas_thread

_SPACE_IN_BRACKETS = re.compile(r"\s+(?=[^()]*\))")
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^()]*\))")
_IMPOSSIBLE = "the model cannot be in that state"

Names = str | Iterable[str]


class Advice(NamedTuple):
    starts: list[str]
    assumed: list[str] | None = None  # what else was taken to hold, if the answer depends on more


class Strategy(Tabular):
    """What to start in each state. Its rows are the full table, one state for each class of alike ones."""

    def __init__(self, process: Process, policy: Policy, for_now_only: bool = False) -> None:
        self._process, self._policy, self._for_now_only = process, policy, for_now_only
        self._problem = process.problem

    @cached_property
    def _occupancy(self) -> Occupancy:
        with one_blas_thread():
            return Occupancy(self._process, self._process.landing(self._policy)).checked()

    @cached_property
    def table(self) -> Table | Playbook:
        return Table.of(self._process, self._policy)

    @cached_property
    def rules(self) -> list[Rule]:
        """Most often used first. Start what a rule says, wherever the model allows it, until none applies."""
        return Learner(self._process, self._policy, self._occupancy).rules()

    @cached_property
    def utilisation(self) -> dict[str, float]:
        """The long-run share of each resource that is in use. It is empty if that cannot be found."""
        if not self._occupancy.is_sound:
            return {}
        amounts, used = self._problem.model.resources, usage(self._problem, self._process.situations)
        return {name: float(self._occupancy.shares @ used[name]) / (amounts[name] or 1) for name in amounts}

    def decide(self, down: Names, repairing: Names = ()) -> list[str]:
        """The repairs to start now, if just these basic events are down and these repairs under way."""
        starts, assumed = self._advice(down, repairing)
        if assumed is not None and len(self._answers(self._wanted(down, repairing))) > 1:
            fix = "Look it up in the table, with --table."
            raise ModelError("the answer depends on more than what is down", fix=fix)
        return starts

    def _wanted(self, down: Names, repairing: Names) -> set[int]:
        wanted = {_slot(self._problem, EVENT, name) for name in _split(down)}
        return wanted | {_slot(self._problem, REPAIR, name) for name in _split(repairing)}

    def _advice(self, down: Names, repairing: Names) -> Advice:
        """Of the states that look alike, it takes the one that is met most often."""
        answers = self._answers(self._wanted(down, repairing))
        if not answers:
            raise ModelError(_IMPOSSIBLE, fix="Look it up in the table, with --table.")
        if len(answers) == 1:
            return Advice(list(next(iter(answers))))
        cases = ((case, starts) for starts, own in answers.items() for case in own)
        (_, situation), starts = max(cases, key=lambda case: self._occupancy.entries[case[0][0]])
        return Advice(list(starts), _circumstances(self._problem, situation))

    def _answers(self, wanted: set[int]) -> dict[tuple[str, ...], list[tuple[int, list[int]]]]:
        """Each with the states that show just these slots, and their situations with the replicas as asked."""
        families, situations = self._problem.families, self._process.situations
        visible = np.array([slot.kind in (EVENT, REPAIR) for slot in self._problem.slots])
        asked = [int(at in wanted) for at in range(len(visible))]
        shown = (situations == DOWN) & visible
        fixed = sorted(wanted - {slot for family in families for block in family for slot in block})
        found: dict[tuple[str, ...], list[tuple[int, list[int]]]] = {}
        for state in np.flatnonzero(
            (shown.sum(axis=1) == len(wanted)) & shown[:, fixed].all(axis=1)
        ).tolist():
            own = shown[state].astype(int).tolist()
            if canonical(own, families) == canonical(asked, families):
                arranged = np.empty(len(asked), int)
                arranged[sorting(asked, families)] = situations[state][sorting(own, families)]
                starts = self.table.all_starts(arranged.tolist()) if families else self._starts_from(state)
                found.setdefault(tuple(starts), []).append((state, arranged.tolist()))
        return found

    def _covers(self, situation: list[int]) -> bool:
        """Whether it is a state of the process, with its replicas in any order."""
        families, situations = self._problem.families, self._process.situations
        movable = {slot for family in families for block in family for slot in block}
        states = np.arange(len(situations))
        for slot in set(range(len(situation))) - movable:
            states = states[situations[states, slot] == situation[slot]]
        alike = situations[states]
        alike = alike[(np.sort(alike) == sorted(situation)).all(axis=1)]
        wanted = canonical(situation, families)
        return any(canonical(own, families) == wanted for own in alike.tolist())

    def _starts_from(self, state: int) -> list[str]:
        """Without symmetry only, since a start may lead to the replicas in another order."""
        starts, names = self._process.starts, []
        while (start := self._policy[state]) != WAIT:
            names.append(self._problem.repairs[starts.repair[start]].name)
            state = starts.target[start]
        return names

    def save(self, path: files.PathLike) -> None:
        if self._for_now_only:
            raise UnsupportedError("a strategy for a horizon changes with the time left, and cannot be saved")
        saved_strategy.write(self.table, path)

    def rows(self) -> list[Row]:
        rows = [self._row(state) for state in np.unique(self._process.starts.source).tolist()]
        return sorted(rows, key=lambda row: -row["share"])

    def _row(self, state: int) -> Row:
        situation, starts = self._process.situations[state].tolist(), []
        if self._policy[state] != WAIT:
            starts = self.table.all_starts(situation) if self._problem.families else self._starts_from(state)
        return _row(self._problem, situation, starts) | {"share": float(self._occupancy.beginnings[state])}

    def to_dict(self) -> dict[str, Any]:
        return {"table": self.rows()}


class OpenStrategy(Strategy):
    """One for a process that is too large to list. Its rows are the states for which it has a decision of its own."""

    def __init__(self, playbook: Playbook) -> None:
        self._playbook, self._problem, self._for_now_only = playbook, playbook.problem, False
        self.table, self.rules, self.utilisation = playbook, [], {}

    def decide(self, down: Names, repairing: Names = ()) -> list[str]:
        return self._advice(down, repairing).starts

    def _advice(self, down: Names, repairing: Names) -> Advice:
        problem, plant, wanted = self._problem, Plant.alike(self._problem), self._wanted(down, repairing)
        situations = np.zeros((1, len(problem.slots)), np.int64)
        situations[0, [slot for slot in wanted if problem.slots[slot].kind == EVENT]] = DOWN
        for repair in (repair for repair, slot in enumerate(problem.repair_slots) if slot in wanted):
            own = problem.repairs[repair]
            has_work = own.worn_from or any(problem.status(name) in wanted for name in own.events)
            if not (has_work and list(has_room(problem, situations))[repair][0]):
                raise ModelError(_IMPOSSIBLE, fix=f"'{own.name}' cannot be under way there.")
            situations[0, problem.repair_slots[repair]] = 1
        for stock in problem.stocks:
            situations[0, problem.position[Slot(SHELF, stock.name)]] = stock.most_orders
        plant.evaluate(situations)
        assumed = [
            "nothing is worn",
            "every part is at hand",
            "a dynamic gate is down just if all its inputs are",
        ]
        return Advice(
            self._playbook.all_starts(situations[0].tolist()), None if plant.is_faithful else assumed
        )

    def rows(self) -> list[Row]:
        problem, rows = self._problem, []
        for view, repair in self._playbook.decisions.items():
            situation = np.bincount(view, minlength=len(problem.slots)).tolist()
            rows.append(_row(problem, situation, [] if repair == WAIT else [problem.repairs[repair].name]))
        return rows


def _slot(problem: Problem, kind: str, name: str) -> int:
    """That of a basic event or a repair, as the user names it."""
    if kind == EVENT:
        slot, plural = Slot(EVENT, problem.model.event(name)), "basic events"
    else:
        slot, plural = Slot(REPAIR, _SPACE_IN_BRACKETS.sub("", name)), "repairs"
    if slot not in problem.position:
        known = listed(other.name for other in problem.slots if other.kind == kind)
        raise ModelError(f"'{name}' is not among the model's {plural}", fix=f"They are {known}.")
    return problem.position[slot]


def _split(names: Names) -> list[str]:
    if isinstance(names, str):
        names = _COMMA_OUTSIDE_BRACKETS.split(names)
    return [name.strip() for name in names if name.strip()]


def _circumstances(problem: Problem, situation: Sequence[int]) -> list[str]:
    """All that there is to say besides what is down and what is being repaired."""
    return [
        text
        for at, (slot, value) in enumerate(zip(problem.slots, situation, strict=True))
        if slot.kind not in (GATE, REPAIR)
        and (slot.kind, value) != (EVENT, DOWN)
        and (value or slot.kind == SHELF)
        for text in describe(problem, at, slot.element, value)
    ]


def _row(problem: Problem, situation: Sequence[int], starts: list[str]) -> Row:
    set_slots = [slot for slot, value in zip(problem.slots, situation, strict=True) if value == DOWN]
    return {
        "down": ", ".join(slot.name for slot in set_slots if slot.kind == EVENT),
        "repairing": ", ".join(slot.name for slot in set_slots if slot.kind == REPAIR),
        "also": ", ".join(_circumstances(problem, situation)),
        "start": ", ".join(starts),
    }
