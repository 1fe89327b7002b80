"""The files that a model names. They must lie within its folder, also once links are followed."""

from __future__ import annotations

import os
from pathlib import Path
from typing import NamedTuple

from ftsim.formats import galileo
from ftsim.formats.syntax import Draft, Import
from ftsim.support import files, limits
from ftsim.support.errors import InputTooLargeError, ModelError, suggest


class Folder(NamedTuple):
    """Where a file's own imports start from."""

    path: Path  # as messages name it
    root: Path  # the model's folder, with links followed

    @classmethod
    def at(cls, path: files.PathLike) -> Folder:
        return cls(Path(path), Path(os.path.realpath(path)))

    @classmethod
    def of(cls, file: files.PathLike) -> Folder:
        return cls.at(Path(os.path.realpath(file) if os.path.islink(file) else file).parent)


class Found(NamedTuple):
    statement: Import
    path: Path


def with_includes(draft: Draft, folder: Folder | None, own_file: str = "") -> list[Found]:
    """Adds the included files to the draft, each once, and gives the data tables that any of them names."""
    chain: tuple[str, ...] = (os.path.realpath(own_file),) if own_file else ()
    waiting = [(own, folder, chain) for own in reversed(draft.imports)]
    has_top, size = bool(draft.tops), 0
    seen: set[tuple[str, str, str | None]] = set()
    tables = []
    while waiting:
        statement, folder, chain = waiting.pop()
        if statement.is_trusted:
            folder, name = Folder.of(statement.path), Path(os.path.realpath(statement.path)).name
            statement = statement._replace(path=name)
        path = _located(statement, folder)
        real = os.path.realpath(path)
        if statement.keyword == "include" and real in chain:
            names = " -> ".join(Path(file).name for file in (*chain[chain.index(real) :], real))
            raise ModelError(f"the includes form a cycle: {names}", statement.place, "Remove one of them.")
        if (key := (statement.keyword, real, statement.sheet)) in seen:
            continue
        seen.add(key)
        size += path.stat().st_size
        if len(seen) > limits.INCLUDES or size > limits.FILE_BYTES:
            cause = (
                f"the model is past the limit of {limits.INCLUDES:,} files or {limits.FILE_BYTES >> 20} MiB"
            )
            raise InputTooLargeError(cause, statement.place)
        if statement.keyword == "data":
            tables.append(Found(statement, path))
            continue
        part = _read(path, statement)
        _merge(draft, part, with_top=not has_top)
        inner = folder and folder._replace(path=path.parent)
        waiting += [(own, inner, (*chain, real)) for own in reversed(part.imports)]
    draft.imports = []
    return tables


def _located(statement: Import, folder: Folder | None) -> Path:
    target, place = statement.path, statement.place
    if folder is None:
        cause = f"a model that is given as text has no folder in which to find '{target}'"
        raise ModelError(cause, place, "Load it from a file, or give folder=.")
    path = folder.path / target.replace("\\", "/")
    if "\0" in target or "://" in target or not Path(os.path.realpath(path)).is_relative_to(folder.root):
        raise ModelError(f"'{target}' is not inside the model's folder", place, "Move or copy it there.")
    if not os.path.isfile(path):
        is_near = os.path.isdir(path.parent) and Path(os.path.realpath(path.parent)).is_relative_to(
            folder.root
        )
        neighbours = [entry.name for entry in path.parent.glob("*") if entry != path] if is_near else []
        raise ModelError(f"there is no file '{target}'", place, suggest(path.name, neighbours))
    return path


def _read(path: Path, statement: Import) -> Draft:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xml", ".json"):
        fix = f'For a table, write: data "{statement.path}";'
        raise ModelError("only a file in the model language can be included", statement.place, fix)
    return galileo.read(files.read_text(path), str(path))


def _merge(draft: Draft, part: Draft, with_top: bool) -> None:
    """A subsystem may have a top event for when it is solved alone."""
    draft.tops += part.tops if with_top else []
    draft.declarations += part.declarations
    draft.statements += part.statements
    draft.templates += part.templates
    draft.uses += part.uses
    draft.problems += part.problems
    draft.warnings += part.warnings
