"""The two ways to compile a kernel: with our extensions of numba, or through its public interface alone."""

from __future__ import annotations

import gc
import hashlib
import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import FunctionType

import llvmlite
import numba
from numba.extending import register_jitable

from ftsim.support.jit import Kernel, kernels
from ftsim.support.jit.arguments import Wrap, for_compiler
from ftsim.support.jit.untyped import Dispatcher

# The files whose constants kernels read.
_CONSTANTS = ("plan/circuit.py", "numerics/calendar.py", "numerics/chains/kinds.py", "dynamics/chance.py")


class Compiler:
    """Works on its own copies of the kernels, so that one that fails leaves nothing in another's way.

    `register` makes a kernel callable from compiled code, inlined or not.
    """

    def __init__(
        self, name: str, register: Callable[[Kernel, bool], None], wrap: Wrap, **options: object
    ) -> None:
        self.name, self.register, self.wrap = name, register, wrap
        self.options = {"nogil": True, "error_model": "numpy", **options}
        self._helpers: dict[Kernel, Kernel] = {}
        self._dispatchers: dict[Kernel, Dispatcher] = {}

    def prepare(self, function: Kernel, arguments: Sequence[object]) -> Callable[[], object]:
        """Compiles a call, or loads it from the cache, but does not yet make it."""
        dispatcher = self._dispatcher(function)
        wrapped = [for_compiler(argument, self.wrap) for argument in arguments]
        signature = tuple(map(numba.typeof, wrapped))
        if signature not in dispatcher.signatures:
            with _no_garbage_collection():
                dispatcher.compile(signature)
        return lambda: dispatcher(*wrapped)

    def cache_lacks(self, function: Kernel) -> bool:
        """Whether there is a cache, and the function has yet to be compiled into it."""
        dispatcher = self._dispatcher(function)
        folder = dispatcher.stats.cache_path
        return bool(folder) and not any(Path(folder).glob(f"*{dispatcher.py_func.__qualname__}*.nbc"))

    def _dispatcher(self, function: Kernel) -> Dispatcher:
        if function not in self._dispatchers:
            # numba checks only the entry's own file for changes, so the name carries those of its helpers.
            copy = self._copy(function)
            copy.__qualname__ = f"{function.__name__}_{self.name}_{_digest(function)}"
            try:
                self._dispatchers[function] = numba.njit(cache=True, **self.options)(copy)
            except RuntimeError:  # no folder for the cache can be written
                self._dispatchers[function] = numba.njit(**self.options)(copy)
        return self._dispatchers[function]

    def _copy(self, function: Kernel) -> FunctionType:
        """The same code, calling this compiler's copies of the other kernels."""
        helpers = {name: self._helper(callee) for name, callee in _callees(function).items()}
        return FunctionType(function.__code__, function.__globals__ | helpers)

    def _helper(self, function: Kernel) -> Kernel:
        if function not in self._helpers:
            copy = self._copy(function)
            self.register(copy, kernels[function])
            self._helpers[function] = copy
        return self._helpers[function]


def extended() -> Compiler:
    """Raises anything at all if the extensions cannot be imported."""
    from ftsim.support.jit import bundles, helpers

    return Compiler("extended", helpers.register, bundles.wrapped, pipeline_class=helpers.EntryPipeline)


def public() -> Compiler:
    return Compiler("public", _register_publicly, _unchanged)


def _register_publicly(function: Kernel, inline: bool) -> None:
    register_jitable(error_model="numpy")(function)


def _unchanged(value: object) -> object:
    return value


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """The compiler makes millions of objects, and keeps most."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _callees(function: Kernel) -> dict[str, Kernel]:
    found = {name: function.__globals__.get(name) for name in function.__code__.co_names}
    return {name: value for name, value in found.items() if inspect.isfunction(value) and value in kernels}


def _digest(function: Kernel) -> str:
    """A hash of the compiler, and of the files that hold a kernel, all that it calls, and its constants."""
    seen, pending = {function}, [function]
    while pending:
        new = set(_callees(pending.pop()).values()) - seen
        seen |= new
        pending += new
    here = Path(__file__).parent
    files = {Path(inspect.getfile(callee)) for callee in seen}
    files |= {*here.glob("*.py"), *(here.parents[1] / name for name in _CONSTANTS)}
    sources = b"".join(path.read_bytes() for path in sorted(files))
    versions = f"{numba.__version__} {llvmlite.__version__}".encode()
    return hashlib.sha256(versions + sources).hexdigest()[:12]
