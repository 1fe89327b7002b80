"""The chance of a diagram given each variable, for all of them in one pass up and one down."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ftsim.numerics.arrays import Vector
from ftsim.numerics.diagrams.diagram import Diagram
from ftsim.numerics.odds import Odds


class Conditioned(NamedTuple):
    """Arrays by variable. No subtraction goes into the first two, so an impossibility is exactly 0."""

    if_down: Vector
    if_up: Vector
    difference: Vector
    overall: float


def condition(diagram: Diagram, odds: Odds) -> Conditioned:
    values, levels = diagram.values(odds.down[:, None], odds.up[:, None])[:, 0], diagram.levels[::-1]
    depth, reach = np.full(len(diagram.variable), len(levels)), np.zeros(len(values))
    for at, (_, first, last) in enumerate(levels):
        depth[first:last] = at
    reach[diagram.root], overall = 1, float(values[diagram.root])
    if_down, if_up = np.full((2, len(odds.down)), overall)
    difference = np.zeros(len(odds.down))
    passing = np.zeros(len(levels) + 1)  # by level: the chance of success along paths that land on it
    for at, (variable, first, last) in enumerate(levels):
        edges = slice(2 * first, 2 * last)
        here = reach[edges]
        low, high = (side[edges] for side in diagram.both_ways)
        skipping = passing[at + 1 :].sum()
        if_down[variable], if_up[variable] = here @ values[high] + skipping, here @ values[low] + skipping
        gaps = np.where(
            values[high] + values[low] < 1, values[high] - values[low], values[low ^ 1] - values[high ^ 1]
        )
        difference[variable] = here @ gaps
        for targets, chance in ((high, odds.down[variable]), (low, odds.up[variable])):
            np.add.at(reach, targets, here * chance)
            passing += np.bincount(depth[targets // 2], here * chance * values[targets], len(passing))
    return Conditioned(if_down, if_up, difference, overall)
