"""A budget of time, shared out among stages."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.engines.strategy.large.runs import prepare_kernel
from ftsim.support import progress
from ftsim.support.errors import LimitError

_COMPILING = 120  # seconds, at most


class Schedule:
    """A stage ends at a share of the budget.

    If it `is_patient`, the wait for the compiler after a new install does not count against that.
    """

    def __init__(self, seconds: float, is_patient: bool) -> None:
        self._start, self._seconds = time.monotonic(), max(seconds, 1e-3)
        self._patience = min(_COMPILING, progress.seconds_left() - seconds) if is_patient else 0.0

    def deadline(self, share: float) -> float:
        return self._start + share * self._seconds

    def seconds_until(self, share: float) -> float:
        return self.deadline(share) - time.monotonic()

    def after(self, part: float) -> float:
        """The share at which this part of the time that is left will be over."""
        return 1 - (1 - part) * self.seconds_until(1.0) / self._seconds

    @contextmanager
    def until(self, share: float) -> Iterator[None]:
        """What has been found by then stands."""
        with suppress(progress.DeadlineError, LimitError, MemoryError), progress.until(self.deadline(share)):
            yield

    def start_compiling(self, playbook: Playbook) -> None:
        prepare_kernel(playbook, min(self._start + 1, self.deadline(0.06)))

    def wait_for_compiler(self, playbook: Playbook) -> None:
        before = time.monotonic()
        prepare_kernel(playbook, before + self._patience)
        self._start, self._patience = self._start + time.monotonic() - before, 0.0
