"""The sections of a report. Each gives HTML, or raises an error that says why it cannot."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from ftsim.api.analyze import analyze
from ftsim.api.choices import TIMED_MEASURES
from ftsim.api.cutsets import cutsets
from ftsim.api.importance import importance
from ftsim.api.optimize import optimize
from ftsim.api.questions import Names
from ftsim.api.results import Result
from ftsim.api.safety import is_about_bands
from ftsim.api.simulate import simulate
from ftsim.model.elements import BasicEvent, Element, Event
from ftsim.model.picture.tree import TreePicture
from ftsim.support import progress
from ftsim.support.errors import FtsimError, LimitError, UnsupportedError
from ftsim.support.tabular import Row, shown
from ftsim.support.version import VERSION
from ftsim.validation.crosscheck import Opinion, crosscheck
from ftsim.views import charts
from ftsim.views import plot as plots
from ftsim.views.charts import Curve
from ftsim.views.reporting import upkeep
from ftsim.views.reporting.event_trees import event_trees
from ftsim.views.reporting.headline import headline, looseness, span
from ftsim.views.reporting.page import facts, figure, notes, paragraph, table
from ftsim.views.reporting.question import Question

_CUT_SETS = 15
_REL_ERROR = 0.05
_BIASED_TIMES = 50  # with more, as for teeth, the pilots would use up the budget
_KEY = (
    "A circle is a basic event, and a triangle points to the numbered diagram where that gate is drawn. "
    "\u00d7n marks n replicas, drawn once. Dashed lines join dependencies, restrictions and repairs to their events."
)


class Sections:
    def __init__(self, question: Question, workers: int | None) -> None:
        self._question, self._model, self._workers = question, question.model, workers
        self.verdict: str | None = None
        self.headline: Result | None = None

    def result(self) -> str:
        asked = self._question
        found, remarks = (self._optimum(), []) if asked.wants_strategy else self._best_result()
        self.headline = found
        body = headline(found) + notes(*remarks, *found.notes)
        if asked.is_guess:
            source = "periods of the visits" if self._model.has_visits else "failure rates"
            body += notes(
                f"No time was given, so {shown(asked.time)} was chosen from the {source}. Set yours with -t."
            )
        return body + notes(*(f"Warning: {warning}" for warning in self._model.warnings))

    def _best_result(self) -> tuple[Result, list[str]]:
        """A simulation takes the place of bounds that are wider than its interval."""
        asked = self._question
        try:
            found = self._exact(asked.times, asked.measure)
        except (LimitError, UnsupportedError) as error:
            return self._simulated(asked.times, asked.measure), [f"There is no exact result: {error}"]
        if found.details.get("approximate") and looseness(found) > 2 * _REL_ERROR:
            with suppress(LimitError, UnsupportedError):
                estimated = self._simulated(asked.times, asked.measure)
                if looseness(estimated) < looseness(found):
                    return estimated, [f"There is no exact result. The certain bounds are {span(found)}."]
        return found, []

    def event_trees(self) -> str:
        return event_trees(self._question, self._exact, self._simulated)

    def safety(self) -> str:
        return upkeep.safety(self._question, self._exact, self._simulated)

    def costs(self) -> str:
        return upkeep.costs(self._question, self._exact, self._simulated)

    def tree(self) -> str:
        model = self._model
        picture = TreePicture(model.written, model.indices, model.folded(self._question.event)[0])
        kinds = Counter(map(_kind, model.written.values()))
        sizes = ", ".join(f"{kind}: {count:,}" for kind, count in sorted(kinds.items()))
        strips = "".join(figure(strip, "") for strip in picture.strips())
        return notes(f"With replicas folded, {sizes}. {_KEY}") + strips + paragraph(picture.note, "omitted")

    def curves(self) -> str:
        asked = self._question
        if asked.wants_strategy:
            raise UnsupportedError("this model's behaviour over time depends on the repair strategy")
        if not (self._model.depends_on_time and asked.time):
            raise UnsupportedError(
                "the time asked for is 0" if self._model.depends_on_time else "nothing depends on time"
            )
        drawn: list[Curve] = []
        remarks: list[str] = []
        for label, solve in (("exact", self._exact), ("simulation, 95% interval", self._simulated)):
            try:
                found = solve(tuple(asked.curve_times), asked.curve_measure)
            except FtsimError as error:
                remarks.append(f"Not drawn ({label}): {error}")
                continue
            bounds = label == "exact" and any(each.low != each.high for each in found)
            line = label == "exact" or not drawn or drawn[0].bounds
            drawn.append(Curve("analysis" if bounds else label, plots.points_of(found), line, bounds))
            remarks += [note for note in found.notes if not is_about_bands(note)]
        if not drawn:
            raise LimitError(" ".join(remarks))
        svg = charts.curves({f"{asked.curve_measure} of {asked.event}": drawn}, "time", "svg")
        return figure(svg.decode(), "curves") + notes(*remarks)

    def cut_sets(self) -> str:
        asked = self._question
        with progress.time_budget(asked.budget):
            found = cutsets(self._model, asked.time, asked.event, top=_CUT_SETS)
        orders = ", ".join(
            f"{count:,} of order {order}" for order, count in found.details["by_order"].items()
        )
        count = f"Minimal cut sets of {asked.event}: {found.value:,}"
        count += f" ({orders})." if orders else "."
        if found.value > _CUT_SETS:
            which = "likeliest" if found.sets and found.sets[0]["probability"] is not None else "smallest"
            count += f" These are the {_CUT_SETS} {which}."
        return paragraph(count) + table(found.rows() if found.sets else [], 4) + notes(*found.notes)

    def importance(self) -> str:
        asked = self._question
        if asked.wants_strategy:
            raise UnsupportedError("a component's importance in this model depends on the repair strategy")
        time = None if self._model.has_repair and asked.measure not in TIMED_MEASURES else asked.time
        with progress.time_budget(2 * asked.budget):  # it keeps to its own, but for a diagram or a compiler
            found = importance(
                self._model,
                time,
                asked.event,
                max_states=asked.max_states,
                budget=asked.budget,
                seed=asked.seed,
                workers=self._workers,
            )
        try:
            chart = figure(plots.chart(found, "svg").decode(), "importance")
        except UnsupportedError as error:
            chart = paragraph(f"There is no chart: {error}", "omitted")
        rows = [{key.replace("_", " "): cell for key, cell in row.items()} for row in found.shown_rows()]
        key = (
            "mif: marginal (Birnbaum); cif: criticality; dif: diagnostic; raw and rrw: risk achievement and "
            "reduction worth; fv: Fussell-Vesely."
        )
        some = f"The first {plots.BARS} of {len(rows):,} are listed." if len(rows) > plots.BARS else ""
        instant = f"These are for the instant {shown(time)}, and not for the mean up to then."
        return (
            chart
            + table(rows[: plots.BARS], 3)
            + notes(instant if self._model.has_visits and time else "", some, key, *found.notes)
        )

    def crosscheck(self) -> str:
        asked = self._question
        found = crosscheck(
            self._model,
            asked.time,
            None if asked.wants_strategy else asked.measure,
            asked.event,
            budget=asked.budget / 4,
            seed=asked.seed,
            workers=self._workers,
            max_states=asked.max_states,
        )
        self.verdict = found.verdict
        rows = [_opinion_row(opinion) for opinion in found.opinions]
        skipped = [note for note in found.notes[:-1] if not note.startswith("seed")]
        body = paragraph(found.notes[-1], found.verdict) + table(rows, 9)
        if found.stressed:
            body += paragraph("With higher failure rates:") + table([own.shown() for own in found.stressed])
        return body + notes(*skipped)

    def strategy(self) -> str:
        if not self._question.wants_strategy:
            raise UnsupportedError("the model has no repair options to choose between")
        if self.headline is None:
            raise LimitError("no strategy was found; see the result above")
        return f'<div class="scroll">{self.headline._repr_html_()}</div>\n'

    def provenance(self) -> str:
        model = self._model
        return facts(
            {
                "Version": f"ftsim {VERSION}",
                "Model": model.source,
                "Model hash": model.digest(),
                "Parameters": ", ".join(f"{name}={shown(float(v))}" for name, v in model.params.items()),
                "Seed": str(self._question.seed),
                "Command": self._question.command,
            }
        ) + notes(
            "The hash is a SHA-256 of the model's statements and settings, whatever their layout and comments. "
            "What a budget cuts short depends on the machine."
        )

    def _optimum(self) -> Result:
        with progress.time_budget(self._question.budget):
            return optimize(self._model, max_states=self._question.max_states)

    def _exact(self, time: Sequence[float], measure: str | None, event: Names = None) -> Result:
        asked = self._question
        with progress.time_budget(asked.budget):
            return analyze(self._model, time, measure, event or asked.event, max_states=asked.max_states)

    def _simulated(self, time: Sequence[float], measure: str | None, event: Names = None) -> Result:
        asked = self._question
        with progress.time_budget(asked.budget):  # the simulator checks its own budget only between batches
            found = simulate(
                self._model,
                time,
                measure,
                event or asked.event,
                rel_error=_REL_ERROR,
                importance_sampling=len(time) <= _BIASED_TIMES,
                seed=asked.seed,
                budget=asked.budget / 2,
                workers=self._workers,
            )
        if found.details.get("interrupted"):
            raise KeyboardInterrupt
        return found


def _kind(element: Element) -> str:
    if isinstance(element, BasicEvent):
        return "basic events"
    return "gates" if isinstance(element, Event) else "other elements"


def _opinion_row(opinion: Opinion) -> Row:
    return {key: cell for key, cell in opinion.shown().items() if key not in ("event", "measure", "time")}
