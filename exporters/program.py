"""Guarded commands: what the PRISM and JANI writers both print."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ftsim.exporters.naming import PRISM_WORDS

# With the names that the writers give to things of their own.
RESERVED = PRISM_WORDS | {"cost", "idle", "state", "steps", "strategy", "time", "tree"}


class Op(NamedTuple):
    operator: str  # & | ! = >= + - * / neg pow min max ite, or count: how many operands hold
    operands: tuple[Term, ...]


Term = bool | int | float | str | Op  # a text is an identifier
Updates = tuple[tuple[str, Term], ...]
Branches = tuple[tuple[Term, Updates], ...]  # each with its weight
Reward = list[tuple[Term, Term]]  # for each unit of time, a state earns each amount whose condition holds

SURE_AND_IDLE: Branches = ((1, ()),)


def op(operator: str, *operands: Term) -> Term:
    return Op(operator, operands)


def joined(operator: str, operands: Iterable[Term]) -> Term:
    """An &, |, + or * of any number of operands."""
    neutral: Term = {"&": True, "|": False, "+": 0, "*": 1.0}[operator]
    kept = [operand for operand in operands if operand is not neutral]
    return Op(operator, tuple(kept)) if len(kept) > 1 else kept[0] if kept else neutral


def negated(term: Term) -> Term:
    if isinstance(term, Op) and term.operator == "!":
        return term.operands[0]
    return not term if isinstance(term, bool) else op("!", term)


def at_least(threshold: int, conditions: list[Term]) -> Term:
    if threshold in (1, len(conditions)) and threshold <= len(conditions):
        return joined("|" if threshold == 1 else "&", conditions)
    return op(">=", op("count", *conditions) if conditions else 0, threshold)


def as_sum(count: Op) -> Term:
    return joined("+", [op("ite", condition, 1, 0) for condition in count.operands])


def identifiers(term: Term) -> Iterator[str]:
    if isinstance(term, str):
        yield term
    for operand in term.operands if isinstance(term, Op) else ():
        yield from identifiers(operand)


def substituted(term: Term, changes: Mapping[str, Term]) -> Term:
    if isinstance(term, Op):
        return Op(term.operator, tuple(substituted(operand, changes) for operand in term.operands))
    return changes.get(term, term) if isinstance(term, str) else term


class Variable(NamedTuple):
    name: str
    initial: bool | int
    highest: int | None = None  # None for a truth value
    module: str = "tree"


class Command(NamedTuple):
    """If it is timed, the weights of its branches are rates, and otherwise probabilities."""

    guard: Term
    branches: Branches
    timed: bool = True
    remark: str = ""
    action: str = ""  # all modules take it together
    module: str = "tree"


@dataclass
class Program:
    kind: str  # ctmc, ma or mdp
    remarks: list[str] = field(default_factory=list)
    constants: dict[str, Term] = field(default_factory=dict)
    variables: list[Variable] = field(default_factory=list)
    formulas: dict[str, Term] = field(default_factory=dict)  # truth values, each after those that it uses
    steps: set[str] = field(default_factory=set)  # the formulas whose names mean nothing to a reader
    amounts: dict[str, Term] = field(default_factory=dict)  # formulas that are numbers
    commands: list[Command] = field(default_factory=list)
    labels: dict[str, Term] = field(default_factory=dict)
    label_of: dict[str, str] = field(default_factory=dict)  # by event
    undecided: tuple[str, ...] = ()  # the elements whose order a Markov automaton leaves open
    cost: list[tuple[str, Term, Term]] = field(default_factory=list)  # (action or none, condition, reward)
    rewards: dict[str, Reward] = field(default_factory=dict)
    slowest: float = 1.0  # of its rates

    @property
    def modules(self) -> list[str]:
        owners = [*(command.module for command in self.commands), *(own.module for own in self.variables)]
        return list(dict.fromkeys(owners)) or ["tree"]


class Sizes:
    """The number of nodes with all formulas written out, as PRISM and Storm do when they read a file."""

    def __init__(self, program: Program) -> None:
        self._by_formula: dict[str, int] = {}
        for name, body in (program.formulas | program.amounts).items():
            self._by_formula[name] = self.of_term(body)

    def of_term(self, term: Term) -> int:
        if isinstance(term, Op):
            return 1 + sum(map(self.of_term, term.operands))
        return self._by_formula.get(str(term), 1)

    def of_command(self, command: Command) -> int:
        values = (value for _, updates in command.branches for _, value in updates)
        return sum(map(self.of_term, [command.guard, *(weight for weight, _ in command.branches), *values]))
