"""Models from files and from text."""

from __future__ import annotations

import os
from collections.abc import Iterable

from ftsim import formats
from ftsim.model.model import Model, checked
from ftsim.model.parameters import Settings
from ftsim.support import files


def load(path: files.PathLike | Iterable[files.PathLike], params: Settings | None = None) -> Model:
    """Reads a model file in any supported format, or several Open-PSA files as one.

    `params` sets its parameters, and attributes such as "Pump.lambda".
    """
    return checked(formats.read_files([path] if isinstance(path, str | os.PathLike) else list(path)), params)


def loads(text: str, params: Settings | None = None) -> Model:
    """Reads a model from text in any supported format. `params` is as for `load`."""
    return checked(formats.read_text(files.tidy(text), "<text>"), params)
