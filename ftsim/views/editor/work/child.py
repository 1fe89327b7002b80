"""A worker's process. It takes jobs on its standard input, where an empty message cancels the one at hand."""

from __future__ import annotations

import os
import queue
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Iterator
from typing import BinaryIO

import msgspec

from ftsim.support import progress
from ftsim.support.errors import FtsimError
from ftsim.support.jit.entry import Entry
from ftsim.views.editor.work import answers, tasks
from ftsim.views.editor.work.jobs import DONE, LENGTH_BYTES, PROGRESS, Finding, Job, as_json, framed, said

_BETWEEN_REPORTS = 0.15  # seconds


class _Cancelled(BaseException):
    """No handler of ordinary errors on the way may take it."""


class _Worker:
    def __init__(self, orders: BinaryIO, replies: BinaryIO) -> None:
        self._orders, self._replies = orders, replies
        self._jobs = queue.SimpleQueue[tuple[Job, threading.Event]]()
        self._cancelled, self._reported_at = threading.Event(), 0.0

    def run(self) -> None:
        threading.Thread(target=self._listen, daemon=True).start()
        while True:
            job, self._cancelled = self._jobs.get()
            self._send(Finding(DONE, error=self._error_of(job)))

    def _listen(self) -> None:
        latest = threading.Event()
        while length := self._orders.read(LENGTH_BYTES):
            if message := self._orders.read(int.from_bytes(length)):
                self._jobs.put((msgspec.msgpack.decode(message, type=Job), latest := threading.Event()))
            else:
                latest.set()
        _end_with_all_children()  # the server is gone

    def _error_of(self, job: Job) -> str:
        try:
            with progress.listening(self._report):
                for finding in _findings(job):
                    self._check()
                    self._send(finding)
        except _Cancelled:
            pass
        except (FtsimError, MemoryError) as error:
            return said(error)
        except Exception as error:
            traceback.print_exc()
            return f"This is a fault in ftsim, whose details are in the terminal: {error!r}"
        return ""

    def _report(self, task: str, done: int, total: int | None) -> None:
        self._check()
        if time.monotonic() > self._reported_at + _BETWEEN_REPORTS:
            self._send(Finding(PROGRESS, {"task": task, "done": int(done), "total": total and int(total)}))
            self._reported_at = time.monotonic()

    def _check(self) -> None:
        if self._cancelled.is_set():
            raise _Cancelled

    def _send(self, finding: Finding) -> None:
        self._replies.write(framed(as_json(finding)))
        self._replies.flush()


def _findings(job: Job) -> Iterator[Finding]:
    return answers.findings(job) if job.kind == "answers" else tasks.findings(job)


def _end_with_all_children() -> None:
    if hasattr(os, "killpg"):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)


def main() -> None:
    # Libraries print, and child processes inherit the standard streams.
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(sys.stderr.fileno(), 1)
    warnings.simplefilter("ignore")
    Entry.may_wait = False
    import ftsim.support.jit.fallback  # noqa: F401  # numba takes half a second, which no answer should wait for

    _Worker(orders, replies).run()
