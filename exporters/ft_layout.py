"""Lays out statements as a person would: in sections, in columns, and in lines of a readable length."""

from __future__ import annotations

import textwrap
from collections.abc import Container, Iterable, Iterator
from itertools import groupby, zip_longest
from typing import NamedTuple

from ftsim.exporters import ft_words
from ftsim.formats.expressions import Expression
from ftsim.formats.functions import UNCERTAIN
from ftsim.formats.scanner import in_arithmetic, quoted
from ftsim.formats.syntax import (
    DFTCALC,
    EVENT,
    NEXT_STEPS,
    REVEALED,
    TEXTS,
    Attribute,
    Declaration,
    Draft,
    Statement,
)
from ftsim.model.elements import Event
from ftsim.model.gates import RULES
from ftsim.support.graphs import postorder

WIDTH = 110
_WIDEST_COLUMN = 28  # a longer word sticks out, and does not push all the other lines aside
_STEPS = ("initiator", "fork", "sequence")


class _Row(NamedTuple):
    cells: list[str]  # these are aligned with the lines around
    words: list[str]


def laid_out(draft: Draft, remarks: Iterable[str], outcomes: Container[str]) -> str:
    """`outcomes` are the gates that stand for sequences and totals."""
    rows = _Rows(draft)
    paragraphs = [
        [line for remark in remarks for line in _comment(remark)],
        list(map(rows.declaration, draft.declarations)),
        [f"toplevel {rows.spelling.reference(top)};" for top in draft.tops],
        *(_aligned(list(map(rows.statement, section))) for section in _sections(draft, outcomes)),
        [rows.penalty(own) for own in draft.statements if own.keyword == "penalty"],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"


def _comment(remark: str) -> list[str]:
    return textwrap.wrap(
        remark,
        WIDTH,
        initial_indent="// ",
        subsequent_indent="//   ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _sections(draft: Draft, outcomes: Container[str]) -> Iterator[list[Statement]]:
    statements = [own for own in draft.statements if own.keyword != "penalty"]
    steps = [[own for own in statements if own.keyword == keyword] for keyword in _STEPS]
    others = [own for own in statements if own.keyword not in _STEPS]
    sums = [own for own in others if own.head.name in outcomes]
    gates = {own.head.name: own for own in others if _is_gate(own) and own.head.name not in outcomes}
    first = [*draft.tops, *(read for section in (*steps, sums) for own in section for read in own.inputs)]
    yield from (*steps, sums)
    yield from _from_the_top(gates, [own.name for own in first])
    yield [own for own in others if own.keyword != EVENT and not _is_gate(own)]
    yield [own for own in others if own.keyword == EVENT]


def _is_gate(statement: Statement) -> bool:
    return statement.keyword != EVENT and issubclass(RULES[statement.keyword][0], Event)


def _from_the_top(gates: dict[str, Statement], first: list[str]) -> Iterator[list[Statement]]:
    """A section for each tree, in which a gate comes before its inputs. Trees of one gate share a section."""
    read = {own.name for gate in gates.values() for own in gate.inputs}
    waiting = dict(gates)

    def below(name: str) -> list[str]:
        return [own.name for own in reversed(gates[name].inputs) if own.name in waiting]

    roots = [*first, *(name for name in gates if name not in read)]
    trees = [
        [waiting.pop(name) for name in reversed(postorder([root], below))]
        for root in roots
        if root in waiting
    ]
    for is_lone, run in groupby(trees, lambda tree: len(tree) == 1):
        alike = list(run)
        yield from [[tree[0] for tree in alike]] if is_lone else alike


class _Rows:
    def __init__(self, draft: Draft) -> None:
        self.spelling = ft_words.Arithmetic({own.name for own in draft.declarations})

    def declaration(self, own: Declaration) -> str:
        assert own.value
        sign = UNCERTAIN if (own.value.function or "").startswith(UNCERTAIN) else "="
        start = f"{own.keyword} {in_arithmetic(own.name)} {sign} "
        return _wrapped(start, [*_breakable(self.spelling.formula(own.value)), *_texts(own)])

    def penalty(self, own: Statement) -> str:
        cost = self.spelling.value(own.attributes[0].value)
        return f"penalty {self.spelling.reference(own.inputs[0])} = {cost};"

    def statement(self, own: Statement) -> _Row:
        given = {attribute.name: attribute for attribute in own.attributes if attribute.name != DFTCALC}
        head, keyword = self.spelling.reference(own.head), self._keyword(own.keyword, given)
        inputs = list(map(self.spelling.reference, own.inputs))
        revealer = [f"revealed={inputs.pop()}"] if given.pop(REVEALED, None) else []
        attributes = [self._attribute(attribute, own.keyword) for attribute in given.values()]
        if own.keyword == "fork":
            return _Row([head, keyword, *inputs, *attributes], _texts(own))
        if own.keyword == EVENT and all(len(text) <= _WIDEST_COLUMN for text in attributes):
            return _Row([head, *attributes[:3]], [*attributes[3:], *_texts(own)])
        parts = [part for text in attributes for part in _breakable(text)]
        return _Row([head, *[keyword] * (own.keyword != EVENT)], [*inputs, *parts, *revealer, *_texts(own)])

    def _keyword(self, keyword: str, given: dict[str, Attribute]) -> str:
        """Takes out the attributes that it carries."""
        if keyword == "pdep":
            return f"pdep={self.spelling.value(given.pop('pdep').value)}"
        if keyword != "vot":
            return keyword
        threshold = self.spelling.value(given.pop("threshold").value)
        if not threshold.isdecimal():
            return f"vot({threshold})"
        if "of" in given and self.spelling.value(given["of"].value).isdecimal():
            return f"{threshold}of{self.spelling.value(given.pop('of').value)}"
        return f"vot{threshold}"

    def _attribute(self, attribute: Attribute, keyword: str) -> str:
        value = attribute.value
        if attribute.name in NEXT_STEPS.get(keyword, ()) and isinstance(value, Expression) and value.word:
            return f"{attribute.name}={ft_words.name(value.word)}"
        return f"{attribute.name}={self.spelling.value(value)}"


def _texts(own: Statement | Declaration) -> list[str]:
    """A text in quotes ends with its line."""
    lines = {kind: " ".join(getattr(own, kind).splitlines()) for kind in TEXTS}
    return [f"{kind}={quoted(text)}" for kind, text in lines.items() if text]


def _breakable(value: str) -> list[str]:
    """A long value may be broken after its commas, unless they could be part of a name."""
    return [value] if '"' in value or len(value) < WIDTH / 2 else value.replace(", ", ",\n").split("\n")


def _aligned(rows: list[_Row]) -> list[str]:
    columns = zip_longest(*(row.cells for row in rows), fillvalue="")
    widths = [max((len(cell) for cell in own if len(cell) <= _WIDEST_COLUMN), default=0) for own in columns]
    return [
        _wrapped(
            "".join(f"{cell:{width}} " for cell, width in zip(row.cells, widths, strict=False)), row.words
        )
        for row in rows
    ]


def _wrapped(start: str, words: list[str]) -> str:
    """Further lines begin under the first word, unless that leaves too little room."""
    fits = len(start) + max(map(len, words), default=0) < WIDTH and len(start) < WIDTH / 2
    indent, lines = " " * (len(start) if fits else 4), [start]
    for word in words:
        if len(lines[-1]) + len(word) >= WIDTH:
            lines.append(indent)
        lines[-1] += f"{word} "
    return "\n".join(line.rstrip() for line in lines) + ";"
