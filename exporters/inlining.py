"""Fewer formulas for PRISM, whose search for cycles among them takes more than the cube of their number."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ftsim.exporters.program import Command, Op, Program, Term, identifiers, substituted

_DEEPEST = 4  # operators within each other, in what is written out


def inlined(program: Program) -> Program:
    """A step of a condition that is used only once is written where it is used."""
    uses = Counter(name for term in _terms(program) for name in identifiers(term))
    bodies: dict[str, Term] = {}
    written = partial(substituted, changes=bodies)

    def command(own: Command) -> Command:
        branches = tuple(
            (written(weight), tuple((name, written(value)) for name, value in updates))
            for weight, updates in own.branches
        )
        return own._replace(guard=written(own.guard), branches=branches)

    formulas: dict[str, Term] = {}
    for name, body in program.formulas.items():
        whole = written(body)
        is_inlined = name in program.steps and uses[name] == 1 and _depth(whole) <= _DEEPEST
        (bodies if is_inlined else formulas)[name] = whole
    return replace(
        program,
        formulas=formulas,
        commands=list(map(command, program.commands)),
        rewards={
            name: [(written(where), written(amount)) for where, amount in earned]
            for name, earned in program.rewards.items()
        },
    )


def _terms(program: Program) -> Iterator[Term]:
    """All that may hold a step. Labels do not, nor does anything in a decision process."""
    yield from program.formulas.values()
    for command in program.commands:
        yield command.guard
        for weight, updates in command.branches:
            yield from (weight, *(value for _, value in updates))
    yield from (term for earned in program.rewards.values() for pair in earned for term in pair)


def _depth(term: Term) -> int:
    return 1 + max(map(_depth, term.operands), default=0) if isinstance(term, Op) else 0
