"""The statements that put a model together from parts: `include`, `data`, `template` and `use`.

None of these words is reserved. Each counts only in a form that no element can have.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TypeVar

from ftsim.formats.reference import Reference
from ftsim.formats.scanner import IDENTIFIER, QUOTED, Scanner, unquote
from ftsim.formats.syntax import TEXTS, Argument, Draft, Import, Template, Use
from ftsim.support.errors import ModelError

T = TypeVar("T")

IMPORT = re.compile(rf"(include|data)\s*+({QUOTED})", re.IGNORECASE)
TEMPLATE = re.compile(rf"\s*+template\s++({IDENTIFIER})\s*+(\([^;{{}}]*\))?\s*+\{{(\s)?", re.IGNORECASE)
USE = re.compile(r"\s*+use(?=\s++[^\s=])", re.IGNORECASE)

_DESCRIBES = re.compile(r"\s*+(label|note)\s*+=", re.IGNORECASE)
_SHEET = re.compile(rf"\s*+sheet\s*+=\s*+({QUOTED})", re.IGNORECASE)
TEXT = re.compile(rf"\s*+({QUOTED})")
_WORD = re.compile(rf"\s*+({IDENTIFIER})")


class Texts:
    """The label and the note of one statement."""

    label = note = ""

    def read(self, scanner: Scanner, owner: str) -> bool:
        """Whether one of them came next."""
        if not (match := scanner.take(_DESCRIBES)):
            return False
        kind = match[1].lower()
        if getattr(self, kind):
            raise ModelError(f"'{owner}' has {kind}= twice", scanner.locate(match.start(1)), "Remove one.")
        if not (text := scanner.take(TEXT)):
            raise scanner.unexpected("a text in quotes", f'Write: {kind}="Main pump"')
        setattr(self, kind, unquote(text[1]))
        return True


def read_import(scanner: Scanner, match: re.Match[str]) -> Import:
    keyword = match[1].lower()
    sheet = scanner.take(_SHEET) if keyword == "data" else None
    return Import(
        keyword, unquote(match[2]), scanner.locate(match.start(2)), unquote(sheet[1]) if sheet else None
    )


def begin_template(scanner: Scanner, match: re.Match[str], draft: Draft) -> Draft:
    """Gives its body, which is yet to be read."""
    template = Template(Reference(match[1], scanner.locate(match.start(1))), {}, Draft(draft.source))
    template.body.problems, template.body.warnings = draft.problems, draft.warnings
    draft.templates.append(template)
    if match[2]:
        scanner.position, scanner.end = match.start(2) + 1, match.end(2) - 1
        try:
            _read_parameters(scanner, template.parameters)
        except ModelError as error:
            draft.problems.extend(error.problems)
    return template.body


def _read_parameters(scanner: Scanner, parameters: dict[str, Argument | None]) -> None:
    while not scanner.at_end():
        if parameters:
            scanner.expect(",")
        name = _word(scanner, "the name of a parameter")
        if name.name in parameters or name.name.lower() in TEXTS:
            raise ModelError(f"the template already has '{name.name}'", name.place, "Choose another name.")
        parameters[name.name] = read_argument(scanner) if scanner.skip("=") else None


def read_use(scanner: Scanner, head: Reference) -> Use:
    template, texts = _word(scanner, "the name of a template"), Texts()
    arguments: dict[str, Argument] = {}
    while not scanner.at_end():
        if texts.read(scanner, head.name):
            continue
        form = f"Write: {head.name} use {template.name} NAME=VALUE NAME=VALUE;"
        name = _word(scanner, "a parameter of the template", form)
        if not scanner.skip("="):
            raise ModelError(f"'{name.name}' has no value", name.place, f"{form} Is a ';' missing before it?")
        if name.name in arguments:
            raise ModelError(f"'{head.name}' has {name.name}= twice", name.place, "Remove one.")
        arguments[name.name] = read_argument(scanner)
    return Use(head, template, arguments, texts.label, texts.note)


def read_argument(scanner: Scanner) -> Argument:
    """Of its two readings, those that get furthest."""
    place, start = scanner.here(), scanner.position
    value, value_end = _attempt(scanner, start, scanner.value)
    event, event_end = _attempt(scanner, start, scanner.reference)
    if value is None and event is None:
        scanner.position = start
        scanner.value()  # for its error
    scanner.position = end = max(value_end, event_end)
    return Argument(value if value_end == end else None, event if event_end == end else None, place)


def _attempt(scanner: Scanner, start: int, read: Callable[[], T]) -> tuple[T | None, int]:
    """With where it ends."""
    scanner.position = start
    try:
        return read(), start + len(scanner.text[start : scanner.position].rstrip())
    except ModelError:
        return None, start


def _word(scanner: Scanner, wanted: str, fix: str = "") -> Reference:
    if not (match := scanner.take(_WORD)):
        raise scanner.unexpected(wanted, fix)
    return Reference(match[1], scanner.locate(match.start(1)))
