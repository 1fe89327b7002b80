"""Arithmetic in models. It is kept in postfix form and done in floating point, so it cannot run
code, recurse or hang."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, overload

import numpy as np

from ftsim.formats.functions import FUNCTIONS, UNCERTAIN
from ftsim.numerics.arrays import Numbers
from ftsim.support.errors import ModelError, Place, suggest


class Call(NamedTuple):
    """Applies a function to the last `arity` values."""

    function: str
    arity: int


Term = float | str | Call  # a number, a parameter's name, or an operation


MISSION_TIME = "system mission time"  # the name that stands for the time in Open-PSA


@dataclass(frozen=True, slots=True)
class Expression:
    terms: tuple[Term, ...]
    place: Place

    @property
    def names(self) -> list[str]:
        return [term for term in self.terms if isinstance(term, str)]

    @property
    def word(self) -> str | None:
        """The name, if the expression is nothing else."""
        return self.terms[0] if len(self.terms) == 1 and isinstance(self.terms[0], str) else None

    @property
    def function(self) -> str | None:
        """The outermost function."""
        return self.terms[-1].function if isinstance(self.terms[-1], Call) else None

    @overload
    def evaluate(self, values: Mapping[str, float]) -> float: ...

    @overload
    def evaluate(self, values: Mapping[str, Numbers]) -> Numbers: ...

    def evaluate(self, values: Mapping[str, Numbers]) -> Numbers:
        """A number, or an array if some of the values are arrays."""
        if len(self.terms) == 1 and isinstance(self.terms[0], float):
            return self.terms[0]
        return self._run(self.terms, values)[0]

    def operands(self) -> list[Expression]:
        """Those of the outermost function."""
        starts: list[int] = []  # where each value on the stack begins
        for at, term in enumerate(self.terms[:-1]):
            if isinstance(term, Call):
                starts[-term.arity :] = [starts[-term.arity]]
            else:
                starts.append(at)
        spans = pairwise([*starts, len(self.terms) - 1])
        return [Expression(self.terms[start:end], self.place) for start, end in spans]

    def substituted(self, formulas: Mapping[str, Expression]) -> Expression:
        terms: list[Term] = []
        for term in self.terms:
            if isinstance(term, str) and term in formulas:
                terms += formulas[term].terms
            else:
                terms.append(term)
        if len(terms) > 100_000:
            raise ModelError("this expression is too long once its parameters are written out", self.place)
        return Expression(tuple(terms), self.place)

    def arguments(self, values: Mapping[str, Numbers]) -> list[Numbers]:
        """The values given to the outermost function."""
        return self._run(self.terms[:-1], values)

    def _run(self, terms: tuple[Term, ...], values: Mapping[str, Numbers]) -> list[Numbers]:
        stack: list[Numbers] = []
        for term in terms:
            if isinstance(term, Call):
                stack[-term.arity :] = [self._apply(term, stack[-term.arity :])]
            elif not isinstance(term, str):
                stack.append(term)
            elif term in values:
                stack.append(values[term])
            else:
                fix = suggest(term, values, f"Declare it: param {term} = ...;")
                raise ModelError(f"unknown parameter '{term}'", self.place, fix)
        return stack

    def _apply(self, call: Call, arguments: list[Numbers]) -> Numbers:
        if call.function not in FUNCTIONS:
            raise ModelError(
                f"unknown function '{call.function}'",
                self.place,
                suggest(call.function, filter(str.isalnum, FUNCTIONS)),
            )
        function, arity = FUNCTIONS[call.function]
        if arity not in (None, call.arity):
            raise ModelError(f"{_shown(call)} takes {arity} value(s), not {call.arity}", self.place)
        try:
            with np.errstate(divide="raise", over="raise", invalid="raise"):
                return function(*arguments)
        except (ArithmeticError, ValueError) as error:
            cause = str(error).split(" encountered")[0].replace("divide", "division")
            raise ModelError(f"this has no finite value: {cause} in '{_shown(call)}'", self.place) from None


def _shown(call: Call) -> str:
    """Without the marks that keep deviates and Open-PSA's laws apart from other functions."""
    return call.function.strip("<>" + UNCERTAIN).partition(" ")[0]


def constant(value: float, place: Place) -> Expression:
    return Expression((float(value),), place)
