"""Runs jobs in processes of their own, so that the server stays quick and any job can be ended."""

from __future__ import annotations

import asyncio
import os
import signal
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Callable
from contextlib import suppress

import msgspec

from ftsim.views.editor.work.jobs import DONE, LENGTH_BYTES, Finding, Job, framed

_GRACE = 0.5  # seconds in which a job that is cancelled may stop by itself, and so keep its process warm
_DELAY = 0.05  # in which the page draws the change
_START = """
import os, sys
sys.path[:] = sys.argv[1:]
if hasattr(os, "nice"):
    os.nice(10)  # the diagram goes before the numbers
from ftsim.views.editor.work.child import main
main()
"""
_ENDED = "The system ended the work, as it does when memory runs out."


class Processes:
    """Keeps one started, since Python and the imports take longer than most answers."""

    def __init__(self) -> None:
        self._spare: Process | None = None
        self._all: list[Process] = []

    async def take(self) -> Process:
        process, self._spare = self._spare, None
        return process if process and process.returncode is None else await self._started()

    async def replenish(self) -> None:
        if self._spare is None:
            self._spare = await self._started()

    async def close(self) -> None:
        for process in self._all:
            end(process)
            await process.communicate()

    async def _started(self) -> Process:
        process = await asyncio.create_subprocess_exec(
            sys.executable, "-P", "-c", _START, *sys.path, stdin=PIPE, stdout=PIPE, process_group=0
        )
        self._all = [*(own for own in self._all if own.returncode is None), process]
        return process


def end(process: Process) -> None:
    with suppress(ProcessLookupError, PermissionError):
        if process.returncode is None and hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        elif process.returncode is None:
            process.kill()


class Lane:
    """Does one job at a time, and tells the `listener` what it finds until it is cancelled."""

    def __init__(self, processes: Processes, listener: Callable[[Job, Finding], None]) -> None:
        self._processes, self._listener = processes, listener
        self._waiting: dict[str, Job] = {}  # by kind
        self._wanted: Job | None = None
        self._process: Process | None = None
        self._runner: asyncio.Task[None] | None = None
        self._timer: asyncio.TimerHandle | None = None

    def start(self, job: Job) -> None:
        """In place of all that it has."""
        self.cancel()
        self.queue(job)

    def queue(self, job: Job) -> None:
        """After the job at hand, and in place of one of its kind that still waits."""
        self._waiting[job.kind] = job
        if self._runner is None or self._runner.done():
            self._runner = asyncio.create_task(self._run())

    def cancel(self) -> None:
        self._waiting.clear()
        if self._wanted and self._process and self._process.stdin:
            self._process.stdin.write(framed(b""))
            self._timer = asyncio.get_running_loop().call_later(_GRACE, self._end_process)
        self._wanted = None

    async def close(self) -> None:
        if self._runner:
            self._runner.cancel()
            with suppress(asyncio.CancelledError):
                await self._runner

    async def _run(self) -> None:
        await asyncio.sleep(_DELAY)
        while self._waiting:
            if self._process is None or self._process.returncode is not None:
                self._process = await self._processes.take()
                continue  # the jobs may have changed meanwhile
            job = self._wanted = self._waiting.pop(next(iter(self._waiting)))
            last = await self._follow(job, self._process)
            if self._timer:
                self._timer.cancel()
            if self._wanted is job:
                self._listener(job, last)
            self._wanted = None

    async def _follow(self, job: Job, process: Process) -> Finding:
        assert process.stdin
        assert process.stdout
        process.stdin.write(framed(msgspec.msgpack.encode(job)))
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while True:
                length = int.from_bytes(await process.stdout.readexactly(LENGTH_BYTES))
                finding = msgspec.json.decode(await process.stdout.readexactly(length), type=Finding)
                if finding.part == DONE:
                    return finding
                if self._wanted is job:
                    self._listener(job, finding)
                await self._processes.replenish()  # only now, so that it does not slow the first answer
        self._end_process()
        return Finding(DONE, error=_ENDED)

    def _end_process(self) -> None:
        """Its last word may still be on the way, so the next job must not wait to hear of its death."""
        if self._process:
            end(self._process)
        self._process = None
