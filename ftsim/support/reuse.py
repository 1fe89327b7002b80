"""Lets a series of solves, which differ only in their rates, share explored chains and built diagrams."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
Shelf = dict[Hashable, Any]  # under each key, whatever its user made

_KEPT = 64
_shelf: ContextVar[Shelf | None] = ContextVar("shelf", default=None)


@contextmanager
def reusing(shelf: Shelf) -> Iterator[None]:
    token = _shelf.set(shelf)
    try:
        yield
    finally:
        _shelf.reset(token)


def reused(key: Callable[[], Hashable], make: Callable[[], T]) -> T:
    """What `make` gave for this key before, if within `reusing`."""
    shelf = _shelf.get()
    if shelf is None:
        return make()
    own = key()
    found: T = shelf.pop(own) if own in shelf else make()
    shelf[own] = found
    if len(shelf) > _KEPT:
        del shelf[next(iter(shelf))]
    return found
