"""The rate at which a program's event goes down, as a reward of its states."""

from __future__ import annotations

from ftsim.exporters.naming import Names
from ftsim.exporters.program import Program, Reward, Term, Updates, identifiers, joined, negated, substituted


def outage_reward(program: Program, names: Names) -> Reward:
    """Each command adds its rate where the event is up, and would be down after it."""
    failed, before = program.labels["failed"], dict(program.formulas)
    reward = []
    for command in program.commands:
        for rate, updates in command.branches:
            after = substituted(failed, _changes(program, before, updates, names))
            if after != failed and after is not False:
                reward.append((joined("&", [command.guard, negated(failed), after]), rate))
    return reward


def _changes(program: Program, formulas: dict[str, Term], updates: Updates, names: Names) -> dict[str, Term]:
    """What each name becomes by these updates. The program gains a formula for each one that changes."""
    changes, needed = dict(updates), _read_by(program.labels["failed"], formulas)
    for name, body in formulas.items():
        if name in needed and not changes.keys().isdisjoint(identifiers(body)):
            changes[name] = after = names(f"{name}_after", (name, len(program.formulas)))
            program.formulas[after] = substituted(body, changes)
            program.steps.add(after)
    return changes


def _read_by(term: Term, formulas: dict[str, Term]) -> set[str]:
    found = set(identifiers(term))
    for name in reversed(formulas):
        found.update(identifiers(formulas[name]) if name in found else ())
    return found
