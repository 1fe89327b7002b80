"""The spread of a result when parameters are uncertain."""

from __future__ import annotations

import math
import time as clock
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial

import numpy as np

from ftsim.api.analyze import analyze
from ftsim.api.questions import (
    Names,
    Times,
    checked_times,
    headings,
    listed_names,
    queries,
    seed_or_drawn,
    with_events,
)
from ftsim.api.results import Estimate, Result
from ftsim.api.sequences import given_initiator, scale_of, sequence_notes
from ftsim.engines.uncertainty.draws import draw
from ftsim.engines.uncertainty.solving import solve_draws
from ftsim.model.model import Model
from ftsim.numerics.arrays import Vector
from ftsim.support import limits
from ftsim.support.errors import LimitError, ModelError, UnsupportedError
from ftsim.support.tabular import Json, Row

QUANTILES = (0.05, 0.5, 0.95)
_GAP = 0.01  # relative, of bounds whose middle may stand for a draw's result
_FEWEST_DRAWS = 20  # for the usual quantiles to be more than the extremes


@dataclass(frozen=True, eq=False)
class Uncertainty(Result):
    """Each `value` is the mean, and `low` and `high` the outer quantiles. `samples` is by result and sample."""

    samples: Vector = field(default_factory=lambda: np.empty((0, 0)))
    quantiles: tuple[float, ...] = QUANTILES

    def rows(self) -> list[Row]:
        return [
            asdict(estimate) | self._quantiles_of(own) | row
            for estimate, row, own in zip(self.results, super().rows(), self.samples, strict=True)
        ]

    def _quantiles_of(self, values: Vector) -> Row:
        return {f"q{100 * q:g}": float(np.quantile(values, q, method="inverted_cdf")) for q in self.quantiles}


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
    budget: float | None = None,
) -> Uncertainty:
    """Draws the uncertain parameters, and solves the model exactly for each draw.

    In a model that is too large for that, each draw gets bounds 1% apart, and `details` says "approximate".
    After `budget` seconds, or for such a model 120, the draws so far must do, and it says "out_of_budget".
    """
    if budget is not None and not budget > 0:
        raise ModelError(f"the budget must be above 0, not {budget}")
    if samples < 2 or not quantiles or not all(0 <= q <= 1 for q in quantiles):
        raise ModelError("give 2 or more samples, and quantiles between 0 and 1")
    times, seed = checked_times(time, model), seed_or_drawn(seed)
    model = with_events(model, event := listed_names(event))
    event = event or model.tops  # a draw may lead to other sequences, whose values must not pass for these
    asked = queries(model, times, measure, event, max_states=max_states)
    solver = _Solver(
        partial(analyze, time=times, measure=measure, event=event, max_states=max_states), budget
    )
    draws = draw(model, samples, np.random.default_rng(seed))
    given = [given_initiator(model, query) for query in asked]
    frequencies = [scale_of(model, query) for query in asked]
    found = solve_draws(model, given, frequencies, draws, solver)
    done = found.values.shape[1]
    if done < min(samples, _FEWEST_DRAWS):
        raise LimitError(
            f"the budget ran out after {done} of {samples:,} draws",
            fix="Raise --budget, or try a few values with `ftsim sweep`.",
        )
    details: Json = {"samples": done, "seed": seed}
    lows, highs = np.quantile(found.values, [min(quantiles), max(quantiles)], axis=1, method="inverted_cdf")
    estimates = tuple(
        Estimate(*heading, float(values.mean()), float(low), float(high))
        for heading, values, low, high in zip(
            headings(asked, bool(times)), found.values, lows, highs, strict=True
        )
    )
    notes = [
        "Over random draws of the parameters: the value is the mean, and low and high are the outer quantiles.",
        *sequence_notes(model, (query.event for query in asked)),
    ]
    if found.clipped:
        notes.append(
            f"In {found.clipped:,} draws a rate or probability was out of range, and was moved to the nearest end."
        )
    if solver.is_bounded:
        details["approximate"] = True
        notes.append(
            f"Approximate: each draw counts with the middle of its certain bounds, which is within {_GAP / 2:.1%} "
            "of its exact result."
        )
    if done < samples:
        details["out_of_budget"] = True
        notes.append(f"The budget ran out after {done:,} of {samples:,} draws.")
    return Uncertainty(
        engine="auto",
        states=0,
        results=estimates,
        notes=tuple(notes),
        details=details,
        samples=found.values,
        quantiles=tuple(quantiles),
    )._about(model)


class _Solver:
    """Exact, until a draw proves too large for that. From then on it asks for no closer bounds than it needs."""

    def __init__(self, solve: Callable[..., Result], budget: float | None) -> None:
        self._solve, self._budget, self._start = solve, budget, clock.monotonic()
        self.is_bounded = False

    def solve(self, setting: Model) -> Vector:
        loosely = {"rel_precision": _GAP, "budget": limits.BOUNDING_SECONDS} if self.is_bounded else {}
        result = self._solve(setting, **loosely)
        if "nondeterministic" in result.details:
            raise UnsupportedError("the model is non-deterministic, so a sample has bounds and no one value")
        if "approximate" not in result.details:
            return result.values
        self.is_bounded = True
        low, high = result.to_array("low"), result.to_array("high")
        if np.any(high > low * (1 + _GAP)):
            raise LimitError(
                f"the model is too large to solve exactly, and the bounds of a draw stay over {_GAP:.0%} apart",
                fix="Try a few values with `ftsim sweep --engine compiled`.",
            )
        return (low + high) / 2

    def is_spent(self) -> bool:
        seconds = self._budget or (limits.SIMULATION_SECONDS if self.is_bounded else math.inf)
        return clock.monotonic() - self._start > seconds
