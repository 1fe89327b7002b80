"""One model in the editor: its document, the work on it, and the state that the page shows."""

from __future__ import annotations

import asyncio
import os
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from msgspec import Struct

from ftsim.support import files
from ftsim.support.errors import FtsimError, ModelError, ModelWarning
from ftsim.views.editor.documents.complaints import Complaint, complaints
from ftsim.views.editor.documents.diagram import Diagram, diagram_of
from ftsim.views.editor.documents.disk import digest
from ftsim.views.editor.documents.document import Document
from ftsim.views.editor.documents.encoding import encoded, text_in
from ftsim.views.editor.documents.reading import Reading, own_fault
from ftsim.views.editor.work.board import Board
from ftsim.views.editor.work.dispatcher import Dispatcher
from ftsim.views.editor.work.jobs import Asked, Step, Subject

T = TypeVar("T")

_LOOK_SECONDS = 1.0  # between two looks at the disk


class File(Struct):
    """A workbook has no `text`."""

    name: str
    text: str | None
    digest: str
    encoding: str
    unsaved: bool
    conflict: bool


class State(Struct):
    """`revision` counts all changes, and `stamp` those that the answers depend on."""

    revision: int
    files: list[File]
    editable: bool
    is_new: bool
    diagram: Diagram
    is_outdated: bool
    is_valid: bool
    complaints: list[Complaint]
    undo: str
    redo: str
    asked: Asked
    has_options: bool
    trouble: str
    stamp: int = 0
    steps: tuple[Step, ...] | None = None
    subject: str = ""
    notice: str = ""


class Editor:
    """The document lives in one thread of its own, so that changes queue up and the server goes on."""

    def __init__(self, path: Path) -> None:
        self.board = Board()
        self.work = Dispatcher(self.board)
        self.document, self.asked, self.revision = Document(path), Asked(), 0
        self.notice = (
            "Unsaved work from the last time has been restored. Undo takes it back."
            * self.document.is_recovered
        )
        self._thread, self._turn = ThreadPoolExecutor(1), asyncio.Lock()

    async def begin(self) -> None:
        """Reads the model and starts on the answers, while the page is still loading."""
        await self.work.warm_up()
        async with self._turn:
            await self._followed()

    async def state(self) -> State:
        return await self.change(lambda: None, is_a_change=False)

    async def change(self, act: Callable[[], str | None], is_a_change: bool = True) -> State:
        """`act` may name an element to show."""
        async with self._turn:
            subject = await self._in_thread(act)
            self.revision += is_a_change
            state = await self._followed()
            state.stamp, state.steps, state.subject = self.work.stamp, self.work.steps, subject or ""
            state.notice, self.notice = self.notice, ""
            self.board.post("revision", self.revision)
            return state

    async def watch_disk(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            async with self._turn:
                with suppress(FtsimError):  # such as a file that is being replaced
                    self.revision += await self._in_thread(self.document.follow_disk)
                    self.board.post("revision", self.revision)

    def ask(self, asked: Asked) -> None:
        self.asked = asked

    def save_as(self, name: str) -> None:
        """Writes a model of another format in the model language, beside its file, and goes on with that."""
        from ftsim.api.export import export  # it loads the engines, for which the first page should not wait

        model, folder = self.document.reading.model, self.document.path.parent
        if self.document.is_editable or model is None:
            raise ModelError("only a valid model in another format is saved under a new name")
        if Path(name).name != name or "\\" in name or not name.isprintable() or Path(name).suffix != ".ft":
            raise ModelError(f"'{name}' is not the plain name of a file that ends in .ft")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ModelWarning)
            text = export(model, "ft")
        if os.path.lexists(folder / name):
            raise ModelError(f"there is already a file '{name}'", fix="Choose another name.")
        files.write_file(folder / name, text)
        self.document.close()
        self.document = Document(folder / name)
        self.notice = " ".join([f"Saved as {name}.", *(str(own.message) for own in caught)])

    async def close(self) -> None:
        await self.work.close()
        self._thread.shutdown()
        self.document.close()

    async def _followed(self) -> State:
        """The state, which the workers then have too."""
        state, subject = await self._in_thread(self.summed_up)
        self.work.follow(subject, state.has_options)
        return state

    async def _in_thread(self, act: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, act)

    def summed_up(self) -> tuple[State, Subject | None]:
        document = self.document
        reading, drawn = document.reading, document.drawn
        diagram, problems = _pictured(reading, drawn)
        state = State(
            revision=self.revision,
            files=[self._file(path) for path in document.paths],
            editable=document.is_editable,
            is_new=document.disk.saved[document.path] is None,
            diagram=diagram,
            is_outdated=drawn is not reading,
            is_valid=reading.model is not None,
            complaints=problems,
            undo=document.history.to_undo,
            redo=document.history.to_redo,
            asked=self.asked,
            has_options=bool(reading.model and reading.model.needs_strategy),
            trouble=document.recovery.trouble,
        )
        contents = {str(path): data for path, data in reading.contents.items()}
        subject = Subject(str(document.path), contents, reading.params, self.asked)
        return state, subject if reading.model else None

    def _file(self, path: Path) -> File:
        document, data = self.document, self.document.contents[path]
        text = text_in(data)
        encoding = "" if text is None else encoded(data).codec
        return File(
            document.name_of(path),
            text,
            digest(data),
            encoding,
            path in document.unsaved,
            path in document.conflicts,
        )


def _pictured(reading: Reading, drawn: Reading) -> tuple[Diagram, list[Complaint]]:
    """A fault of ours must not lock the user out of the text, which would come back at every start."""
    try:
        return diagram_of(drawn), complaints(reading, drawn)
    except Exception as error:
        return Diagram([], [], {}, []), [
            Complaint("error", own_fault(error).cause, "", reading.path.name, 0, 0, [])
        ]
