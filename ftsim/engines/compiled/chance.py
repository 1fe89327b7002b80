"""Random numbers, and the laws that are not exponential, for kernels that only ever run compiled."""

from __future__ import annotations

import math
from typing import NamedTuple

from ftsim.dynamics.step.tables import Ints
from ftsim.support.jit import inline_kernel, kernel

MARKOVIAN, WEIBULL, LOGNORMAL, UNIFORM, FIXED_TIME = range(5)


class LawRow(NamedTuple):
    """The parameters are those of the model's law, in order."""

    kind: int = MARKOVIAN
    first: float = 0.0
    second: float = 0.0


@inline_kernel
def uniform(seeds: Ints) -> float:
    """In (0, 1), by xoshiro256+ (Blackman and Vigna)."""
    result, shifted = seeds[0] + seeds[3], seeds[1] << 17
    seeds[2] ^= seeds[0]
    seeds[3] ^= seeds[1]
    seeds[1] ^= seeds[2]
    seeds[0] ^= seeds[3]
    seeds[2] ^= shifted
    seeds[3] = seeds[3] << 45 | seeds[3] >> 19 & (1 << 45) - 1
    return ((result >> 12 & (1 << 52) - 1) + 0.5) * 2.0**-52


@inline_kernel
def exponential(seeds: Ints) -> float:
    return -math.log(uniform(seeds))


@kernel
def duration(kind: int, first: float, second: float, seeds: Ints) -> float:
    """A draw from the law. Box and Muller's is far cheaper than a quantile of the normal law."""
    if kind == LOGNORMAL:
        score = math.sqrt(2 * exponential(seeds)) * math.cos(math.pi * uniform(seeds))
        return math.exp(first + second * score)
    return age_at(kind, first, second, exponential(seeds))


@kernel
def hazard(kind: int, first: float, second: float, age: float) -> float:
    """-log of the chance of outliving this age. A fixed time has no hazard that could be biased."""
    if kind == WEIBULL:
        return math.pow(age / second, first)
    if kind == UNIFORM:
        return -math.log1p(-min(max((age - first) / (second - first), 0.0), 1 - 1e-16))
    if kind == FIXED_TIME or age <= 0:
        return 0.0
    score = (math.log(age) - first) / second
    return -_log_upper_tail(score) if score > 0 else -math.log1p(-math.exp(_log_upper_tail(-score)))


@kernel
def hazard_rate(kind: int, first: float, second: float, age: float) -> float:
    step = age * 1e-6
    gained = hazard(kind, first, second, age + step) - hazard(kind, first, second, age - step)
    return gained / (2 * step) if step else 0.0


@kernel
def age_at(kind: int, first: float, second: float, reached: float) -> float:
    """The age at which the hazard has reached this much."""
    if kind == WEIBULL:
        return second * math.pow(reached, 1 / first)
    if kind == UNIFORM:
        return first - (second - first) * math.expm1(-reached)
    if kind == FIXED_TIME:
        return first
    late = reached > math.log(2)
    score = _upper_quantile(-reached if late else math.log(-math.expm1(-reached)))
    return math.exp(first + second * (score if late else -score))


@kernel
def _log_upper_tail(score: float) -> float:
    if score > 37:
        return -score * score / 2 - math.log(score * math.sqrt(2 * math.pi)) - 1 / (score * score)
    return math.log(math.erfc(score / math.sqrt(2)) / 2)


@kernel
def _upper_quantile(log_tail: float) -> float:
    """Newton's method, which converges from above since the logarithm of the tail is concave."""
    score, step = math.sqrt(-2 * log_tail), 1.0
    while step > 1e-12 * (1 + score):
        here = _log_upper_tail(score)
        step = (log_tail - here) * math.exp(here + score * score / 2) * math.sqrt(2 * math.pi)
        score -= step
    return score
