"""The versions of the files, for undo and redo. Each holds the very bytes, so going back is exact."""

from __future__ import annotations

import math
import time
from pathlib import Path
from typing import NamedTuple

Contents = dict[Path, bytes]

_MOST_BYTES = 256 * 2**20
_PAUSE = 1.0  # seconds after which typing starts a new step


class Version(NamedTuple):
    """`drawn` is what the diagram shows: while typing has left an error, the last good contents.

    `foreign` are the files in which another program's change lies between this version and the one before.
    """

    contents: Contents
    drawn: Contents
    summary: str
    foreign: tuple[Path, ...] = ()


class History:
    def __init__(self, contents: Contents) -> None:
        self._versions, self._at = [Version(contents, contents, "")], 0
        self._typed_at = -math.inf

    @property
    def now(self) -> Version:
        return self._versions[self._at]

    @property
    def to_undo(self) -> str:
        return self.now.summary if self._at else ""

    @property
    def to_redo(self) -> str:
        return self._versions[self._at + 1].summary if self._at + 1 < len(self._versions) else ""

    def learn(self, path: Path, data: bytes) -> None:
        """A file that is first read now was the same in all earlier versions."""
        for version in self._versions:
            version.contents.setdefault(path, data)
            version.drawn.setdefault(path, data)

    def add(self, version: Version, is_typed: bool = False) -> None:
        goes_on = (
            is_typed and time.monotonic() - self._typed_at < _PAUSE and version.summary == self.now.summary
        )
        self._versions[self._at + (not goes_on) :] = [version]
        size = sum(map(len, version.contents.values()))
        del self._versions[: -max(_MOST_BYTES // (size + 1), 2)]
        self._at, self._typed_at = len(self._versions) - 1, time.monotonic() if is_typed else -math.inf

    def redraw(self) -> None:
        self._versions[self._at] = self.now._replace(drawn=self.now.contents)

    def end_step(self) -> None:
        self._typed_at = -math.inf

    def move(self, steps: int) -> list[Version]:
        """Gives those whose steps it has undone or redone."""
        start, self._at = self._at, min(max(self._at + steps, 0), len(self._versions) - 1)
        self.end_step()
        return self._versions[min(start, self._at) + 1 : max(start, self._at) + 1]
