"""Values that came from parameters, written over constants so that they can be changed in the other tool."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeGuard

from ftsim.exporters.naming import Names
from ftsim.exporters.program import Term, op
from ftsim.formats.expressions import Call
from ftsim.model.elements import Quantity
from ftsim.support.graphs import postorder

_ARITHMETIC = ("+", "-", "*", "/", "neg", "pow", "min", "max")


class Constants:
    def __init__(self, params: Mapping[str, float], names: Names) -> None:
        self._params, self._names = params, names
        self.used: dict[str, Term] = {}  # each after those that it uses

    def term(self, value: float) -> Term:
        for name in postorder(_sources(value), lambda name: _sources(self._params[name])):
            self.used.setdefault(self._name(name), self._arithmetic(self._params[name]))
        return self._arithmetic(value)

    def _name(self, parameter: str) -> str:
        return self._names(parameter, "parameter")

    def _arithmetic(self, value: float) -> Term:
        if not _is_plain(value):
            return float(value)
        stack: list[Term] = []
        for term in value.expression.terms:
            if isinstance(term, Call):
                stack[-term.arity :] = [op(term.function, *stack[-term.arity :])]
            else:
                stack.append(self._name(term) if isinstance(term, str) else float(term))
        return stack[0]


def _sources(value: float) -> list[str]:
    return value.expression.names if _is_plain(value) else []


def _is_plain(value: float) -> TypeGuard[Quantity]:
    if not isinstance(value, Quantity):
        return False
    calls = [term for term in value.expression.terms if isinstance(term, Call)]
    return len(calls) < 100 and all(
        c.function in _ARITHMETIC and (c.arity > 1 or c.function == "neg") for c in calls
    )
