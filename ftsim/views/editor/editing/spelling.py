"""What the user gives in a form, as it must be written. Nothing that is given can spill out of its place."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence

from ftsim.formats.galileo import COMMENT, FIRST_WORDS
from ftsim.formats.outline import USE, names_an_element
from ftsim.formats.scanner import IDENTIFIER, Scanner, in_arithmetic, quoted
from ftsim.formats.syntax import TEXTS
from ftsim.support.errors import ModelError, Place
from ftsim.support.files import tidy

_PLAIN = re.compile(r"[^\W\d][\w.]*")


def one_line(text: str) -> str:
    if any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in text):
        raise ModelError("a name, a label or a value is one line of plain text")
    return tidy(text).strip()


def checked_name(text: str) -> str:
    if not (name := one_line(text)):
        raise ModelError("a name cannot be empty")
    if re.search(r"\S\([\w\s,]+\)$", name):
        raise ModelError(
            f"'{name}' would be taken for a replica", fix="Give the plain name, and then replicate it."
        )
    return name


def identifier(text: str) -> str:
    if not re.fullmatch(IDENTIFIER, name := one_line(text)):
        raise ModelError(f"'{name}' is no name for a value", fix="Use letters, digits and underscores.")
    return name


def reference(name: str, arguments: Sequence[str] = (), in_quotes: bool = False) -> str:
    is_plain = _PLAIN.fullmatch(name) and name.lower() not in FIRST_WORDS and not in_quotes
    return (name if is_plain else quoted(name)) + (f"({','.join(arguments)})" if arguments else "")


def indices(names: Iterable[str]) -> tuple[str, ...]:
    """That of an instance, such as `Main.k`, needs quotes."""
    return tuple(map(in_arithmetic, names))


def value(keyword: str, attribute: str, text: str) -> str:
    text = one_line(text)
    if attribute in TEXTS:
        return quoted(text)
    scanner = Scanner(text, lambda _: Place(attribute))
    if names_an_element(keyword, attribute):
        return text if _is_one_reference(text) else reference(text)
    if keyword == USE and _is_one_reference(text):
        return text
    scanner.value()
    if not scanner.at_end():
        raise scanner.unexpected("the end of the value")
    return text


def _is_one_reference(text: str) -> bool:
    scanner = Scanner(text, lambda _: Place(""))
    try:
        scanner.reference()
    except ModelError:
        return False
    has_comment = any(match[1] for match in COMMENT.finditer(text))
    return scanner.at_end() and not has_comment and not re.search("[{}]", text)
