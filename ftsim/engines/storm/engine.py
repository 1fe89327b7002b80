"""The engine `storm`: Storm checks the exported file."""

from __future__ import annotations

import importlib.util
import re
from dataclasses import replace

import numpy as np

from ftsim.dynamics.net.source import net_obstacle
from ftsim.engines.auto.for_exports import AutoSolver
from ftsim.engines.measures import (
    AVAILABILITY,
    RELIABILITY,
    STEADY_COST,
    TOTAL_COST,
    UNAVAILABILITY,
    UNRELIABILITY,
)
from ftsim.engines.query import Answer, Query
from ftsim.engines.splitting import by_modules
from ftsim.engines.storm.child import SETTLED
from ftsim.engines.storm.runner import run_storm
from ftsim.exporters import drn, prism
from ftsim.exporters.commands import program_of
from ftsim.exporters.program import Program
from ftsim.exporters.properties import PROPERTIES
from ftsim.exporters.request import Request, number
from ftsim.model.model import Model
from ftsim.support.errors import Problem, UnsupportedError

PRECISION = 1e-6  # Storm's own: relative, and on a Markov automaton also absolute

_LABEL = re.compile(r'(?<!\{)"([^"]+)"(?!\})')


def _absence() -> Problem | None:
    if importlib.util.find_spec("stormpy") is not None:
        return None
    fix = (
        "Run: pip install stormpy (Linux and macOS; on Windows, use WSL). All other engines work without it."
    )
    return Problem("the storm engine needs stormpy, which is not installed", fix=fix)


def require_storm() -> None:
    if problem := _absence():
        raise UnsupportedError([problem])


def refusal(model: Model, query: Query) -> Problem | None:
    if _as_exported(query).measure.name not in PROPERTIES:
        return Problem(f"the engine storm does not give the {query.measure}")
    return _absence() or net_obstacle(model, query.event, *query.payers)


def _as_exported(query: Query) -> Query:
    """A bill is the cost of a file in which only its payers pay."""
    if not query.payers:
        return query
    return replace(query, measure=TOTAL_COST if query.measure.needs_time else STEADY_COST)


def answer(model: Model, query: Query) -> Answer:
    return by_modules(model, _as_exported(query), _whole)


def _whole(model: Model, query: Query) -> Answer:
    solver, rewarded = AutoSolver(model, query.max_states), PROPERTIES[query.measure.name].reward
    measures = (query.measure.name,) if rewarded else ()
    request = Request(
        model, query.event, solver, max_states=query.max_states, measures=measures, payers=query.payers
    )
    program = program_of(request)
    if program.kind == "ctmc":
        return _of_chain(program, query)
    return _of_automaton(request, query, program.undecided)


def _of_chain(program: Program, query: Query) -> Answer:
    formulas = [_formula(query, time) for time in query.horizons]
    states, values = run_storm(prism.text(program), ".prism", formulas, may_be_rational=not query.times)
    return Answer(np.array(values), np.array(values), states, details={"rel_precision": PRECISION})


def _formula(query: Query, time: float) -> str:
    measure = query.measure
    if (measure.total_of or measure == TOTAL_COST) and time == 0:
        return "P=? [ F false ]"  # Storm takes no total up to the time 0
    if measure.is_complement and time == 0:
        return 'P=? [ F<=0 !"failed" ]'
    if measure.needs_time and measure.is_chance_at_a_time:
        ever, now = (RELIABILITY, AVAILABILITY) if measure.is_complement else (UNRELIABILITY, UNAVAILABILITY)
        measure = ever if query.passage or time == 0 else now
    return drn.for_listing(PROPERTIES[measure.name].at(number(time)))


def _of_automaton(request: Request, query: Query, undecided: tuple[str, ...]) -> Answer:
    """At a time, Storm gives only the chance of being down, and that to an absolute precision."""
    flips = query.measure.is_complement and query.measure.needs_time
    asked = replace(query, measure=replace(query.measure, is_complement=False)) if flips else query
    at_the_start = f'P=? [ !"{SETTLED}" U "failed" ]'  # it takes no time bound of 0 here
    formulas = [_formula(asked, time) if time else at_the_start for time in query.horizons]
    both = [formula.replace("=?", f"{sense}=?") for sense in ("min", "max") for formula in formulas]
    states, values = run_storm(drn.write(request)[""], ".drn", both)
    found = np.reshape(values, (2, -1))
    low, high = np.sort(np.maximum(1 - found, 0) if flips else found, axis=0)
    details = {"rel_precision": PRECISION, "abs_precision": PRECISION}
    return Answer(low if undecided else high, high, states, undecided, details=details)


def least_cost(model: Model, max_states: int) -> tuple[int, float]:
    require_storm()
    model.require_choices()
    states, (value,) = run_storm(
        prism.text(
            program_of(Request(model, model.top, AutoSolver(model, max_states), max_states=max_states))
        ),
        ".prism",
        [prism.LEAST_COST],
        may_be_rational=True,
    )
    return states, value


def check_properties(
    model: Model, formulas: list[str], event: str, max_states: int
) -> tuple[int, list[float]]:
    """The number of states, and each formula's value. A label is the name of an event, or "failed" for `event`."""
    require_storm()
    named = {
        name: model.event(name)
        for text in formulas
        for name in _LABEL.findall(text)
        if name not in ("failed", "init")
    }
    request = Request(
        model, event, AutoSolver(model, max_states), tuple(named.values()), max_states=max_states
    )
    program = program_of(request)
    labelled = [
        _LABEL.sub(lambda match: f'"{program.label_of.get(named.get(match[1], ""), match[1])}"', f)
        for f in formulas
    ]
    file = (prism.text(program), ".prism") if program.kind == "ctmc" else (drn.write(request)[""], ".drn")
    states, values = run_storm(*file, labelled)
    if len(values) != len(formulas):
        raise UnsupportedError("each property must be one formula", fix="Repeat --property for more.")
    return states, values
