"""JANI: a CTMC, a Markov automaton or an MDP, with its properties.

DFTRES reads no function calls, no rates that depend on the state, and no labels in properties. So formulas
are written out wherever they are used, as long as the file stays of a usable size.
"""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from ftsim.exporters.commands import program_of
from ftsim.exporters.jani_properties import properties, property_of, warn_of_rewards
from ftsim.exporters.naming import Names
from ftsim.exporters.program import Command, Op, Program, Sizes, Term, Variable, as_sum, joined, op
from ftsim.exporters.rates import told_apart, with_fixed_rates
from ftsim.exporters.request import Request, Texts
from ftsim.support.errors import ModelWarning

Json = dict[str, object]

MOST_NODES = 500_000  # of all expressions, written out
_DEEPEST = 200  # JSON's readers recurse

_OPERATORS = {"&": "\u2227", "|": "\u2228", "!": "\u00ac", ">=": "\u2265"}
_OPERANDS = {1: ("exp",), 2: ("left", "right"), 3: ("if", "then", "else")}


def write(request: Request) -> Texts:
    program = program_of(request)
    commands = _flat_commands(program)
    if commands is None:
        cause = "this JANI file needs functions to stay small, so Storm reads it but DFTRES does not"
        warnings.warn(cause, ModelWarning, stacklevel=2)
        writer = _Writer(program, program.commands, functions=program.formulas)
    else:
        warn_of_rewards(request)
        writer = _Writer(program, _writing_all(program, commands), functions={})
    return {"": json.dumps(writer.model(request), ensure_ascii=False) + "\n"}


def _flat_commands(program: Program) -> list[Command] | None:
    """With fixed rates. None if writing out their formulas would take too much."""
    sizes, depths = Sizes(program), dict[str, int]()

    def depth(term: Term) -> int:
        if isinstance(term, Op):
            return (len(term.operands) - 1).bit_length() + 1 + max(map(depth, term.operands))
        return depths.get(str(term), 0)

    for name, body in (program.formulas | program.amounts).items():
        depths[name] = depth(body)
    commands, total = [], sum(map(sizes.of_term, program.labels.values()))
    for command in chain.from_iterable(map(with_fixed_rates, program.commands)):
        commands.append(command)
        total += sizes.of_command(command)
        if total > MOST_NODES and program.formulas:
            return None
    return told_apart(commands) if max(depths.values(), default=0) <= _DEEPEST else None


def _writing_all(program: Program, commands: list[Command]) -> list[Command]:
    """DFTRES can freeze a model whose property reads a variable that no edge names. The first edge keeps those."""
    written = {name for command in commands for _, updates in command.branches for name, _ in updates}
    kept = tuple((own.name, own.name) for own in program.variables if own.name not in written)
    if not kept or not commands:
        return commands
    branches = tuple((weight, updates + kept) for weight, updates in commands[0].branches)
    return [commands[0]._replace(branches=branches), *commands[1:]]


class _Writer:
    def __init__(self, program: Program, commands: list[Command], functions: Mapping[str, Term]) -> None:
        self._program, self._commands, self._functions = program, commands, functions
        self._formulas = program.formulas | program.amounts
        self._written: dict[str, object] = {}
        # Labels are variables here, and share their names with everything else.
        names = Names({*program.constants, *self._formulas, *(own.name for own in program.variables)})
        self._labels = {names(label): value for label, value in program.labels.items()}

    def model(self, request: Request) -> Json:
        program, modules = self._program, self._program.modules
        actions = list(dict.fromkeys(command.action for command in self._commands if command.action))
        model: Json = {
            "jani-version": 1,
            "name": "ftsim",
            "metadata": {"description": " ".join(program.remarks)},
            "type": program.kind,
            "features": ["derived-operators", "functions"] if self._functions else ["derived-operators"],
            "constants": [
                {"name": name, "type": "real", "value": self._term(value)}
                for name, value in program.constants.items()
            ],
            "variables": [*map(_variable, program.variables), *self._transients()],
            "actions": [{"name": action} for action in actions],
            "automata": [self._automaton(module, is_first=module == modules[0]) for module in modules],
            "system": _system(modules, actions),
            "properties": list(self._properties(request)),
        }
        if self._functions:
            model["functions"] = [
                {"name": name, "type": "bool", "parameters": [], "body": self._term(body)}
                for name, body in self._functions.items()
            ]
        return model

    def _transients(self) -> Iterator[Json]:
        for name in self._labels:
            yield {"name": name, "type": "bool", "transient": True, "initial-value": False}
        if self._program.kind == "mdp":
            yield {"name": "cost", "type": "real", "transient": True, "initial-value": 0}

    def _automaton(self, module: str, is_first: bool) -> Json:
        """The first one sets the labels and pays the costs."""
        values = list(self._labels.items()) if is_first else []
        if is_first and self._program.kind == "mdp":
            values.append(("cost", self._cost("")))
        return {
            "name": module,
            "locations": [{"name": "here", "transient-values": self._assignments(values)}],
            "initial-locations": ["here"],
            "edges": [self._edge(own, pays=is_first) for own in self._commands if own.module == module],
        }

    def _cost(self, action: str) -> Term:
        costs = self._program.cost
        return joined("+", [op("ite", where, cost, 0.0) for own, where, cost in costs if own == action])

    def _edge(self, command: Command, pays: bool) -> Json:
        edge: Json = {"location": "here", "guard": {"exp": self._term(command.guard)}}
        if command.action:
            paid = [("cost", self._cost(command.action))] if pays else []
            edge |= {"action": command.action, "assignments": self._assignments(paid)}
        weights = [weight for weight, _ in command.branches]
        if command.timed:
            rate, weights = _rate_and_chances(weights)
            edge["rate"] = {"exp": self._term(rate)}
        edge["destinations"] = [
            {
                "location": "here",
                "probability": {"exp": self._term(weight)},
                "assignments": self._assignments(updates),
            }
            for weight, (_, updates) in zip(weights, command.branches, strict=True)
        ]
        return edge

    def _assignments(self, updates: Iterable[tuple[str, Term]]) -> list[Json]:
        return [{"ref": name, "value": self._term(value)} for name, value in updates]

    def _term(self, term: Term) -> object:
        if isinstance(term, Op):
            return self._operation(term)
        if not isinstance(term, str) or term not in self._formulas:
            return term
        if term in self._functions:
            return {"op": "call", "function": term, "args": []}
        if term not in self._written:
            self._written[term] = self._term(self._formulas[term])
        return self._written[term]

    def _operation(self, term: Op) -> object:
        operator, operands = term
        if operator == "count":
            return self._term(as_sum(term))
        if operator == "neg":
            return self._term(op("-", 0, *operands))
        if len(operands) > 2 and operator != "ite":
            halves = operands[: len(operands) // 2], operands[len(operands) // 2 :]
            operands = tuple(Op(operator, half) if len(half) > 1 else half[0] for half in halves)
        if operator == "*" and self._program.kind != "mdp":
            operands = (_real(operands[0]), operands[1])
        parts = zip(_OPERANDS[len(operands)], map(self._term, operands), strict=True)
        return {"op": _OPERATORS.get(operator, operator), **dict(parts)}

    def _properties(self, request: Request) -> Iterator[Json]:
        kind = self._program.kind
        if kind == "mdp":
            yield property_of("optimal_cost", {"op": "Smin", "exp": "cost", "accumulate": ["steps", "exit"]})
            return
        failed = "failed" if self._functions else self._term(self._program.labels["failed"])
        rewards = {
            name: self._term(joined("+", [op("ite", where, amount, 0.0) for where, amount in earned]))
            for name, earned in self._program.rewards.items()
        }
        yield from properties(request, kind == "ma", failed, rewards)


def _system(modules: list[str], actions: list[str]) -> Json:
    system: Json = {"elements": [{"automaton": module} for module in modules]}
    if actions:  # DFTRES fails on an empty list
        system["syncs"] = [{"synchronise": [action] * len(modules), "result": action} for action in actions]
    return system


def _rate_and_chances(rates: list[Term]) -> tuple[Term, list[Term]]:
    """Only a listed state has several rates, and those are numbers."""
    if len(rates) == 1:
        return rates[0], [1]
    numbers = [rate for rate in rates if isinstance(rate, float)]
    total = sum(numbers)
    return _real(total), [rate / total for rate in numbers]


def _real(factor: Term) -> Term:
    """DFTRES cuts the factors of a product to whole numbers, unless one of them was computed."""
    return factor if isinstance(factor, Op) and factor.operator in ("*", "/") else op("/", factor, 1)


def _variable(variable: Variable) -> Json:
    bounded = {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": variable.highest}
    return {
        "name": variable.name,
        "type": "bool" if variable.highest is None else bounded,
        "initial-value": variable.initial,
    }
