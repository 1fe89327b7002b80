"""Asks one engine after another, each within its time."""

from __future__ import annotations

import time as clock
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

from ftsim.api.analyze import analyze, collect
from ftsim.api.choices import SIMULATORS
from ftsim.api.load import loads
from ftsim.api.optimize import optimize
from ftsim.api.questions import headings
from ftsim.api.results import Result
from ftsim.api.sequences import as_asked, given_initiator
from ftsim.api.simulate import simulate
from ftsim.engines.query import Query
from ftsim.model.model import Model
from ftsim.support import progress
from ftsim.support.errors import LimitError, UnsupportedError
from ftsim.validation.compute import Simulation
from ftsim.validation.crosschecking.foresight import Foresight
from ftsim.validation.crosschecking.modules import by_modules
from ftsim.validation.crosschecking.stress import Stressed, stressed

MODULES = "modules"  # stands in for swn and storm, where neither gives an answer
UNBIASED = "unbiased"  # compiled without importance sampling

_GAP = 1e-4  # relative, of bounds that only simulations will meet
_LEAST_SECONDS = 1e-3
_FINISHING = 8  # seconds


class Outcome(NamedTuple):
    result: Result | None
    seconds: float
    reason: str = ""  # why there is no result


Outcomes = dict[str, Outcome]  # by engine


def attempt(solve: Callable[[], Result], budget: float) -> Outcome:
    start = clock.perf_counter()
    try:
        with progress.time_budget(float(f"{budget:.3g}")):
            result = solve()
    except (UnsupportedError, LimitError) as error:
        return Outcome(None, clock.perf_counter() - start, str(error))
    if result.details.get("interrupted"):
        raise KeyboardInterrupt
    return Outcome(result, clock.perf_counter() - start)


def optimal_costs(model: Model, max_states: int, simulation: Simulation, seconds: float) -> Outcomes:
    """The optimum, Storm's, and the best strategy's cost on its own chain and in simulation."""
    best = cache(lambda: optimize(model, compare=False, max_states=max_states))
    ways: dict[str, Callable[[], Result]] = {
        "auto": best,
        "storm": lambda: optimize(model, "storm", max_states=max_states),
        "strategy": lambda: optimize(model, strategy=best().strategy, compare=False, max_states=max_states),
        "simpy": lambda: simulate(model, strategy=best().strategy, **(simulation | {"budget": seconds})),
    }
    return {name: attempt(way, _allowance(name, seconds)) for name, way in ways.items()}


def _allowance(engine: str, seconds: float) -> float:
    """A simulator stops itself at the budget, and then needs time to finish."""
    return seconds + min(seconds, _FINISHING) if engine in (*SIMULATORS, UNBIASED) else seconds


class Question:
    """One event and measure, and what the engines have said so far."""

    def __init__(self, model: Model, query: Query, timed: bool, simulation: Simulation) -> None:
        self._model, self._query, self._timed, self._simulation = model, query, timed, simulation
        self._foresight = Foresight(model, given_initiator(model, query))
        self.headings = headings([query], timed)
        self.subject = f"The {query.measure} of '{query.event}'"
        self.outcomes: Outcomes = {}
        self.stressed: Stressed | None = None
        self.stressed_outcomes: Outcomes = {}

    def ask(self, engine: str, seconds: float) -> None:
        self.outcomes[engine] = attempt(partial(self._solve, engine, seconds), _allowance(engine, seconds))

    def ask_under_stress(self, seconds: float) -> None:
        end = clock.monotonic() + seconds
        with suppress(LimitError, UnsupportedError), progress.time_budget(seconds):
            self.stressed = stressed(self._model, self._query, self._simulation.get("seed"))
        if self.stressed is None:
            return
        model, _, (event, measure, time) = self.stressed
        for engine in SIMULATORS:
            left = max(end - clock.monotonic(), _LEAST_SECONDS)
            settings = self._simulation | {"budget": left}
            solve = partial(
                simulate, model, time, measure, event, engine, importance_sampling=False, **settings
            )
            self.stressed_outcomes[engine] = attempt(solve, _allowance(engine, left))

    @property
    def was_biased(self) -> bool:
        result = self.outcomes["compiled"].result
        return result is not None and bool(result.details["importance_sampling"])

    def has_answer_of(self, *engines: str) -> bool:
        return any(name in engines and own.result is not None for name, own in self.outcomes.items())

    def _solve(self, engine: str, seconds: float) -> Result:
        model, query = self._model, self._query
        asked = (model, query.times if self._timed else None, query.measure.name, query.event)
        if engine in SIMULATORS:
            return simulate(*asked, engine, **(self._simulation | {"budget": seconds}))
        if engine == UNBIASED:
            return simulate(*asked, importance_sampling=False, **(self._simulation | {"budget": seconds}))
        if engine == MODULES:
            given = given_initiator(model, query)
            return as_asked(collect(engine, [given], [by_modules(model, given)], self._timed), model, [query])
        if reason := self._foresight.obstacle(engine, seconds):
            raise LimitError(reason)
        if engine == "auto" and self._foresight.is_beyond_auto:
            return analyze(*asked, max_states=query.max_states, rel_precision=_GAP, budget=seconds / 3)
        return analyze(*asked, engine, max_states=query.max_states)


def with_shares(questions: Sequence[Question], seconds: float) -> Iterator[tuple[Question, float]]:
    """Each with its share of the time. What one leaves goes to the next."""
    end = clock.monotonic() + seconds
    for done, question in enumerate(questions):
        yield question, max(end - clock.monotonic(), _LEAST_SECONDS) / (len(questions) - done)


def ask_each(questions: Sequence[Question], engine: str, seconds: float) -> None:
    if (
        engine == "compiled"
    ):  # the first run after installing compiles the kernel, which no budget should pay for
        with suppress(LimitError):
            simulate(
                loads("toplevel A; A lambda=1;"), 1, runs=1, seed=0, workers=1, importance_sampling=False
            )
    for question, share in with_shares(questions, seconds):
        question.ask(engine, share)
