"""Reading files as people save them, and writing them whole or not at all."""

from __future__ import annotations

import os
import shutil
import unicodedata
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from ftsim.support import limits
from ftsim.support.decoding import decode
from ftsim.support.errors import InputTooLargeError, ModelError, Place, suggest

PathLike = str | os.PathLike[str]

_stand_in: ContextVar[Callable[[Path], bytes] | None] = ContextVar("stand_in", default=None)


@contextmanager
def read_through(reader: Callable[[Path], bytes]) -> Iterator[None]:
    """Inside, the reader stands in for the disk, so that a model can be loaded with changes that are not saved."""
    token = _stand_in.set(reader)
    try:
        yield
    finally:
        _stand_in.reset(token)


def read_bytes(path: PathLike, limit: int | None = None) -> bytes:
    reader = _stand_in.get()
    return reader(Path(os.path.realpath(path))) if reader else read_from_disk(path, limit)


def read_from_disk(path: PathLike, limit: int | None = None) -> bytes:
    limit = limit or limits.FILE_BYTES
    place = Place(os.fspath(path))
    try:
        with open(path, "rb") as file:
            data = file.read(min(limit, max(os.fstat(file.fileno()).st_size, limits.FILE_BYTES)) + 1)
    except FileNotFoundError:
        folder = Path(path).parent
        neighbours = [entry.name for entry in folder.glob("*")] if folder.is_dir() else []
        raise ModelError("no such file", place, suggest(Path(path).name, neighbours)) from None
    except OSError as error:
        raise ModelError(f"cannot read the file: {error.strerror}", place) from None
    if len(data) > limit:
        raise InputTooLargeError(
            f"the file is larger than the limit of {limit // 2**20} MiB",
            place,
            "Split it, or fold its repeated parts with the indices of ftsim's own language.",
        )
    return data


def read_text(path: PathLike, limit: int | None = None) -> str:
    return tidy(decode(read_bytes(path, limit), os.fspath(path)))


def tidy(text: str) -> str:
    """One spelling for line ends and accents; no byte-order marks or DOS end-of-file mark."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
    return unicodedata.normalize("NFC", text)


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Writes each file beside its target, and moves them into place only when all are complete."""
    drafts: dict[Path, Path] = {}
    target = Path()
    try:
        for target, content in contents.items():
            data = content.encode() if isinstance(content, str) else content
            if target.exists() and not target.is_file():
                target.write_bytes(data)  # a device or a pipe must not be replaced
                continue
            real = target.resolve()
            drafts[real] = real.with_name(f".{uuid.uuid4().hex}.part")
            _write_through(drafts[real], data)
            if real.exists():
                shutil.copymode(real, drafts[real])
        for target, draft in drafts.items():
            draft.replace(target)
    except OSError as error:
        raise ModelError(f"cannot write the file: {error.strerror}", Place(str(target))) from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()


def _write_through(path: Path, data: bytes) -> None:
    """Onto the disk itself, or a power cut could leave the new name on an empty file."""
    with open(path, "wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def write_file(path: PathLike, content: str | bytes) -> None:
    write_files({Path(path): content})
