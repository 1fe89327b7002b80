"""What the sections of one report share: the solving within budgets, its results, and what has been said."""

from __future__ import annotations

import re
import time as clock
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from ftsim.api.analyze import analyze
from ftsim.api.questions import Names
from ftsim.api.results import Result
from ftsim.api.safety import is_about_bands
from ftsim.api.simulate import simulate
from ftsim.model.model import Model
from ftsim.support.apart import Apart
from ftsim.support.errors import FtsimError, LimitError, UnsupportedError
from ftsim.support.jit.entry import StillCompilingError
from ftsim.support.workbook import Sheets
from ftsim.views.reporting.figures import figure_of, figures_of
from ftsim.views.reporting.page import notes
from ftsim.views.reporting.question import SECTION_SECONDS, Question

T = TypeVar("T")

REL_ERROR = 0.05

_WHOLE = 2.2  # budgets, for all sections together
_GREED = 0.6  # the most that an ordinary section takes of what is left of that
_BIASED_TIMES = 50  # with more, as for teeth, the pilots would use up the budget
_LEAST_SECONDS = 0.05
_PLACE = re.compile(r"^.*?:\d+(:\d+)?: ")
_SAID_IN_WORDS = ("Estimated by simulation", "The cost is per", "Times are in")  # by the headline


class DoesNotApplyError(Exception):
    """The page then has no such section."""


class Study:
    """`sheets` collects the tables for the workbook."""

    def __init__(self, asked: Question, apart: Apart[Model]) -> None:
        self.asked, self.model, self._apart = asked, asked.model, apart
        self.sheets: Sheets = {}
        self.headline: Result | None = None
        self.verdict: str | None = None
        self.requirements: dict[str, str] = {}  # each with its verdict
        self._end = clock.monotonic() + _WHOLE * max(asked.budget, SECTION_SECONDS)
        self._task, self._left = "", 0.0
        self._said = {""}
        self._causes: dict[str, str] = {}  # each with the section that gives it
        self._kept: dict[Hashable, Any] = {}

    def begin(self, task: str, budgets: float = 1) -> None:
        most = (self._end - clock.monotonic()) * (_GREED if budgets <= 1 else 1)
        self._task, self._left = task, min(budgets * self.asked.budget, most)

    @property
    def seconds_left(self) -> float:
        return min(self._left, self._end - clock.monotonic())

    def run(self, work: Callable[[Model], T], share: float = 1) -> T:
        """With this share of the time that the section has left."""
        if self.seconds_left < _LEAST_SECONDS * min(self.asked.budget, 1):
            raise LimitError("the budget was used up", fix="Raise --budget.")
        self._apart.start()
        start = clock.monotonic()
        try:
            return self._apart.run(self._task, work, share * self.seconds_left)
        finally:
            self._left -= clock.monotonic() - start

    def kept(self, key: Hashable, make: Callable[[], T]) -> T:
        """What fails is not tried again either."""
        if key not in self._kept:
            try:
                self._kept[key] = make()
            except FtsimError as error:
                self._kept[key] = error
        if isinstance(self._kept[key], FtsimError):
            raise self._kept[key]
        found: T = self._kept[key]
        return found

    def exact(self, time: Sequence[float], measure: Names, event: Names = None, share: float = 1) -> Result:
        asked = self.asked
        work = partial(analyze, time=time, measure=measure, event=event or asked.event)
        return self.run(partial(work, max_states=asked.max_states), share)

    def found_already(self, time: Sequence[float], measure: str) -> Result | None:
        known = self._kept.get((tuple(time), measure, None))
        return known[0] if isinstance(known, tuple) else None

    def simulated(
        self, time: Sequence[float], measure: Names, event: Names = None, rough: bool = False
    ) -> Result:
        """`rough` is for many events, each of which needs runs of its own."""
        asked = self.asked
        aim = asked.budget / (4 if self.headline and not rough else 2)
        work = partial(
            simulate,
            time=time,
            measure=measure,
            event=event or asked.event,
            rel_error=2 * REL_ERROR if rough else REL_ERROR,
            importance_sampling=len(time) <= _BIASED_TIMES,
            seed=asked.seed,
            budget=max(min(aim, 0.7 * self.seconds_left), 1e-3),
            workers=asked.workers,
        )
        try:
            found = self.run(work)
        except StillCompilingError:
            found = self.run(partial(work, engine="simpy", workers=asked.workers or 1))
        if found.details.get("interrupted"):
            raise KeyboardInterrupt
        return found

    def best(self, time: Sequence[float], measure: str | None, event: Names = None) -> tuple[Result, str]:
        """A result, and why it is simulated if it is. A simulation replaces bounds that are wider than its interval."""
        key = tuple(time), measure, event if isinstance(event, str | None) else tuple(event)
        return self.kept(key, partial(self._best, time, measure, event))

    def _best(self, time: Sequence[float], measure: str | None, event: Names) -> tuple[Result, str]:
        try:
            found = self.exact(time, measure, event, share=2 / 3)
        except (LimitError, UnsupportedError) as error:
            try:
                return self.simulated(time, measure, event), cause_of(error)
            except UnsupportedError:
                raise error from None
        if found.details.get("approximate") and _looseness(found) > 2 * REL_ERROR:
            with suppress(LimitError, UnsupportedError):
                estimated = self.simulated(time, measure, event)
                if _looseness(estimated) < _looseness(found):
                    return estimated, f"the certain bounds are only {figure_of(found).span()}"
        return found, ""

    def notes(self, *texts: str) -> str:
        """Those that no section has given yet."""
        fresh = [
            text
            for text in dict.fromkeys(texts)
            if text not in self._said and not is_about_bands(text) and not text.startswith(_SAID_IN_WORDS)
        ]
        self._said.update(fresh)
        self.sheets.setdefault("Notes", []).extend({"section": self._task, "note": text} for text in fresh)
        return notes(*fresh)

    def known_as(self, reason: str) -> str:
        """The cause that was given before, if this has the same first clause. Its place is left out."""
        cause = _PLACE.sub("", reason).rstrip(".")
        return next(
            (said for said in self._causes if said.partition(";")[0] == cause.partition(";")[0]), cause
        )

    def excuse(self, opening: str, cause: str) -> str:
        """A cause is spelled out only the first time."""
        if not cause:
            return ""
        if cause in self._causes:
            return f"{opening}, for the reason given under \u201c{self._causes[cause]}\u201d."
        self._causes[cause] = self._task
        return f"{opening}: {cause}."


def cause_of(error: FtsimError) -> str:
    return error.problems[0].cause.rstrip(".")


def _looseness(result: Result) -> float:
    """Of the figures for the latest time."""
    last = max(own.time or 0 for own in result)
    pairs = zip(result, figures_of(result), strict=True)
    return max(figure.looseness for own, figure in pairs if (own.time or 0) == last)
