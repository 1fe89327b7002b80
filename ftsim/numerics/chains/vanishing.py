"""Removes the states in which no time passes, but for the choices that make a difference."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array, vstack

from ftsim.numerics.arrays import Indices, Integers, Mask, Vector
from ftsim.numerics.chains.chain import Chain, Choices, row_of_entries, row_sums, selection, without_diagonal
from ftsim.numerics.chains.kinds import CHOICE, TIMED

_ROUNDING = 1e-13  # options that differ by less are the same sums in another order


def eliminate(kinds: Integers, graph: csr_array, down: Mask) -> tuple[Chain, Indices]:
    """From a graph of timed states, lotteries and choices that starts in state 0.

    Also returns the graph's numbers of the choices that remain.
    """
    size, timed = len(kinds), np.flatnonzero(kinds == TIMED)
    if len(timed) == size:
        return Chain(graph, np.eye(1, size)[0], down), timed[:0]
    leads_to = selection(timed, timed, (size, size))  # by state: where its instant ends, or forks for real
    kept: list[tuple[Indices, csr_array, Indices]] = []
    for layer in _layers(kinds, graph):
        lotteries, choices = layer[kinds[layer] != CHOICE], layer[kinds[layer] == CHOICE]
        found = _placed(graph[lotteries] @ leads_to, lotteries)
        if len(choices):
            forks = graph[choices]
            options, owner = leads_to[forks.indices], row_of_entries(forks)
            real = _differ(options, forks.indptr[owner], owner)
            found += _placed(options[forks.indptr[:-1][~real]], choices[~real])
            found += selection(choices[real], choices[real], (size, size))
            if real.any():
                kept.append((choices[real], options[real[owner]], np.diff(forks.indptr)[real]))
        leads_to += found
    choices = np.concatenate([timed[:0], *(layer for layer, _, _ in kept)])
    columns = np.concatenate([timed, choices])
    leads_to = leads_to[:, columns]
    chain = Chain(without_diagonal(graph[timed] @ leads_to), leads_to[[0]].toarray()[0], down[timed])
    if kept:
        starts = np.cumsum(np.concatenate([[0], *(counts for _, _, counts in kept)]))
        layers = np.cumsum([0, *(len(layer) for layer, _, _ in kept)]).tolist()
        chain.choices = Choices(vstack([rows for _, rows, _ in kept], "csr")[:, columns], starts, layers)
    return chain, choices


def first_landings(kinds: Integers, graph: csr_array, paid: Vector) -> tuple[csr_array, Vector]:
    """By state: the timed states in which its instant ends, and what is paid until then.

    Each choice takes its first option. `paid` is by edge.
    """
    size, timed = len(kinds), np.flatnonzero(kinds == TIMED)
    sources, graph = row_of_entries(graph), graph.copy()
    is_choice = kinds[sources] == CHOICE
    graph.data[is_choice] = (np.arange(len(sources)) == graph.indptr[sources])[is_choice]
    direct = np.bincount(sources, graph.data * paid, size)
    leads_to, bills = selection(timed, timed, (size, size)), np.zeros(size)
    for layer in _layers(kinds, graph):
        leads_to += _placed(graph[layer] @ leads_to, layer)
        bills[layer] = direct[layer] + graph[layer] @ bills
    return leads_to[:, timed], bills


def _layers(kinds: Integers, graph: csr_array) -> list[Indices]:
    """The states without time, in layers that lead only to timed states and to earlier layers."""
    waiting = kinds != TIMED
    pending, layers = np.flatnonzero(waiting), []
    while len(pending):
        ready = graph[pending] @ waiting.astype(float) == 0
        assert ready.any(), "an instant never ends"
        layers.append(pending[ready])
        waiting[pending[ready]] = False
        pending = pending[~ready]
    return layers


def _placed(rows: csr_array, positions: Indices) -> csr_array:
    """A square matrix with these rows at these positions, which ascend."""
    size = rows.shape[1]
    counts = np.zeros(size + 1, rows.indptr.dtype)
    counts[positions + 1] = np.diff(rows.indptr)
    return csr_array((rows.data, rows.indices, np.cumsum(counts, dtype=counts.dtype)), shape=(size, size))


def _differ(options: csr_array, first: Indices, owner: Indices) -> Mask:
    """For each choice, whether any of its options differs from its first."""
    excess = abs(options - options[first]) - _ROUNDING * options
    return np.asarray(np.bincount(owner, row_sums(excess > 0)) > 0)
