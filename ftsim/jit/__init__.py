"""Kernels: plain Python that numba compiles once a job proves long enough to repay the wait.

A kernel allocates nothing. It reads tables, which are lists of named tuples when interpreted and
record arrays when compiled, and writes to arrays.
"""

from __future__ import annotations

import hashlib
import inspect
import time
import types
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

import numpy as np

from ftsim import progress

Function = TypeVar("Function", bound=Callable[..., Any])

# Seconds of interpreting before loading compiled code from the cache, and before compiling it.
PATIENCE_IF_CACHED = 0.25
PATIENCE = 2.0

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}  # no reference counts, no checks for division by 0
_unregistered: list[tuple[Callable[..., Any], bool]] = []


def kernel(function: Function) -> Function:
    """Marks a function that compiled kernels may call. It stays an ordinary function."""
    _unregistered.append((function, False))
    return function


def inline_kernel(function: Function) -> Function:
    """A kernel in a hot loop, where a call would cost more than its body."""
    _unregistered.append((function, True))
    return function


class Entry:
    """A kernel that is called from Python, in slices of work short enough for Ctrl-C."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._interpreted_seconds = 0.0
        self._dispatcher: Any = None
        self.compiled = False

    def __call__(self, *arguments: Any) -> Any:
        """The arguments are `Tables`, arrays, numbers and named tuples of arrays."""
        if self.compiled:
            if not self._dispatcher.signatures:
                progress.report("preparing a compiled kernel", 0)
            return self._dispatcher(*map(_for_compiler, arguments))
        start = time.perf_counter()
        result = self._function(*map(_for_interpreter, arguments))
        self._interpreted_seconds += time.perf_counter() - start
        if self._interpreted_seconds > PATIENCE_IF_CACHED:
            self._prepare()
            self.compiled = self._interpreted_seconds > PATIENCE or self._is_cached()
        return result

    def compile(self) -> None:
        """From now on, runs compiled."""
        self._prepare()
        self.compiled = True

    def _prepare(self) -> None:
        if self._dispatcher is not None:
            return
        import numba

        from ftsim.jit.helpers import register

        while _unregistered:
            register(*_unregistered.pop())
        # numba checks only the entry's own file for changes, so the name carries those of its helpers.
        named = types.FunctionType(self._function.__code__, self._function.__globals__)
        named.__qualname__ = f"{self._function.__name__}_{_digest(self._function)}"
        try:
            self._dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(named)
        except RuntimeError:  # no folder for the cache can be written
            self._dispatcher = numba.njit(nogil=True, **_OPTIONS)(named)

    def _is_cached(self) -> bool:
        folder = self._dispatcher.stats.cache_path
        return bool(folder) and any(Path(folder).glob(f"*{self._dispatcher.py_func.__qualname__}*.nbc"))


class Tables:
    """A named tuple of read-only lists, in the form that each way of running prefers."""

    def __init__(self, lists: Any) -> None:
        self.lists = lists
        self._compiled: Any = None

    @property
    def compiled(self) -> Any:
        if self._compiled is None:
            kind = type(self.lists)
            self._compiled = _for_compiler(kind(*map(_as_array, self.lists, _item_types(kind))))
        return self._compiled


@cache
def _item_types(kind: type) -> list[Any]:
    scalar = {int: np.int64, float: np.float64, bool: np.bool_}

    def dtype(item: type) -> Any:
        if item in scalar:
            return scalar[item]
        return np.dtype([(name, scalar[field]) for name, field in get_type_hints(item).items()], align=True)

    hints = get_type_hints(kind).values()
    return [dtype(hint.__args__[0]) if getattr(hint, "__origin__", None) is Sequence else None for hint in hints]


def _as_array(items: Any, dtype: Any) -> Any:
    return items if dtype is None else np.array(items, dtype)


def _for_compiler(value: Any) -> Any:
    from ftsim.jit.bundles import wrapped

    return value.compiled if isinstance(value, Tables) else wrapped(value)


def _for_interpreter(value: Any) -> Any:
    """Memory views give Python's own numbers, which are quicker than numpy's and never overflow."""
    if isinstance(value, Tables):
        return value.lists
    if isinstance(value, np.ndarray):
        return memoryview(value)
    return type(value)(*map(_for_interpreter, value)) if isinstance(value, tuple) else value


def _digest(function: Callable[..., Any]) -> str:
    """A hash of the source files of a kernel and of all the ftsim code that it names."""
    seen, pending = {function}, [function]
    while pending:
        caller = pending.pop()
        for name in caller.__code__.co_names:
            callee = caller.__globals__.get(name)
            if inspect.isfunction(callee) and callee.__module__.startswith("ftsim") and callee not in seen:
                seen.add(callee)
                pending.append(callee)
    # Constants and table layouts live beside the kernels, and in the plan.
    here = Path(__file__).parent
    folders = {Path(inspect.getfile(callee)).parent for callee in seen} | {here, here.parent / "plan"}
    sources = sorted(path for folder in folders for path in folder.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
