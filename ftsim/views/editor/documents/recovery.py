"""Keeps unsaved work in the user's state folder, from which the next editor of that model takes it."""

from __future__ import annotations

import hashlib
import itertools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import msgspec
import platformdirs
from filelock import BaseFileLock, FileLock, Timeout

from ftsim.support import files
from ftsim.support.errors import ModelError


class Unsaved(msgspec.Struct, frozen=True):
    """`known` is the digest of the file from which the changes started."""

    data: bytes
    known: str


class _Kept(msgspec.Struct):
    format: Literal["ftsim-unsaved"]
    version: Literal[1]
    files: dict[str, Unsaved]


class Recovery:
    """Each editor of a model locks a file of its own. `trouble` says why work is not being kept."""

    def __init__(self, model: Path) -> None:
        self._model, self.trouble = model, ""
        self._file: Path | None = None
        self._lock: BaseFileLock | None = None
        try:
            self._claim(platformdirs.user_state_path("ftsim") / "unsaved")
        except OSError as error:
            self.trouble = f"{error.filename}: {error.strerror}"

    def _claim(self, folder: Path) -> None:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        stem = hashlib.sha256(os.fsencode(self._model)).hexdigest()[:32]
        left_behind = sorted(folder.glob(f"{stem}-*.json"))
        for file in itertools.chain(left_behind, (folder / f"{stem}-{n}.json" for n in itertools.count(1))):
            lock = FileLock(file.with_suffix(".lock"), thread_local=False)
            try:
                lock.acquire(blocking=False)
            except Timeout:
                continue
            self._file, self._lock = file, lock
            return

    def take(self) -> dict[Path, Unsaved]:
        """A file that cannot be read is set aside, and not overwritten."""
        if self._file is None or not self._file.exists():
            return {}
        try:
            kept = msgspec.json.decode(self._file.read_bytes(), type=_Kept)
        except msgspec.DecodeError:
            aside = self._file.replace(self._file.with_suffix(".unreadable"))
            self.trouble = f"earlier unsaved work could not be read, and is in {aside}"
            return {}
        paths = {Path(os.path.realpath(self._model.parent / name)): own for name, own in kept.files.items()}
        return {path: own for path, own in paths.items() if path.is_relative_to(self._model.parent)}

    def keep(self, unsaved: Mapping[Path, Unsaved]) -> None:
        if self._file is None:
            return
        named = {path.relative_to(self._model.parent).as_posix(): own for path, own in unsaved.items()}
        try:
            if named:
                files.write_file(self._file, msgspec.json.encode(_Kept("ftsim-unsaved", 1, named)))
            else:
                self._file.unlink(missing_ok=True)
        except (ModelError, OSError) as error:
            self.trouble = str(error)
        else:
            self.trouble = "" if named else self.trouble

    def close(self) -> None:
        if self._lock:
            self._lock.release()
