"""The live answers to one question, the most wanted first. A part that fails leaves the others whole."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator
from functools import cached_property, partial

from ftsim.api.analyze import analyze
from ftsim.api.results import Result
from ftsim.support import progress
from ftsim.support.errors import FtsimError
from ftsim.support.jit.entry import StillCompilingError
from ftsim.support.tabular import Json, jsonable
from ftsim.views.editor.work import causes, solving
from ftsim.views.editor.work.curve import curve
from ftsim.views.editor.work.gate_figures import GateFigures, quantified_gates
from ftsim.views.editor.work.jobs import Asked, Finding, Job, said
from ftsim.views.reporting import words
from ftsim.views.reporting.figures import BOUNDS, EXACT, figure_of
from ftsim.views.reporting.question import Question

Part = Callable[[], Iterator[Json | None]]

_DIGITS = 9
_SAID_IN_WORDS = ("Times are in", "The cost is per")


def findings(job: Job) -> Iterator[Finding]:
    answers = _Answers(job)
    parts = deque[tuple[str, Part]](
        [
            ("result", answers.result),
            ("gates", answers.exact_gates),
            ("cutsets", answers.cut_sets),
            ("importance", answers.importance),
            ("curve", answers.curve),
            ("gates", answers.simulated_gates),
            ("result", answers.closer_result),
        ]
    )
    while parts:
        name, part = parts.popleft()
        try:
            yield from (Finding(name, jsonable(value)) for value in part())
        except StillCompilingError:
            parts.append((name, part))
            progress.report("compiling the simulator, once after installing", 0)
            time.sleep(0.2)
        except (FtsimError, MemoryError) as error:
            yield Finding(name, error=said(error))


class _Answers:
    """Each part gives ever better values, or None if it does not apply."""

    def __init__(self, job: Job) -> None:
        self._model, self._asked = solving.model_of(job.subject), job.subject.asked
        self._question_for = partial(solving.question_of, self._model, usual_time=job.usual_time)
        self._found: Result | None = None
        self._gates: GateFigures | None = None

    @cached_property
    def _question(self) -> Question:
        return self._question_for(self._asked)

    @property
    def _answered(self) -> Question | None:
        """The question, if it has a result that does not rest on a strategy."""
        return self._question if self._found and not self._question.wants_strategy else None

    @property
    def _needs_simulation(self) -> bool:
        return self._found is not None and "runs" in self._found.details

    def result(self) -> Iterator[Json]:
        asked = self._question
        if asked.wants_strategy:
            yield self._headline(solving.optimum_of(self._model))
            return
        question = asked.model, asked.last_time_for(asked.measure), asked.measure, [asked.event]
        found = solving.attempt(partial(solving.exact, *question))
        if isinstance(found, Result) and found[0].low > 0:
            yield self._headline(found)
        if not (isinstance(found, Result) and solving.is_close(found)):
            estimate = solving.attempt(partial(solving.simulated, *question))
            if isinstance(estimate, Result) and self._is_better(estimate):
                yield self._headline(estimate)
        if isinstance(found, Result) and self._is_better(found):
            yield self._headline(found)
        elif isinstance(found, FtsimError) and not self._found:
            raise found

    def closer_result(self) -> Iterator[Json]:
        """With all the time that `analyze` takes by default."""
        if self._found and (asked := self._answered) and figure_of(self._found).kind != EXACT:
            times = asked.last_time_for(asked.measure)
            found = solving.attempt(partial(analyze, asked.model, times, asked.measure, asked.event))
            if isinstance(found, Result) and self._is_better(found):
                yield self._headline(found)

    def _is_better(self, found: Result) -> bool:
        return self._found is None or figure_of(found).looseness < figure_of(self._found).looseness

    def _headline(self, found: Result) -> Json:
        self._found, asked, figure = found, self._question, figure_of(found)
        return {
            "text": figure.text(_DIGITS) if figure.kind == EXACT else figure.text(),
            "remark": _remark(found),
            "unit": words.unit_of(asked.model, asked.measure, asked.event),
            "meaning": words.meaning(asked.model, found[0]).rstrip(","),
            "engine": found.engine,
            "notes": [note for note in found.notes if not note.startswith(_SAID_IN_WORDS)],
            "event": asked.event,
            "measure": asked.measure,
            "time": asked.time,
            "is_guess": asked.is_guess,
        }

    def exact_gates(self) -> Iterator[Json | None]:
        """While the top event still lacks a rate, those gates that do not."""
        gates = [] if self._model.needs_strategy else quantified_gates(self._model)
        if not gates:
            yield None
            return
        is_unfinished = bool(self._model.unquantified(*self._model.tops)) and self._found is None
        stand_in = Asked(self._asked.time, self._asked.measure, gates[0])
        self._gates = GateFigures(
            self._question_for(stand_in) if is_unfinished else self._question, gates, self._found
        )
        yield from self._gates.solved(is_hard=self._needs_simulation)

    def simulated_gates(self) -> Iterator[Json]:
        yield from self._gates.simulated() if self._gates else ()

    def cut_sets(self) -> Iterator[Json]:
        if asked := self._answered:
            yield causes.cut_sets(
                asked.model, asked.event, asked.time if asked.model.depends_on_time else None
            )
        else:
            yield causes.cut_sets(self._model, self._asked.event or None, None)

    def importance(self) -> Iterator[Json | None]:
        yield causes.ranking(asked) if (asked := self._answered) else None

    def curve(self) -> Iterator[Json | None]:
        yield curve(asked, self._needs_simulation) if (asked := self._answered) else None


def _remark(found: Result) -> str:
    figure = figure_of(found)
    if figure.kind == BOUNDS and "nondeterministic" in found.details:
        return "over every order"
    return "the high end is simulated" if found.details.get("simulated") else figure.remark() or "exact"
