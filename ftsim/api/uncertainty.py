"""The spread of a result when parameters are uncertain."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ftsim.api.analyze import analyze
from ftsim.api.questions import Names, Times, checked_times, queries, seed_or_drawn
from ftsim.api.results import Estimate, Result
from ftsim.engines.auto.solution import Effort, Solution
from ftsim.engines.query import Query
from ftsim.formats.expressions import Expression
from ftsim.formats.functions import DEVIATES, UNCERTAIN
from ftsim.model.elements import BasicEvent, Negation, Quantity, Vote
from ftsim.model.laws import Erlang, is_exponential, rate_of
from ftsim.model.model import Model
from ftsim.numerics.odds import Odds
from ftsim.plan.parts import Reductions
from ftsim.plan.planner import make_plan
from ftsim.support import limits, progress
from ftsim.support.errors import LimitError, ModelError, Place, UnsupportedError
from ftsim.support.graphs import postorder
from ftsim.support.reuse import reusing
from ftsim.support.tabular import Row

QUANTILES = (0.05, 0.5, 0.95)


@dataclass(frozen=True, eq=False)
class Uncertainty(Result):
    """Each `value` is the mean, and `low` and `high` the outer quantiles. `samples` is by result and sample."""

    samples: Any = None
    quantiles: tuple[float, ...] = QUANTILES

    def rows(self) -> list[Row]:
        return [
            row | {f"q{100 * q:g}": float(np.quantile(own, q, method="inverted_cdf")) for q in self.quantiles}
            for row, own in zip(super().rows(), self.samples, strict=True)
        ]


def uncertainty(
    model: Model,
    time: Times = None,
    measure: Names = None,
    event: Names = None,
    *,
    samples: int = 1000,
    seed: int | None = None,
    quantiles: Sequence[float] = QUANTILES,
    max_states: int = limits.STATES,
) -> Uncertainty:
    """Draws the uncertain parameters, and solves the model exactly for each draw."""
    if samples < 2 or not quantiles or not all(0 <= q <= 1 for q in quantiles):
        raise ModelError("give 2 or more samples, and quantiles between 0 and 1")
    times, seed = checked_times(time), seed_or_drawn(seed)
    asked = queries(model, times, measure, event, max_states=max_states)
    values, drawn = _draw(model, samples, np.random.default_rng(seed))
    clipped = np.zeros(samples, bool)
    at_a_time = all(query.measure.needs_time and query.measure.is_probability for query in asked)
    if at_a_time and _is_simple(model) and _only_rates_vary(model, values):
        found = np.vstack([_all_at_once(model, query, values, clipped) for query in asked])
    else:
        found = _one_by_one(model, {name: values[name] for name in drawn}, times, measure, event, max_states)
    questions = [(q.event, q.measure.name, t) for q in asked for t in (times and q.times) or [None]]
    outer = np.quantile(found, [min(quantiles), max(quantiles)], axis=1, method="inverted_cdf").T
    estimates = tuple(
        Estimate(*q, float(own.mean()), *map(float, ends))
        for q, own, ends in zip(questions, found, outer, strict=True)
    )
    note = "Over random draws of the parameters: the value is the mean, and low and high are the outer quantiles."
    warning = f"In {clipped.sum():,} draws a rate or probability was out of range, and was moved to the nearest end."
    notes = (note, warning) if clipped.any() else (note,)
    return Uncertainty(
        "auto", 0, estimates, notes, {"samples": samples, "seed": seed}, found, tuple(quantiles)
    )


def _draw(model: Model, size: int, random: np.random.Generator) -> tuple[dict[str, Any], list[str]]:
    """Every parameter's values, and the names of those that are drawn."""
    values: dict[str, Any] = dict(model.params)
    formulas, drawn = {name: v.expression for name, v in model.params.items() if isinstance(v, Quantity)}, []
    for name in postorder(
        formulas, lambda name: [other for other in formulas[name].names if other in formulas]
    ):
        formula, function = formulas[name], formulas[name].function or ""
        if not function.startswith(UNCERTAIN):
            values[name] = formula.evaluate(values)
            continue
        try:
            values[name] = DEVIATES[function[1:]][2](random, size, *formula.arguments(values))
        except ValueError as error:
            raise ModelError(
                f"the law of '{name}' has impossible parameters: {error}", formula.place
            ) from None
        drawn.append(name)
    if not drawn:
        raise ModelError(
            "the model has no uncertain parameter",
            Place(model.source),
            model.wording.make_uncertain,
        )
    return values, drawn


def _is_simple(model: Model) -> bool:
    return not model.has_repair and all(
        isinstance(e, Vote | Negation) or (isinstance(e, BasicEvent) and is_exponential(e.lifetime))
        for e in model.elements.values()
    )


def _only_rates_vary(model: Model, values: dict[str, Any]) -> bool:
    """Whether each use of an uncertain parameter has become a rate or a probability that remembers it.

    Any other use, such as in a threshold, a size or a shape, is lost once the model is built.
    """
    uncertain = {name for name, value in values.items() if np.ndim(value)}

    def count(expressions: Iterable[Expression]) -> int:
        return sum(not uncertain.isdisjoint(expression.names) for expression in expressions)

    events = [element for element in model.elements.values() if isinstance(element, BasicEvent)]
    numbers = [number for event in events for number in (event.probability, rate_of(event.lifetime))]
    remembered = (number.expression for number in numbers if isinstance(number, Quantity))
    return count(remembered) == count(model.expressions)


def _all_at_once(model: Model, query: Query, values: dict[str, Any], clipped: Any) -> Any:
    """One set of diagrams, with a column for each sample. Marks the draws that were `clipped` to their range."""

    def sampled(value: float, most: float) -> Any:
        drawn = value.expression.evaluate(values) if isinstance(value, Quantity) else value
        clipped[:] |= (drawn < 0) | (drawn > most)
        return np.clip(drawn, 0, most)

    def own(name: str, times: Any) -> Odds:
        event = model.tree.elements[name]
        assert isinstance(event, BasicEvent) and isinstance(event.lifetime, Erlang)
        start, hazard = sampled(event.probability, 1), sampled(event.lifetime.rate, np.inf) * times
        return Odds(start - (1 - start) * np.expm1(-hazard), (1 - start) * np.exp(-hazard))

    solution = Solution(
        make_plan(model.tree, query.event, False, Reductions.only("modules")), Effort(query.max_states)
    )
    return np.array([solution.odds(np.full(len(clipped), time), lone=own).down for time in query.times])


def _one_by_one(
    model: Model, draws: dict[str, Any], times: tuple[float, ...], measure: Names, event: Names, most: int
) -> Any:
    columns, size = [], len(next(iter(draws.values())))
    with reusing({}):
        for at in range(size):
            progress.report("solving the samples", at, size)
            result = analyze(
                model.with_params({name: own[at] for name, own in draws.items()}),
                times,
                measure,
                event,
                max_states=most,
            )
            if "nondeterministic" in result.details:
                raise UnsupportedError(
                    "the model is non-deterministic, so a sample has bounds and no one value"
                )
            if "approximate" in result.details:
                raise LimitError("the model is too large to solve exactly, so a sample has only bounds")
            columns.append(result.values)
    return np.column_stack(columns)
