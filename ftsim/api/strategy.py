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
from ftsim.dynamics.decisions.process import WAIT, Process, usage
from ftsim.engines.strategy import solve
from ftsim.engines.strategy.rules import Learner, Rule, describe
from ftsim.engines.strategy.table import Table
from ftsim.plan.sorting import canonical, sorting
from ftsim.support import files
from ftsim.support.errors import ModelError, UnsupportedError, listed
from ftsim.support.tabular import Row, Tabular, jsonable

SHOWN_RULES = 12


class Strategy(Tabular):
    """What to start in each state. Its rows are the full table, one state for each class of alike ones."""

    def __init__(self, process: Process, policy: Any, for_now_only: bool = False) -> None:
        self._process, self._policy, self._for_now_only = process, policy, for_now_only
        self._problem = process.problem

    @cached_property
    def _shares(self) -> Any:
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
        problem, wanted = self._problem, dict[int, int]()
        for kind, names in ((EVENT, down), (REPAIR, repairing)):
            for name in _split(names):
                slot = Slot(
                    kind, problem.model.event(name) if kind == EVENT else re.sub(r"\s+(?=[^()]*\))", "", name)
                )
                if slot not in problem.position:
                    known = listed(s.name for s in problem.slots if s.kind == kind)
                    raise ModelError(
                        f"'{name}' is not among the model's {'basic events' if kind == EVENT else 'repairs'}",
                        fix=f"They are {known}.",
                    )
                wanted[problem.position[slot]] = DOWN
        answers = {tuple(self.table.all_starts(situation)) for situation in self._matching(wanted)}
        if len(answers) != 1:
            cause = (
                "the answer depends on more than what is down"
                if answers
                else "the model cannot be in that state"
            )
            raise ModelError(cause, fix="Look it up in the table, with --table.")
        return list(answers.pop())

    def _matching(self, wanted: dict[int, int]) -> list[list[int]]:
        """The states that show just this, with their replicas arranged as asked."""
        problem, situations = self._problem, self._process.situations
        visible = np.array([slot.kind in (EVENT, REPAIR) for slot in problem.slots])
        asked = [wanted.get(at, 0) for at in range(len(visible))]
        shown, found = (situations == DOWN) & visible, []
        for state in np.flatnonzero(shown.sum(axis=1) == len(wanted)):
            own = shown[state].astype(int).tolist()
            if canonical(own, problem.families) == canonical(asked, problem.families):
                arranged = np.empty(len(asked), int)
                arranged[sorting(asked, problem.families)] = situations[state][sorting(own, problem.families)]
                found.append(arranged.tolist())
        return found

    def save(self, path: files.PathLike) -> None:
        if self._for_now_only:
            raise UnsupportedError("a strategy for a horizon changes with the time left, and cannot be saved")
        saved_strategy.write(self.table, path)

    def rows(self) -> list[Row]:
        slots, rows = self._problem.slots, []
        for state in np.unique(self._process.starts.source):
            situation = self._process.situations[state].tolist()
            own = [
                (slot, value)
                for slot, value in zip(slots, situation, strict=True)
                if value and slot.kind != GATE
            ]
            plain = {
                kind: [s for s, value in own if s.kind == kind and value == DOWN] for kind in (EVENT, REPAIR)
            }
            rows.append(
                {
                    "down": ", ".join(slot.name for slot in plain[EVENT]),
                    "repairing": ", ".join(slot.name for slot in plain[REPAIR]),
                    "also": ", ".join(
                        describe(s, value, s.name)
                        for s, value in own
                        if s not in plain[EVENT] + plain[REPAIR]
                    ),
                    "start": ", ".join(self.table.all_starts(situation))
                    if self._policy[state] != WAIT
                    else "",
                    "share": float(self._shares[state]),
                }
            )
        return sorted(rows, key=lambda row: -row["share"])

    def to_dict(self) -> dict[str, Any]:
        return {"table": self.rows()}


def _split(names: str | Iterable[str]) -> list[str]:
    return [
        name.strip()
        for name in (re.split(r",(?![^()]*\))", names) if isinstance(names, str) else names)
        if name.strip()
    ]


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
        rules = self.strategy.rules
        lines = [
            f"{at}. {rule.start}"
            + " if " * bool(rule.conditions)
            + "; ".join(rule.conditions)
            + f"  [{rule.frequency:.2g}]"
            for at, rule in enumerate(rules[:SHOWN_RULES], start=1)
        ]
        rest = sum(rule.frequency for rule in rules[SHOWN_RULES:])
        lines += [f"... and {len(rules) - SHOWN_RULES:,} more  [{rest:.2g}]; --json lists them all."] * (
            len(rules) > SHOWN_RULES
        )
        heading = "Rules, with their long-run frequency. Start what they say where the model allows it, and otherwise wait:"
        others = [
            {"simple strategy": name, "cost": cost}
            for name, cost in self.details.get("simple_strategies", {}).items()
        ]
        busy = [
            {"resource": name, "share in use": round(share, 4)}
            for name, share in self.strategy.utilisation.items()
        ]
        return [
            *super()._blocks(),
            "\n".join([heading, *lines]) if rules else "It is best never to repair.",
            others,
            busy,
        ]
