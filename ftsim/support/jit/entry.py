"""The kernels that Python calls, and when they are compiled."""

from __future__ import annotations

import hashlib
import inspect
import pickle
import subprocess
import sys
import threading
import time
import types
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from ftsim.support import jit
from ftsim.support.jit.arguments import for_compiler, for_interpreter

PATIENCE = 0.3  # seconds of interpreting, which is about what loading compiled code takes

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_CONSTANTS = ("plan/circuit.py", "numerics/chains/kinds.py", "dynamics/chance.py")  # that kernels read
_LOCK = threading.Lock()
_HELPER = """
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from ftsim.jit.entry import Entry
function, signature = pickle.load(sys.stdin.buffer)
Entry(function).dispatcher.compile(signature)
"""


class Entry:
    """Starts interpreted. If the work goes on, it changes to compiled code from numba's cache, which a
    child process fills meanwhile if need be. So call it with slices of work, as Ctrl-C also needs."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._interpreted_seconds = 0.0
        self._child: subprocess.Popen[bytes] | None = None
        self.compiled = False

    def __call__(self, *arguments: Any) -> Any:
        """The arguments are `Tables`, arrays, numbers and named tuples of arrays."""
        if self.compiled:
            return self.dispatcher(*map(for_compiler, arguments))
        start = time.perf_counter()
        result = self._function(*map(for_interpreter, arguments))
        self._interpreted_seconds += time.perf_counter() - start
        if self._interpreted_seconds > PATIENCE:
            self.compiled = self._is_worth_changing(arguments)
        return result

    def _is_worth_changing(self, arguments: tuple[Any, ...]) -> bool:
        if self._child is not None:
            return self._child.poll() is not None
        folder = self.dispatcher.stats.cache_path
        if not folder or any(Path(folder).glob(f"*{self.dispatcher.py_func.__qualname__}*.nbc")):
            return True
        signature = tuple(self.dispatcher.typeof_pyval(for_compiler(argument)) for argument in arguments)
        try:
            silent: Any = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-c", _HELPER], stdin=subprocess.PIPE, **silent
            )
            assert self._child.stdin
            with self._child.stdin as pipe:
                pipe.write(pickle.dumps(sys.path) + pickle.dumps((self._function, signature)))
        except OSError:
            return True
        threading.Thread(target=self._child.wait, daemon=True).start()
        return False

    @cached_property
    def dispatcher(self) -> Any:
        import numba

        from ftsim.support.jit.helpers import register

        with _LOCK:
            while jit.unregistered:
                register(*jit.unregistered.pop())
        # numba checks only the entry's own file for changes, so the name carries those of its helpers.
        named = types.FunctionType(self._function.__code__, self._function.__globals__)
        named.__qualname__ = f"{self._function.__name__}_{_digest(self._function)}"
        try:
            return numba.njit(cache=True, **_OPTIONS)(named)
        except RuntimeError:  # no folder for the cache can be written
            return numba.njit(**_OPTIONS)(named)


def _digest(function: Callable[..., Any]) -> str:
    """A hash of the files that hold a kernel, all that it calls, and the layout of its tables."""
    seen, pending = {function}, [function]
    while pending:
        caller = pending.pop()
        for name in caller.__code__.co_names:
            callee = caller.__globals__.get(name)
            if inspect.isfunction(callee) and callee.__module__.startswith("ftsim") and callee not in seen:
                seen.add(callee)
                pending.append(callee)
    here = Path(__file__).parent
    files = {Path(inspect.getfile(callee)) for callee in seen}
    files |= {*here.glob("*.py"), *(here.parents[1] / name for name in _CONSTANTS)}
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files))).hexdigest()[:12]
