"""The spread of a result when parameters are uncertain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ftsim.api.analyze import analyze
from ftsim.api.questions import Names, Times, checked_times, headings, queries, seed_or_drawn
from ftsim.api.results import Estimate, Result
from ftsim.engines.uncertainty.draws import draw
from ftsim.engines.uncertainty.solving import solve_draws
from ftsim.model.model import Model
from ftsim.numerics.arrays import Vector
from ftsim.support import limits
from ftsim.support.errors import LimitError, ModelError, UnsupportedError
from ftsim.support.tabular import Row

QUANTILES = (0.05, 0.5, 0.95)


@dataclass(frozen=True, eq=False)
class Uncertainty(Result):
    """Each `value` is the mean, and `low` and `high` the outer quantiles. `samples` is by result and sample."""

    samples: Vector = field(default_factory=lambda: np.empty((0, 0)))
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

    def solve(setting: Model) -> Vector:
        return _single_values(analyze(setting, times, measure, event, max_states=max_states))

    found = solve_draws(model, asked, draw(model, samples, np.random.default_rng(seed)), solve)
    lows, highs = np.quantile(found.values, [min(quantiles), max(quantiles)], axis=1, method="inverted_cdf")
    estimates = tuple(
        Estimate(*heading, float(values.mean()), float(low), float(high))
        for heading, values, low, high in zip(
            headings(asked, bool(times)), found.values, lows, highs, strict=True
        )
    )
    notes = [
        "Over random draws of the parameters: the value is the mean, and low and high are the outer quantiles."
    ]
    if found.clipped:
        notes.append(
            f"In {found.clipped:,} draws a rate or probability was out of range, and was moved to the nearest end."
        )
    return Uncertainty(
        engine="auto",
        states=0,
        results=estimates,
        notes=tuple(notes),
        details={"samples": samples, "seed": seed},
        samples=found.values,
        quantiles=tuple(quantiles),
    )


def _single_values(result: Result) -> Vector:
    if "nondeterministic" in result.details:
        raise UnsupportedError("the model is non-deterministic, so a sample has bounds and no one value")
    if "approximate" in result.details:
        raise LimitError("the model is too large to solve exactly, so a sample has only bounds")
    return result.values
