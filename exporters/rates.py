"""Rewrites the rates of commands so that DFTRES reads them rightly."""

from __future__ import annotations

from collections.abc import Iterator

from ftsim.exporters.program import Command, Op, Term, joined, negated, op

_NUDGE = 2.0**-50  # the least that survives the rounding of a product


def with_fixed_rates(command: Command) -> Iterator[Command]:
    """A lottery divides a rate by a count of its entrants. Each value of the count gets a command."""
    (rate, updates), *_ = command.branches
    count = _first_count(rate) if command.timed else None
    if count is None:
        yield command
        return
    for value in range(len(count.operands) + 1):
        guard = joined("&", [command.guard, op("=", count, value)])
        yield from with_fixed_rates(
            command._replace(guard=guard, branches=((_replaced(rate, count, float(value)), updates),))
        )


def told_apart(commands: list[Command]) -> list[Command]:
    """DFTRES counts two moves once if they have the same rate and lead to the same state.

    So where commands may meet, each rate is changed in its last digits by an amount of its own.
    """
    flips = {at: _flips(command) for at, command in enumerate(commands) if _is_timed_and_unlisted(command)}
    writers: dict[str, set[int]] = {}
    for at in flips:
        for name, _ in commands[at].branches[0][1]:
            writers.setdefault(name, set()).add(at)
    # To reach the same state, another command must write all that this one is sure to change.
    rivals = {
        at: set.intersection(*(writers[n] for n in own)) if own else set(flips) for at, own in flips.items()
    }
    meeting = [at for at, own in rivals.items() if any(other < at and at in rivals[other] for other in own)]
    nudged = {at: _scaled(commands[at], 1 + count * _NUDGE) for count, at in enumerate(meeting, start=1)}
    return [nudged.get(at, command) for at, command in enumerate(commands)]


def _is_timed_and_unlisted(command: Command) -> bool:
    """The command of a listed state is alone there, and has one branch for each target."""
    return command.timed and not any(type(value) is int for _, value in command.branches[0][1])


def _flips(command: Command) -> list[str]:
    """The variables that it is sure to change."""
    guard = _conjuncts(command.guard)
    return [
        name
        for name, value in command.branches[0][1]
        if isinstance(value, bool) and (negated(name) if value else name) in guard
    ]


def _conjuncts(term: Term) -> list[Term]:
    if isinstance(term, Op) and term.operator == "&":
        return [own for operand in term.operands for own in _conjuncts(operand)]
    return [term]


def _scaled(command: Command, factor: float) -> Command:
    return command._replace(branches=tuple((op("*", rate, factor), own) for rate, own in command.branches))


def _first_count(term: Term) -> Op | None:
    if not isinstance(term, Op):
        return None
    return term if term.operator == "count" else next(filter(None, map(_first_count, term.operands)), None)


def _replaced(term: Term, old: Op, new: Term) -> Term:
    if term is old:
        return new
    if isinstance(term, Op) and term.operator != "count":
        return Op(term.operator, tuple(_replaced(operand, old, new) for operand in term.operands))
    return term
