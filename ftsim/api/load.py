"""Models from files and from text."""

from __future__ import annotations

import os
from collections.abc import Iterable

from ftsim import formats
from ftsim.formats.assembly import Data, assembled
from ftsim.formats.includes import Folder
from ftsim.model.model import Model, checked
from ftsim.model.parameters import Settings
from ftsim.support import files


def load(
    path: files.PathLike | Iterable[files.PathLike], params: Settings | None = None, *, data: Data = None
) -> Model:
    """Reads a model file in any supported format, or several Open-PSA files as one.

    `params` sets its parameters, and attributes such as "Pump.lambda". `data` is a further data table, as a
    path or a pandas DataFrame, or a list of them.
    """
    draft = formats.read_files([path] if isinstance(path, str | os.PathLike) else list(path))
    return checked(assembled(draft, Folder.of(draft.source), data, draft.source), params)


def loads(
    text: str, params: Settings | None = None, *, data: Data = None, folder: files.PathLike | None = None
) -> Model:
    """Reads a model from text in any supported format. `params` and `data` are as for `load`.

    Only with a `folder` may its `include` and `data` statements read files, and only there.
    """
    draft = formats.read_text(files.tidy(text), "<text>")
    return checked(assembled(draft, None if folder is None else Folder.at(folder), data), params)
