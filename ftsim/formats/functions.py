"""The functions of arithmetic in models. Each works on numbers and on arrays."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ftsim.formats import periodic_tests, rounding
from ftsim.numerics.arrays import Mask, Numbers, Vector

Function = Callable[..., Numbers]


def _folded(operation: Callable[[Numbers, Numbers], Numbers]) -> Function:
    return lambda *values: reduce(operation, values)


def _truth(test: Callable[..., object]) -> Function:
    """1 for true, and 0 for false."""
    return lambda *values: np.float64(1) * np.asarray(test(*values))


def _glm(demand: Numbers, rate: Numbers, repair: Numbers, time: Numbers) -> Numbers:
    total = np.maximum(rate + repair, 1e-300)
    return demand * np.exp(-total * time) - rate / total * np.expm1(-total * time)


def _weibull(scale: Numbers, shape: Numbers, shift: Numbers, time: Numbers) -> Numbers:
    return -np.expm1(-(np.divide(rounding.elapsed(time, shift), scale) ** shape))


def _normal_quantile(level: float) -> float:
    return NormalDist().inv_cdf(level) if 0 < level < 1 else float(np.log(-1.0))  # numpy's "invalid value"


def _errorfactor_sample(
    random: np.random.Generator, size: int, mean: Numbers, factor: Numbers, level: Numbers
) -> Vector:
    """A lognormal law whose quantile at `level` is `factor` times its median."""
    spread = np.log(factor) / np.vectorize(_normal_quantile)(level)
    return mean * random.lognormal(-(spread**2) / 2, spread, size)


def _bins(*values: Numbers) -> tuple[Vector, Vector]:
    """The edges and the shares, from the first edge and then each bin's upper edge and weight."""
    edges = np.array([values[0], *values[1::2]])
    weights = np.array(values[2::2])
    return edges, weights / weights.sum(axis=0)


def _histogram_is_possible(*values: Numbers) -> bool:
    edges, shares = _bins(*values)
    return bool(np.all(np.diff(edges, axis=0) >= 0) and np.all(shares >= 0))


def _histogram_mean(*values: Numbers) -> Numbers:
    edges, shares = _bins(*values)
    mean: Numbers = ((edges[1:] + edges[:-1]) / 2 * shares).sum(axis=0)
    return mean


def _histogram_sample(random: np.random.Generator, size: int, *values: Numbers) -> Vector:
    edges, shares = _bins(*values)
    return np.interp(random.random(size), np.append(0, np.cumsum(shares)), edges)


class Deviate(NamedTuple):
    """The law of an uncertain parameter, whose plain value is the mean. Each function takes the law's arguments."""

    arity: int | None
    is_possible: Callable[..., bool | Mask]
    mean: Function
    sample: Callable[..., Vector]  # after a generator and a size

    def checked_mean(self, *values: Numbers) -> Numbers:
        if not np.all(self.is_possible(*values)):
            raise ValueError("impossible parameters")
        return self.mean(*values)


DEVIATES = {
    "uniform": Deviate(
        arity=2,
        is_possible=lambda low, high: low <= high,
        mean=lambda low, high: (low + high) / 2,
        sample=lambda random, size, low, high: random.uniform(low, high, size),
    ),
    "normal": Deviate(
        arity=2,
        is_possible=lambda mean, spread: spread >= 0,
        mean=lambda mean, spread: mean,
        sample=lambda random, size, mean, spread: random.normal(mean, spread, size),
    ),
    "lognormal": Deviate(
        arity=2,
        is_possible=lambda mean, spread: spread >= 0,
        mean=lambda mean, spread: np.exp(mean + spread**2 / 2),
        sample=lambda random, size, mean, spread: random.lognormal(mean, spread, size),
    ),
    "errorfactor": Deviate(
        arity=3,
        is_possible=lambda mean, factor, level: (mean >= 0) & (factor >= 1) & (level > 0.5) & (level < 1),
        mean=lambda mean, factor, level: mean,
        sample=_errorfactor_sample,
    ),
    "gamma": Deviate(
        arity=2,
        is_possible=lambda shape, scale: (shape > 0) & (scale > 0),
        mean=lambda shape, scale: shape * scale,
        sample=lambda random, size, shape, scale: random.gamma(shape, scale, size),
    ),
    "beta": Deviate(
        arity=2,
        is_possible=lambda a, b: (a > 0) & (b > 0),
        mean=lambda a, b: np.divide(a, a + b),
        sample=lambda random, size, a, b: random.beta(a, b, size),
    ),
    "histogram": Deviate(
        arity=None, is_possible=_histogram_is_possible, mean=_histogram_mean, sample=_histogram_sample
    ),
}
UNCERTAIN = "~"  # before the name of a deviate

_COMPARISONS: dict[str, Callable[[Numbers, Numbers], Mask]] = {
    "eq": rounding.same,
    "df": lambda first, second: ~rounding.same(first, second),
    "lt": rounding.less,
    "gt": lambda first, second: rounding.less(second, first),
    "leq": lambda first, second: ~rounding.less(second, first),
    "geq": lambda first, second: ~rounding.less(first, second),
}
_OF_ONE = (
    "abs",
    "acos",
    "asin",
    "atan",
    "cos",
    "cosh",
    "exp",
    "log",
    "log10",
    "sin",
    "sinh",
    "sqrt",
    "tan",
    "tanh",
)

# name: (function, number of arguments or None for one or more)
FUNCTIONS: dict[str, tuple[Function, int | None]] = {
    "+": (_folded(np.add), None),
    "-": (_folded(np.subtract), None),
    "*": (_folded(np.multiply), None),
    "/": (_folded(np.divide), None),
    "neg": (np.negative, 1),
    "pow": (np.power, 2),
    "mod": (rounding.remainder, 2),
    "floor": (rounding.floor, 1),
    "ceil": (rounding.ceil, 1),
    "max": (_folded(np.maximum), None),
    "min": (_folded(np.minimum), None),
    "mean": (lambda *values: reduce(np.add, values) / len(values), None),
    **{name: (getattr(np, name), 1) for name in _OF_ONE},
    **{name: (_truth(test), 2) for name, test in _COMPARISONS.items()},
    "not": (_truth(np.logical_not), 1),
    "and": (_truth(_folded(np.logical_and)), None),
    "or": (_truth(_folded(np.logical_or)), None),
    "ite": (np.where, 3),
    # Open-PSA's built-in laws, which no model text can name.
    "<exponential>": (lambda rate, time: -np.expm1(-rate * time), 2),
    "<GLM>": (_glm, 4),
    "<Weibull>": (_weibull, 4),
    "<periodic-test 4>": (periodic_tests.repaired_at_once, 4),
    "<periodic-test 5>": (np.vectorize(periodic_tests.tested_at_once), 5),
    "<periodic-test 11>": (np.vectorize(periodic_tests.in_full), 11),
    **{UNCERTAIN + name: (law.checked_mean, law.arity) for name, law in DEVIATES.items()},
}
