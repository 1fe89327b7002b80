"""The errors and warnings that ftsim raises on purpose. Anything else is a bug."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import NamedTuple


class Place(NamedTuple):
    """A position in a file. Line and column start at 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    instance: str = ""  # for a line of a template
    row: str = ""  # in a data table, in words: "sheet 'Rates', row 7"

    def __str__(self) -> str:
        if self.row:
            return f"{self.file}, {self.row}" + (f", column {_letters(self.column)}" if self.column else "")
        position = ":".join(str(part) for part in (self.file, self.line, self.column) if part)
        return f"{position} (in {self.instance})" if self.instance else position

    def seen_from(self, other: Place) -> str:
        """For a message at the other place."""
        is_near = (self.file, self.instance, self.row) == (other.file, other.instance, "")
        return f"on line {self.line}" if is_near else f"at {self}"


def _letters(column: int) -> str:
    """As spreadsheets name it."""
    letters = ""
    while column:
        column, last = divmod(column - 1, 26)
        letters = chr(ord("A") + last) + letters
    return letters


class Problem(NamedTuple):
    """One fault in the input: what is wrong, where, and the likely fix."""

    cause: str
    place: Place | None = None
    fix: str = ""

    def __str__(self) -> str:
        where = f"{self.place}: " if self.place else ""
        return f"{where}{self.cause}" + (f"\n  {self.fix}" if self.fix else "")


def merged(problems: Iterable[Problem]) -> list[Problem]:
    """Each cause once, at its first place, with the other places named after its fix."""
    places: dict[tuple[str, str], list[Place | None]] = {}
    for problem in dict.fromkeys(problems):
        places.setdefault((problem.cause, problem.fix), []).append(problem.place)
    return [
        Problem(cause, first, f"{fix} {_also(first, others)}".strip())
        for (cause, fix), (first, *others) in places.items()
    ]


def _also(first: Place | None, others: list[Place | None]) -> str:
    file = f"{first.file}:" if first else ""
    spots = [str(place).removeprefix(file) for place in others if place]
    more = f" and {len(spots) - 10:,} more" if len(spots) > 10 else ""
    return f"The same at {', '.join(spots[:10])}{more}." if spots else ""


class FtsimError(Exception):
    """The base of ftsim's errors. `problems` lists every fault that was found."""

    def __init__(self, cause: str | Iterable[Problem], place: Place | None = None, fix: str = "") -> None:
        self.problems = (Problem(cause, place, fix),) if isinstance(cause, str) else tuple(cause)
        super().__init__("\n".join(map(str, merged(self.problems))))

    def __reduce__(self) -> tuple[type[FtsimError], tuple[tuple[Problem, ...]]]:
        return type(self), (self.problems,)


class ModelError(FtsimError):
    """The input is at fault: a model, a table, or what was asked of them."""


class UnsupportedError(ModelError):
    """The model is valid, but this engine or format cannot take it."""


class LimitError(FtsimError):
    """A stated limit on size, time or iterations was reached."""


class InputTooLargeError(ModelError, LimitError):
    """The input itself is past a stated limit."""


class ModelWarning(UserWarning):
    """The model is valid, but may not mean what its author intends."""


def suggest(word: str, known: Iterable[str], otherwise: str = "", cutoff: float = 0.6) -> str:
    """A likely fix for a misspelt word."""
    by_folded_case = {name.casefold(): name for name in known}
    same = by_folded_case.get(word.casefold())
    if same is not None:
        return f"Did you mean '{same}'?"
    # Fuzzy matching is quadratic in the length of a word, and is run once for each error.
    few = [name for name in list(by_folded_case)[:2000] if len(name) <= 80]
    close = difflib.get_close_matches(word.casefold()[:80], few, n=1, cutoff=cutoff)
    return f"Did you mean '{by_folded_case[close[0]]}'?" if close else otherwise


def listed(names: Iterable[str], most: int = 6) -> str:
    """Names for a message, cut short when there are many."""
    everything = list(dict.fromkeys(names))
    more = f" and {len(everything) - most:,} more" if len(everything) > most else ""
    return ", ".join(f"'{name}'" for name in everything[:most]) + more
