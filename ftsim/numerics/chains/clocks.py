"""Independent clocks, each of which runs through its phases again and again."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from ftsim.numerics.chains.chain import without_diagonal
from ftsim.numerics.chains.linear import solver


def longest_wait(clocks: Sequence[tuple[int, float]]) -> float:
    """The greatest mean time until the first clock ends a round while all others are in their first phase.

    Each clock is given by its number of phases and the rate of one.
    """
    shape = [phases for phases, _ in clocks]
    states = np.arange(np.prod(shape)).reshape(shape)
    rates, leak = csr_array((states.size, states.size)), np.zeros(states.size)
    for axis, (_, rate) in enumerate(clocks):
        following = np.roll(states, -1, axis).ravel()
        ends = (following == 0) & (axis == 0)
        leak += rate * ends
        rates += csr_array((rate * ~ends, (states.ravel(), following)), shape=rates.shape)
    rates.eliminate_zeros()
    return float(solver(without_diagonal(rates), leak).solve(np.ones(states.size), left=False).max())
