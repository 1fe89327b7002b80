"""Units: those that Open-PSA parameters carry, and those that a number of the model language ends in."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator
from fractions import Fraction
from typing import NamedTuple

from ftsim.formats.expressions import Call, Expression
from ftsim.support.errors import ModelError, Place


class Unit(NamedTuple):
    hours: float  # the length of its unit of time
    power: int | None  # of time: 1 for a duration, -1 for a rate, and None if it follows from a formula


HOURS_IN_A_YEAR = 8760.0

TIME_UNITS = {
    "hours": Unit(1.0, 1),
    "hours-1": Unit(1.0, -1),
    "years": Unit(HOURS_IN_A_YEAR, 1),
    "years-1": Unit(HOURS_IN_A_YEAR, -1),
    "fit": Unit(1e9, -1),
}
PLAIN_UNITS = ("bool", "int", "float", "demands")


class Suffix(NamedTuple):
    size: Fraction  # in hours, or per hour
    power: int  # of time


_TIMES = {
    "s": Fraction(1, 3600),
    "min": Fraction(1, 60),
    "h": Fraction(1),
    "d": Fraction(24),
    "y": Fraction(8760),
}
SUFFIXES = {
    **{name: Suffix(size, 1) for name, size in _TIMES.items()},
    "FIT": Suffix(Fraction(1, 10**9), -1),
    "FPMH": Suffix(Fraction(1, 10**6), -1),
}
UNITS = SUFFIXES | {f"/{name}": Suffix(1 / size, -1) for name, size in _TIMES.items()}
KNOWN_UNITS = f"The units are {', '.join(SUFFIXES)}."


class Measured(float):
    """A number that was written with a unit. Its value is in hours, or per hour."""

    digits: float
    unit: str

    @property
    def power(self) -> int:
        return UNITS[self.unit].power

    @property
    def written(self) -> str:
        return f"{self.digits:.12g}{self.unit}"


def measured(digits: float, unit: str, place: Place | None = None) -> Measured:
    """It is rounded once, so 800FIT is the very same number as 8e-7."""
    try:
        value = Measured(Fraction(repr(digits)) * UNITS[unit].size)
    except (OverflowError, ValueError):
        value = Measured(math.inf)
    if math.isinf(value) or (digits and not value):
        raise ModelError(f"the number {digits:g}{unit} is outside the range of floating point", place)
    value.digits, value.unit = digits, unit
    return value


def unit_named(word: str) -> str | None:
    """Only rates go in any case, since 1D or 2S may as well be a slip."""
    return next((unit for unit in (word, word.upper()) if unit in UNITS), None)


def has_units(expression: Expression) -> bool:
    return any(isinstance(term, Measured) for term in expression.terms)


def with_divisors(expression: Expression, declared: Container[str]) -> Expression:
    """Reads the h of `1e-6/h` as an hour, unless the model declares that name. The y of `x/y` is no unit."""
    terms = list(expression.terms)
    for at, name in divisors(expression):
        if name not in declared:
            terms[at] = measured(1.0, name)
    return Expression(tuple(terms), expression.place)


def divisors(expression: Expression) -> Iterator[tuple[int, str]]:
    """The names that divide a number and are spelt like a unit, with their positions."""
    for at in range(1, len(expression.terms) - 1):
        above, name, operation = expression.terms[at - 1 : at + 2]
        if name in _TIMES and isinstance(above, float) and operation == Call("/", 2):
            yield at, str(name)
