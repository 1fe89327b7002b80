"""A hash of what a model says, whatever its layout, comments, labels and file name."""

from __future__ import annotations

import dataclasses
import hashlib
from contextlib import suppress

from ftsim.formats.syntax import TEXTS, Declaration, Draft, Statement
from ftsim.model.parameters import Settings
from ftsim.support.errors import Place


def digest(draft: Draft, settings: Settings) -> str:
    draft = draft.hashed_as or draft
    said: list[object] = [draft.tops, draft.other_tops, draft.declarations, draft.statements]
    said += [draft.risk] if draft.risk else []
    chosen = sorted((name, _setting(value)) for name, value in settings.items())
    return hashlib.sha256(ascii([_plain(said), chosen]).encode()).hexdigest()


def _setting(value: float | str) -> str:
    """The command line gives "3" where Python gives 3."""
    with suppress(ValueError):
        value = float(value)
    return str(value)


def _plain(value: object) -> object:
    if isinstance(value, Place):
        return None
    if dataclasses.is_dataclass(value):
        return [_plain(getattr(value, f.name)) for f in dataclasses.fields(value) if f.name not in TEXTS]
    if isinstance(value, Statement | Declaration):
        return _plain(value[:-2])  # the label and the note come last
    if isinstance(value, dict):
        return _plain(list(value.items()))
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value
