"""How often gates over independent inputs go down and come up. No step subtracts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ftsim.numerics.arrays import Vector
from ftsim.numerics.odds import Odds


class Flows(NamedTuple):
    """Arrays over time: the expected numbers of changes per unit of time."""

    falls: Vector
    rises: Vector

    def negated(self) -> Flows:
        return Flows(self.rises, self.falls)


def at_least_flows(threshold: int, odds: Sequence[Odds], flows: Sequence[Flows]) -> Flows:
    """An input's change passes through if exactly `threshold - 1` of the others are down."""
    if 2 * threshold > len(odds) + 1:
        negated = [own.negated() for own in odds], [own.negated() for own in flows]
        return at_least_flows(len(odds) - threshold + 1, *negated).negated()
    shape = odds[0].down.shape
    exactly = np.zeros((threshold, *shape))  # by the number down so far
    changes = np.zeros((threshold, 2, *shape))  # the flows so far, by the number of the others that are down
    exactly[0] = 1
    for own, own_flows in zip(odds, flows, strict=True):
        changes = _with_input(changes, own) + exactly[:, None] * np.array(own_flows)
        exactly = _with_input(exactly, own)
    return Flows(*changes[-1])


def _with_input(by_count: Vector, odds: Odds) -> Vector:
    result = by_count * odds.up
    result[1:] += by_count[:-1] * odds.down
    return result


def exactly_one_flows(odds: Sequence[Odds], flows: Sequence[Flows]) -> Flows:
    """Of two inputs."""
    pairs = ((flows[0], odds[1]), (flows[1], odds[0]))
    falls = [own.falls * other.up + own.rises * other.down for own, other in pairs]
    rises = [own.rises * other.up + own.falls * other.down for own, other in pairs]
    return Flows(falls[0] + falls[1], rises[0] + rises[1])
