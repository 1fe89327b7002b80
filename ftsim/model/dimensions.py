"""Checks that a rate stands where a rate belongs, and a time where a time does. A plain number fits anywhere."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ftsim.formats.expressions import Call, Expression, Term
from ftsim.formats.functions import UNCERTAIN
from ftsim.formats.syntax import EVENT, Attribute, Draft, Statement
from ftsim.formats.units import Measured
from ftsim.model.units import KEEP_THE_UNIT
from ftsim.support.errors import ModelError, Problem
from ftsim.support.graphs import postorder

Power = float | None  # of time; None for what has no unit

_TIME, _RATE = 1, -1
_POWERS = {
    **dict.fromkeys(("lambda", "repair", "rate", "chain", "dormant", "frequency", "holding"), _RATE),
    **dict.fromkeys(("mttf", "mttr", "scale", "lifetime", "every", "first", "age", "lead"), _TIME),
}
_EXCEPTIONS = {(EVENT, "rate"): _TIME, ("penalty", "cost"): _RATE}  # the first is Storm's name for a scale
_LAWS = {
    "weibull": (0, _TIME),
    "lognormal": (0, 0),
    "uniform": (_TIME, _TIME),
    "fixed": (_TIME,),
    "exponential": (_RATE,),
    "erlang": (0, _RATE),
}
_INVERSES = {"lambda": "mttf", "repair": "mttr", "mttf": "lambda", "mttr": "repair"}
_OF_THE_LOGARITHM = "It is that of the logarithm, so write for instance log(8h)."


def misfits(draft: Draft, settings: Mapping[str, Expression]) -> Iterator[Problem]:
    formulas = {own.name: own.value for own in draft.declarations if own.value} | dict(settings)
    powers: dict[str, Power] = {}
    for name in postorder(formulas, lambda name: [own for own in formulas[name].names if own in formulas]):
        try:
            powers[name] = power_of(formulas[name], powers)
        except ModelError as error:
            yield from error.problems
    for own in draft.declarations:
        if own.keyword != "param" and powers.get(own.name):
            yield Problem(f"the size of the {own.keyword} '{own.name}' cannot have a unit", own.place)
    for statement in draft.statements:
        for attribute in statement.attributes:
            try:
                _check(statement, attribute, powers)
            except ModelError as error:
                yield from error.problems


def _check(statement: Statement, attribute: Attribute, powers: Mapping[str, Power]) -> None:
    name, owner = attribute.name, statement.head.name
    for value in attribute.expressions:
        if (law := value.function) in _LAWS:
            for operand, wanted in zip(value.operands(), _LAWS[law], strict=False):
                if (found := power_of(operand, powers)) not in (None, wanted):
                    fix = (
                        f"Write 1/{_shown(operand)}."
                        if found == -wanted
                        else _OF_THE_LOGARITHM * (law == "lognormal")
                    )
                    cause = f"{law}() in {name}= of '{owner}' takes {_kind(wanted)} where it is given {_kind(found)}"
                    raise ModelError(cause, value.place, fix)
            continue
        wanted = _EXCEPTIONS.get((statement.keyword, name), _POWERS.get(name, 0))
        if (found := power_of(value, powers)) not in (None, wanted):
            cause = f"{name}= of '{owner}' takes {_kind(wanted)}, but is given {_kind(found)}"
            raise ModelError(cause, value.place, _fix(statement, name, _shown(value), found == -wanted))


def _fix(statement: Statement, name: str, value: str, is_inverse: bool) -> str:
    if name == "mean":
        return _OF_THE_LOGARITHM
    if not is_inverse:
        return "Check the units in it. A rate can be written as 1e-4/h."
    if statement.keyword == EVENT and name in (*_INVERSES, "rate"):
        return f"Write {_INVERSES.get(name, 'lambda')}={value}."
    fixed = f", or {name}=fixed({value}) for a time that never varies" if name == "rate" else ""
    return f"Write {name}=1/{value}{fixed * (statement.keyword == 'repairbox')}."


def _kind(power: Power) -> str:
    kinds: dict[float, str] = {_TIME: "a time", _RATE: "a rate", 0: "a plain number"}
    return kinds.get(power or 0, f"a time to the power {power}")


def _shown(value: Expression) -> str:
    first = value.terms[0]
    return first.written if isinstance(first, Measured) and len(value.terms) == 1 else value.word or "(...)"


def power_of(expression: Expression, powers: Mapping[str, Power]) -> Power:
    stack: list[Power] = []
    has_plain = False
    for at, term in enumerate(expression.terms):
        if isinstance(term, Call):
            before = expression.terms[at - 1]
            stack[-term.arity :] = [_result(term.function, stack[-term.arity :], before, expression)]
        else:
            stack.append(powers.get(term) if isinstance(term, str) else getattr(term, "power", None))
            has_plain |= stack[-1] is None
    return None if stack[0] == 0 and has_plain else stack[0]  # 1e-4*8h/1d may well be a rate


def _result(function: str, operands: list[Power], last: Term, within: Expression) -> Power:
    first, stated = operands[0], {power for power in operands if power}
    if not stated:
        return None if None in operands else 0
    if function in ("*", "/"):
        return (first or 0) + (1 if function == "*" else -1) * sum(power or 0 for power in operands[1:])
    if function == UNCERTAIN + "lognormal":
        raise ModelError(
            "the values of lognormal() cannot have a unit",
            within.place,
            "Write errorfactor(800FIT, 3, 0.95).",
        )
    if function in ("sqrt", "pow"):
        exponent = 0.5 if function == "sqrt" else last
        return first * exponent if first and isinstance(exponent, float) else None
    if function not in KEEP_THE_UNIT:
        return None
    if len(stated) > 1:
        raise ModelError(f"this mixes {' and '.join(map(_kind, sorted(stated)))}", within.place)
    return stated.pop()
