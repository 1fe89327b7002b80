"""Where each part of each statement stands in a text of the model language, for changing it in place."""

from __future__ import annotations

import re
from bisect import bisect_right
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from ftsim.formats import galileo
from ftsim.formats import galileo_parts as parts
from ftsim.formats.expressions import Expression
from ftsim.formats.scanner import BARE, IDENTIFIER, QUOTED, Scanner, unquote
from ftsim.formats.syntax import EVENT, NEXT_STEPS, TEXTS, Draft
from ftsim.support.errors import ModelError, Place
from ftsim.support.files import tidy

USE, TOPLEVEL, PENALTY = "use", "toplevel", "penalty"
DECLARATIONS = ("param", "index", "resource")
VALUE = "value"  # the name of the setting that holds a declaration's value

_WORD = re.compile(rf"\s*+({IDENTIFIER})")
_NAME = re.compile(f"{QUOTED}|{BARE}")
_UNREAD = re.compile("[\ufeff\x1a]")
_NOWHERE = Place("")


class Span(NamedTuple):
    start: int
    end: int

    def of(self, text: str) -> str:
        return text[self.start : self.end]


class Mention(NamedTuple):
    """A name, with its arguments as they are written."""

    name: str
    arguments: tuple[str, ...]
    span: Span


class Setting(NamedTuple):
    """`name=value`. It has a `mention` if the value may be the name of an element."""

    name: str
    span: Span
    value: Span
    mention: Mention | None = None


class Written(NamedTuple):
    """One statement, with its `;`. A `use` has its template's name in `keyword_span`, and also as `used`."""

    keyword: str
    span: Span
    head: Mention
    keyword_span: Span
    inputs: tuple[Mention, ...] = ()
    settings: tuple[Setting, ...] = ()
    used: str = ""

    def setting(self, name: str) -> Setting | None:
        return next((own for own in self.settings if own.name == name), None)

    @property
    def last_word_end(self) -> int:
        spans = [*(own.span for own in self.inputs), *(own.span for own in self.settings)]
        return max(span.end for span in (self.head.span, self.keyword_span, *spans))


class Body(NamedTuple):
    """The statements of a template, or those outside any. A parameter without a default has an empty value."""

    statements: list[Written]
    parameters: list[Setting]


class Outline:
    """`bodies` goes by the templates' names, and has "" for the rest. A statement that is at fault is left out.

    `bare` is the text with its comments blanked.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self.bare = galileo.without_comments(_UNREAD.sub(" ", text), Draft(""), lambda _: _NOWHERE)
        self.bodies = {"": Body([], [])}
        self._heads: list[tuple[Span, str, str]] = []
        reader, template = _Reader(self.bare), ""
        for piece in galileo.pieces(self.bare):
            with suppress(ModelError):
                if piece.re is parts.TEMPLATE:
                    self.bodies[template := tidy(piece[1])] = Body([], [])
                    self.bodies[template].parameters.extend(reader.parameters(piece))
                elif piece.re is galileo.TEMPLATE_END:
                    template = ""
                elif piece[1] and not parts.IMPORT.match(piece[1]):
                    self._heads.append((Span(piece.start(1), piece.end()), template, _first_name(piece[1])))
                    self.bodies[template].statements.append(reader.statement(piece))

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def line_at(self, offset: int) -> int:
        return bisect_right(self.line_starts, offset)

    def head_at(self, offset: int) -> tuple[str, str] | None:
        """The template and the first name of the statement that stands there, even if it is at fault."""
        at = bisect_right(self._heads, offset, key=lambda own: own[0].start) - 1
        return self._heads[at][1:] if at >= 0 and offset <= self._heads[at][0].end else None


class _Reader(Scanner):
    """Follows the reader of `galileo.py` word by word, and keeps the positions in place of the meaning."""

    def __init__(self, text: str) -> None:
        super().__init__(text, lambda _: _NOWHERE)
        self._expressions: list[Span] = []

    def expression(self) -> Expression:
        start = self._start()
        found = super().expression()
        self._expressions.append(self._since(start))
        return found

    def statement(self, piece: re.Match[str]) -> Written:
        self.position, self.end = piece.span(1)
        span = Span(piece.start(1), piece.end())
        if match := self.take(galileo.TOPLEVEL):
            keyword = Span(*match.span())
            return Written(TOPLEVEL, span, Mention("", (), keyword), keyword, (self._mention(),))
        if match := self.take(galileo.PENALTY):
            return self._penalty(span, self._since(match.start()))
        if match := self.take(galileo.DECLARATION):
            return self._declaration(span, match)
        head = self._mention()
        if self.take(parts.USE) and (match := self.take(_WORD)):
            return self._completed(Written(USE, span, head, Span(*match.span(1)), used=tidy(match[1])))
        start = self._start()
        keyword_text = galileo.keyword_and_attributes(self)[0]
        keyword = Span(head.span.end, head.span.end) if keyword_text == EVENT else self._since(start)
        return self._completed(Written(keyword_text, span, head, keyword))

    def parameters(self, piece: re.Match[str]) -> list[Setting]:
        found: list[Setting] = []
        self.position, self.end = (piece.start(2) + 1, piece.end(2) - 1) if piece[2] else (0, 0)
        while match := self.take(_WORD):
            name = Span(*match.span(1))
            bare = Setting(tidy(match[1]), name, Span(name.end, name.end))
            found.append(self._argument(match) if self.skip("=") else bare)
            self.skip(",")
        return found

    def _penalty(self, span: Span, keyword: Span) -> Written:
        start, draft = self.position, Draft("")
        reference = self.reference()
        self.position = start
        event = self._mention()
        self.expect("=")
        draft.add_penalty(reference, self.expression())
        head, cost = Mention(tidy(draft.statements[0].head.name), (), keyword), self._expressions[-1]
        return Written(PENALTY, span, head, keyword, (event,), (Setting("cost", cost, cost),))

    def _declaration(self, span: Span, match: re.Match[str]) -> Written:
        """The span of its value's setting starts at the sign."""
        head = Mention(tidy(unquote(match[2])), (), Span(*match.span(2)))
        settings = []
        if match[3]:
            self.expression()
            settings.append(Setting(VALUE, self._since(match.start(3)), self._expressions[-1]))
        return self._completed(
            Written(match[1].lower(), span, head, Span(*match.span(1)), (), tuple(settings))
        )

    def _completed(self, begun: Written) -> Written:
        inputs, settings = [], list(begun.settings)
        while not self.at_end():
            if match := self.take(galileo.ATTRIBUTE):
                settings.append(self._setting(begun.keyword, match))
            else:
                inputs.append(self._mention())
        return begun._replace(inputs=tuple(inputs), settings=tuple(settings))

    def _setting(self, keyword: str, match: re.Match[str]) -> Setting:
        name, start, mention = match[1].lower(), self._start(), None
        if name in TEXTS:
            if not self.take(parts.TEXT):
                raise self.unexpected("a text in quotes")
        elif keyword == USE:
            return self._argument(match)
        elif names_an_element(keyword, name):
            mention = self._mention()
        else:
            self.value()
        return Setting(name, self._since(match.start(1)), self._since(start), mention)

    def _argument(self, name: re.Match[str]) -> Setting:
        start = self._start()
        may_be_an_event = parts.read_argument(self).event is not None
        value = self._since(start)
        if may_be_an_event:
            self.position = start
        mention = self._mention() if may_be_an_event else None
        return Setting(tidy(name[1]), Span(name.start(1), value.end), value, mention)

    def _mention(self) -> Mention:
        start = self._start()
        self._expressions.clear()
        name = tidy(self.reference().name)
        return Mention(name, tuple(own.of(self.text) for own in self._expressions), self._since(start))

    def _start(self) -> int:
        self.here()
        return self.position

    def _since(self, start: int) -> Span:
        return Span(start, start + len(self.text[start : self.position].rstrip()))


def _first_name(statement: str) -> str:
    match = _NAME.match(statement)
    return tidy(unquote(match[0])) if match else ""


def names_an_element(keyword: str, attribute: str) -> bool:
    return attribute in NEXT_STEPS.get(keyword, ()) or (keyword, attribute) == ("inspection", "revealed")
