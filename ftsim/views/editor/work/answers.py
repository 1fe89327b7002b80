"""The live answers to one question, the most wanted first. A part that fails leaves the others whole."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property, partial

from ftsim.api.analyze import analyze
from ftsim.api.choices import TIMED_MEASURES
from ftsim.api.cutsets import cutsets
from ftsim.api.importance import importance
from ftsim.api.results import Result
from ftsim.model.elements import BasicEvent, Priority, Restrictor, Spare
from ftsim.support import progress
from ftsim.support.errors import FtsimError, LimitError, UnsupportedError
from ftsim.support.tabular import Json, jsonable
from ftsim.views.editor.work import solving
from ftsim.views.editor.work.gate_figures import gate_figures, quantified_gates
from ftsim.views.editor.work.jobs import Asked, Finding, Job, said
from ftsim.views.reporting import words
from ftsim.views.reporting.figures import BOUNDS, EXACT, INCONCLUSIVE, figure_of, figures_of
from ftsim.views.reporting.question import Question

_CUT_SETS, _POINTS, _DIGITS = 50, 40, 9
_CAUSE_SECONDS = 10.0


def findings(job: Job) -> Iterator[Finding]:
    answers = _Answers(job)
    parts: list[tuple[str, Callable[[], Iterator[Json | None]]]] = [
        ("result", answers.result),
        ("gates", answers.gates),
        ("importance", answers.importance),
        ("cutsets", answers.cut_sets),
        ("curve", answers.curve),
        ("result", answers.closer_result),
    ]
    for name, part in parts:
        try:
            yield from (Finding(name, jsonable(value)) for value in part())
        except (FtsimError, MemoryError) as error:
            yield Finding(name, error=said(error))


class _Answers:
    """Each part gives ever better values, or None if it does not apply."""

    def __init__(self, job: Job) -> None:
        self._model, self._asked = solving.model_of(job.subject), job.subject.asked
        self._question_for = partial(solving.question_of, self._model, usual_time=job.usual_time)
        self._found: Result | None = None

    @cached_property
    def _question(self) -> Question:
        return self._question_for(self._asked)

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
        if isinstance(found, Result):
            yield self._headline(found)
        if not (isinstance(found, Result) and solving.is_close(found)):
            estimate = solving.attempt(partial(solving.simulated, *question))
            if isinstance(estimate, Result) and self._is_better(estimate):
                yield self._headline(estimate)
            elif isinstance(found, FtsimError):
                raise found

    def closer_result(self) -> Iterator[Json]:
        """With all the time that `analyze` takes by default."""
        if self._found and figure_of(self._found).kind != EXACT and not self._question.wants_strategy:
            asked = self._question
            times = asked.last_time_for(asked.measure)
            found = solving.attempt(partial(analyze, asked.model, times, asked.measure, asked.event))
            if isinstance(found, Result) and self._is_better(found):
                yield self._headline(found)

    def _is_better(self, found: Result) -> bool:
        return self._found is None or figure_of(found).looseness < figure_of(self._found).looseness

    def _headline(self, found: Result) -> Json:
        self._found, asked, figure = found, self._question, figure_of(found)
        is_open_order = figure.kind == BOUNDS and "nondeterministic" in found.details
        return {
            "text": figure.text(_DIGITS),
            "remark": "over every order" if is_open_order else figure.remark() or "exact",
            "unit": words.unit_of(asked.model, asked.measure, asked.event),
            "meaning": words.meaning(asked.model, found[0]).rstrip(","),
            "engine": found.engine,
            "notes": [note for note in found.notes if not note.startswith("Times are in")],
            "event": asked.event,
            "measure": asked.measure,
            "time": asked.time,
            "is_guess": asked.is_guess,
        }

    def gates(self) -> Iterator[Json | None]:
        """While the top event still lacks a rate, those gates that do not."""
        gates = [] if self._model.needs_strategy else quantified_gates(self._model)
        if not gates:
            yield None
            return
        is_unfinished = bool(self._model.unquantified(*self._model.tops)) and self._found is None
        stand_in = Asked(self._asked.time, self._asked.measure, gates[0])
        asked = self._question_for(stand_in) if is_unfinished else self._question
        yield from gate_figures(asked, gates, self._needs_simulation)

    def importance(self) -> Iterator[Json | None]:
        if self._found is None or self._question.wants_strategy:
            yield None
            return
        asked = self._question
        time = next(iter(asked.last_time_for(asked.gate_measure)), None)
        found = importance(asked.model, time, asked.event, budget=_CAUSE_SECONDS, workers=1)
        is_rough = "method" in found.details
        rows = [
            {"event": row["event"], "share": row["cif"], "shown": self._shown_as(row["event"])}
            for row in found.components
        ]
        yield {
            "rows": rows,
            "measure": found[0].measure,
            "rough": is_rough,
            "notes": found.notes if is_rough else (),
        }

    def cut_sets(self) -> Iterator[Json]:
        """Where order counts, and as long as that is quick, the cut sequences."""
        asked = self._question if self._found else None
        model, event = (asked.model, asked.event) if asked else (self._model, self._asked.event or None)
        time = asked.time if asked and model.depends_on_time else None
        listing = partial(cutsets, model, time, event, top=_CUT_SETS)
        is_ordered = any(isinstance(own, Priority | Spare | Restrictor) for own in model.elements.values())
        found = None
        if is_ordered and not model.has_repair and not model.needs_strategy:
            try:
                with progress.time_budget(solving.SECONDS / 2):
                    found = listing(sequences=True)
            except (LimitError, UnsupportedError):
                found = None
        if found is None:
            with progress.time_budget(_CAUSE_SECONDS):
                found = listing()
        sets = [
            {
                "events": row["events"],
                "chance": row.get("frequency", row["probability"]),
                "shown": [own for name in row["events"] for own in self._shown_as(name)],
            }
            for row in found.sets
        ]
        what = f"minimal {found[0].measure.replace('-', ' ')}"
        yield {
            "sets": sets,
            "count": f"{found[0].value:,} {what}",
            "notes": found.notes,
            "ordered": "sequences" in what,
        }

    def curve(self) -> Iterator[Json | None]:
        asked = self._question if self._found else None
        if not (asked and asked.time and asked.model.depends_on_time) or asked.wants_strategy:
            yield None
            return
        times = [asked.time * step / _POINTS for step in range(_POINTS + 1)]
        measure = asked.measure if asked.measure in TIMED_MEASURES else asked.curve_measure
        solve = solving.simulated if self._needs_simulation else solving.exact
        found = solve(asked.model, times, measure, [asked.event])
        pairs = list(zip(found, figures_of(found), strict=True))
        yield {
            "points": [
                (own.time, own.value, own.low, own.high)
                for own, figure in pairs
                if figure.kind != INCONCLUSIVE
            ],
            "title": f"{measure} of {asked.event}",
            "axis": words.time_axis(asked.model),
            "band": "95% interval" if "runs" in found.details else "bounds",
        }

    def _shown_as(self, event: str) -> list[str]:
        """A common cause has no node, but its members do."""
        return self._members.get(event, [event])

    @cached_property
    def _members(self) -> dict[str, list[str]]:
        members = defaultdict(list)
        for name, element in self._model.tree.elements.items():
            if element.inputs and isinstance(
                self._model.elements.get(self._model.folded(name)[0]), BasicEvent
            ):
                for common in element.inputs:
                    members[common].append(name)
        return dict(members)
