"""The rate at which a program's event goes down, as a reward of its states."""

from __future__ import annotations

from collections.abc import Iterator

from ftsim.exporters.naming import Names
from ftsim.exporters.program import Op, Program, Reward, Term, Updates, joined, negated


def outage_reward(program: Program, names: Names) -> Reward:
    """Each command adds its rate where the event is up, and would be down after it."""
    failed, before = program.labels["failed"], dict(program.formulas)
    reward = []
    for command in program.commands:
        for rate, updates in command.branches:
            after = _substituted(failed, _changes(program, before, updates, names))
            if after != failed and after is not False:
                reward.append((joined("&", [command.guard, negated(failed), after]), rate))
    return reward


def _changes(program: Program, formulas: dict[str, Term], updates: Updates, names: Names) -> dict[str, Term]:
    """What each name becomes by these updates. The program gains a formula for each one that changes."""
    changes, needed = dict(updates), _read_by(program.labels["failed"], formulas)
    for name, body in formulas.items():
        if name in needed and not changes.keys().isdisjoint(_names(body)):
            changes[name] = after = names(f"{name}_after", (name, len(program.formulas)))
            program.formulas[after] = _substituted(body, changes)
    return changes


def _read_by(term: Term, formulas: dict[str, Term]) -> set[str]:
    found = set(_names(term))
    for name in reversed(formulas):
        found.update(_names(formulas[name]) if name in found else ())
    return found


def _names(term: Term) -> Iterator[str]:
    if isinstance(term, str):
        yield term
    for operand in term.operands if isinstance(term, Op) else ():
        yield from _names(operand)


def _substituted(term: Term, changes: dict[str, Term]) -> Term:
    if isinstance(term, Op):
        return Op(term.operator, tuple(_substituted(operand, changes) for operand in term.operands))
    return changes.get(term, term) if isinstance(term, str) else term
