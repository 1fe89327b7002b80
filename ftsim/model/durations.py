"""Attributes that give a length of time, as a number or as a named law."""

from __future__ import annotations

from collections.abc import Callable

from ftsim.formats.expressions import Expression
from ftsim.model.attributes import ANY, NOT_NEGATIVE, POSITIVE, Attributes, Range
from ftsim.model.laws import Duration, Erlang, Fixed, Lognormal, Uniform, Weibull
from ftsim.model.stages import PHASES

NAMED_LAWS: dict[str, tuple[Callable[..., Duration], dict[str, Range]]] = {
    "weibull": (Weibull, {"shape": POSITIVE, "scale": POSITIVE}),
    "lognormal": (Lognormal, {"mean": ANY, "stddev": POSITIVE}),
    "uniform": (Uniform, {"low": NOT_NEGATIVE, "high": POSITIVE}),
    "fixed": (Fixed, {"time": POSITIVE}),
    "exponential": (Erlang, {"rate": POSITIVE}),
    "erlang": (lambda stages, rate: Erlang(rate, int(stages)), {"stages": PHASES, "rate": POSITIVE}),
}


def named_law(attributes: Attributes, expression: Expression) -> Duration | None:
    """None if the expression is no such call."""
    if expression.function not in NAMED_LAWS:
        return None
    make, ranges = NAMED_LAWS[expression.function]
    law = make(*attributes.call_arguments(expression, ranges))
    if isinstance(law, Uniform) and law.low >= law.high:
        attributes.fault(f"uniform(low, high) of '{attributes.owner}' needs low < high", expression.place)
    return law


def rate_or_duration(attributes: Attributes, name: str) -> Duration | None:
    """For a repair: `0.5` is a rate, and `uniform(2, 8)` a law of the time taken. A rate of 0 gives None."""
    expression = attributes.expression(name)
    if expression is None:
        return None
    law = named_law(attributes, expression)
    if law is None:
        rate = attributes.evaluate(expression, name, NOT_NEGATIVE)
        return Erlang(rate) if rate else None
    if isinstance(law, Erlang) and law.phases > 1:
        cause = f"{attributes.mention(name)} cannot have several stages"
        attributes.fault(cause, expression.place, "Use a rate, or weibull, lognormal, uniform or fixed.")
    return law


def time_or_duration(attributes: Attributes, name: str) -> Duration | None:
    """`8760` is a fixed time."""
    expression = attributes.expression(name)
    if expression is None:
        return None
    return named_law(attributes, expression) or Fixed(attributes.evaluate(expression, name, POSITIVE))
