"""Readers. Each turns a text into a `Draft`."""

from __future__ import annotations

import os

from ftsim import files
from ftsim.formats import galileo, storm_json
from ftsim.formats.syntax import Draft


def read_file(path: files.PathLike) -> Draft:
    return read_text(files.read_text(path), os.fspath(path))


def read_text(text: str, source: str) -> Draft:
    """Tells the format from the content."""
    if text.lstrip().startswith(("{", "[")):
        return storm_json.read(text, source)
    return galileo.read(text, source)
