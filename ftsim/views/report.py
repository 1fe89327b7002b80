"""Puts a report together. A section that fails says why, and leaves the others whole."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ftsim.api.questions import Times
from ftsim.api.results import Result
from ftsim.model.model import Model
from ftsim.support import files, limits
from ftsim.support.errors import FtsimError, LimitError, ModelError
from ftsim.views.reporting.page import Section, document
from ftsim.views.reporting.question import ask
from ftsim.views.reporting.sections import Sections

SECTION_SECONDS = 10.0

_EARLY_FIGURES = 5


@dataclass(frozen=True)
class Report:
    """`result` is the headline, `verdict` that of the cross-check, and `omitted` says why a section is empty."""

    html: str = field(repr=False)
    result: Result | None
    verdict: str | None
    omitted: Mapping[str, str]

    def save(self, path: files.PathLike) -> None:
        files.write_file(path, self.html)

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook.
        inner = self.html.replace("&", "&amp;").replace('"', "&quot;")
        return f'<iframe sandbox srcdoc="{inner}" style="width:100%;height:40em;border:0"></iframe>'


def report(
    model: Model,
    time: Times = None,
    measure: str | None = None,
    event: str | None = None,
    *,
    output: files.PathLike | None = None,
    seed: int | None = None,
    budget: float | None = None,
    workers: int | None = None,
    max_states: int = limits.STATES,
) -> Report:
    """One self-contained HTML page about the model, written to `output` if that is given.

    The headline is for the latest `time`; without one, a time is chosen from the failure rates or the visits. Each
    exact solve may take `budget` seconds, a simulation half of that, and each engine of the cross-check
    a quarter.
    """
    if workers is not None and workers < 1:
        raise ModelError(f"the number of workers must be 1 or more, not {workers}")
    question = ask(
        model, time, measure, event, seed, SECTION_SECONDS if budget is None else budget, max_states
    )
    writer = Sections(question, workers)
    is_sequence = question.model.outcomes.is_sequence(question.event)
    parts = {
        "Result": writer.result,
        **({"Event trees": writer.event_trees} if model.outcomes.trees else {}),
        **({"Safety bands": writer.safety} if model.has_visits and not is_sequence else {}),
        **({"Costs": writer.costs} if model.states_costs and not model.needs_strategy else {}),
        "Fault tree": writer.tree,
        "Over time": writer.curves,
        "Cut sets": writer.cut_sets,
        "Importance": writer.importance,
        "Cross-check": writer.crosscheck,
        "Repair strategy": writer.strategy,
        "To repeat this": writer.provenance,
    }
    sections = [_section(title, write) for title, write in parts.items()]
    # A tree of many pages goes last, so that it does not bury the findings.
    sections.sort(
        key=lambda section: section.title == "Fault tree" and section.body.count("<figure>") > _EARLY_FIGURES
    )
    if event is None and is_sequence:  # nobody chose the one sequence that the other sections are about
        sections.sort(key=lambda section: section.title != "Event trees")
    page = document(f"Fault-tree report: {question.event}", Path(model.source).name, sections)
    omitted = {section.title: section.omitted for section in sections if section.omitted}
    made = Report(page, writer.headline, writer.verdict, omitted)
    if output is not None:
        made.save(output)
    return made


def _section(title: str, write: Callable[[], str]) -> Section:
    try:
        return Section(title, write())
    except FtsimError as error:
        opening = "Not finished" if isinstance(error, LimitError) else "Does not apply"
        return Section(title, omitted=f"{opening}: {error}")
    except MemoryError:
        return Section(title, omitted="Not finished: the machine ran out of memory")
