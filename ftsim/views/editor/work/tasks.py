"""The work that is done on request."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

from ftsim.api.export import export
from ftsim.api.what_if import what_if
from ftsim.model.model import Model
from ftsim.support.errors import ModelError, ModelWarning
from ftsim.support.tabular import Json, jsonable
from ftsim.validation.crosscheck import crosscheck
from ftsim.views.editor.work import solving
from ftsim.views.editor.work.jobs import Finding, Job, Step, said
from ftsim.views.report import report

_SUFFIXES = {"greatspn": ".net", "galileo": ".dft", "open-psa": ".xml", "sharpe": ".sharpe"}


def findings(job: Job) -> Iterator[Finding]:
    model = solving.model_of(job.subject)
    do = {
        "what-if": _what_if,
        "advice": _advice,
        "crosscheck": _crosscheck,
        "report": _report,
        "export": _export,
    }
    yield Finding(job.kind, jsonable(do[job.kind](model, job)))


def _what_if(model: Model, job: Job) -> Json:
    """Of the steps up to one that is refused, as the last click or an edit may have made it."""
    steps, refusal = list[Step](job.steps), ""
    while True:
        try:
            return what_if(model, steps).to_dict() | {"steps": steps, "asked": job.steps, "refusal": refusal}
        except ModelError as error:
            if not steps:
                raise
            steps.pop()
            refusal = said(error)


def _advice(model: Model, job: Job) -> Json:
    optimum = solving.optimum_of(model)
    situation = what_if(model, job.steps, strategy=optimum.strategy)
    doubt = ["It is the best that was found, and not known to be the best of all."] * (
        "approximate" in optimum.details
    )
    return {"start": situation.start, "notes": [*doubt, *situation.notes], "steps": job.steps}


def _crosscheck(model: Model, job: Job) -> Json:
    asked = solving.question_of(model, job.subject.asked, job.usual_time)
    if asked.wants_strategy:
        found = crosscheck(model)
    else:
        found = crosscheck(asked.model, asked.last_time_for(asked.measure), asked.measure, asked.event)
    return {"verdict": found.verdict, "rows": [own.shown() for own in found.opinions], "notes": found.notes}


def _report(model: Model, job: Job) -> Json:
    asked = solving.question_of(model, job.subject.asked, job.usual_time)
    times = asked.times_for(asked.measure) if asked.is_guess else asked.times
    made = report(model) if asked.wants_strategy else report(asked.model, times, asked.measure, asked.event)
    return {"files": {f"{Path(job.subject.path).stem}.html": made.html}, "notes": ()}


def _export(model: Model, job: Job) -> Json:
    """Some formats take two files, which only a path gets."""
    asked, name = job.subject.asked, Path(job.subject.path).stem + _SUFFIXES.get(job.format, f".{job.format}")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ModelWarning)
        export(
            model,
            job.format,
            Path(folder, name),
            event=asked.event or None,
            time=asked.time or job.usual_time,
        )
        written = {path.name: path.read_text(encoding="utf-8") for path in sorted(Path(folder).iterdir())}
    return {"files": written, "notes": [str(own.message) for own in caught if own.category is ModelWarning]}
