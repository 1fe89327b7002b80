"""A kernel's arguments, in the form that each way of running it prefers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any, get_origin, get_type_hints

import numpy as np

_SCALARS = {int: np.int64, float: np.float64, bool: np.bool_}


class Tables:
    """A named tuple of flags and read-only lists. Compiled, a list of named tuples is a record array."""

    def __init__(self, lists: Any) -> None:
        self.lists = lists

    def __reduce__(self) -> tuple[Any, ...]:
        return Tables, (self.lists,)  # addresses mean nothing in another process

    @cached_property
    def compiled(self) -> Any:
        kind: Any = type(self.lists)
        pairs = zip(self.lists, _dtypes(kind), strict=True)
        return for_compiler(
            kind(*(items if dtype is None else np.array(items, dtype) for items, dtype in pairs))
        )


@cache
def _dtypes(kind: type) -> list[Any]:
    def dtype(item: type) -> Any:
        fields = [(name, _SCALARS[field]) for name, field in get_type_hints(item).items()]
        return _SCALARS.get(item) or np.dtype(fields, align=True)

    return [
        dtype(hint.__args__[0]) if get_origin(hint) is Sequence else None
        for hint in get_type_hints(kind).values()
    ]


def for_compiler(value: Any) -> Any:
    from ftsim.support.jit.bundles import wrapped

    return value.compiled if isinstance(value, Tables) else wrapped(value)


def for_interpreter(value: Any) -> Any:
    """Memory views give Python's own numbers, which are quicker than numpy's and never overflow."""
    if isinstance(value, Tables):
        return value.lists
    if isinstance(value, np.ndarray):
        return value.data
    return type(value)(*map(for_interpreter, value)) if isinstance(value, tuple) else value
