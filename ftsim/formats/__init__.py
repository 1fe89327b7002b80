"""Readers. Each turns a text into a `Draft`."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path

from ftsim.formats import galileo, open_psa, storm_json, xml_tree
from ftsim.formats.syntax import Draft
from ftsim.support import files
from ftsim.support.errors import ModelError, Place

_JSON_AFTER_A_REMARK = re.compile(r'(?:\s*+(?://|#|```)[^\n]*+)++\s*+\{\s*+"')  # invalid, but meant as JSON


def read_files(paths: Sequence[files.PathLike]) -> Draft:
    """Only an Open-PSA model can be spread over several."""
    texts = {os.fspath(path): files.read_text(path) for path in paths}
    others = [source for source, text in texts.items() if not _is_xml(text)]
    if not texts or (others and len(texts) > 1):
        raise ModelError(
            "a model is one file, or several in Open-PSA's format", Place(others[0]) if others else None
        )
    if others:
        return read_text(texts[others[0]], others[0])
    return open_psa.read(
        [xml_tree.parse(text, source, Path(source).resolve().parent) for source, text in texts.items()]
    )


def read_text(text: str, source: str) -> Draft:
    """Tells the format from the content."""
    if _is_xml(text):
        return open_psa.read([xml_tree.parse(text, source, None)])
    if not text.strip():
        raise ModelError("the model is empty", Place(source, 1, 1))
    return galileo.read(text, source) if is_model_language(text) else storm_json.read(text, source)


def is_model_language(text: str) -> bool:
    return not (text.lstrip().startswith(("<", "{", "[")) or _JSON_AFTER_A_REMARK.match(text))


def _is_xml(text: str) -> bool:
    return text.lstrip().startswith("<")
