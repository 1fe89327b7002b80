"""Names, numbers and arithmetic, as the model language spells them."""

from __future__ import annotations

import re
from collections.abc import Container
from decimal import Decimal
from typing import NamedTuple

from ftsim.formats.expressions import Call, Expression
from ftsim.formats.functions import UNCERTAIN
from ftsim.formats.galileo import FIRST_WORDS
from ftsim.formats.reference import Reference
from ftsim.formats.scanner import BARE, in_arithmetic, quoted
from ftsim.formats.syntax import Entry
from ftsim.formats.units import Measured

# A sign at the start would carry on the value of a pdep, and two slashes begin a comment.
_PLAIN_NAME = re.compile(rf"(?=\w)(?!.*(?://|/\*|[{{}}])){BARE}")

_SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(5)  # how tightly each binds
_OPERATORS = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}


def name(text: str) -> str:
    return text if _PLAIN_NAME.fullmatch(text) and text.lower() not in FIRST_WORDS else quoted(text)


def number(value: float) -> str:
    """The shorter of two exact forms, though nobody writes 1e3 for a count."""
    exact = Decimal(repr(float(value) + 0.0)).normalize()
    plain, scientific = f"{exact:f}", f"{exact:e}".replace("e+", "e")
    return plain if 1 <= abs(value) < 1e5 else min(plain, scientific, key=len)


class _Piece(NamedTuple):
    text: str
    binding: int = _ATOM
    is_number: bool = False
    as_divisor: str = ""  # of a number: the h of 1e-6/h

    def at_least(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


class Arithmetic:
    """`declared` are the model's own names, which hide the units that are spelt like them."""

    def __init__(self, declared: Container[str]) -> None:
        self._declared = declared

    def formula(self, expression: Expression) -> str:
        stack: list[_Piece] = []
        for term in expression.terms:
            if isinstance(term, Call):
                stack[-term.arity :] = [_applied(term.function, stack[-term.arity :])]
            else:
                stack.append(_Piece(in_arithmetic(term)) if isinstance(term, str) else self._number(term))
        return stack[0].text

    def value(self, value: Expression | tuple[Entry, ...]) -> str:
        if isinstance(value, Expression):
            return self.formula(value)
        return f"[{', '.join(map(self._entry, value))}]"

    def reference(self, reference: Reference) -> str:
        arguments = ",".join(map(self.formula, reference.arguments))
        return f"{name(reference.name)}({arguments})" if arguments else name(reference.name)

    def _entry(self, entry: Entry) -> str:
        move = "" if entry.target is None else f"->{entry.target}"
        return f"{entry.source}{move}" + (f": {self.formula(entry.value)}" if entry.value else "")

    def _number(self, value: float) -> _Piece:
        binding = _SIGN if value < 0 else _ATOM
        if not isinstance(value, Measured):
            return _Piece(number(value), binding, is_number=value >= 0)
        unit = value.unit.removeprefix("/")
        divisor = f"1{unit}" if unit in self._declared or value < 0 else unit
        if unit != value.unit:
            return _Piece(f"{number(value.digits)}/{divisor}", _PRODUCT)
        is_one_unit = value.digits == 1 and value.power > 0
        return _Piece(number(value.digits) + unit, binding, as_divisor=divisor if is_one_unit else "")


def _applied(function: str, operands: list[_Piece]) -> _Piece:
    first, *others = operands
    if function == "neg":
        return _Piece(f"-{first.at_least(_POWER)}", _SIGN)
    if function == "pow" and len(others) == 1:
        return _Piece(f"{first.at_least(_ATOM)}^{others[0].at_least(_SIGN)}", _POWER)
    if function not in _OPERATORS:
        return _Piece(f"{function.removeprefix(UNCERTAIN)}({', '.join(own.text for own in operands)})")
    for other in others:
        first = _joined(first, function, other)
    return first


def _joined(left: _Piece, operator: str, right: _Piece) -> _Piece:
    """a+(b+c) keeps its brackets, since it is rounded otherwise than a+b+c."""
    binding = _OPERATORS[operator]
    if operator == "/" and left.is_number and right.as_divisor:
        return _Piece(f"{left.text}/{right.as_divisor}", binding)
    return _Piece(f"{left.at_least(binding)}{operator}{right.at_least(binding + 1)}", binding)
