"""Checks advice before it is given. An engine or a format knows only what it cannot do itself."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ftsim.engines.query import Query
from ftsim.engines.table import EXACT_ENGINES, SIMULATORS
from ftsim.model.advice import SAME_MEAN
from ftsim.model.model import Model
from ftsim.support import progress
from ftsim.support.errors import FtsimError, LimitError, Problem, UnsupportedError

_SIMULATE, _ANALYZE, _AUTO, _EXPORT = (
    "`ftsim simulate`",
    "`ftsim analyze`",
    "the engine auto",
    "Export it to ",
)
_TEXT_FORMATS = ("galileo", "open-psa", "prism", "jani")  # which need no state space
_TRIAL_SECONDS = 2.0


@contextmanager
def advising(mend: Callable[[Problem], str]) -> Iterator[None]:
    """`mend` gives the fix for each problem of a refusal."""
    try:
        yield
    except (UnsupportedError, LimitError) as error:
        problems = tuple(problem._replace(fix=mend(problem)) for problem in error.problems)
        if problems == error.problems:
            raise
        raise (LimitError if isinstance(error, LimitError) else UnsupportedError)(problems) from None


def after_exact(model: Model, asked: list[Query], engine: str, problem: Problem) -> str:
    """For what an exact engine has refused."""
    if not any(way in problem.fix for way in (_SIMULATE, _ANALYZE, _AUTO)):
        return problem.fix
    is_about_laws = not model.is_markovian and "--max-states" not in problem.fix
    if is_about_laws and engine != "auto" and not _refusal("auto", model, asked):
        return "Use the engine auto."
    if refusal := _refusal("simpy", model, asked):
        leads_back = refusal.fix == f"Use {_ANALYZE}."
        instead = f"Nor can it be simulated. {'' if leads_back else refusal.fix}".strip()
        return instead if _SIMULATE in problem.fix else problem.fix
    is_sound = not is_about_laws or engine == "auto" or SAME_MEAN in problem.fix
    return problem.fix if is_sound else f"Estimate the result with {_SIMULATE}."


def after_export(model: Model, attempt: Callable[[str], object], problem: Problem) -> str:
    """Names only the formats that take the model, which `attempt` tries."""

    def takes(form: str) -> bool:
        try:
            with progress.time_budget(_TRIAL_SECONDS):
                attempt(form)
        except FtsimError as error:
            return isinstance(error, LimitError)
        return True

    if not problem.fix.startswith(_EXPORT):
        return problem.fix
    if all(takes(form) for form in _TEXT_FORMATS if form in re.findall(r"[\w-]+", problem.fix)):
        return problem.fix
    if fitting := [form for form in _TEXT_FORMATS if takes(form)]:
        return f"{_EXPORT}{' or '.join(fitting)}."
    return f"No other format holds it either. Use {_ANALYZE} or {_SIMULATE}."


def _refusal(engine: str, model: Model, asked: list[Query]) -> Problem | None:
    try:
        refusals = ({**EXACT_ENGINES, **SIMULATORS}[engine]().refusal(model, query) for query in asked)
        return next(filter(None, refusals), None)
    except FtsimError as error:
        return error.problems[0]
