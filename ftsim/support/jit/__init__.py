"""Kernels: plain Python that numba compiles once a job proves long enough to repay the wait.

A kernel allocates nothing. It reads `Tables` and writes to arrays; see `spans` for what it may do
with them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

unregistered: list[tuple[Callable[..., Any], bool]] = []  # kernels that numba has yet to hear of


def kernel(function: Function) -> Function:
    """Marks a function that compiled kernels may call. It stays an ordinary function."""
    unregistered.append((function, False))
    return function


def inline_kernel(function: Function) -> Function:
    """A kernel in a hot loop, where a call would cost more than its body."""
    unregistered.append((function, True))
    return function
