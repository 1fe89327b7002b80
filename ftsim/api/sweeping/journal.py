"""The file that a sweep keeps up to date, and resumes from."""

from __future__ import annotations

import csv
import io
import json
import time as clock
from collections.abc import Callable
from pathlib import Path

from ftsim.api.sweeping.grid import Point
from ftsim.api.sweeping.points import COLUMNS, Outcome
from ftsim.api.sweeping.table import Sweep, headings
from ftsim.support import files
from ftsim.support.errors import ModelError, Place
from ftsim.support.tabular import Row, from_csv_text

_MOST_BYTES = 2**31
_PAUSE = 0.2  # seconds between two writes, at least
_NUMBERS: dict[str, Callable[[str | float], float]] = {
    **dict.fromkeys(("time", "value", "low", "high"), float),
    **dict.fromkeys(("states", "runs"), int),
}
_AFRESH = "Name another file, or overwrite this one with --restart."


class Journal:
    """JSON if the name ends in .json, otherwise CSV. Each write replaces the whole file, so it is never torn."""

    def __init__(self, path: files.PathLike) -> None:
        self._path, self._due = Path(path), 0.0
        self._is_json = self._path.suffix.lower() == ".json"

    def read(self, names: tuple[str, ...], key: str, seed: int | None) -> Sweep:
        """What an earlier run of the same sweep has left, with its seed."""
        text = files.read_text(self._path, _MOST_BYTES) if self._path.is_file() else ""
        place = Place(str(self._path))
        outcomes: dict[Point, Outcome] = {}
        try:
            for row in self._rows(text):
                own = None if row["seed"] in (None, "") else int(row["seed"])
                if row["sweep"] != key or seed not in (None, own):
                    raise ModelError(
                        "this file holds a sweep of another model, question or seed", place, _AFRESH
                    )
                seed = own
                point = tuple(float(row[name]) for name in headings(names))
                outcomes.setdefault(point, []).append({column: _cell(row, column) for column in COLUMNS})
        except (KeyError, TypeError, ValueError, RecursionError, csv.Error):
            raise ModelError(
                "this file exists, and is not the output of this sweep", place, _AFRESH
            ) from None
        return Sweep(names, outcomes, key, seed)

    def _rows(self, text: str) -> list[Row]:
        if not text.strip():
            return []
        if self._is_json:
            return list(json.loads(text)["results"])
        header, *lines = ([from_csv_text(cell) for cell in line] for line in csv.reader(io.StringIO(text)))
        if "sweep" not in header:
            raise KeyError("sweep")
        return [dict(zip(header, line, strict=True)) for line in lines if line]

    def write(self, sweep: Sweep) -> None:
        start = clock.monotonic()
        if self._is_json:
            files.write_file(self._path, json.dumps(sweep.to_dict(), indent=1) + "\n")
        else:
            files.write_file(self._path, sweep.to_csv() if sweep.outcomes else "")
        end = clock.monotonic()
        self._due = end + max(_PAUSE, 20 * (end - start))  # so that writing stays a small share of the work

    @property
    def is_due(self) -> bool:
        # A device or a pipe cannot be rewritten, so it gets the results once, at the end.
        return clock.monotonic() >= self._due and (self._path.is_file() or not self._path.exists())


def _cell(row: Row, column: str) -> float | str | None:
    cell = row[column]
    if cell in (None, ""):
        return "" if column == "message" else None
    return _NUMBERS[column](cell) if column in _NUMBERS else str(cell)
