"""The kernels that Python calls, and when they are compiled."""

from __future__ import annotations

import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Sequence

from ftsim.support.errors import LimitError
from ftsim.support.jit import Kernel
from ftsim.support.jit.arguments import emptied, for_interpreter

PATIENCE = 0.3  # seconds of interpreting, which is about what loading compiled code takes

_FILL_CACHE = """
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from ftsim.support.jit.fallback import compiler
compiler.prepare(*pickle.load(sys.stdin.buffer))
"""


class StillCompilingError(LimitError):
    """In place of a wait for the compiler, where `Entry.may_wait` is off."""


class Entry:
    """Starts interpreted. If the work goes on, it changes to compiled code from numba's cache, which a
    child process fills meanwhile if need be. So call it with slices of work, as Ctrl-C also needs."""

    may_wait = True  # for the compiler, if the kernel is never interpreted

    def __init__(self, function: Kernel) -> None:
        self.function = function
        self._interpreted_seconds = 0.0
        self._child: subprocess.Popen[bytes] | None = None
        self._is_cached, self._lock = False, threading.Lock()
        self.compiled = False

    def __call__(self, *arguments: object) -> None:
        """The arguments are `Tables`, arrays, numbers and named tuples of arrays."""
        if self.compiled:
            from ftsim.support.jit import fallback  # a short job never imports numba

            if not (self.may_wait or self._is_cached):
                self._require_cached(arguments)
            call = fallback.compiler.prepare(self.function, arguments)
            call()
            return
        start = time.perf_counter()
        self.function(*map(for_interpreter, arguments))
        self._interpreted_seconds += time.perf_counter() - start
        if self._interpreted_seconds > PATIENCE:
            self.compiled = self._is_worth_changing(arguments)

    def hurry(self) -> None:
        """For a caller that knows that the work will go on."""
        self._interpreted_seconds += PATIENCE

    def _require_cached(self, arguments: Sequence[object]) -> None:
        with self._lock:
            self._is_cached = self._is_worth_changing(arguments)
        if not self._is_cached:
            cause = "the fast simulator is still being compiled, as it is once after installing"
            raise StillCompilingError(cause, fix="Run this again in a minute.")

    def _is_worth_changing(self, arguments: Sequence[object]) -> bool:
        from ftsim.support.jit import fallback

        if self._child is not None:
            return self._child.poll() is not None
        if not fallback.compiler.cache_lacks(self.function):
            return True
        try:
            self._child = _compile_in_child(self.function, arguments)
        except OSError:
            return True
        return False


def _compile_in_child(function: Kernel, arguments: Sequence[object]) -> subprocess.Popen[bytes]:
    child = subprocess.Popen(
        [sys.executable, "-P", "-c", _FILL_CACHE],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # work that is cancelled again and again would otherwise never get its kernel
    )
    assert child.stdin
    with child.stdin as pipe:
        pipe.write(pickle.dumps(sys.path) + pickle.dumps((function, list(map(emptied, arguments)))))
    threading.Thread(target=child.wait, daemon=True).start()
    return child
