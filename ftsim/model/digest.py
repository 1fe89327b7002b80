"""A hash of what a model says, whatever its layout, comments and file name."""

from __future__ import annotations

import dataclasses
import hashlib
from contextlib import suppress

from ftsim.formats.syntax import Draft
from ftsim.model.parameters import Settings
from ftsim.support.errors import Place


def digest(draft: Draft, settings: Settings) -> str:
    draft = draft.hashed_as or draft
    said = [draft.tops, draft.other_tops, draft.declarations, draft.statements]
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
        return [_plain(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value
