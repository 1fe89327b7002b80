"""The chance that a chain's output is down, with or without open choices."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import Chain
from ftsim.numerics.chains.decisions import LEAST, MOST
from ftsim.numerics.chains.transient import Outcomes, outcomes
from ftsim.numerics.odds import Odds


def output_odds(chain: Chain, times: Vector) -> Odds:
    """For a chain with one output."""
    if chain.choices is None:
        patterns, chances = outcomes(chain, times)
        return Odds(chances[patterns[:, 0]].sum(axis=0), chances[~patterns[:, 0]].sum(axis=0))
    from ftsim.numerics.chains.deadline import bound

    down = np.array([bound(chain, times, sense) for sense in (LEAST, MOST)])
    return Odds(down, 1 - down)  # bounds meet only monotone logic, where this rounding cannot show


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
    extremes = np.array([[False], [True]]).repeat(chain.down.shape[1], axis=1)
    both = np.concatenate([chances[known, None].repeat(2, axis=1), np.eye(2)[:, :, None] * lost])
    return Outcomes(np.vstack([patterns[known, 1:], extremes]), both)


def unexplored_chance(chain: Chain, times: Vector) -> float:
    """At most this much of either bound is owed to the unexplored states."""
    if chain.unexplored is None:
        return 0.0
    return float(output_odds(replace(chain, down=chain.unexplored[:, None]), times).down.max())
