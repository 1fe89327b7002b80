"""Models from files and from text."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable

from ftsim import files, formats
from ftsim.errors import ModelWarning, merged
from ftsim.formats.syntax import Draft
from ftsim.model.model import Model, build
from ftsim.model.parameters import Settings


def load(path: files.PathLike | Iterable[files.PathLike], params: Settings | None = None) -> Model:
    """Reads a model file in any supported format, or several Open-PSA files as one.

    `params` sets its parameters, and attributes such as "Pump.lambda".
    """
    return checked(formats.read_files([path] if isinstance(path, str | os.PathLike) else list(path)), params)


def loads(text: str, params: Settings | None = None) -> Model:
    """Reads a model from text in any supported format. `params` is as for `load`."""
    return checked(formats.read_text(files.tidy(text), "<text>"), params)


def checked(draft: Draft, params: Settings | None) -> Model:
    model = build(draft, params or {})
    for problem in merged(model.warnings):
        warnings.warn(str(problem), ModelWarning, stacklevel=3)
    return model
