"""A model that is being edited, with the files that it takes in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from ftsim.formats import is_model_language
from ftsim.support.errors import ModelError, Place
from ftsim.views.editor.documents.disk import ConflictError, Disk, digest
from ftsim.views.editor.documents.encoding import encoded, text_in
from ftsim.views.editor.documents.guards import require_editable, require_faithful
from ftsim.views.editor.documents.history import Contents, History, Version
from ftsim.views.editor.documents.reading import Reading
from ftsim.views.editor.documents.recovery import Recovery, Unsaved
from ftsim.views.editor.editing.edits import Edit
from ftsim.views.editor.editing.planning import planned
from ftsim.views.editor.editing.splices import difference

_REMEMBERED = 4  # readings


class Document:
    """`path` has its links followed. Each change either is made whole, or raises `ModelError` and leaves no trace."""

    def __init__(self, path: Path) -> None:
        self.path, self.disk, self.params = path, Disk(), dict[str, str]()
        self._readings: list[Reading] = []
        self._last_drawn: Reading | None = None
        if (text := text_in(data := self.disk.open(path, may_be_new=True))) is None:
            raise ModelError("this is not a text file", Place(str(path)), "Save it as plain text in UTF-8.")
        self._was_editable = is_model_language(text)
        self.history, self.recovery = History({path: data}), Recovery(path)
        self.is_recovered = self._recover(self.recovery.take())

    @property
    def contents(self) -> Contents:
        return self.history.now.contents

    @property
    def reading(self) -> Reading:
        return self._read(self.contents)

    @property
    def drawn(self) -> Reading:
        """Contents that were good cannot be read any more once one of their files is gone."""
        reading = self._read(self.history.now.drawn)
        if reading.draft or self._last_drawn is None:
            self._last_drawn = reading
        return self._last_drawn

    @property
    def unsaved(self) -> list[Path]:
        """A file that is gone counts only while the model takes it in, or if it has changes."""
        differing = (path for path, data in self.contents.items() if data != (self.disk.saved[path] or b""))
        return [path for path in differing if not self._is_untouched(path) or path in self.drawn.contents]

    @property
    def paths(self) -> list[Path]:
        """The model's own file, those that it takes in, and any that it has dropped with changes not yet saved."""
        return list(dict.fromkeys([*self.reading.contents, *self.drawn.contents, *self.unsaved]))

    @property
    def conflicts(self) -> list[Path]:
        return list(filter(self.disk.is_in_conflict, self.unsaved))

    @property
    def is_editable(self) -> bool:
        """No typing can turn a text into one that is only viewed, even once it is saved."""
        return self._was_editable or is_model_language(text_in(self.disk.saved[self.path] or b"") or "")

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.path.parent).as_posix()

    def file_named(self, name: str) -> Path:
        """Only among those that the model has taken in, so that no request can name another."""
        if not (found := [path for path in self.paths if self.name_of(path) == name]):
            raise ModelError(f"'{name}' is no file of this model")
        return found[0]

    def type(self, path: Path, text: str, base: str) -> None:
        """`base` is the digest of the file as it was when the typing began."""
        if not self.is_editable:
            raise ModelError("this format can only be viewed", fix="Save it as .ft to edit it.")
        if text_in(self.contents[path]) is None:
            raise ModelError(f"{path.name} is no text")
        if base != digest(self.contents[path]):
            raise ConflictError(f"{path.name} was changed elsewhere while you typed")
        old = encoded(self.contents[path])
        self._record({path: old.changed([difference(old.text, text)])}, f"Type in {path.name}", is_typed=True)

    def edit(self, edits: Sequence[Edit]) -> str:
        """Makes them as one step, and gives the element to show afterwards."""
        require_editable(self.reading, is_drawn=self.drawn is self.reading)
        contents, summaries, subject = self.contents, [], ""
        for edit in edits:
            before = self._read(contents)
            change = planned(require_editable(before), edit)
            contents = self.contents | contents  # reading may have found more files
            contents |= {path: encoded(contents[path]).changed(own) for path, own in change.splices.items()}
            require_faithful(edit, before, self._read(contents))
            summaries.append(change.summary)
            subject = change.subject or subject
        self._record(contents, summaries[0] if summaries else "", is_drawn=True)
        return subject

    def move(self, steps: int) -> None:
        """Back or forth in the history. To undo another program's change is not yet to overwrite it."""
        for version in self.history.move(steps):
            for path in version.foreign:
                self.disk.doubt(path)
        self._keep()

    def try_params(self, params: Mapping[str, str]) -> None:
        """For a format that cannot be edited. Values that spoil a valid model are refused."""
        if self.is_editable:
            raise ModelError("the parameters of this model are set in its text")
        was_valid, before, self.params = bool(self.reading.model), self.params, dict(params)
        if was_valid and (errors := self.reading.errors):
            self.params = before
            raise ModelError(errors)

    def save(self) -> None:
        self.follow_disk(closely=True)
        is_new = self.disk.saved[self.path] is None
        self.disk.write({path: self.contents[path] for path in [self.path] * is_new + self.unsaved})
        self.history.end_step()
        self._keep()

    def follow_disk(self, closely: bool = False) -> bool:
        """Takes in the files that have changed there and not here. Whether any has changed."""
        if not (changed := self.disk.look(closely)):
            return self._finds_a_missing_file()
        self._last_drawn = self.drawn
        self._readings.clear()
        self._take(
            [path for path in changed if self.disk.saved[path] is not None and self._is_untouched(path)]
        )
        return True

    def settle(self, path: Path, keep: bool) -> None:
        """Of a file that has changed on disk: keeps the text here, to be saved over it, or takes that one."""
        self.disk.accept(path)
        self._take([] if keep else [path])

    def close(self) -> None:
        self.recovery.close()

    def _is_untouched(self, path: Path) -> bool:
        """No file is the same as an empty one."""
        data = self.contents[path]
        return self.disk.known[path] in (digest(data), digest(data or None))

    def _take(self, paths: Sequence[Path]) -> None:
        """As one step, since files that have changed together may be valid only together."""
        summary = f"Take {', '.join(path.name for path in paths)} from disk"
        self._record({path: self.disk.saved[path] or b"" for path in paths}, summary, foreign=tuple(paths))
        self._keep()

    def _finds_a_missing_file(self) -> bool:
        before = self.reading
        if before.draft or not before.is_language:
            return False
        self._readings.remove(before)
        if self.reading.errors == before.errors:
            return False
        if self.reading.model:
            self.history.redraw()
        return True

    def _recover(self, unsaved: Mapping[Path, Unsaved]) -> bool:
        contents = {}
        for path, own in unsaved.items():
            if path not in self.contents:
                self.history.learn(path, self.disk.open_if_it_can(path))
            if own.data != self.contents[path]:
                self.disk.known[path], contents[path] = own.known, own.data
        outdated = tuple(filter(self.disk.is_in_conflict, contents))
        self._record(contents, "Restore unsaved work", is_drawn=True, foreign=outdated)
        return bool(contents)

    def _record(
        self,
        changed: Contents,
        summary: str,
        *,
        is_typed: bool = False,
        is_drawn: bool = False,
        foreign: tuple[Path, ...] = (),
    ) -> None:
        if all(self.contents[path] == data for path, data in changed.items()):
            return
        reading, last_drawn = self._read(self.contents | changed), self.drawn
        contents = self.contents | changed
        is_no_worse = reading.is_well_formed and (is_drawn or not last_drawn.model)
        is_drawn = bool(reading.model) or reading.is_blank or is_no_worse
        self.history.add(
            Version(contents, contents if is_drawn else self.history.now.drawn, summary, foreign), is_typed
        )
        self._keep()

    def _keep(self) -> None:
        for path, data in self.contents.items():
            if data == self.disk.saved[path]:
                self.disk.accept(path)
        self.recovery.keep(
            {path: Unsaved(self.contents[path], self.disk.known[path]) for path in self.unsaved}
        )

    def _read(self, contents: Contents) -> Reading:
        def content_of(path: Path) -> bytes:
            if path not in self.contents:
                self.history.learn(path, self.disk.open(path))
            return contents[path] if path in contents else self.contents[path]

        for known in self._readings:
            if known.params == self.params and all(
                content_of(p) == data for p, data in known.contents.items()
            ):
                return known
        self._readings = [Reading(self.path, content_of, self.params), *self._readings[: _REMEMBERED - 1]]
        return self._readings[0]
