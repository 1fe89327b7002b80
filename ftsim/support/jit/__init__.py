"""Kernels: plain Python that numba compiles once a job proves long enough to repay the wait.

A kernel allocates nothing. It reads `Tables` and writes to arrays; see `spans` for what it may do
with them. `spans`, `bundles` and `helpers` extend numba through its private parts. If they do not
fit the installed numba, `compilers` does without them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

Kernel = Callable[..., object]
Function = TypeVar("Function", bound=Kernel)

kernels: dict[Kernel, bool] = {}  # whether each is to be inlined


def kernel(function: Function) -> Function:
    """Marks a function that compiled kernels may call. It is never inlined, and stays an ordinary function."""
    kernels[function] = False
    return function


def inline_kernel(function: Function) -> Function:
    """A kernel in a hot loop, where a call would cost more than its body."""
    kernels[function] = True
    return function
