"""The states of a process that matter, on which lists are tried many times faster than on all of them."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from ftsim.dynamics.decisions.problem import DOWN, EVENT
from ftsim.dynamics.decisions.process import Moves, Process
from ftsim.numerics.arrays import Mask, Vector
from ftsim.numerics.chains.chain import row_of_entries

_TAKEN_WHOLE = 20_000  # states
_NEGLIGIBLE = 1e-3  # the share of the time, and of the cost, that is left out


def likely_part(process: Process, shares: Vector) -> Process:
    """The failures that would lead to other states do not happen. It is the process itself if that saves little."""
    if len(process) <= _TAKEN_WHOLE or not isinstance(process.chance, Moves):
        return process
    kept = process.initial > 0
    for weights in (shares, shares * process.cost):
        rising = np.sort(weights)
        kept |= weights > rising[np.searchsorted(np.cumsum(rising), _NEGLIGIBLE * rising.sum())]
    kept = _closed(process, process.chance, kept)
    return _within(process, process.chance, kept) if 2 * kept.sum() < len(process) else process


def _closed(process: Process, moves: Moves, kept: Mask) -> Mask:
    """With all that follows from these states without a failure, so that each has its way back."""
    down = (process.situations[:, process.problem.slots_of(EVENT)] == DOWN).sum(axis=1)
    new = kept
    while new.any():
        rows, reached = moves.chances[new], np.zeros(len(process), bool)
        reached[rows.indices[down[rows.indices] <= down[new][row_of_entries(rows)]]] = True
        reached[process.starts.target[new[process.starts.source]]] = True
        new, kept = reached & ~kept, reached | kept
    return kept


def _within(process: Process, moves: Moves, kept: Mask) -> Process:
    return Process.of_rates(
        process.problem,
        process.situations.T[:, kept].T,
        process.initial[kept],
        csr_array(moves.chances[kept][:, kept] / process.step),
        process.starts.among(kept),
        process.cost[kept] / process.step,
    )
