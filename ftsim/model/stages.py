"""Lifetimes of exponential stages: `lambda=` and `phases=`, with DFTCalc's `res=` and `prob=`."""

from __future__ import annotations

from ftsim.formats.expressions import Call, Expression
from ftsim.model.attributes import NOT_NEGATIVE, PROBABILITY, Attributes, Range
from ftsim.model.elements import Quantity
from ftsim.model.laws import DOWN, Erlang, Law, Move, PhaseType
from ftsim.support import limits

WITHOUT_IMMUNITY = (
    "Put an 'and' over two events: one with the prob=, and one with the lambda= that is repaired."
)

PHASES = Range(1, limits.PHASES, f"a whole number from 1 to {limits.PHASES:,}", whole=True)


def staged_law(attributes: Attributes) -> Law:
    """The share `res` of each stage's rate leads back to the first, and with `prob` the event can fail at all."""
    rate = attributes.required("lambda", NOT_NEGATIVE)
    stages = int(attributes.number("phases", PHASES) or 1)
    restored, mortal = attributes.number("res", PROBABILITY), attributes.number("prob", PROBABILITY)
    if stages == 1 and restored is not None:
        rate, restored = _remaining(rate, restored, attributes), 0.0
    if not restored and mortal in (None, 1):
        return Erlang(rate, stages)
    return _chain(rate, stages, restored or 0.0, 1.0 if mortal is None else mortal)


def _remaining(rate: float, restored: float, attributes: Attributes) -> float:
    """Worked out as a formula, so that it follows the parameters in it when those are drawn."""
    if not restored and not isinstance(restored, Quantity):
        return rate
    whole, share = (v.expression.terms if isinstance(v, Quantity) else (float(v),) for v in (rate, restored))
    formula = Expression((*whole, 1.0, *share, Call("-", 2), Call("*", 2)), attributes.place)
    return attributes.evaluate(formula, "lambda", NOT_NEGATIVE)


def _chain(rate: float, stages: int, restored: float, mortal: float) -> PhaseType:
    """The first move of all decides whether the event is immune, so a restored event needs a phase of its own."""
    onward, back, immune = rate * (1 - restored), rate * restored, stages
    first = stages + 1 if mortal < 1 and restored else 0
    following = [*range(1, stages), DOWN]
    moves = [Move(0, following[0], onward * mortal), Move(0, immune, rate * (1 - mortal))]
    if first:
        moves += [Move(0, first, back * mortal), Move(first, following[0], onward)]
    for stage in range(1, stages):
        moves += [Move(stage, following[stage], onward), Move(stage, first, back)]
    possible = tuple(move for move in moves if move.rate)
    return PhaseType(1 + max((max(move.source, move.target) for move in possible), default=0), possible)
