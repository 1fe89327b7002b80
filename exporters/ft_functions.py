"""Open-PSA's built-in laws at a fixed time, as arithmetic that the model language has."""

from __future__ import annotations

from ftsim.formats.expressions import Call, Expression, Term, constant
from ftsim.formats.scanner import parse_expression
from ftsim.support.errors import Place, UnsupportedError

# 1-exp(-x) would lose the digits of a small x.
RISE = "tanh(x/2)*(1+exp(-x))"

# The names of the arguments, the exponent x, and the value.
_LAWS = {
    "<exponential>": (("rate", "time"), "rate*time", RISE),
    "<Weibull>": (("scale", "shape", "shift", "time"), "(max(time-shift, 0)/scale)^shape", RISE),
    "<GLM>": (
        ("demand", "rate", "repair", "time"),
        "(rate+repair)*time",
        f"demand*exp(-x)+rate/max(rate+repair, 1e-300)*{RISE}",
    ),
}


def is_built_in(term: Term) -> bool:
    return isinstance(term, Call) and term.function.startswith("<")


def filled(form: str, place: Place, **values: Expression) -> Expression:
    return parse_expression(form, place).substituted(values)


def in_plain_arithmetic(value: Expression, owner: str) -> Expression:
    terms: list[Term] = []
    starts: list[int] = []  # where each value on the stack begins
    for term in value.terms:
        if isinstance(term, Call):
            starts[-term.arity :] = [starts[-term.arity]]
        else:
            starts.append(len(terms))
        terms.append(term)
        if is_built_in(term):
            terms[starts[-1] :] = _written_out(
                Expression(tuple(terms[starts[-1] :]), value.place), owner
            ).terms
    return Expression(tuple(terms), value.place)


def _written_out(call: Expression, owner: str) -> Expression:
    if call.function in _LAWS:
        names, exponent, form = _LAWS[call.function]
        given = dict(zip(names, call.operands(), strict=True))
        return filled(form, call.place, x=filled(exponent, call.place, **given), **given)
    if call.names:
        cause = f"the model language cannot hold '{owner}': it reads a <periodic-test> of parameters at a fixed time"
        raise UnsupportedError(cause, call.place, "Give it the mission time, or numbers for its parameters.")
    return constant(call.evaluate({}), call.place)
