"""Small changes to a text, which leave its comments and its layout as they are."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from ftsim.formats.galileo import COMMENT
from ftsim.formats.outline import Outline, Span, Written

_INDENT = re.compile(r"[ \t]*")


class Splice(NamedTuple):
    start: int
    end: int
    text: str


def merged(splices: Iterable[Splice]) -> list[Splice]:
    """In the order of the text, each once, and less what an earlier one covers."""
    kept: list[Splice] = []
    for splice in sorted(dict.fromkeys(splices), key=lambda own: (own.start, own.start < own.end, -own.end)):
        if not kept or splice.start >= kept[-1].end:
            kept.append(splice)
        elif splice.end > kept[-1].end:
            kept.append(splice._replace(start=kept[-1].end))
    return kept


def spliced(text: str, splices: Iterable[Splice]) -> str:
    pieces, at = [], 0
    for start, end, new in splices:
        pieces += [text[at:start], new]
        at = end
    return "".join([*pieces, text[at:]])


def difference(old: str, new: str) -> Splice:
    start = _shared_length(old, new)
    tail = _shared_length(old[start:][::-1], new[start:][::-1])
    return Splice(start, len(old) - tail, new[start : len(new) - tail])


def _shared_length(first: str, second: str) -> int:
    """Of their start. By halving, since Python compares slices far faster than letters."""
    low, high = 0, min(len(first), len(second))
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if first[low:middle] == second[low:middle] else (low, middle - 1)
    return low


def replacement(outline: Outline, span: Span, text: str) -> Splice:
    """Quotes may stand right beside their neighbours, and other words may not."""
    before, after = outline.bare[max(span.start - 1, 0) : span.start], outline.bare[span.end : span.end + 1]
    left, right = " " * bool(before.strip().strip(";={}(,~")), " " * bool(after.strip().strip(";}),"))
    return Splice(*span, left + text + _comments_in(outline, span) + right)


def addition(outline: Outline, at: int, text: str) -> Splice:
    """A further word of a statement."""
    return replacement(outline, Span(at, at), text)


def removal(outline: Outline, span: Span) -> Splice:
    """With the spaces that set it off, and with its line if nothing else stands there."""
    text = outline.text
    first, last = text.rfind("\n", 0, span.start) + 1, _line_end(text, span.end)
    before, after = text[first : span.start], text[span.end : last]
    if comments := _comments_in(outline, span):
        return Splice(*span, comments)
    if not before.strip():
        gap = len(after) - len(after.lstrip())
        return (
            Splice(span.start, span.end + gap, "")
            if after.strip()
            else Splice(first, min(last + 1, len(text)), "")
        )
    is_set_off = not after or after[0] in "; \t"
    return Splice(
        first + len(before.rstrip()) if is_set_off else span.start, span.end, "" if is_set_off else " "
    )


def statement_after(outline: Outline, anchor: Written, head: str, rest: str) -> Splice:
    """On a line of its own, in the columns of the anchor, unless more follows that on its line."""
    end = _line_end(outline.bare, anchor.span.end)  # which is past a comment of several lines
    if outline.bare[anchor.span.end : end].strip():
        return Splice(anchor.span.end, anchor.span.end, f" {statement(head, rest)}")
    return Splice(
        end, end, f"\n{_indent(outline, anchor)}{statement(head, rest, _width_of_head(outline, anchor))}"
    )


def statement_before(outline: Outline, anchor: Written, head: str, rest: str) -> Splice:
    start = anchor.span.start
    return Splice(start, start, f"{statement(head, rest)}\n{_indent(outline, anchor)}")


def statement_at_end(outline: Outline, head: str, rest: str) -> Splice:
    return lines_at_end(outline, [statement(head, rest)])


def lines_at_end(outline: Outline, lines: Iterable[str]) -> Splice:
    """After an empty line."""
    text = outline.text.rstrip("\x1a")
    breaks = 2 - text[len(text.rstrip()) :].count("\n") if text.strip() else 0
    return Splice(len(text), len(text), "\n" * breaks + "".join(f"{line}\n" for line in lines))


def statement(head: str, rest: str, width: int = 0) -> str:
    return f"{head:{width}} {rest};" if rest else f"{head};"


def _width_of_head(outline: Outline, anchor: Written) -> int:
    gap = _INDENT.match(outline.text, anchor.head.span.end)
    assert gap
    return (
        gap.end() - anchor.span.start - 1
        if anchor.head.span.start == anchor.span.start and anchor.head.name
        else 0
    )


def _indent(outline: Outline, anchor: Written) -> str:
    found = _INDENT.match(outline.text, outline.text.rfind("\n", 0, anchor.span.start) + 1)
    return found[0] if found else ""


def _line_end(text: str, at: int) -> int:
    found = text.find("\n", at)
    return len(text.rstrip("\x1a")) if found < 0 else found


def _comments_in(outline: Outline, span: Span) -> str:
    found = (match[1] for match in COMMENT.finditer(outline.text, *span) if match[1])
    return "".join(f" {comment}\n" if comment.startswith("//") else f" {comment}" for comment in found)
