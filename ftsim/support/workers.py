"""Runs tasks on local cores or on a Dask cluster, and hands back the results in order."""

from __future__ import annotations

import os
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from typing import Protocol, Self, TypeVar

from ftsim.support.errors import LimitError, ModelError, UnsupportedError

T = TypeVar("T")

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


class _Submit(Protocol):
    """Starts a task. The futures of loky and Dask behave like those of the standard library."""

    def __call__(self, function: Callable[..., T], /, *arguments: object) -> Future[T]: ...


class Workers:
    """Processes, or with `threads` threads. With one worker, the tasks run in the caller."""

    def __init__(self, count: int | None, scheduler: str | None, threads: bool = False) -> None:
        check_count(count)
        self.count = count or _cores()
        self._asked, self._scheduler, self._threads = count, scheduler, threads
        self._stack = ExitStack()
        self._submit: _Submit | None = None

    def __enter__(self) -> Self:
        if self._scheduler:
            self._connect(self._scheduler)
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def _connect(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise UnsupportedError(
                "a scheduler needs Dask", fix='Install it with: pip install ".[dask]"'
            ) from None
        try:
            client = self._stack.enter_context(
                Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            )
        except (OSError, ValueError, TypeError) as error:
            raise ModelError(f"cannot reach a Dask scheduler at '{address}': {error}") from None
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            self._stack.close()
            raise LimitError(
                f"the scheduler at '{address}' got no worker within {_WORKER_SECONDS} s"
            ) from None
        self.count = self._asked or sum(client.nthreads().values())
        self._submit = partial(client.submit, pure=False)

    def _start(self) -> _Submit:
        if self._threads:
            threads = ThreadPoolExecutor(self.count)
            self._stack.callback(threads.shutdown, cancel_futures=True)
            return threads.submit
        import loky  # unlike multiprocessing, it does not run the user's script again in each child

        one_thread = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
        processes = loky.ProcessPoolExecutor(self.count, initializer=_ignore_ctrl_c, env=one_thread)
        self._stack.callback(processes.shutdown, kill_workers=True)
        submit: _Submit = processes.submit
        return submit

    def map(
        self, function: Callable[..., T], tasks: Iterable[tuple[object, ...]], small: bool = False
    ) -> Iterator[T]:
        """`tasks` may be endless: only a few are under way at a time. `small` work starts no processes."""
        if self._submit is None and (self.count == 1 or small):
            yield from (function(*task) for task in tasks)
            return
        self._submit = self._submit or self._start()
        under_way: deque[Future[T]] = deque()
        try:
            for task in tasks:
                under_way.append(self._submit(function, *task))
                if len(under_way) >= 2 * self.count:
                    yield under_way.popleft().result()
            while under_way:
                yield under_way.popleft().result()
        finally:
            if self._scheduler or self._threads:
                for future in under_way:
                    future.cancel()


def check_count(count: int | None) -> None:
    if count is not None and count < 1:
        raise ModelError(f"the number of workers must be 1 or more, not {count}")


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _ignore_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
