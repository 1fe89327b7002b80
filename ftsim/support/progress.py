"""Long work reports its progress here, without knowing who listens."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ftsim.support.errors import LimitError

Listener = Callable[[str, int, int | None], None]

_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())
_budget_ends: ContextVar[float] = ContextVar("budget_ends", default=math.inf)


def report(task: str, done: int, total: int | None = None) -> None:
    for listener in _listeners.get():
        listener(task, done, total)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)


@contextmanager
def time_budget(seconds: float) -> Iterator[None]:
    """Stops the work inside with `LimitError` at its first report after the budget is spent."""
    deadline = time.monotonic() + seconds

    def check(task: str, done: int, total: int | None) -> None:
        if time.monotonic() > deadline:
            raise LimitError(f"the budget of {seconds:g} s ran out while {task}")

    token = _budget_ends.set(min(deadline, _budget_ends.get()))
    try:
        with listening(check):
            yield
    finally:
        _budget_ends.reset(token)


def seconds_left() -> float:
    """Of the `time_budget`, for work that has something to give if it stops before that."""
    return _budget_ends.get() - time.monotonic()


class DeadlineError(Exception):
    """For the code that set the deadline to catch. It is no `LimitError`, which code on the way may handle."""


@contextmanager
def until(deadline: float) -> Iterator[None]:
    """Stops the work inside at its first report after this time of `time.monotonic`."""

    def check(task: str, done: int, total: int | None) -> None:
        if time.monotonic() > deadline:
            raise DeadlineError

    with listening(check):
        yield


@contextmanager
def summarised(task: str) -> Iterator[None]:
    """The listeners so far hear of this one task, in place of the many inside it."""
    outer = _listeners.get()

    def relay(_: str, done: int, total: int | None) -> None:
        for listener in outer:
            listener(task, done, None)

    token = _listeners.set((relay,))
    try:
        yield
    finally:
        _listeners.reset(token)
