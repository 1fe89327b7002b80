"""Certain bounds from part of a chain, explored with its most likely states first."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ftsim.engines.markov.chain import Chain, Vector, row_sums, scaled_rows
from ftsim.engines.markov.explore import Explorer
from ftsim.engines.markov.solve import output_odds
from ftsim.engines.markov.transient import Outcomes, outcomes
from ftsim.engines.odds import Odds
from ftsim.engines.step.tables import TIMED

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


def bounded_law(chain: Chain, times: Vector) -> Odds | Outcomes:
    """In the unexplored states, every output is up for the low bound and down for the high one."""
    assert chain.unexplored is not None
    unknown = chain.unexplored[:, None]
    if chain.choices is not None:
        low = output_odds(replace(chain, down=chain.down & ~unknown), times).down[0]
        down = np.array([low, output_odds(replace(chain, down=chain.down | unknown), times).down[1]])
        return Odds(down, 1 - down)
    patterns, chances = outcomes(replace(chain, down=np.hstack([unknown, chain.down & ~unknown])), times)
    lost, known = chances[patterns[:, 0]].sum(axis=0), ~patterns[:, 0]
    extremes: Any = np.array([[False], [True]]).repeat(chain.down.shape[1], axis=1)
    both = np.concatenate([chances[known, None].repeat(2, axis=1), np.eye(2)[:, :, None] * lost])
    return Outcomes(np.vstack([patterns[known, 1:], extremes]), both)


def unexplored_chance(chain: Chain, times: Vector) -> float:
    """At most this much of either bound is owed to the unexplored states."""
    if chain.unexplored is None:
        return 0.0
    return float(output_odds(replace(chain, down=chain.unexplored[:, None]), times).down.max())
