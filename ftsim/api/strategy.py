"""A repair strategy as a result: its cost, its rules, its table, and its advice."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ftsim.api import saved_strategy
from ftsim.api.results import Result
from ftsim.dynamics.decisions.problem import DOWN, EVENT, GATE, REPAIR, Slot
from ftsim.dynamics.decisions.process import WAIT, Policy, Process, usage
from ftsim.engines.strategy import solve
from ftsim.engines.strategy.conditions import describe
from ftsim.engines.strategy.rules import Learner, Rule
from ftsim.engines.strategy.table import Table
from ftsim.numerics.arrays import Vector
from ftsim.plan.sorting import canonical, sorting
from ftsim.support import files
from ftsim.support.errors import ModelError, UnsupportedError, listed
from ftsim.support.tabular import Row, Tabular, jsonable

SHOWN_RULES = 12

_SPACE_IN_BRACKETS = re.compile(r"\s+(?=[^()]*\))")
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^()]*\))")


class Strategy(Tabular):
    """What to start in each state. Its rows are the full table, one state for each class of alike ones."""

    def __init__(self, process: Process, policy: Policy, for_now_only: bool = False) -> None:
        self._process, self._policy, self._for_now_only = process, policy, for_now_only
        self._problem = process.problem

    @cached_property
    def _shares(self) -> Vector:
        return solve.long_run_shares(self._process, self._policy)

    @cached_property
    def table(self) -> Table:
        return Table.of(self._process, self._policy)

    @cached_property
    def rules(self) -> list[Rule]:
        """Most often used first. Start what a rule says, wherever the model allows it, until none applies."""
        return Learner(self._process, self._policy, self._shares).rules()

    @cached_property
    def utilisation(self) -> dict[str, float]:
        """The long-run share of each resource that is in use."""
        process, amounts = self._process, self._problem.model.resources
        used = usage(self._problem, process.situations[process.landing(self._policy)[0]])
        return {name: float(self._shares @ used[name]) / (amounts[name] or 1) for name in amounts}

    def decide(self, down: str | Iterable[str], repairing: str | Iterable[str] = ()) -> list[str]:
        """The repairs to start now, if just these basic events are down and these repairs under way."""
        wanted = {self._slot(EVENT, name) for name in _split(down)}
        wanted |= {self._slot(REPAIR, name) for name in _split(repairing)}
        answers = {tuple(self.table.all_starts(situation)) for situation in self._matching(wanted)}
        fix = "Look it up in the table, with --table."
        if not answers:
            raise ModelError("the model cannot be in that state", fix=fix)
        if len(answers) > 1:
            raise ModelError("the answer depends on more than what is down", fix=fix)
        return list(answers.pop())

    def _slot(self, kind: str, name: str) -> int:
        """That of a basic event or a repair, as the user names it."""
        problem = self._problem
        if kind == EVENT:
            slot, plural = Slot(EVENT, problem.model.event(name)), "basic events"
        else:
            slot, plural = Slot(REPAIR, _SPACE_IN_BRACKETS.sub("", name)), "repairs"
        if slot not in problem.position:
            known = listed(other.name for other in problem.slots if other.kind == kind)
            raise ModelError(f"'{name}' is not among the model's {plural}", fix=f"They are {known}.")
        return problem.position[slot]

    def _matching(self, wanted: set[int]) -> list[list[int]]:
        """The states that show just these slots, with their replicas arranged as asked."""
        families, situations = self._problem.families, self._process.situations
        visible = np.array([slot.kind in (EVENT, REPAIR) for slot in self._problem.slots])
        asked = [int(at in wanted) for at in range(len(visible))]
        shown = (situations == DOWN) & visible
        found = []
        for state in np.flatnonzero(shown.sum(axis=1) == len(wanted)):
            own = shown[state].astype(int).tolist()
            if canonical(own, families) == canonical(asked, families):
                arranged = np.empty(len(asked), int)
                arranged[sorting(asked, families)] = situations[state][sorting(own, families)]
                found.append(arranged.tolist())
        return found

    def save(self, path: files.PathLike) -> None:
        if self._for_now_only:
            raise UnsupportedError("a strategy for a horizon changes with the time left, and cannot be saved")
        saved_strategy.write(self.table, path)

    def rows(self) -> list[Row]:
        rows = [self._row(state) for state in np.unique(self._process.starts.source).tolist()]
        return sorted(rows, key=lambda row: -row["share"])

    def _row(self, state: int) -> Row:
        situation = self._process.situations[state].tolist()
        down, repairing, also = [], [], []
        for slot, value in zip(self._problem.slots, situation, strict=True):
            if slot.kind == EVENT and value == DOWN:
                down.append(slot.name)
            elif slot.kind == REPAIR and value:
                repairing.append(slot.name)
            elif slot.kind != GATE and value:
                also.append(describe(slot, value, slot.name))
        starts = self.table.all_starts(situation) if self._policy[state] != WAIT else []
        return {
            "down": ", ".join(down),
            "repairing": ", ".join(repairing),
            "also": ", ".join(also),
            "start": ", ".join(starts),
            "share": float(self._shares[state]),
        }

    def to_dict(self) -> dict[str, Any]:
        return {"table": self.rows()}


def _split(names: str | Iterable[str]) -> list[str]:
    if isinstance(names, str):
        names = _COMMA_OUTSIDE_BRACKETS.split(names)
    return [name.strip() for name in names if name.strip()]


def _rules_text(rules: list[Rule]) -> str:
    if not rules:
        return "It is best never to repair."
    lines = [
        "Rules, with their long-run frequency. Start what they say where the model allows it, and otherwise wait:"
    ]
    for number, rule in enumerate(rules[:SHOWN_RULES], start=1):
        when = f" if {'; '.join(rule.conditions)}" if rule.conditions else ""
        lines.append(f"{number}. {rule.start}{when}  [{rule.frequency:.2g}]")
    if rest := rules[SHOWN_RULES:]:
        frequency = sum(rule.frequency for rule in rest)
        lines.append(f"... and {len(rest):,} more  [{frequency:.2g}]; --json lists them all.")
    return "\n".join(lines)


@dataclass(frozen=True)
class Optimization(Result):
    """`low` and `high` bound the cost. `strategy` reaches it; Storm gives none."""

    strategy: Strategy | None = field(default=None, compare=False)

    def rows(self) -> list[Row]:
        start = {"start": ", ".join(self.details["start"])} if "start" in self.details else {}
        return [row | start for row in super().rows()]

    def to_dict(self) -> dict[str, Any]:
        if self.strategy is None:
            return super().to_dict()
        extras = {
            "utilisation": self.strategy.utilisation,
            "rules": [asdict(rule) for rule in self.strategy.rules],
        }
        return super().to_dict() | dict(jsonable(extras))

    def _blocks(self) -> list[str | list[Row]]:
        if self.strategy is None:
            return super()._blocks()
        if "start" in self.details:
            plain = Result(self.engine, self.states, self.results, self.notes)
            return [*plain._blocks(), f"Start now: {', '.join(self.details['start']) or 'nothing'}"]
        others = [
            {"simple strategy": name, "cost": cost}
            for name, cost in self.details.get("simple_strategies", {}).items()
        ]
        busy = [
            {"resource": name, "share in use": round(share, 4)}
            for name, share in self.strategy.utilisation.items()
        ]
        return [*super()._blocks(), _rules_text(self.strategy.rules), others, busy]
