"""A kernel's arguments, in the form that each way of running it prefers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Annotated, Any, Generic, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

Lists = TypeVar("Lists", bound=tuple[object, ...])
Wrap = Callable[[object], object]  # from arrays, numbers and named tuples of them to what a compiler takes
Offset = Annotated[int, "32 bits"]  # for a long table, which then takes less of the processor's cache

_SCALARS: dict[object, type[np.generic]] = {
    int: np.int64,
    Offset: np.int32,
    float: np.float64,
    bool: np.bool_,
}


class Tables(Generic[Lists]):
    """A named tuple of flags and read-only lists. Compiled, a list of named tuples is a record array."""

    def __init__(self, lists: Lists) -> None:
        self.lists = lists
        self._wrapped: dict[Wrap, object] = {}

    def __reduce__(self) -> tuple[type, tuple[Lists]]:
        return Tables, (self.lists,)  # addresses mean nothing in another process

    def wrapped(self, wrap: Wrap) -> object:
        if wrap not in self._wrapped:
            self._wrapped[wrap] = wrap(self.arrays())
        return self._wrapped[wrap]

    def arrays(self) -> object:
        """The same named tuple with arrays for its lists, and integers for its flags."""
        kind: type = type(self.lists)
        fields = [
            np.int64(field) if dtype is None else np.array(field, dtype)  # type: ignore[arg-type]
            for field, dtype in zip(self.lists, _dtypes(kind), strict=True)
        ]
        return _like(self.lists, fields)


@cache
def _dtypes(kind: type) -> list[np.dtype[np.generic] | None]:
    """For each field of a named tuple, the type of its items, or None if it is no list."""
    hints = get_type_hints(kind, include_extras=True).values()
    return [_dtype(get_args(hint)[0]) if get_origin(hint) is Sequence else None for hint in hints]


def _dtype(item: type) -> np.dtype[np.generic]:
    if item in _SCALARS:
        return np.dtype(_SCALARS[item])
    return np.dtype([(name, _SCALARS[field]) for name, field in get_type_hints(item).items()], align=True)


def _like(named_tuple: object, fields: Iterable[object]) -> object:
    return type(named_tuple)(*fields)


def for_compiler(value: object, wrap: Wrap) -> object:
    return value.wrapped(wrap) if isinstance(value, Tables) else wrap(value)


def for_interpreter(value: object) -> Any:
    """Memory views give Python's own numbers, which are quicker than numpy's and never overflow."""
    if isinstance(value, Tables):
        return value.lists
    if isinstance(value, np.ndarray):
        return value.data
    if isinstance(value, tuple):
        return _like(value, map(for_interpreter, value))
    return value


def emptied(value: object) -> object:
    """An argument of the same type without the data, which is all that compiling needs."""
    if isinstance(value, Tables):
        return emptied(value.arrays())
    if isinstance(value, np.ndarray):
        return value[:0]
    if isinstance(value, tuple):
        return _like(value, map(emptied, value))
    return value
