"""Explores part of a chain, with its most likely states first."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from ftsim.dynamics.exploration.explore import Explorer
from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import row_sums, scaled_rows
from ftsim.numerics.chains.kinds import TIMED

_FIRST_STATES = 1000
_GROWTH = 1.6
_COVERED = 0.9  # of the chance of leaving the explored part, by the states that one round expands
_JUMPS = 100


def explore_more(explorer: Explorer, horizon: float) -> None:
    """Grows the explored part by a good share, or to its end."""
    if not explorer.states:
        explorer.run(np.zeros(1, np.int64))
    goal = max(_FIRST_STATES, _GROWTH * np.count_nonzero(~explorer.frontier))
    while (frontier := np.flatnonzero(explorer.frontier)).size and explorer.states - len(frontier) < goal:
        chances = _reach(explorer, horizon)[frontier]
        order = np.argsort(-chances, kind="stable")
        covering = int(np.searchsorted(np.cumsum(chances[order]), _COVERED * chances.sum())) + 1
        explorer.run(frontier[order[: min(max(covering, int(goal) // 10), int(goal))]])


def _reach(explorer: Explorer, horizon: float) -> Vector:
    """Roughly, the chance of entering each state in time. It only sets the order."""
    graph = explorer.graph()
    leaving = row_sums(graph) + (explorer.kinds == TIMED) / max(horizon, 1e-300)
    forward = csr_array(scaled_rows(graph, 1 / np.where(leaving > 0, leaving, 1)).T)
    total = wave = np.eye(1, explorer.states)[0]
    for _ in range(_JUMPS):
        wave = forward @ wave
        total = total + wave
        if not wave.any():
            break
    return np.asarray(total)
