"""Results go to standard output; warnings, errors and progress to standard error."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NoReturn

import click

import ftsim
from ftsim.support import progress
from ftsim.support.tabular import Tabular, printable

if TYPE_CHECKING:
    from tqdm import tqdm

    from ftsim import Result, Sweep

DONE, DISAGREEMENT, BAD_INPUT, LIMIT_REACHED = range(4)
INTERRUPTED = 130

_QUIET_SECONDS = 0.7


def show(result: Tabular, form: str) -> None:
    _BAR.close()
    if form == "json":
        click.echo(json.dumps(result.to_dict(), indent=1, allow_nan=False))
    elif form == "csv":
        click.echo(result.to_csv(), nl=False)
        for note in getattr(result, "notes", ()):  # the rows alone would hide it
            complain("note", note)
    else:
        click.echo(str(result))
    save_workbook(result)


def save_workbook(result: Tabular) -> None:
    if path := click.get_current_context().params["xlsx"]:
        result.to_xlsx(path)


def draw(result: Result | Sweep, path: str | None) -> None:
    if path:
        ftsim.plot(result, path)


def complain(kind: str, message: str) -> None:
    _BAR.close()
    click.echo(f"{kind}: {printable(message)}", err=True)


class _Bar:
    """One line for the latest task, which appears only once the work has proved long."""

    def __init__(self) -> None:
        self.start = self._changed = 0.0
        self._bar: tqdm[NoReturn] | None = None

    def update(self, task: str, done: int, total: int | None) -> None:
        now, task = time.monotonic(), printable(task)
        if now - self.start < _QUIET_SECONDS:
            return
        if self._bar is not None and (self._bar.desc, self._bar.total) == (task, total):
            self._bar.update(done - self._bar.n)
        elif now - self._changed > 0.2:  # short tasks would make it flicker
            from tqdm import tqdm

            self.close()
            self._bar, self._changed = tqdm(desc=task, total=total, initial=done, leave=False, unit=""), now

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


_BAR = _Bar()


@contextmanager
def progress_bar() -> Iterator[None]:
    _BAR.start = time.monotonic()
    try:
        with progress.listening(_BAR.update if sys.stderr.isatty() else lambda *_: None):
            yield
    finally:
        _BAR.close()
