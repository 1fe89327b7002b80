"""What the files read as: a model, or else as much of one as there is, with all that is wrong."""

from __future__ import annotations

import os
import re
import traceback
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from ftsim import formats
from ftsim.api.load import load
from ftsim.formats.assembly import assembled
from ftsim.formats.expressions import Expression
from ftsim.formats.includes import Folder
from ftsim.formats.syntax import NEXT_STEPS, Draft, Statement
from ftsim.model.model import Model
from ftsim.support import files
from ftsim.support.errors import FtsimError, ModelWarning, Place, Problem, merged
from ftsim.views.editor.documents.encoding import text_in
from ftsim.views.editor.editing.sources import Sources

_PLACED = re.compile(r"(.*?):(\d+): (.*?)(?:\n  (.*))?", re.DOTALL)


class Reading:
    """`contents` are those of the files that the model takes in, its own first."""

    def __init__(self, path: Path, read: Callable[[Path], bytes], params: Mapping[str, str]) -> None:
        self.path, self.params, self._read = path, dict(params), read
        self.contents = {path: read(path)}
        text = text_in(self.contents[path])
        self.is_blank = text is not None and not text.strip()
        self.is_language = formats.is_model_language(text or "")
        self.model: Model | None = None
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []
        if not self.is_blank:
            self._load()
        self.draft = self._drafted()

    def _load(self) -> None:
        with warnings.catch_warnings(record=True) as caught, files.read_through(self._recorded):
            warnings.simplefilter("always", ModelWarning)
            try:
                self.model = load(self.path, self.params)
            except FtsimError as error:
                self.errors = list(dict.fromkeys(error.problems))
            except Exception as error:  # the text must get to the page and the disk all the same
                self.errors = [own_fault(error)]
        own = merged(self.model.warnings) if self.model else []
        said = {str(problem) for problem in own}
        others = dict.fromkeys(str(one.message) for one in caught if one.category is ModelWarning)
        self.warnings = [*own, *(_as_problem(text) for text in others if text not in said)]

    def name_of(self, file: str) -> str:
        """As the page knows it."""
        return Path(os.path.relpath(os.path.realpath(file), self.path.parent)).as_posix()

    def _recorded(self, path: Path) -> bytes:
        if path not in self.contents:
            self.contents[path] = self._read(path)
        return self.contents[path]

    def _drafted(self) -> Draft | None:
        """The statements as written, with the instances of templates and the rows of tables."""
        if self.is_blank:
            return Draft(str(self.path))
        if self.model:
            return self.model.stated if self.is_language else self.model.expanded
        with (
            suppress(Exception),  # loading has said what is wrong
            warnings.catch_warnings(action="ignore"),
            files.read_through(self._recorded),
        ):
            return assembled(formats.read_files([self.path]), Folder.of(self.path), None, str(self.path))
        return None

    @property
    def is_well_formed(self) -> bool:
        """Whether every statement could be read, whatever they mean together."""
        return self.draft is not None and not self.draft.problems

    @cached_property
    def sources(self) -> Sources | None:
        if self.draft is None or not self.is_language:
            return None
        texts = {path: text for path, data in self.contents.items() if (text := text_in(data)) is not None}
        return Sources(texts, self.draft)


def own_fault(error: Exception) -> Problem:
    traceback.print_exception(error)
    return Problem(f"this is a fault in ftsim, whose details are in the terminal: {error!r}")


def next_steps(statement: Statement) -> dict[str, str]:
    """The forks and sequences that its attributes name."""
    return {
        name: value.word
        for name, value, _ in statement.attributes
        if name in NEXT_STEPS.get(statement.keyword, ()) and isinstance(value, Expression) and value.word
    }


def _as_problem(text: str) -> Problem:
    """A warning of the decoder, which comes as text."""
    found = _PLACED.fullmatch(text)
    return Problem(found[3], Place(found[1], int(found[2])), found[4] or "") if found else Problem(text)
