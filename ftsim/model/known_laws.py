"""Finds Open-PSA's built-in laws behind parameters, so that every engine can take such events."""

from __future__ import annotations

from dataclasses import replace

from ftsim.formats.expressions import MISSION_TIME, Expression
from ftsim.formats.open_psa_values import law
from ftsim.formats.syntax import Attribute, Draft, Statement
from ftsim.model.parameters import Declarations, Settings

_FORMULA = "<formula>"


def with_known_laws(draft: Draft, settings: Settings) -> Draft:
    """The members of a common-cause group stay formulas, since the standard divides their probability."""
    values = [own.value for own in draft.declarations if own.value]
    values += [
        value
        for own in draft.statements
        for name, value, _ in own.attributes
        if name == _FORMULA and isinstance(value, Expression)
    ]
    if not any(MISSION_TIME in value.names for value in values):
        return draft
    declared = Declarations(draft, settings, [])
    members = {member.name for own in draft.statements if own.keyword == "ccf" for member in own.inputs}
    statements = [own if own.head.name in members else _recognised(own, declared) for own in draft.statements]
    return replace(draft, statements=statements)


def _recognised(statement: Statement, declared: Declarations) -> Statement:
    if [attribute.name for attribute in statement.attributes] != [_FORMULA]:
        return statement
    _, _, place = attribute = statement.attributes[0]
    formula = attribute.expressions[0].substituted(declared.timed)
    if formula.function == "<Weibull>":
        formula = _without_shift(formula, declared)
    found = law(formula)
    if _FORMULA in found or any(MISSION_TIME in value.names for value in found.values()):
        return statement
    return statement._replace(
        attributes=tuple(Attribute(name, value, place) for name, value in found.items())
    )


def _without_shift(formula: Expression, declared: Declarations) -> Expression:
    """If that is a parameter whose value is 0."""
    *_, shift, _ = operands = formula.operands()
    if len(operands) != 4 or declared.formulas.get(shift.word or "", shift).terms != (0.0,):
        return formula
    operands[2] = Expression((0.0,), formula.place)
    return Expression(
        (*(term for operand in operands for term in operand.terms), formula.terms[-1]), formula.place
    )
