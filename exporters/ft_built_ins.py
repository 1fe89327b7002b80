"""Open-PSA's built-in laws of the mission time, as the attributes of an event and of its inspection."""

from __future__ import annotations

from ftsim.exporters.ft_functions import filled
from ftsim.exporters.ft_rewriting import Rewriting
from ftsim.formats.expressions import MISSION_TIME, Call, Expression, constant
from ftsim.formats.reference import Reference
from ftsim.support.errors import UnsupportedError

Law = dict[str, Expression]  # by attribute

DEMAND = "<demand>"
_ARGUMENTS = {
    "<exponential>": ("lambda",),
    "<GLM>": (DEMAND, "lambda", "repair"),
    "<Weibull>": ("scale", "shape", "shift"),
    "<periodic-test 4>": ("lambda", "every", "first"),
    "<periodic-test 5>": ("lambda", "repair", "every", "first"),
    "<periodic-test 11>": (
        *("lambda", "rate in test", "repair", "every", "first"),
        *("harm", "length", "up in test", "detect", "bad restart"),
    ),
}
_ONLY_AT_ZERO = {
    "shift": "its Weibull law is shifted",
    "length": "its periodic test takes time",
    "harm": "its periodic test can break it",
    "bad restart": "its periodic test can end in a bad restart",
}
_ONLY_DURING_A_TEST = ("rate in test", "up in test")
_ON_A_SLOW_CLOCK = {
    **dict.fromkeys(("lambda", "repair"), "value*pace"),
    **dict.fromkeys(("scale", "every", "first"), "value/pace"),
}


def law_of(event: Reference, formula: Expression, rewriting: Rewriting) -> Law:
    """The law may read a multiple of the time, as it does in a phase."""
    if rate := _rate_written_out(formula):
        return {"lambda": rate}
    *operands, time = formula.operands() or [formula]
    if formula.function not in _ARGUMENTS or len(operands) != len(_ARGUMENTS[formula.function]):
        raise refusal(event, "its probability is a formula of the time, and none of the built-in laws")
    if not _is_a_multiple_of_the_time(time) or any(MISSION_TIME in own.names for own in operands):
        raise refusal(event, "its law reads the time otherwise than as the age of the event")
    law = dict(zip(_ARGUMENTS[formula.function], operands, strict=True))
    for name, reason in _ONLY_AT_ZERO.items():
        if name in law and not is_zero(law.pop(name), rewriting):
            raise refusal(event, reason)
    pace = constant(time.evaluate({MISSION_TIME: 1.0}), time.place)
    law = {name: _paced(name, own, pace) for name, own in law.items() if name not in _ONLY_DURING_A_TEST}
    return _never_without_repair(event, law, rewriting) if "every" in law and "repair" in law else law


def _never_without_repair(event: Reference, law: Law, rewriting: Rewriting) -> Law:
    """At a rate of 0 the event stays down, where an inspection would renew it at once. No mttr= can say that."""
    rate = law["repair"]
    if not rate.evaluate(rewriting.model.params):
        raise refusal(event, "its periodic test leads to no repair")
    if not rate.names:
        return law
    others = {name: own for name, own in law.items() if name != "repair"}
    return others | {"mttr": filled("1/rate", rate.place, rate=rate)}


def _rate_written_out(formula: Expression) -> Expression | None:
    """Of 1-exp(-rate*time), wherever the product has its sign."""
    if formula.terms[:1] + formula.terms[-2:] != (1.0, Call("exp", 1), Call("-", 2)):
        return None
    exponent = formula.terms[1:-2]
    calls = [term.function for term in exponent if isinstance(term, Call)]
    factors = [term for term in exponent if not isinstance(term, Call) and term != MISSION_TIME]
    signs = calls.count("neg") + sum(not isinstance(own, str) and own < 0 for own in factors)
    is_linear = set(calls) <= {"*", "neg"} and signs == exponent.count(MISSION_TIME) == 1
    if not (is_linear and factors and formula.operands()[0].terms == (1.0,)):
        return None
    sizes = (own if isinstance(own, str) else abs(own) for own in factors)
    return Expression((*sizes, Call("*", len(factors))), formula.place)


def _is_a_multiple_of_the_time(time: Expression) -> bool:
    return time.names == [MISSION_TIME] and all(
        own.function == "*" for own in time.terms if isinstance(own, Call)
    )


def _paced(name: str, value: Expression, pace: Expression) -> Expression:
    if name not in _ON_A_SLOW_CLOCK or pace.terms == (1.0,):
        return value
    return filled(_ON_A_SLOW_CLOCK[name], value.place, value=value, pace=pace)


def is_zero(value: Expression, rewriting: Rewriting) -> bool:
    """Also if it is a parameter that is a plain 0, which the file then no longer follows there."""
    if rewriting.model.formulas.get(value.word or "", value).terms != (0.0,):
        return False
    rewriting.fixed += value.names
    return True


def refusal(element: Reference, reason: str) -> UnsupportedError:
    cause = f"the model language cannot hold '{element.name}': {reason}"
    return UnsupportedError(cause, element.place, "Keep the model in Open-PSA, or give it another law.")
