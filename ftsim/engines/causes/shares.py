"""The importance measures of all components, with their ranges, from one look at the whole system.

With q the chance that a component is down, Q that of the top, and d the share of Q in which both are:

    dif = d    cif = (d - q) / (1 - q)    mif = cif Q / q    raw = d / q    rrw = (1 - q) / (1 - d)
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ftsim.numerics.arrays import Vector
from ftsim.support.tabular import Row

MEASURES = ("probability", "mif", "cif", "dif", "raw", "rrw")
_LOOSEST = 3  # high over low, past which a ratio's value would mislead


class Range(NamedTuple):
    value: Vector
    low: Vector
    high: Vector


class Shares(NamedTuple):
    names: list[str]
    overall: Range  # Q, as arrays of one
    chances: Range  # q
    shares: Range  # d

    @property
    def criticality(self) -> Range:
        (d, d_low, d_high), (q, q_low, q_high) = self.shares, self.chances
        with np.errstate(divide="ignore", invalid="ignore"):
            low = np.where(q_high < 1, (d_low - q_high) / (1 - q_high), -np.inf)
            return Range(np.where(q < 1, (d - q) / (1 - q), np.nan), low, (d_high - q_low) / (1 - q_low))

    @property
    def looseness(self) -> float:
        """The range of the highest criticality, as a share of it."""
        value, low, high = self.criticality
        if not np.any(value > 0):
            return math.inf
        first = np.nanargmax(value)
        return float((high[first] - low[first]) / value[first])


def rows_of(found: Shares) -> list[Row]:
    """Each has `best_rank` and `worst_rank`: the places that its range of criticality allows."""
    measures = _measures(found)
    value, low, high = measures["cif"]
    is_ranked = ~np.isnan(value)
    lows, highs = np.sort(low[is_ranked]), np.sort(high[is_ranked])
    best = 1 + len(lows) - np.searchsorted(lows, high, side="right")
    worst = len(highs) - np.searchsorted(highs, low, side="left")
    rows = []
    for at, name in enumerate(found.names):
        row: Row = {"event": name} | {key: _number(own.value[at]) for key, own in measures.items()}
        row |= {"failure_elasticity": None, "repair_elasticity": None}
        for key, own in measures.items():
            row |= {f"{key}_low": _number(own.low[at]), f"{key}_high": _number(own.high[at])}
        ranks = (int(best[at]), int(worst[at])) if is_ranked[at] else (None, None)
        rows.append(row | dict(zip(("best_rank", "worst_rank"), ranks, strict=True)))
    return rows


def _measures(found: Shares) -> dict[str, Range]:
    q, d, cif = found.chances, found.shares, found.criticality
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "probability": q,
            "mif": _if_telling(_product(cif, _quotient(found.overall, q))),
            "cif": cif,
            "dif": d,
            "raw": _if_telling(_quotient(d, q)),
            "rrw": _if_telling(_quotient(_complement(q), _complement(d))),
        }


def _complement(chance: Range) -> Range:
    return Range(1 - chance.value, 1 - chance.high, 1 - chance.low)


def _quotient(top: Range, bottom: Range) -> Range:
    return Range(top.value / bottom.value, top.low / bottom.high, top.high / bottom.low)


def _product(one: Range, other: Range) -> Range:
    corners = [first * second for first in one[1:] for second in other[1:]]
    return Range(one.value * other.value, np.min(corners, axis=0), np.max(corners, axis=0))


def _if_telling(found: Range) -> Range:
    near, far = np.sort(np.abs([found.low, found.high]), axis=0)
    is_telling = (found.low * found.high > 0) & (far <= _LOOSEST * near)
    return found._replace(value=np.where(is_telling, found.value, np.nan))


def _number(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
