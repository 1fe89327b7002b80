"""The means and the tails of laws, as far as the planning of runs needs them."""

from __future__ import annotations

import math

from ftsim.model.laws import Erlang, Fixed, Law, Lognormal, Uniform, Weibull, landmarks

_LARGEST_LOG = 300


def mean_length(law: Law) -> float:
    """Of a chain, only roughly."""
    match law:
        case Weibull():
            return law.scale * math.exp(min(math.lgamma(1 + 1 / law.shape), _LARGEST_LOG))
        case Lognormal():
            return math.exp(max(min(law.mean + law.stddev**2 / 2, _LARGEST_LOG), -_LARGEST_LOG))
        case Uniform():
            return (law.low + law.high) / 2
    return sum(landmarks(law)) or (0.0 if isinstance(law, Fixed) else math.inf)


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
    return mean_length(law) * max(1.0, spread(law) / 2)
