"""The engine `storm`: Storm checks the exported file."""

from __future__ import annotations

import importlib.util
import re

import numpy as np

from ftsim.dynamics.net.source import net_obstacle
from ftsim.engines.auto.for_exports import AutoSolver
from ftsim.engines.measures import FREQUENCY, MTTF, STEADY
from ftsim.engines.query import Answer, Query
from ftsim.engines.splitting import by_modules
from ftsim.engines.storm.child import SETTLED
from ftsim.engines.storm.runner import run_storm
from ftsim.exporters import drn, prism
from ftsim.exporters.commands import program_of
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
    if query.measure == FREQUENCY:
        return _absence() or Problem("the engine storm does not give the failure frequency")
    return _absence() or net_obstacle(model, query.event)


def answer(model: Model, query: Query) -> Answer:
    return by_modules(model, query, _whole)


def _whole(model: Model, query: Query) -> Answer:
    request = Request(model, query.event, AutoSolver(model, query.max_states), max_states=query.max_states)
    program = program_of(request)
    formulas = _formulas(query, has_instants=program.kind != "ctmc")
    if program.kind == "ctmc":
        plain = [formula.format("") for formula in formulas]
        states, values = run_storm(prism.text(program), ".prism", plain, may_be_rational=not query.times)
        return Answer(np.array(values), np.array(values), states, details={"rel_precision": PRECISION})
    both = [formula.format(sense) for sense in ("min", "max") for formula in formulas]
    states, values = run_storm(drn.write(request)[""], ".drn", both)
    low, high = np.sort(np.reshape(values, (2, -1)), axis=0)
    details = {"rel_precision": PRECISION, "abs_precision": PRECISION}
    return Answer(low if program.undecided else high, high, states, program.undecided, details=details)


def _formulas(query: Query, has_instants: bool) -> list[str]:
    """Each has a gap for "min" or "max"."""
    if query.measure == MTTF:
        return ['T{}=? [F "failed"]']
    if query.measure == STEADY:
        return ['LRA{}=? ["failed"]']

    def path(time: float) -> str:
        if time == 0 and has_instants:  # on a Markov automaton, Storm takes no time bound of 0
            return f'!"{SETTLED}" U'
        return f"F<={number(time)}" if query.passage or time == 0 else f"F[{number(time)},{number(time)}]"

    return [f'P{{}}=? [{path(time)} "failed"]' for time in query.times]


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
