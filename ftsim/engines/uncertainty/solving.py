"""Solves a model for every draw of its parameters: all at once where that is possible, or one by one."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from ftsim.engines.auto.solution import Effort, Solution
from ftsim.engines.measures import UNAVAILABILITY, UNRELIABILITY
from ftsim.engines.query import Query
from ftsim.engines.uncertainty.draws import Draws
from ftsim.formats.expressions import Expression
from ftsim.model.elements import BasicEvent, Negation, Quantity, Vote
from ftsim.model.laws import Erlang, is_exponential, rate_of
from ftsim.model.model import Model
from ftsim.numerics.arrays import Numbers, Vector
from ftsim.numerics.odds import Odds
from ftsim.plan.parts import Purpose, Reductions
from ftsim.plan.planner import make_plan
from ftsim.support import progress
from ftsim.support.reuse import reusing


class Samples(NamedTuple):
    values: Vector  # by result and draw
    clipped: int = 0  # the draws in which a rate or a probability was moved into its range


class Solver(Protocol):
    def solve(self, setting: Model) -> Vector:
        """The results of all the queries for one setting of the parameters."""

    def is_spent(self) -> bool:
        """Whether the draws so far must do."""


def solve_draws(
    model: Model, asked: list[Query], scales: list[float], draws: Draws, solver: Solver
) -> Samples:
    """Each query's answer is to be multiplied by its scale, which the solver does by itself."""
    at_a_time = all(query.measure in (UNRELIABILITY, UNAVAILABILITY) for query in asked)
    if at_a_time and _is_simple(model) and _only_rates_vary(model, draws):
        return _all_at_once(model, asked, scales, draws)
    return _one_by_one(model, draws, solver)


def _is_simple(model: Model) -> bool:
    return not model.has_repair and all(
        isinstance(element, Vote | Negation)
        or (isinstance(element, BasicEvent) and is_exponential(element.lifetime))
        for element in model.elements.values()
    )


def _only_rates_vary(model: Model, draws: Draws) -> bool:
    """Whether each use of an uncertain parameter has become a rate or a probability that remembers it.

    Any other use, such as in a threshold, a size or a shape, is lost once the model is built.
    """
    uncertain = {name for name, value in draws.values.items() if np.ndim(value)}

    def count(expressions: Iterable[Expression]) -> int:
        return sum(not uncertain.isdisjoint(expression.names) for expression in expressions)

    events = [element for element in model.elements.values() if isinstance(element, BasicEvent)]
    numbers = [number for event in events for number in (event.probability, rate_of(event.lifetime))]
    remembered = (number.expression for number in numbers if isinstance(number, Quantity))
    return count(remembered) == count(model.expressions)


def _all_at_once(model: Model, asked: list[Query], scales: list[float], draws: Draws) -> Samples:
    """One set of diagrams for each query, with a column for each draw."""
    clipped = np.zeros(draws.size, bool)

    def sampled(value: float, most: float) -> Numbers:
        drawn = value.expression.evaluate(draws.values) if isinstance(value, Quantity) else value
        clipped[:] |= (drawn < 0) | (drawn > most)
        return np.clip(drawn, 0, most)

    def odds_of(name: str, times: Vector) -> Odds:
        event = model.tree.elements[name]
        assert isinstance(event, BasicEvent) and isinstance(event.lifetime, Erlang)
        start = sampled(event.probability, 1)
        hazard = sampled(event.lifetime.rate, np.inf) * times
        return Odds(start - (1 - start) * np.expm1(-hazard), (1 - start) * np.exp(-hazard))

    movable = frozenset(
        event.name
        for event in model.tree.all(BasicEvent)
        if isinstance(event.probability, Quantity) or isinstance(rate_of(event.lifetime), Quantity)
    )
    rows = []
    for query, scale in zip(asked, scales, strict=True):
        plan = make_plan(
            model.tree, query.event, Purpose(movable=movable), Reductions.only("modules", "constants")
        )
        solution = Solution(plan, Effort(query))
        rows += [
            sampled(scale, np.inf) * solution.odds(np.full(draws.size, time), lone=odds_of).down
            for time in query.times
        ]
    return Samples(np.array(rows), int(clipped.sum()))


def _one_by_one(model: Model, draws: Draws, solver: Solver) -> Samples:
    columns = []
    with reusing({}):
        for at in range(draws.size):
            progress.report("solving the samples", at, draws.size)
            setting = {name: values[at] for name, values in draws.drawn.items()}
            columns.append(solver.solve(model.with_params(setting)))
            if solver.is_spent():
                break
    return Samples(np.column_stack(columns))
