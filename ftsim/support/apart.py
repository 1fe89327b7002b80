"""Work in a process of its own, so that its budget holds even inside a step that reports no progress."""

from __future__ import annotations

import multiprocessing
import signal
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, wait
from typing import Any, Generic, Protocol, Self, TypeVar

from ftsim.support import progress
from ftsim.support.errors import LimitError
from ftsim.support.jit.entry import Entry

S = TypeVar("S")
T = TypeVar("T")

GRACE = 2.0  # seconds in which work may still stop by itself

_IDLE_SECONDS = 60  # after which the process ends, should its parent be gone
_POLL_SECONDS = 0.2
_kept: dict[str, Any] = {}  # in the process


class _Executor(Protocol):
    def submit(self, function: Callable[..., T], /, *arguments: object) -> Future[T]: ...

    def shutdown(self, *, kill_workers: bool) -> None: ...


class Apart(Generic[S]):
    """The process is given the `subject` once, and is replaced only if it had to be ended."""

    def __init__(self, subject: S) -> None:
        self._subject = subject
        self._executor: _Executor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self._end(at_once=error is not None)

    def start(self) -> None:
        """For a caller whose budget should not pay for that."""
        import loky  # unlike multiprocessing, it does not run the user's script again

        if self._executor is None and may_start_a_process():
            self._executor = loky.ProcessPoolExecutor(
                1, timeout=_IDLE_SECONDS, initializer=_begin, initargs=(self._subject,)
            )
            wait([self._executor.submit(int)])

    def run(self, task: str, work: Callable[[S], T], seconds: float) -> T:
        """Raises `LimitError` at most `GRACE` after the `seconds`."""
        self.start()
        if self._executor is None:
            return _within(work, self._subject, seconds)
        try:
            future: Future[T] = self._executor.submit(_work, work, seconds)
            self._await(future, task, seconds)
            return future.result()
        except BrokenExecutor:
            self._end(at_once=True)
            raise LimitError("the system ended the work, as it does when memory runs out") from None

    def _await(self, future: Future[T], task: str, seconds: float) -> None:
        start = time.monotonic()
        try:
            while not wait([future], _POLL_SECONDS).done:
                progress.report(task, int(time.monotonic() - start))
                if time.monotonic() > start + seconds + GRACE:
                    raise LimitError(f"the budget of {seconds:.2g} s ran out inside one long step")
        except BaseException:
            self._end(at_once=True)
            raise

    def _end(self, at_once: bool) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=at_once)
            self._executor = None


def may_start_a_process() -> bool:
    """A worker of a `multiprocessing.Pool` may not."""
    return not multiprocessing.current_process().daemon


def _begin(subject: object) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Entry.may_wait = False
    _kept["subject"] = subject


def _work(work: Callable[[Any], T], seconds: float) -> T:
    return _within(work, _kept["subject"], seconds)


def _within(work: Callable[[S], T], subject: S, seconds: float) -> T:
    with progress.time_budget(float(f"{seconds:.2g}")):
        return work(subject)
