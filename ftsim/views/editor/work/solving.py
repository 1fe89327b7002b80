"""What the jobs share: the model, the question with its defaults, and the best figures to be had soon."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import msgspec

from ftsim.api.analyze import analyze
from ftsim.api.choices import TIMED_MEASURES
from ftsim.api.load import load
from ftsim.api.optimization import Optimization
from ftsim.api.optimize import optimize
from ftsim.api.results import Result
from ftsim.api.simulate import simulate
from ftsim.model.elements import BasicEvent
from ftsim.model.laws import landmarks
from ftsim.model.model import Model
from ftsim.support import files, limits, progress
from ftsim.support.errors import FtsimError, LimitError, UnsupportedError
from ftsim.support.jit.entry import StillCompilingError
from ftsim.views.editor.work.jobs import Asked, Subject
from ftsim.views.reporting.figures import CLOSE, figures_of
from ftsim.views.reporting.question import Question, ask

SECONDS = 3.0  # for one exact attempt, before anything is shown
SIMULATION_SECONDS = 10.0
REL_ERROR = 0.05


def model_of(subject: Subject) -> Model:
    return _loaded(msgspec.msgpack.encode(msgspec.structs.replace(subject, asked=Asked())))


@lru_cache(1)
def _loaded(packed: bytes) -> Model:
    subject = msgspec.msgpack.decode(packed, type=Subject)

    def read(path: Path) -> bytes:
        return subject.contents[str(path)]

    with files.read_through(read):
        return load(subject.path, subject.params)


@lru_cache(1)
def optimum_of(model: Model) -> Optimization:
    return optimize(model, compare=False)


def question_of(model: Model, asked: Asked, usual_time: float | None) -> Question:
    """With the defaults of a report. A model with repair options has one question only."""
    asked = Asked() if model.needs_strategy else asked
    time, measure, event = (own.strip() or None for own in (asked.time, asked.measure, asked.event))
    found = ask(model, time, measure, event, None, None, None, 1, limits.STATES)
    if not found.is_guess:
        return found
    return replace(found, times=(max(usual_time or found.times[0], _settling_time(found)),))


def _settling_time(asked: Question) -> float:
    """Cut sets and the curve need a time. Beside a result for the long run, it must outlast the repairs."""
    if asked.measure in TIMED_MEASURES or asked.model.has_visits:
        return 0.0
    laws = (own.repair for own in asked.model.elements.values() if isinstance(own, BasicEvent) and own.repair)
    longest = max((time for law in laws for time in landmarks(law)), default=0.0)
    return float(f"1e{math.ceil(math.log10(5 * longest))}") if 0 < longest < 1e300 else 0.0


def exact(
    model: Model, times: Sequence[float], measure: str, events: Sequence[str], seconds: float = SECONDS
) -> Result:
    """Or certain bounds, if that takes long."""
    with progress.time_budget(3 * seconds):
        return analyze(model, times, measure, events, budget=seconds)


def simulated(model: Model, times: Sequence[float], measure: str, events: Sequence[str]) -> Result:
    """On one core, since the page needs the other."""
    work = partial(
        simulate, model, times, measure, events, rel_error=REL_ERROR, budget=SIMULATION_SECONDS, workers=1
    )
    try:
        return work()
    except StillCompilingError:
        return work(engine="simpy")


def is_close(result: Result) -> bool:
    """Bounds that an open order causes are the whole answer, however wide."""
    is_loose = any(own.looseness > CLOSE for own in figures_of(result))
    return not (result.details.get("approximate") and is_loose)


def attempt(work: Callable[[], Result]) -> Result | FtsimError:
    try:
        return work()
    except (LimitError, UnsupportedError) as error:
        return error
