"""The words, names and values of the model language.

Names and arithmetic have different tokens (`A-1` is one name, `n-1` a subtraction), so the parser
asks for what it expects next.
"""

from __future__ import annotations

import math
import re
from bisect import bisect_left
from collections.abc import Callable

from ftsim.formats.expressions import Call, Expression, Term
from ftsim.formats.reference import Reference
from ftsim.formats.syntax import Entry
from ftsim.formats.units import KNOWN_UNITS, SUFFIXES, measured, unit_named
from ftsim.support.errors import ModelError, Place

# A quote inside quotes is doubled. Word processors turn the quotes round a name into curly ones.
QUOTED = r'"(?:[^"\n]|"")*+"|\u201c[^\u201c\u201d\n]*+\u201d'
BARE = r'[^\s;"=(),\u201c\u201d]++'
NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
IDENTIFIER = r"[^\W\d]\w*+"

_NAME = re.compile(rf"\s*+({QUOTED}|{BARE})\s*+(\()?")
_NUMBER = re.compile(rf"\s*+({NUMBER})(?![\w.])")
_MEASURED = re.compile(rf"\s*+({NUMBER})([^\W\d]++)(?![\w.])")
_PART = re.compile(rf"(\.{BARE})\s*+(\()?")
_LONE_NUMBER = re.compile(rf"\s*+({NUMBER})(?:\s*+$|\s++(?=\w))")
_IDENTIFIER = re.compile(rf"\s*+({IDENTIFIER}|{QUOTED})")
_PHASE = re.compile(r"\s*+([0-9]{1,9})(?![\w.])")
_TARGET = re.compile(r"\s*+([0-9]{1,9}|down)(?![\w.])", re.IGNORECASE)
_SIGN = re.compile(r"\s*+([-+\u2212])")
_PRODUCT = re.compile(r"\s*+([*/])")
_POWER = re.compile(r"\s*+(\^|\*\*)")
_SPACE = re.compile(r"\s*+")
_ANYTHING = re.compile(r"[^\s;]{1,30}")
_DEEPEST = 50


class Lines:
    """Turns an offset in a text into a place."""

    def __init__(self, text: str, source: str) -> None:
        self._source = source
        self._breaks = [-1, *(match.start() for match in re.finditer("\n", text))]

    def place(self, offset: int) -> Place:
        line = bisect_left(self._breaks, offset)
        return Place(self._source, line, offset - self._breaks[line - 1])


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def in_arithmetic(name: str) -> str:
    """A parameter or an index, as a formula must spell it."""
    return name if re.fullmatch(IDENTIFIER, name) else quoted(name)


def unquote(name: str) -> str:
    if name[0] == '"':
        return name[1:-1].replace('""', '"')
    return name[1:-1] if name[0] == "\u201c" else name


def number(digits: str, place: Place) -> float:
    value = float(digits)
    vanished = value == 0 and digits.lower().partition("e")[0].strip("-+0.")
    if vanished or not math.isfinite(value):
        raise ModelError(f"the number {digits[:30]} is outside the range of floating point", place)
    return value


class Scanner:
    """Reads `text[position:end]` from left to right."""

    def __init__(self, text: str, locate: Callable[[int], Place]) -> None:
        self.text, self.locate = text, locate
        self.position, self.end = 0, len(text)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        match = pattern.match(self.text, self.position, self.end)
        if match:
            self.position = match.end()
        return match

    def skip(self, symbol: str) -> bool:
        self.take(_SPACE)
        found = self.text.startswith(symbol, self.position, self.end)
        if found:
            self.position += len(symbol)
        return found

    def expect(self, symbol: str) -> None:
        if not self.skip(symbol):
            raise self.unexpected(f"'{symbol}'")

    def at_end(self) -> bool:
        if self.position < self.end and self.text[self.position].isspace():
            self.take(_SPACE)
        return self.position >= self.end

    def here(self) -> Place:
        self.take(_SPACE)
        return self.locate(self.position)

    def unexpected(self, wanted: str, fix: str = "") -> ModelError:
        place = self.here()
        found = _ANYTHING.match(self.text, self.position, self.end)
        if found and found[0][0] in '"\u201c\u201d' and not _NAME.match(self.text, self.position, self.end):
            return ModelError("this quote is not closed on its line", place, 'Add the closing ".')
        if found and found[0][0] == ",":
            fix = "Write decimals with a point, and separate inputs and attributes with spaces."
        if found and found[0] in SUFFIXES and self.text[: self.position].rstrip()[-1:].isdigit():
            fix = f"Write a unit without a space, as in 8{found[0]}."
        seen = f"'{found[0]}'" if found else "the end of the statement"
        return ModelError(f"expected {wanted} but found {seen}", place, fix)

    def reference(self) -> Reference:
        match = self.take(_NAME)
        if not match:
            raise self.unexpected("a name")
        name, place = unquote(match[1]), self.locate(match.start(1))
        if not name:
            raise ModelError("a name cannot be empty", place)
        arguments: list[Expression] = []
        while match and match[2]:
            arguments.append(self.expression())
            while self.skip(","):
                arguments.append(self.expression())
            self.expect(")")
            if match := self.take(_PART):  # PT(2).Hidden is PT.Hidden(2)
                name += match[1]
        return Reference(name, place, tuple(arguments))

    def value(self) -> Expression | tuple[Entry, ...]:
        if match := self.take(_LONE_NUMBER):  # by far the commonest value
            place = self.locate(match.start(1))
            return Expression((number(match[1], place),), place)
        if not self.skip("["):
            return self.expression()
        if self.skip("]"):
            return ()
        entries = [self._entry()]
        while self.skip(","):
            entries.append(self._entry())
        self.expect("]")
        return tuple(entries)

    def _entry(self) -> Entry:
        place = self.here()
        if not (source := self.take(_PHASE)):
            raise self.unexpected("the number of a phase")
        target: int | str | None = None
        if self.skip("->"):
            if not (match := self.take(_TARGET)):
                raise self.unexpected("the number of a phase, or 'down'")
            target = int(match[1]) if match[1].isdigit() else "down"
        return Entry(int(source[1]), target, self.expression() if self.skip(":") else None, place)

    def expression(self) -> Expression:
        place = self.here()
        terms: list[Term] = []
        self._sum(terms, 0)
        return Expression(tuple(terms), place)

    def _sum(self, terms: list[Term], depth: int) -> None:
        self._product(terms, depth)
        while operator := self.take(_SIGN):
            self._product(terms, depth)
            terms.append(Call("+" if operator[1] == "+" else "-", 2))

    def _product(self, terms: list[Term], depth: int) -> None:
        self._power(terms, depth)
        while operator := self.take(_PRODUCT):
            self._power(terms, depth)
            terms.append(Call(operator[1], 2))

    def _power(self, terms: list[Term], depth: int) -> None:
        if depth > _DEEPEST:
            raise ModelError("this arithmetic is nested too deeply", self.here(), "Split it into parameters.")
        if sign := self.take(_SIGN):
            self._power(terms, depth + 1)
            if sign[1] != "+":
                terms.append(Call("neg", 1))
            return
        self._operand(terms, depth)
        if self.take(_POWER):
            self._power(terms, depth + 1)
            terms.append(Call("pow", 2))

    def _measured(self, match: re.Match[str]) -> float:
        place, unit = self.locate(match.start(1)), unit_named(match[2])
        if unit is None:
            raise ModelError(
                f"'{match[0].strip()[:30]}' is no number, or its unit is unknown", place, KNOWN_UNITS
            )
        return measured(number(match[1], place), unit, place)

    def _operand(self, terms: list[Term], depth: int) -> None:
        if match := self.take(_NUMBER):
            terms.append(number(match[1], self.locate(match.start(1))))
        elif match := self.take(_MEASURED):
            terms.append(self._measured(match))
        elif self.skip("("):
            self._sum(terms, depth + 1)
            self.expect(")")
        elif not (match := self.take(_IDENTIFIER)):
            raise self.unexpected("a number or a parameter")
        elif self.skip("("):
            arity = 1
            self._sum(terms, depth + 1)
            while self.skip(","):
                self._sum(terms, depth + 1)
                arity += 1
            self.expect(")")
            terms.append(Call(match[1].lower(), arity))
        elif re.fullmatch(NUMBER, word := unquote(match[1])):
            terms.append(number(word, self.locate(match.start(1))))
        else:
            terms.append(word)


def parse_value(text: str, place: Place) -> Expression | tuple[Entry, ...]:
    """A value that stands alone, as in JSON or on the command line."""
    scanner = Scanner(text, lambda _: place)
    value = scanner.value()
    if not scanner.at_end():
        raise scanner.unexpected("the end of the value")
    return value


def parse_expression(text: str, place: Place) -> Expression:
    value = parse_value(text, place)
    if not isinstance(value, Expression):
        raise ModelError("expected a number but found a list", place)
    return value
