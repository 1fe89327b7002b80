"""The files as they are on disk. One that has changed there is never overwritten unasked."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ftsim.support import files
from ftsim.support.errors import ModelError, Place


def digest(data: bytes | None) -> str:
    return "" if data is None else hashlib.sha256(data).hexdigest()


class ConflictError(ModelError):
    """The request rests on a text that has changed since."""


class Disk:
    """`saved` has each file as it was last seen, or None if there is none.

    `known` has the digest of what the user's changes start from. A file that differs from that is in conflict.
    """

    def __init__(self) -> None:
        self.saved: dict[Path, bytes | None] = {}
        self.known: dict[Path, str] = {}
        self._marks: dict[Path, tuple[int, ...]] = {}

    def open(self, path: Path, may_be_new: bool = False) -> bytes:
        self._marks[path] = _mark(path)
        data = None if may_be_new and not path.exists() else files.read_from_disk(path)
        self.saved[path], self.known[path] = data, digest(data)
        return data or b""

    def open_if_it_can(self, path: Path) -> bytes:
        """One that cannot be read counts as missing, until a look finds otherwise."""
        try:
            return self.open(path, may_be_new=True)
        except ModelError:
            self._marks[path], self.saved[path], self.known[path] = (), None, ""
            return b""

    def look(self, closely: bool = False) -> list[Path]:
        """The files that have changed since they were last seen. A change can keep the size and the time."""
        changed = []
        for path in self.saved:
            with suppress(ModelError):  # one that cannot be read now is tried again
                if (closely or _mark(path) != self._marks[path]) and self._read_again(path):
                    changed.append(path)
        return changed

    def _read_again(self, path: Path) -> bool:
        """Whether it has changed."""
        mark, before = _mark(path), self.saved[path]
        self.saved[path] = files.read_from_disk(path) if mark else None
        self._marks[path] = mark
        return self.saved[path] != before

    def is_in_conflict(self, path: Path) -> bool:
        return self.saved[path] is not None and digest(self.saved[path]) != self.known[path]

    def accept(self, path: Path) -> None:
        """The user has been shown that it changed."""
        self.known[path] = digest(self.saved[path])

    def doubt(self, path: Path) -> None:
        """The user's text no longer starts from the file as it is."""
        self.known[path] = ""

    def write(self, contents: Mapping[Path, bytes]) -> None:
        """Each file is replaced whole."""
        for path in contents:
            self._read_again(path)
            if self.is_in_conflict(path):
                raise ConflictError(f"{path.name} has changed on disk, and nothing was saved")
            if Path(os.path.realpath(path)) != path:
                raise ModelError(
                    "the file has become a link to another", Place(str(path)), "Open the model anew."
                )
            if path.exists() and not os.access(path, os.W_OK):
                raise ModelError("the file is read-only", Place(str(path)))
        files.write_files(contents)
        for path, data in contents.items():
            self.saved[path], self.known[path] = data, digest(data)


def _mark(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return (status.st_mtime_ns, status.st_size, status.st_ino) if path.is_file() else ()
