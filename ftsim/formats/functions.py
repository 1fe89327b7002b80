"""The functions of arithmetic in models. Each works on numbers and on arrays."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from statistics import NormalDist
from typing import Any

import numpy as np

from ftsim.formats import rounding
from ftsim.formats.rounding import Numbers


def _folded(operation: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: reduce(operation, values)


def _truth(test: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *values: 1.0 * test(*values)


def _glm(demand: Any, rate: Any, repair: Any, time: Any) -> Any:
    total = np.maximum(rate + repair, 1e-300)
    return demand * np.exp(-total * time) - rate / total * np.expm1(-total * time)


def _weibull(scale: Numbers, shape: Numbers, shift: Numbers, time: Numbers) -> Numbers:
    return -np.expm1(-(np.divide(rounding.elapsed(time, shift), scale) ** shape))


def _tested(rate: Numbers, period: Numbers, first: Numbers, time: Numbers) -> Numbers:
    """Repaired at once at each test."""
    _, since = rounding.visits_before(time, period, first)
    return -np.expm1(-rate * since)


def _tested_and_repaired(rate: float, repair: float, period: float, first: float, time: float) -> float:
    """The states are up, down unnoticed, and under repair. A test moves the second to the third."""
    from scipy.linalg import expm

    moves, test = np.array([[-rate, rate, 0], [0, 0, 0], [repair, 0, -repair]]), np.eye(3)[[0, 2, 2]]
    tests, since = rounding.visits_before(time, period, first)
    if not tests:
        return float(-np.expm1(-rate * time))
    tested = (
        expm(moves * first)[0] @ test @ np.linalg.matrix_power(expm(moves * period) @ test, int(tests) - 1)
    )
    law = tested @ expm(moves * since)
    return float(law[1:].sum() / law.sum())  # over many periods, rounding makes the total drift from 1


def _log_spread(factor: Any, level: Any) -> Any:
    return np.log(factor) / np.vectorize(lambda p: NormalDist().inv_cdf(p) if 0 < p < 1 else np.log(-1.0))(
        level
    )


def _bins(*edges_and_weights: Any) -> tuple[Any, Any]:
    weights = np.array(edges_and_weights[2::2])
    return np.array([edges_and_weights[0], *edges_and_weights[1::2]]), weights / weights.sum(axis=0)


def _histogram_mean(*values: Any) -> Any:
    edges, shares = _bins(*values)
    return ((edges[1:] + edges[:-1]) / 2 * shares).sum(axis=0)


def _histogram_sample(random: np.random.Generator, size: int, *values: Any) -> Any:
    edges, shares = _bins(*values)
    return np.interp(random.random(size), np.append(0, np.cumsum(shares)), edges)


# The laws of uncertain parameters: (mean, number of arguments, sampler). A parameter's plain value is the mean.
DEVIATES: dict[str, tuple[Callable[..., Any], int | None, Callable[..., Any]]] = {
    "uniform": (lambda low, high: (low + high) / 2, 2, lambda r, n, low, high: r.uniform(low, high, n)),
    "normal": (lambda mean, _: mean, 2, lambda r, n, mean, spread: r.normal(mean, spread, n)),
    "lognormal": (
        lambda mean, spread: np.exp(mean + spread**2 / 2),
        2,
        lambda r, n, mean, spread: r.lognormal(mean, spread, n),
    ),
    "errorfactor": (
        lambda mean, *_: mean,
        3,
        lambda r, n, mean, *rest: mean * r.lognormal(-(_log_spread(*rest) ** 2) / 2, _log_spread(*rest), n),
    ),
    "gamma": (lambda shape, scale: shape * scale, 2, lambda r, n, shape, scale: r.gamma(shape, scale, n)),
    "beta": (lambda a, b: np.divide(a, a + b), 2, lambda r, n, a, b: r.beta(a, b, n)),
    "histogram": (_histogram_mean, None, _histogram_sample),
}
UNCERTAIN = "~"  # before the name of a deviate

_POSSIBLE: dict[str, Callable[..., Any]] = {
    "uniform": lambda low, high: low <= high,
    "normal": lambda _, spread: spread >= 0,
    "lognormal": lambda _, spread: spread >= 0,
    "errorfactor": lambda mean, factor, level: (mean >= 0) & (factor >= 1) & (level > 0.5) & (level < 1),
    "gamma": lambda shape, scale: (shape > 0) & (scale > 0),
    "beta": lambda a, b: (a > 0) & (b > 0),
    "histogram": lambda *values: (
        np.all(np.diff(_bins(*values)[0], axis=0) >= 0) & np.all(_bins(*values)[1] >= 0)
    ),
}


def _checked_mean(name: str) -> Callable[..., Any]:
    def mean(*values: Any) -> Any:
        if not np.all(_POSSIBLE[name](*values)):
            raise ValueError("impossible parameters")
        return DEVIATES[name][0](*values)

    return mean


_COMPARISONS: dict[str, Callable[[Numbers, Numbers], object]] = {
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
FUNCTIONS: dict[str, tuple[Callable[..., Any], int | None]] = {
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
    "<periodic-test 4>": (_tested, 4),
    "<periodic-test 5>": (np.vectorize(_tested_and_repaired), 5),
    **{UNCERTAIN + name: (_checked_mean(name), arity) for name, (_, arity, _) in DEVIATES.items()},
}
