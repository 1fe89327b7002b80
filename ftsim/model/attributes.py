"""Checked access to the attributes of one statement."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ftsim.formats.expressions import Expression
from ftsim.formats.syntax import Attribute, Entry, Statement
from ftsim.formats.wording import Wording
from ftsim.model.elements import Quantity
from ftsim.support.errors import ModelError, Place, Problem, suggest

Fields = dict[str, object]  # of an element, for its constructor


class Range(NamedTuple):
    low: float
    high: float
    wording: str
    whole: bool = False


ANY = Range(-math.inf, math.inf, "a number")
NOT_NEGATIVE = Range(0, math.inf, "0 or more")
POSITIVE = Range(math.ulp(0), math.inf, "above 0")
PROBABILITY = Range(0, 1, "between 0 and 1")
COUNT = Range(1, 2**53, "a whole number, 1 or more", whole=True)
SIZE = Range(0, 2**53, "a whole number, 0 or more", whole=True)


def within(value: float, allowed: Range, what: str, place: Place) -> float:
    if allowed.whole and abs(value - round(value)) <= 4 * math.ulp(value):
        value = round(value)  # 0.1*30 is meant to be 3
    if not allowed.low <= value <= allowed.high or (allowed.whole and value != int(value)):
        raise ModelError(f"{what} is {value:.12g}, but must be {allowed.wording}", place)
    return value


def quantity(expression: Expression, parameters: Mapping[str, float]) -> float:
    value = float(expression.evaluate(parameters))
    if len(expression.terms) == 1 and not expression.names:
        return value
    traced = Quantity(value)
    traced.expression = expression
    return traced


class Attributes:
    """Hands out values, and notes every fault in `problems` so that one run reports them all."""

    def __init__(
        self,
        statement: Statement,
        parameters: Mapping[str, float],
        problems: list[Problem],
        timed: Mapping[str, Expression],
        wording: Wording,
    ) -> None:
        self.wording = wording
        self.owner, self.place = statement.head.name, statement.head.place
        self.parameters, self._problems, self.timed = parameters, problems, timed
        self._known_before = len(problems)
        self._unread: dict[str, Attribute] = {}
        for attribute in statement.attributes:
            if attribute.name in self._unread:
                cause = f"'{self.owner}' has {wording.attribute(attribute.name)} twice"
                self.fault(cause, attribute.place, f"Remove one. {wording.run_on}".strip())
            self._unread[attribute.name] = attribute
        self._given = dict(self._unread)

    def __contains__(self, name: str) -> bool:
        return name in self._given

    @property
    def is_empty(self) -> bool:
        return not self._given

    @property
    def faulty(self) -> bool:
        return len(self._problems) > self._known_before

    def fault(self, cause: str, place: Place | None = None, fix: str = "") -> None:
        self._problems.append(Problem(cause, place or self.place, fix))

    def mention(self, name: str) -> str:
        """An attribute of this statement, for a message."""
        return f"{self.wording.attribute(name)} of '{self.owner}'"

    def place_of(self, name: str) -> Place:
        return self._given[name].place

    def refuse_unknown(self, known: Iterable[str], fix: str = "") -> None:
        for name in [name for name in self._unread if name not in known]:
            place = self._unread.pop(name).place
            hint = suggest(name, map(self.wording.spelt, known), fix)
            self.fault(f"'{self.owner}' cannot have the attribute '{name}'", place, hint)

    def refuse_unread(self, reason: str) -> None:
        for name, attribute in self._unread.items():
            self.fault(f"{self.mention(name)} {reason}", attribute.place, "Remove it.")

    def expression(self, name: str) -> Expression | None:
        attribute = self._unread.pop(name, None)
        if attribute is None:
            return None
        if isinstance(attribute.value, Expression):
            return attribute.value
        self.fault(f"{self.mention(name)} takes one value, not a list", attribute.place)
        return None

    def entries(self, name: str) -> tuple[Entry, ...] | None:
        attribute = self._unread.pop(name, None)
        if attribute is None:
            return None
        if isinstance(attribute.value, Expression):
            self.fault(f"{self.mention(name)} takes a list in square brackets", attribute.place)
            return None
        return attribute.value

    def evaluate(self, expression: Expression, name: str, allowed: Range) -> float:
        """The value, or a harmless stand-in once the fault is noted."""
        try:
            value = quantity(expression, self.parameters)
            return within(value, allowed, f"{self.wording.spelt(name)} of '{self.owner}'", expression.place)
        except ModelError as error:
            self._problems.extend(error.problems)
            return 1

    def number(self, name: str, allowed: Range) -> float | None:
        expression = self.expression(name)
        return None if expression is None else self.evaluate(expression, name, allowed)

    def required(self, name: str, allowed: Range) -> float:
        if name not in self and not self.faulty:
            self.fault(f"'{self.owner}' needs {self.wording.attribute(name)}")
        value = self.number(name, allowed)
        return 1 if value is None else value

    def call_arguments(self, expression: Expression, ranges: Mapping[str, Range]) -> list[float]:
        """The checked arguments of a law such as `uniform(2, 8)`."""
        try:
            values = expression.arguments(self.parameters)
            if len(values) != len(ranges):
                form = f"{expression.function}({', '.join(ranges)})"
                raise ModelError(f"wrong number of values for {form}", expression.place)
            return [
                within(float(value), allowed, f"the {name} for '{self.owner}'", expression.place)
                for value, (name, allowed) in zip(values, ranges.items(), strict=True)
            ]
        except ModelError as error:
            self._problems.extend(error.problems)
            return [1.0 + position for position in range(len(ranges))]

    def word(self, name: str, choices: tuple[str, ...]) -> str | None:
        expression = self.expression(name)
        if expression is None:
            return None
        word = (expression.word or "").lower()
        if word not in choices:
            cause = f"{self.mention(name)} must be {' or '.join(choices)}"
            self.fault(cause, expression.place, suggest(word, choices))
            return None
        return word
