"""Collects what one edit does to the files."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from ftsim.formats.outline import Mention, Span
from ftsim.views.editor.editing import spelling, splices
from ftsim.views.editor.editing.sources import Located, Sources
from ftsim.views.editor.editing.splices import Splice


class Change:
    """`summary` says what it does, and `subject` is the element to show afterwards."""

    def __init__(self, sources: Sources) -> None:
        self.sources = sources
        self.summary, self.subject = "", ""
        self._splices = defaultdict[Path, list[Splice]](list)

    @property
    def splices(self) -> dict[Path, list[Splice]]:
        return {path: splices.merged(own) for path, own in self._splices.items()}

    def splice(self, path: Path, splice: Splice) -> None:
        self._splices[path].append(splice)

    def replace(self, where: Located, span: Span, text: str) -> None:
        if span.of(where.outline.text) != text:
            self.splice(where.path, splices.replacement(where.outline, span, text))

    def insert(self, where: Located, at: int, text: str) -> None:
        self.splice(where.path, splices.addition(where.outline, at, text))

    def remove(self, where: Located, span: Span) -> None:
        self.splice(where.path, splices.removal(where.outline, span))

    def respell(self, where: Located, mention: Mention, name: str, arguments: Sequence[str]) -> None:
        self.replace(where, mention.span, spelling.reference(name, arguments, is_quoted(where, mention)))


def is_quoted(where: Located, mention: Mention) -> bool:
    """Though it need not be, as is the habit in plain Galileo."""
    return where.outline.text[mention.span.start] == '"' and spelling.reference(mention.name)[0] != '"'
