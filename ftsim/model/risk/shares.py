"""Alternatives with weights, of which just one happens, written over independent basic events.

The alternative taken is the first whose event is down. So each event has the chance of its alternative, given
that none before it was taken.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ftsim.formats.expressions import Call, Expression, constant
from ftsim.formats.reference import Reference
from ftsim.model.risk.statements import Statements
from ftsim.support.errors import Place

ROUNDING = 1e-9  # by which weights may add up to more than 1


class Part(NamedTuple):
    """It counts for its weight times the probability of its event."""

    name: str
    event: Reference
    weight: Expression | None = None
    is_frequency: bool = False


class Sum(NamedTuple):
    event: Reference
    scale: Expression | None = None  # if it is no probability: what that of the event is to be multiplied by
    excess: Expression | None = None  # otherwise the same, for other parameters that would make it none


def call(function: str, *operands: Expression) -> Expression:
    terms = [term for operand in operands for term in operand.terms]
    return Expression((*terms, Call(function, len(operands))), operands[0].place)


def product(factors: Iterable[Expression | None]) -> Expression | None:
    given = [factor for factor in factors if factor]
    return call("*", *given) if len(given) > 1 else next(iter(given), None)


class Shares:
    """`conditional` names the events whose probability is not that of their alternative.

    `negations` names the gates that say that an alternative was passed over.
    """

    def __init__(self, statements: Statements, for_cut_sets: bool) -> None:
        self._statements, self._for_cut_sets = statements, for_cut_sets
        self.conditional: set[str] = set()
        self.negations: set[str] = set()

    def is_overfull(self, weights: Iterable[Expression]) -> bool:
        return math.fsum(map(self._statements.value, weights)) > 1 + ROUNDING

    def choice(self, weights: dict[str, Expression], may_imply_last: bool) -> dict[str, list[Reference]]:
        """By alternative, the events that must all be down. The rare ones go first, which avoids cancellation."""
        statements = self._statements
        names = sorted(weights, key=lambda name: statements.value(weights[name]))
        if (
            self._for_cut_sets and len(names) > 1
        ):  # they leave out negations, so each needs an event of its own
            return {name: [statements.chance(name, weights[name])] for name in names}
        if is_implied := may_imply_last and self._are_complete(list(weights.values())):
            names.sort(key=lambda name: self._is_complement(weights[name], weights.values()))
        found: dict[str, list[Reference]] = {}
        passed: list[Reference] = []
        for at, name in enumerate(names[:-1] if is_implied else names):
            earlier = [weights[own] for own in names[:at]]
            event = statements.chance(name, _given_none_of(earlier, weights[name]))
            found[name] = [*passed, event]
            passed.append(statements.negation(event))
        if len(names) > 1:
            self.negations.update(own.name for own in passed)
        if len(found) > 1:
            self.conditional.update(events[-1].name for events in found.values())
        return found | ({names[-1]: passed} if is_implied else {})

    def _are_complete(self, weights: list[Expression]) -> bool:
        """Whether they add up to 1 whatever the parameters are, so that the last needs no event."""
        if not any(weight.names for weight in weights):
            return math.isclose(math.fsum(map(self._statements.value, weights)), 1, rel_tol=1e-14)
        return len(weights) == 2 and any(self._is_complement(weight, weights) for weight in weights)

    def _is_complement(self, weight: Expression, others: Iterable[Expression]) -> bool:
        written = self._statements.declared.formulas.get(weight.word or "", weight)
        return any(written.terms == (1.0, *other.terms, Call("-", 2)) for other in others)

    def added(self, name: str, parts: Sequence[Part], place: Place) -> Sum:
        statements = self._statements
        if len(parts) == 1 and (parts[0].weight is None or parts[0].is_frequency):
            return Sum(parts[0].event, parts[0].weight)
        weights = {part.name: part.weight or constant(1, place) for part in parts}
        total = call("+", *weights.values())
        scale = excess = None
        if any(part.is_frequency for part in parts) or self.is_overfull(weights.values()):
            scale = total
        elif total.names and not statements.is_timed(total):
            excess = call("max", total, constant(1, place))
        if divisor := (call("max", scale, constant(1e-300, place)) if scale else excess):
            weights = {own: call("/", weight, divisor) for own, weight in weights.items()}
        taken = self.choice(weights, may_imply_last=False)
        ways = [
            statements.joined(f"{name} by {own.name}", "and", [*taken[own.name], own.event], place)
            for own in parts
        ]
        return Sum(statements.joined(f"{name} by any", "or", ways, place), scale, excess)


def _given_none_of(earlier: list[Expression], weight: Expression) -> Expression:
    """A weight that is above the rest only by rounding gives 1, and a larger one stays a fault."""
    if not earlier:
        return weight
    one, slack, tiny = (constant(value, weight.place) for value in (1, ROUNDING, 1e-300))
    rest = call("-", one, *earlier)
    return call("/", weight, call("max", rest, call("min", weight, call("+", rest, slack)), tiny))
