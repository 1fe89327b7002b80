"""Probabilities that carry their complement, so that neither is ever found by subtraction."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ftsim.numerics.arrays import Indices, Vector

_LOG_ZERO = -750.0  # its exponential is 0


class Odds(NamedTuple):
    """Arrays over time. Where there are bounds, a first axis holds the low and the high chance of down."""

    down: Vector
    up: Vector

    def negated(self) -> Odds:
        return Odds(self.up, self.down)

    def log_up(self) -> Vector:
        """From the smaller of the two chances. It is finite, so that a count of 0 may multiply it."""
        with np.errstate(divide="ignore"):
            likely = np.maximum(np.log(np.maximum(self.up, 0)), _LOG_ZERO)
        return np.where(self.down < 0.5, np.log1p(-np.minimum(self.down, 0.5)), likely)


def all_down(inputs: Sequence[Odds]) -> Odds:
    down, up = inputs[0]
    for other in inputs[1:]:
        down, up = down * other.down, up + down * other.up
    return Odds(down, up)


def any_down(inputs: Sequence[Odds]) -> Odds:
    return all_down([odds.negated() for odds in inputs]).negated()


def at_least(threshold: int, inputs: Sequence[Odds]) -> Odds:
    """For independent inputs."""
    if threshold == len(inputs):
        return all_down(inputs)
    if threshold == 1:
        return any_down(inputs)
    if 2 * threshold > len(inputs) + 1:
        return at_least(len(inputs) - threshold + 1, [odds.negated() for odds in inputs]).negated()
    exactly = np.zeros((threshold, *np.broadcast_shapes(*{np.shape(odds.down) for odds in inputs})))
    exactly[0], reached = 1, np.zeros(exactly.shape[1:])
    for down, up in inputs:
        moved = exactly * down
        exactly *= up
        exactly[1:] += moved[:-1]
        reached = reached + moved[-1]
    return Odds(reached, exactly.sum(axis=0))


def signs(odds: Odds) -> Odds:
    """Keeps only which sides are possible."""
    return Odds(np.sign(odds.down), np.sign(odds.up))


def at_least_of_copies(threshold: int, copies: Sequence[tuple[int, Odds]], support: bool = False) -> Odds:
    """For so many independent copies of each input. With `support`, only tells which sides are possible."""
    if support:
        most = np.sum([float(count) * (odds.down > 0) for count, odds in copies], axis=0)
        least = np.sum([float(count) * (odds.up == 0) for count, odds in copies], axis=0)
        return Odds(1.0 * (most >= threshold), 1.0 * (least < threshold))
    (count, odds), *others = copies
    if not others:
        return _binomial_tail(threshold, count, odds)
    from scipy.stats import binom  # slow to import

    # The chances that exactly 0, 1, ... of the other kinds are down, short of the threshold.
    downs = np.arange(threshold)[:, None]
    exactly, reached = 1.0 * (downs == 0) * np.ones_like(odds.down), np.zeros_like(odds.down)
    for number, other in others:
        reached = reached + (exactly * _binomial_tail(threshold - downs, number, other).down).sum(axis=0)
        rare = other.down < 0.5
        own = binom.pmf(np.where(rare, downs, number - downs), number, np.where(rare, other.down, other.up))
        exactly = np.array([np.convolve(a, b)[:threshold] for a, b in zip(exactly.T, own.T, strict=True)]).T
    rest = _binomial_tail(threshold - downs, count, odds)
    return Odds(reached + (exactly * rest.down).sum(axis=0), (exactly * rest.up).sum(axis=0))


def _binomial_tail(threshold: int | Indices, count: int, odds: Odds) -> Odds:
    """Works from the smaller of the two chances, which is the one known to full relative accuracy."""
    from scipy import special  # slow to import, and no model needs it to load

    possible, rare = threshold <= count, odds.down < 0.5
    needed, spared = 1.0 * threshold, np.maximum(float(count) - threshold + 1, 1)
    arguments = (
        np.where(rare, needed, spared),
        np.where(rare, spared, needed),
        np.where(rare, odds.down, odds.up),
    )
    below, above = special.betainc(*arguments), special.betaincc(*arguments)
    return Odds(np.where(rare, below, above) * possible, np.where(possible, np.where(rare, above, below), 1))
