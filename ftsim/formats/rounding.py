"""Comparisons and steps that give the answer of exact arithmetic: 100 periods of 87.6 end at 8760."""

from __future__ import annotations

import numpy as np

from ftsim.numerics.arrays import Mask, Numbers, Vector

_RELATIVE = 1e-14  # some tens of roundings
_WIDEST = 0.1  # so that large whole numbers stay apart


def same(first: Numbers, second: Numbers) -> Mask:
    """Whether two numbers differ by no more than their rounding."""
    slack = np.minimum(_RELATIVE * np.maximum(np.abs(first), np.abs(second)), _WIDEST)
    return np.asarray((first <= second + slack) & (second <= first + slack))


def less(first: Numbers, second: Numbers) -> Mask:
    return np.asarray((first < second) & ~same(first, second))


def floor(value: Numbers) -> Vector:
    return np.where(same(value, np.rint(value)), np.rint(value), np.floor(value))


def ceil(value: Numbers) -> Vector:
    return -floor(-value) + 0.0  # adding 0 turns -0 into 0


def remainder(value: Numbers, divisor: Numbers) -> Vector:
    rest, ratio = np.fmod(value, divisor), np.divide(value, divisor)
    is_exact = (value == np.rint(value)) & (divisor == np.rint(divisor))
    return np.where(same(ratio, np.rint(ratio)) & ~is_exact, 0.0, rest)


def elapsed(time: Numbers, start: Numbers) -> Vector:
    """The time since `start`, and 0 until then."""
    return np.where(less(start, time), time - start, 0.0)


def visits_before(time: Numbers, period: Numbers, first: Numbers) -> tuple[Numbers, Numbers]:
    """The number of periodic visits before `time`, and the time since the last one or since 0.

    A visit at `time` itself has not happened yet.
    """
    if np.any(np.asarray(period) <= 0):
        raise ValueError("a period that is not above 0")
    periods = np.divide(time - first, period)
    nearest = np.rint(periods)
    # The times are compared whole, since their difference has lost digits.
    is_due = same(np.divide(time, period), np.divide(first, period) + nearest)
    count = np.maximum(np.where(is_due, nearest, np.ceil(periods)), 0)
    since = np.where(is_due, period, np.mod(time - first, period))
    return count, np.where(count == 0, time, since)
