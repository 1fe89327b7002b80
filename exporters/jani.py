"""JANI: a CTMC, a Markov automaton or an MDP, with its properties."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from ftsim.exporters.commands import program_of
from ftsim.exporters.program import Command, Op, Program, Term, joined, op
from ftsim.exporters.request import Request, Texts

Json = dict[str, Any]

_OPERATORS = {"&": "\u2227", "|": "\u2228", "!": "\u00ac", ">=": "\u2265"}


def write(request: Request) -> Texts:
    return {"": text(program_of(request), request.times)}


def text(program: Program, times: tuple[float, ...] = ()) -> str:
    # Labels are variables here, and must not be taken for a constant.
    labels = {name: value for name, value in program.labels.items() if name not in program.constants}
    labels = {
        name: value
        for name, value in labels.items()
        if name not in {*program.formulas, *(v.name for v in program.variables)}
    }
    transient = [{"name": name, "type": "bool", "transient": True, "initial-value": False} for name in labels]
    values = [{"ref": name, "value": _term(value, program)} for name, value in labels.items()]
    if program.kind == "mdp":
        transient.append({"name": "cost", "type": "real", "transient": True, "initial-value": 0})
        values.append({"ref": "cost", "value": _cost(program, "")})
    automata = [
        {
            "name": module,
            "locations": [{"name": "here", "transient-values": values if at == 0 else []}],
            "initial-locations": ["here"],
            "edges": [
                _edge(command, program, pays=at == 0)
                for command in program.commands
                if command.module == module
            ],
        }
        for at, module in enumerate(program.modules)
    ]
    actions = list(dict.fromkeys(command.action for command in program.commands if command.action))
    syncs = [{"synchronise": [action] * len(automata), "result": action} for action in actions]
    model = {
        "jani-version": 1,
        "name": "ftsim",
        "metadata": {"description": " ".join(program.remarks)},
        "type": program.kind,
        "features": ["derived-operators", "functions"],
        "constants": [
            {"name": name, "type": "real", "value": _term(v, program)}
            for name, v in program.constants.items()
        ],
        "variables": [*map(_variable, program.variables), *transient],
        "functions": [
            {"name": name, "type": "bool", "parameters": [], "body": _term(body, program)}
            for name, body in program.formulas.items()
        ],
        "actions": [{"name": action} for action in actions],
        "automata": automata,
        "system": {"elements": [{"automaton": module} for module in program.modules], "syncs": syncs},
        "properties": list(_properties(program.kind, times)),
    }
    return json.dumps(model, ensure_ascii=False) + "\n"


def _variable(variable: Any) -> Json:
    bounded = {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": variable.highest}
    return {
        "name": variable.name,
        "type": "bool" if variable.highest is None else bounded,
        "initial-value": variable.initial,
    }


def _cost(program: Program, action: str) -> Any:
    return _term(
        joined("+", [op("ite", where, cost, 0.0) for own, where, cost in program.cost if own == action]),
        program,
    )


def _edge(command: Command, program: Program, pays: bool) -> Json:
    edge: Json = {"location": "here", "guard": {"exp": _term(command.guard, program)}, "destinations": []}
    if command.action:
        edge |= {
            "action": command.action,
            "assignments": [{"ref": "cost", "value": _cost(program, command.action)}] * pays,
        }
    weights = [weight for weight, _ in command.branches]
    if command.timed:
        rate: Any = weights[0] if len(weights) == 1 else sum(map(float, weights))  # type: ignore[arg-type]
        edge["rate"] = {"exp": _term(rate, program)}
        weights = [1] if len(weights) == 1 else [weight / rate for weight in weights]
    for weight, (_, updates) in zip(weights, command.branches, strict=True):
        assignments = [{"ref": name, "value": _term(value, program)} for name, value in updates]
        edge["destinations"].append(
            {"location": "here", "probability": {"exp": _term(weight, program)}, "assignments": assignments}
        )
    return edge


def _term(term: Term, program: Program) -> Any:
    if not isinstance(term, Op):
        return (
            {"op": "call", "function": term, "args": []}
            if isinstance(term, str) and term in program.formulas
            else term
        )
    operator, operands = _OPERATORS.get(term.operator, term.operator), term.operands
    if len(operands) > 2 and operator != "ite":
        half = len(operands) // 2
        operands = tuple(
            Op(term.operator, part) if len(part) > 1 else part[0]
            for part in (operands[:half], operands[half:])
        )
    operator, operands = ("-", (0, *operands)) if operator == "neg" else (operator, operands)
    keys = {1: ("exp",), 2: ("left", "right"), 3: ("if", "then", "else")}[len(operands)]
    return {
        "op": operator,
        **{key: _term(operand, program) for key, operand in zip(keys, operands, strict=True)},
    }


def _properties(kind: str, times: tuple[float, ...]) -> Iterator[Json]:
    def named(name: str, values: Json) -> Json:
        return {
            "name": name,
            "expression": {"op": "filter", "fun": "values", "states": {"op": "initial"}, "values": values},
        }

    if kind == "mdp":
        yield named("optimal_cost", {"op": "Smin", "exp": "cost", "accumulate": ["steps", "exit"]})
        return
    for sense in ("min", "max") if kind == "ma" else ("max",):
        end = f"_{sense}" if kind == "ma" else ""
        for at, time in enumerate(times, start=1):
            for name, bounds in (
                ("unreliability", {"upper": time}),
                ("unavailability", {"lower": time, "upper": time}),
            ):
                until = {"op": "U", "left": True, "right": "failed", "time-bounds": bounds}
                yield named(f"{name}_{at}{end}", {"op": f"P{sense}", "exp": until})
        yield named(f"steady_unavailability{end}", {"op": f"S{sense}", "exp": "failed"})
        yield named(f"mttf{end}", {"op": f"E{sense}", "exp": 1, "accumulate": ["time"], "reach": "failed"})
