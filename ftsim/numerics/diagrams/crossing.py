"""How often a diagram turns true, when each of its independent sources moves between outcomes.

The walk goes down the diagram with pairs of edges: one for the moment before a move, and one for the moment
after. A pair splits off where its source is tested, and counts if it ends in (false, true). Nothing is
subtracted, and the function need not be monotone.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ftsim.numerics.arrays import Indices, Mask, Vector
from ftsim.numerics.diagrams.diagram import Diagram, TooManyNodesError
from ftsim.numerics.flows import Flows
from ftsim.numerics.logic.network import FALSE, TRUE
from ftsim.support import progress

_MOST_CELLS = 100_000_000


class Source(NamedTuple):
    """Its n outcomes take n - 1 neighbouring levels: the outcome is that of the first which holds, or the last."""

    variables: range
    chances: Vector  # by outcome and time
    before: Indices  # by move
    after: Indices
    flows: Vector  # by move and time


class _Pairs(NamedTuple):
    before: Indices
    after: Indices
    weights: Vector  # by pair and time

    def where(self, kept: Mask) -> _Pairs:
        return _Pairs(self.before[kept], self.after[kept], self.weights[kept])


def crossing_flows(diagram: Diagram, sources: Sequence[Source], times: int) -> Flows:
    root = np.array([diagram.root])
    still = _Pairs(root, root, np.ones((1, times)))  # nothing has moved yet
    moved = still.where(np.zeros(1, bool))
    number_of = {variable: number for number, own in enumerate(sources) for variable in own.variables}
    tested = dict.fromkeys(number_of[variable] for variable, _, _ in reversed(diagram.levels))
    for done, source in enumerate(sources[number] for number in tested):
        spawned = _spawned(diagram, still, source)
        moved = _merged([*_descended(diagram, moved, source), *spawned])
        moved = moved.where(moved.before != moved.after)
        still = _merged(_descended(diagram, still, source))
        if moved.weights.size > _MOST_CELLS:
            raise TooManyNodesError(
                "the decision diagram is too large for a frequency", fix="Use `ftsim simulate`."
            )
        progress.report("following changes through a diagram", done, len(sources))
    falls, rises = (moved.weights[moved.after == end].sum(axis=0) for end in (TRUE, FALSE))
    return Flows(falls, rises)


def _tests(diagram: Diagram, edges: Indices, variables: range) -> Mask:
    tested = diagram.variable[edges // 2]
    return (tested >= variables.start) & (tested < variables.stop)


def _branches(diagram: Diagram, edges: Indices, variables: range) -> Indices:
    """By outcome, where each edge leads."""
    low, high = diagram.both_ways
    found = []
    for variable in variables:
        here = diagram.variable[edges // 2] == variable
        found.append(np.where(here, high[edges], edges))
        edges = np.where(here, low[edges], edges)
    return np.array([*found, edges])


def _descended(diagram: Diagram, pairs: _Pairs, source: Source) -> list[_Pairs]:
    """Past a source that stays as it is."""
    touched = _tests(diagram, pairs.before, source.variables) | _tests(diagram, pairs.after, source.variables)
    here = pairs.where(touched)
    before, after = (_branches(diagram, edges, source.variables) for edges in (here.before, here.after))
    outcomes = zip(before, after, source.chances, strict=True)
    return [
        pairs.where(~touched),
        *(_Pairs(old, new, here.weights * chance) for old, new, chance in outcomes),
    ]


def _spawned(diagram: Diagram, still: _Pairs, source: Source) -> list[_Pairs]:
    here = still.where(_tests(diagram, still.before, source.variables))
    branches = _branches(diagram, here.before, source.variables)
    moves = zip(source.before, source.after, source.flows, strict=True)
    return [_Pairs(branches[old], branches[new], here.weights * flow) for old, new, flow in moves]


def _merged(groups: list[_Pairs]) -> _Pairs:
    before, after, weights = (np.concatenate(column) for column in zip(*groups, strict=True))
    if not len(before):
        return _Pairs(before, after, weights)
    order = np.lexsort((after, before))
    before, after = before[order], after[order]
    firsts = np.flatnonzero(np.diff(before, prepend=-1) | np.diff(after, prepend=-1))
    return _Pairs(before[firsts], after[firsts], np.add.reduceat(weights[order], firsts))
