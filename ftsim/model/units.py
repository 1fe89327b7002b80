"""Brings parameters with units to one unit of time.

A parameter keeps the number that it has in its own unit, which is also what a setting gives. It is
converted where it is used: to the unit of the parameter that uses it, and otherwise to the model's.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from ftsim.formats.expressions import MISSION_TIME, Call, Expression, Term
from ftsim.formats.functions import UNCERTAIN
from ftsim.formats.risk import rewritten
from ftsim.formats.syntax import Attribute, Draft
from ftsim.formats.units import HOURS_IN_A_YEAR, Unit
from ftsim.support.errors import ModelError, Place, Problem, listed
from ftsim.support.graphs import postorder

_PRODUCTS = ("*", "/", "<exponential>")  # the last multiplies its rate and its time
KEEP_THE_UNIT = (
    *("+", "-", "neg", "abs", "min", "max", "mean", "mod", "floor", "ceil"),
    *(UNCERTAIN + law for law in ("uniform", "normal", "errorfactor", "gamma", "histogram")),
)
_LIKE_A_FACTOR = 1e-3  # a year also goes by 8766 hours


def time_unit(draft: Draft) -> str | None:
    """None for a model without units."""
    if not draft.units:
        return "hours" if draft.has_units else None
    return "years" if all(unit.hours == HOURS_IN_A_YEAR for unit in draft.units.values()) else "hours"


def needs_conversion(draft: Draft) -> bool:
    return time_unit(draft) == "hours" and any(unit.hours != 1 for unit in draft.units.values())


def in_one_unit(draft: Draft) -> Draft:
    """The draft as it is to be computed, with a warning unless that is as written and in hours."""
    if needs_conversion(draft):
        try:
            return _Conversion(draft).converted()
        except (OverflowError, ValueError):
            raise ModelError("a power of a unit is too high to convert", Place(draft.source)) from None
    if time_unit(draft) == "years":
        years = Problem("the model's units are years, so times such as -t are in years", Place(draft.source))
        return replace(draft, warnings=[*draft.warnings, years])
    return draft


class _Conversion:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._formulas = {d.name: d.value for d in draft.declarations if d.value}
        self._warnings: list[Problem] = []
        self._powers: dict[str, float] = {MISSION_TIME: 1}
        for name in postorder(self._formulas, self._uses):
            stated = self._unit(name).power
            self._powers[name] = self._power(self._formulas[name]) if stated is None else stated

    def converted(self) -> Draft:
        draft = self._draft
        declarations = [
            d._replace(value=d.value and self._formula(d.value, self._unit(d.name).hours))
            for d in draft.declarations
        ]
        statements = [
            s._replace(attributes=tuple(map(self._attribute, s.attributes))) for s in draft.statements
        ]
        risk = draft.risk and rewritten(
            draft.risk, lambda value, of: self._formula(value, self._unit(of).hours)
        )
        warnings = [*draft.warnings, self._announcement(), *dict.fromkeys(self._warnings)]
        return replace(draft, declarations=declarations, statements=statements, risk=risk, warnings=warnings)

    def _announcement(self) -> Problem:
        others = [
            d for d in self._draft.declarations if self._unit(d.name).hours != 1 and self._unit(d.name).power
        ]
        cause = "the model has the unit fit, or mixes units, so times such as -t are in hours"
        converted = f"Converted to hours: {listed(d.name for d in others)}. " if others else ""
        place = others[0].place if others else Place(self._draft.source)
        return Problem(cause, place, f"{converted}Numbers without a unit count as hours, or per hour.")

    def _unit(self, name: str) -> Unit:
        return self._draft.units.get(name, Unit(1.0, None))

    def _uses(self, name: str) -> list[str]:
        return [other for other in self._formulas[name].names if other in self._formulas]

    def _power(self, formula: Expression) -> float:
        """Of time, in the value of a formula."""
        if formula.function is None:
            return self._powers.get(formula.word or "", 0)
        operands = formula.operands()
        if formula.function == "ite":  # the last branch is walked in a loop, since a switch can be long
            while operands[-1].function == "ite" and not any(map(self._power, operands[1:2])):
                operands = operands[-1].operands()
            return next(filter(None, map(self._power, operands[1:])), 0)
        first, *others = powers = [self._power(operand) for operand in operands]
        if formula.function == "*":
            return first + sum(others)
        if formula.function == "/":
            return first - sum(others)
        if formula.function == "sqrt":
            return first / 2
        if formula.function == "pow":
            return first * (self._constant(operands[-1].terms) or 0)
        return next(filter(None, powers), 0) if formula.function in KEEP_THE_UNIT else 0

    def _attribute(self, attribute: Attribute) -> Attribute:
        return attribute.rewritten(lambda value: self._formula(value, 1.0))

    def _factor(self, term: Term, hours: float) -> float:
        """What turns a term into the unit in which time is counted in so many hours."""
        if not isinstance(term, str):
            return 1.0
        return math.pow(self._unit(term).hours / hours, self._powers.get(term, 0))

    def _formula(self, formula: Expression, hours: float) -> Expression:
        if all(self._factor(term, hours) == 1 for term in formula.terms):
            return formula
        by_hand = self._converted_by_hand(formula, hours)
        terms: list[Term] = []
        for at, term in enumerate(formula.terms):
            factor = 1 if at in by_hand else self._factor(term, hours)
            terms += [term] if factor == 1 else [term, factor, Call("*", 2)]
        return Expression(tuple(terms), formula.place)

    def _converted_by_hand(self, formula: Expression, hours: float) -> set[int]:
        """The positions of the parameters that the formula itself converts, as other tools make it do."""
        found = set()
        for product in _products(formula):
            numbers = [
                math.pow(value, exponent)
                for at, exponent in product.items()
                if (value := self._constant(formula.terms[at : at + 1])) and 1e-100 < value < 1e100
            ]
            for at, exponent in product.items():
                factor = math.pow(self._factor(formula.terms[at], hours), exponent)
                if factor != 1 and any(
                    math.isclose(number, factor, rel_tol=_LIKE_A_FACTOR)
                    for number in (*numbers, math.prod(numbers))
                ):
                    found.add(at)
                    cause = f"this formula converts '{formula.terms[at]}' itself, so that is not done again"
                    self._warnings.append(Problem(cause, formula.place, "Remove the factor or the unit."))
        return found

    def _constant(self, terms: tuple[Term, ...]) -> float | None:
        """A lone number, or a parameter that is one and needs no conversion."""
        name = terms[0]
        if isinstance(name, str) and len(terms) == 1 and name in self._formulas and self._is_plain(name):
            terms = self._formulas[name].terms
        return terms[0] if len(terms) == 1 and isinstance(terms[0], float) else None

    def _is_plain(self, name: str) -> bool:
        return self._unit(name).hours == 1 and self._unit(name).power != -1


def _products(formula: Expression) -> Iterator[dict[int, int]]:
    """Each product in a formula: the positions of its factors, with the exponent -1 for a divisor."""
    stack: list[dict[int, int]] = []
    for at, term in enumerate(formula.terms):
        if not isinstance(term, Call):
            stack.append({at: 1})
            continue
        first, *others = stack[-term.arity :]
        if term.function in _PRODUCTS:
            sign = -1 if term.function == "/" else 1
            rest = {place: sign * exponent for other in others for place, exponent in other.items()}
            stack[-term.arity :] = [first | rest]
        else:
            yield from (first, *others)
            stack[-term.arity :] = [{}]
    yield from stack
