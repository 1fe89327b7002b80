"""Certain bounds on the long run of a chain that is explored in part, from its cycles through one state.

A cycle runs from one arrival at the home state to the next. It is followed as far as the chain is known.
Of the rest only a bound on the time until it is home again is needed (after Muntz, de Souza e Silva and
Goyal, 1989). No step subtracts, and stiffness costs nothing, since only the jumps are counted.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import Chain, row_sums, scaled_rows, without_diagonal
from ftsim.support import progress

_MOST_WORK = 2e9  # multiplications; what is still under way after them counts as unknown
_LEFT_OVER = 1e-3  # of the unknown


class Homing(NamedTuple):
    """Bounds on the mean time until the chain is next at home."""

    home: int
    from_state: Vector
    after_leaving: Vector  # by state: from any unexplored state that it leads to


class Passage(NamedTuple):
    """The way from a start to the next arrival at home, or to the end of the chain."""

    times: Vector  # by state: the mean time that is certainly spent there
    ended: float  # the chance that it is known to end in a dead state
    unknown: float  # the chance that it leaves what is known
    unknown_time: float  # at most this much time goes by after that, in the mean


def passage(chain: Chain, homing: Homing, start: Vector) -> Passage:
    assert chain.unexplored is not None
    exits = row_sums(chain.rates)
    stay = np.divide(1, exits, out=np.zeros(chain.size), where=exits > 0)
    forward = csr_array(scaled_rows(chain.rates, stay).T)
    leaving = stay * (chain.rates @ chain.unexplored.astype(float))
    cost_of_leaving, dead = leaving * homing.after_leaving, (exits == 0) & ~chain.unexplored
    visits, wave = np.zeros(chain.size), start
    for jump in range(int(_MOST_WORK / (forward.nnz + 10_000))):
        visits += wave
        wave = forward @ wave
        wave[homing.home] = 0
        if wave @ homing.from_state <= _LEFT_OVER * (visits @ cost_of_leaving) and jump:
            break
        progress.report("following cycles", jump)
    under_way = wave * (exits > 0)
    return Passage(
        times=visits * stay,
        ended=float((visits + wave)[dead].sum()),
        unknown=float(visits @ leaving + under_way.sum()),
        unknown_time=float(visits @ cost_of_leaving + under_way @ homing.from_state),
    )


def cycle(chain: Chain, homing: Homing) -> Passage:
    return passage(chain, homing, 1.0 * (np.arange(chain.size) == homing.home))


def least_limit(chain: Chain, homing: Homing) -> Vector:
    """For each state a share of the long run that it has at least, with the rest in the unexplored state."""
    assert chain.unexplored is not None
    found = cycle(chain, homing)
    times = found.times + found.unknown_time * chain.unexplored
    return np.asarray(times / times.sum())


def mean_time_bounds(chain: Chain, homing: Homing) -> tuple[float, float]:
    """Until a dead state. What is unknown ends there at once for the low bound, and comes home for the high one."""
    again = cycle(chain, homing)
    known_time = float(again.times.sum())
    low = known_time / (again.ended + again.unknown)
    high = (known_time + again.unknown_time) / again.ended if again.ended else math.inf
    if chain.initial[homing.home] == 1:
        return low, high
    first = passage(chain, homing, chain.initial)
    surely_home = max(1 - first.ended - first.unknown, 0.0)
    perhaps_home = surely_home + first.unknown
    time = float(first.times.sum())
    return time + surely_home * low, time + first.unknown_time + (perhaps_home * high if perhaps_home else 0)


def returning(chain: Chain, homing: Homing) -> Chain:
    """The chain in which a move to an unexplored state leads home at once."""
    assert chain.unexplored is not None
    rates = chain.rates.copy()
    rates.indices[chain.unexplored[rates.indices]] = homing.home
    rates.has_canonical_format = rates.has_sorted_indices = False
    rates.sum_duplicates()
    known = ~chain.unexplored
    return Chain(without_diagonal(rates[known][:, known]), chain.initial[known], chain.down[known])
