"""The means and the tails of laws, as far as the planning of runs needs them."""

from __future__ import annotations

import math

import numpy as np

from ftsim.model.closed_forms import ended, mean_duration
from ftsim.model.laws import DOWN, Erlang, Fixed, Law, Lognormal, PhaseType, Uniform, Weibull, landmarks

_LARGEST_LOG = 300
_MOST_PHASES = 200


def spread(law: Law) -> float:
    """The mean square over the square of the mean: 1 for a fixed time, and 2 for an exponential one."""
    match law:
        case Weibull():
            log = math.lgamma(1 + 2 / law.shape) - 2 * math.lgamma(1 + 1 / law.shape)
            return math.exp(min(log, _LARGEST_LOG))
        case Lognormal():
            return math.exp(min(law.stddev**2, _LARGEST_LOG))
        case Uniform():
            return 1 + ((law.high - law.low) / (law.high + law.low)) ** 2 / 3
        case Erlang():
            return 1 + 1 / law.phases
    return 1.0 if isinstance(law, Fixed) else 2.0


def typical_length(law: Law) -> float:
    """The mean, or with a long tail the mean of what is left of it at a random instant."""
    mean = mean_duration(law)
    if isinstance(law, PhaseType):
        return max([*landmarks(law), mean if mean < math.inf else 0.0])
    return mean * max(1.0, spread(law) / 2)


def chance_by(law: Law, time: float) -> float:
    """That it has ended. Of a very long chain, only roughly."""
    if not isinstance(law, PhaseType):
        with np.errstate(divide="ignore", over="ignore"):
            return float(ended(law, np.array(time)).down)
    if law.phases > _MOST_PHASES:
        return min(1.0, time / mean_duration(law))
    rates = np.zeros((law.phases + 1, law.phases + 1))
    for move in law.moves:
        rates[move.source, move.target] += move.rate * time
    halvings = max(0, math.ceil(math.log2(rates.sum() or 1))) + 8  # then squaring, which subtracts nothing
    step = rates / 2.0**halvings
    step += np.diag(1 - step.sum(axis=1))
    for _ in range(halvings):
        step = step @ step
        step /= step.sum(axis=1, keepdims=True)
    return float(sum(chance * step[phase, DOWN] for phase, chance in law.start))


def last_rate(law: Law) -> float:
    """The hazard of a law with phases once it is at its worst, or 0 for any other law."""
    if isinstance(law, PhaseType):
        return max((move.rate for move in law.moves if move.target == DOWN), default=0.0)
    return law.rate if isinstance(law, Erlang) else 0.0
