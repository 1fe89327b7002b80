"""Puts a report together. A section that fails leaves the others whole, and each reason is given once."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ftsim.api.questions import Names, Times
from ftsim.api.results import Result
from ftsim.model.model import Model
from ftsim.support import files, limits
from ftsim.support.apart import Apart
from ftsim.support.errors import FtsimError, LimitError
from ftsim.support.workbook import Sheets, require_replaceable, save_workbook
from ftsim.views.reporting import causes, event_trees, headline, sections, strategy, upkeep, words
from ftsim.views.reporting.assumptions import assumptions
from ftsim.views.reporting.fault_tree import fault_tree
from ftsim.views.reporting.inputs import inputs
from ftsim.views.reporting.page import Section, document, items, link, paragraph
from ftsim.views.reporting.plant import yearly_figures
from ftsim.views.reporting.question import ask
from ftsim.views.reporting.study import DoesNotApplyError, Study, cause_of

Write = Callable[[Study], str]

# In the order of the work, with the most urgent first, and each with its number of budgets.
_PARTS: dict[str, tuple[Write, float]] = {
    "Result": (headline.answer, 1.5),
    "Requirements": (headline.requirements, 1),
    "Priority list": (strategy.priority_list, 1),
    "Sequences": (event_trees.sequences, 1),
    "Availability": (yearly_figures, 1),
    "Band": (upkeep.band, 1),
    "Main causes": (causes.main_causes, 1),
    "Event trees": (event_trees.event_trees, 1),
    "Repair strategy": (strategy.repair_strategy, 1),
    "Safety bands": (upkeep.safety, 1),
    "Costs": (upkeep.costs, 1),
    "Single points of failure": (causes.single_points, 1),
    "Cut sets": (causes.cut_sets, 1),
    "Importance": (causes.ranking, 1),
    "Over time": (sections.over_time, 1),
    "Fault tree": (fault_tree, 1),
    "Inputs": (inputs, 1),
    "Assumptions": (assumptions, 1),
    "Cross-check": (sections.cross_check, 1.5),
    "To repeat this": (sections.provenance, 1),
}
_FIRST_SCREEN = (
    "Result",
    "Requirements",
    "Band",
    "Priority list",
    "Sequences",
    "Availability",
    "Main causes",
)
_LONG = ("Fault tree", "Inputs")  # they go last, so that they do not bury the findings
_VERDICTS = {
    "agree": "The engines of the cross-check agree.",
    "disagree": "The engines DISAGREE about the result, so do not rely on it.",
    "inconclusive": "The cross-check was inconclusive.",
}


@dataclass(frozen=True)
class Report:
    """`result` is the headline, `verdict` that of the cross-check, and `omitted` says why a section is left out.

    `requirements` gives each one's verdict: "met", "missed" or "undecided".
    """

    html: str = field(repr=False)
    result: Result | None
    verdict: str | None
    omitted: Mapping[str, str]
    requirements: Mapping[str, str] = field(default_factory=dict)
    _sheets: Sheets = field(default_factory=dict, repr=False, compare=False)

    def save(self, path: files.PathLike) -> None:
        """Writes the page, or the workbook if the name ends in .xlsx."""
        if _is_workbook(path):
            self.to_xlsx(path)
        else:
            files.write_file(path, self.html)

    def to_xlsx(self, path: files.PathLike) -> None:
        """Writes a workbook with a sheet for each table."""
        save_workbook(path, {"Results": []} | self._sheets)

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
    require: Names = None,
) -> Report:
    """One self-contained HTML page about the model, written to `output` if that is given.

    The headline is for the latest `time`. Without one, it is for the long run if the model is repaired, and otherwise
    for a time that is chosen from the failure rates. `require` takes conditions such as "unreliability<=1e-7".
    Each section may take `budget` seconds, and the headline and the cross-check half as much again.
    """
    asked = ask(model, time, measure, event, require, seed, budget, workers, max_states)
    if output is not None and _is_workbook(output):
        require_replaceable(output)
    with Apart(asked.model) as apart:
        study = Study(asked, apart)
        bodies, omitted, failures = _written(study)
    title = words.title(asked.model, asked.event)
    subtitle = " \u00b7 ".join([Path(model.source).name, *([asked.event] if title != asked.event else [])])
    page = document(f"Fault-tree report: {title}", subtitle, _arranged(study, bodies, failures))
    sheets = {title: rows for title, rows in study.sheets.items() if title != "Notes"}
    sheets["Notes"] = study.sheets.get("Notes", [])
    made = Report(page, study.headline, study.verdict, omitted, study.requirements, sheets)
    if output is not None:
        made.save(output)
    return made


def _is_workbook(path: files.PathLike) -> bool:
    return os.fspath(path).lower().endswith(".xlsx")


def _written(study: Study) -> tuple[dict[str, str], dict[str, str], dict[str, FtsimError]]:
    """By title: the HTML of the parts, why the others are left out, and the errors among those reasons."""
    bodies, omitted, failures = {}, {}, dict[str, FtsimError]()
    for title, (write, budgets) in _PARTS.items():
        study.begin("Result" if title in _FIRST_SCREEN else title, budgets)
        try:
            bodies[title] = write(study)
        except DoesNotApplyError as reason:
            omitted[title] = f"Does not apply: {reason}"
        except (FtsimError, MemoryError) as error:
            failures[title] = (
                error if isinstance(error, FtsimError) else LimitError("the machine ran out of memory")
            )
            opening = "Not finished" if isinstance(failures[title], LimitError) else "Does not apply"
            omitted[title] = f"{opening}: {failures[title]}"
            if title == "Result":
                bodies[title] = paragraph("No result", "headline") + paragraph(
                    _excuse(study, [], failures.pop(title))
                )
    return {title: body for title, body in bodies.items() if body}, omitted, failures


def _arranged(study: Study, bodies: dict[str, str], failures: dict[str, FtsimError]) -> list[Section]:
    first = "".join(bodies.get(title, "") for title in _FIRST_SCREEN)
    if study.verdict and study.headline:
        verdict = f'<p class="{study.verdict}">{link("Cross-check", _VERDICTS[study.verdict])}</p>\n'
        first = verdict + first if study.verdict == "disagree" else first + verdict
    if study.model.warnings:
        first += (
            f"<p>{link('Assumptions', 'The model has warnings, which stand under the assumptions.')}</p>\n"
        )
    titles = sorted(
        (title for title in bodies if title not in _FIRST_SCREEN), key=lambda title: title in _LONG
    )
    rest = [Section(title, bodies[title]) for title in titles]
    return [Section("Result", first), *_left_out(study, failures), *rest]


def _left_out(study: Study, failures: dict[str, FtsimError]) -> list[Section]:
    study.begin("Not finished")
    by_cause: dict[str, list[str]] = {}
    for title, error in failures.items():
        by_cause.setdefault(cause_of(error), []).append(title)
    reasons = [_excuse(study, titles, failures[titles[0]]) for titles in by_cause.values()]
    study.sheets.setdefault("Notes", []).extend({"section": "Not finished", "note": own} for own in reasons)
    return [Section("Not finished", items(reasons))] if reasons else []


def _excuse(study: Study, titles: list[str], error: FtsimError) -> str:
    opening = f"No section on {', '.join(titles).lower()}" if titles else "There is no result"
    return f"{study.excuse(opening, cause_of(error))} {error.problems[0].fix}".strip()
