"""The threads of the numerical libraries."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For many short products, which more threads slow down many times over as soon as another core is busy."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "blas"):
        yield
