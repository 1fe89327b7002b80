"""Compiles with the extensions of numba for as long as they work, and from then on without them."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

import numba

from ftsim.support.jit import Kernel, compilers
from ftsim.support.jit.compilers import Compiler
from ftsim.support.jit.probe import require_right_results

FITTING_NUMBA = "0.68.*"  # the newest that the extensions are tested with


class SlowKernelWarning(UserWarning):
    """Kernels are compiled without the extensions of numba."""


class Fallback:
    """A private part of numba may fail in any way, so every exception counts. Kernels write to their
    arguments, so only what comes before the call is ever tried again."""

    def __init__(self) -> None:
        self.has_fallen_back = False
        self._is_probed = False
        self._public = compilers.public()
        self._lock = threading.Lock()

    @cached_property
    def _extended(self) -> Compiler:
        return compilers.extended()

    def prepare(self, function: Kernel, arguments: Sequence[object]) -> Callable[[], object]:
        with self._lock:
            if self.has_fallen_back:
                return self._public.prepare(function, arguments)
            try:
                if not self._is_probed:
                    require_right_results(self._extended)
                    self._is_probed = True
                return self._extended.prepare(function, arguments)
            except Exception as error:
                call = self._public.prepare(function, arguments)  # raises if the kernel itself is at fault
                self.has_fallen_back = True
                _warn(error)
                return call

    def cache_lacks(self, function: Kernel) -> bool:
        with self._lock:
            if not self.has_fallen_back:
                with suppress(Exception):  # `prepare` will meet it too, and warn
                    return self._extended.cache_lacks(function)
            return self._public.cache_lacks(function)


def _warn(error: Exception) -> None:
    first_line = str(error).strip().partition("\n")[0]
    warnings.warn(
        f"ftsim's extensions do not fit numba {numba.__version__} ({type(error).__name__}: {first_line}), "
        "so large jobs are much slower. The results are the same.\n"
        f'  For full speed, run: pip install "numba=={FITTING_NUMBA}"',
        SlowKernelWarning,
        stacklevel=2,
    )


compiler = Fallback()
