"""Solves (diag(exit rates) - rates) x = b for chains that are left sooner or later.

No step subtracts: an exit rate is always rebuilt as a sum of rates (Grassmann, Taksar and Heyman),
so that every entry of the solution keeps its relative accuracy, however small it is.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ftsim.numerics.arrays import Indices, Vector
from ftsim.numerics.chains.chain import row_of_entries, row_sums, scaled_rows, selection, without_diagonal
from ftsim.support import progress
from ftsim.support.errors import LimitError

SMALL = 200  # states that are inverted without looking for structure
DENSE = 2500  # states of one strongly connected part that are inverted
DENSE_AT_NEED = 8000  # the same, once iteration has failed
CHEAP_FILL = 64  # new entries that eliminating one state may cause
ITERATION_WORK = 2e10  # multiplications
TOLERANCE = 1e-12


class Solver(Protocol):
    def solve(self, given: Vector, left: bool) -> Vector:
        """With `left`, the time spent in each state, given where the chain starts. Otherwise the
        reward earned from each state, given the reward rates."""


def solver(rates: csr_array, leak: Vector) -> Solver:
    """`rates` has no diagonal, and `leak` is each state's rate of leaving for good."""
    return _Dense(rates, leak) if len(leak) <= SMALL else _Layered(rates, leak)


def busiest(rates: csr_array, leak: Vector, classes: Indices) -> Indices:
    """For each class, a state that the chain visits often: a good place to cut its cycles."""
    exits = row_sums(rates) + leak
    jumps = scaled_rows(rates, 1 / np.where(exits > 0, exits, 1)).T
    visits = np.ones(len(leak))
    for _ in range(30 if len(leak) > 2 else 0):
        visits = (visits + jumps @ visits) / 2
    order = np.lexsort((-visits, classes))
    return order[np.flatnonzero(np.diff(classes[order], prepend=-1))]


def _times(matrix: Vector | csr_array, vector: Vector, left: bool) -> Vector:
    return np.asarray(matrix.T @ vector if left else matrix @ vector)


class _Dense:
    def __init__(self, rates: csr_array, leak: Vector) -> None:
        self._inverse = _invert(rates.toarray(), leak)

    def solve(self, given: Vector, left: bool) -> Vector:
        return _times(self._inverse, given, left)


def _invert(rates: Vector, leak: Vector) -> Vector:
    """By halves. The diagonal of `rates` is ignored."""
    if len(leak) <= 1:
        return np.diag(1 / leak)
    half = len(leak) // 2
    out, back = rates[:half, half:], rates[half:, :half]
    first = _invert(rates[:half, :half], leak[:half] + out.sum(axis=1))
    detour, onward = back @ first, first @ out
    second = _invert(rates[half:, half:] + detour @ out, leak[half:] + detour @ leak[:half])
    inverse = np.empty_like(rates)
    inverse[half:, half:] = second
    inverse[half:, :half] = second @ detour
    inverse[:half, half:] = onward @ second
    inverse[:half, :half] = first + onward @ inverse[half:, :half]
    if len(leak) > 500:
        progress.report("solving a linear system", len(leak))
    return inverse


class _Layered:
    """Solves the strongly connected parts in layers, each of which leads only to later ones."""

    def __init__(self, rates: csr_array, leak: Vector) -> None:
        depth = _depths(rates)
        self._order = np.argsort(depth, kind="stable")
        rates, leak, depth = rates[self._order][:, self._order], leak[self._order], depth[self._order]
        within, across = rates.copy(), rates.copy()
        inside = depth[row_of_entries(rates)] == depth[rates.indices]
        within.data, across.data = within.data * inside, across.data * ~inside
        within.eliminate_zeros()
        across.eliminate_zeros()
        leak, backwards = leak + row_sums(across), csr_array(across.T)
        self._layers = [
            (slice(a, b), _Thinned(within[a:b, a:b], leak[a:b]), across[a:b], backwards[a:b])
            for a, b in pairwise(np.searchsorted(depth, np.arange(depth[-1] + 2)))
        ]

    def solve(self, given: Vector, left: bool) -> Vector:
        given, found = given[self._order], np.zeros(len(given))
        for span, layer, onward, backwards in self._layers if left else reversed(self._layers):
            found[span] = layer.solve(given[span] + (backwards if left else onward) @ found, left)
        result = np.empty_like(found)
        result[self._order] = found
        return result


def _depths(rates: csr_array) -> Indices:
    """For each state, the longest run of strongly connected parts that leads to its own."""
    count, part = connected_components(rates, connection="strong")
    graph = without_diagonal(selection(part[row_of_entries(rates)], part[rates.indices], (count, count)))
    waiting, depth = np.bincount(graph.indices, minlength=count), np.zeros(count, np.intp)
    ready, level = np.flatnonzero(waiting == 0), 0
    while len(ready):
        depth[ready], level = level, level + 1
        reached, arrivals = np.unique(graph[ready].indices, return_counts=True)
        waiting[reached] -= arrivals
        ready = reached[waiting[reached] == 0]
    return np.asarray(depth[part])


class _Thinned:
    """Eliminates unconnected states with few neighbours, round by round, and then solves the core."""

    def __init__(self, rates: csr_array, leak: Vector) -> None:
        self._rounds: list[tuple[Indices, Indices, Vector, csr_array, csr_array]] = []
        while rates.nnz and len(gone := _cheap_states(rates)):
            kept = np.setdiff1d(np.arange(len(leak)), gone, assume_unique=True)
            out, into = rates[gone][:, kept], rates[kept][:, gone]
            stay = 1 / (leak[gone] + row_sums(out))
            self._rounds.append((gone, kept, stay, out, into))
            rates = without_diagonal(rates[kept][:, kept] + into @ scaled_rows(out, stay))
            leak = leak[kept] + into @ (stay * leak[gone])
        self._exits = leak + row_sums(rates)
        self._cores: list[tuple[Indices, Solver]] = []
        if rates.nnz:
            _, part = connected_components(rates, directed=False)
            for states in np.split(np.argsort(part, kind="stable"), np.cumsum(np.bincount(part))[:-1]):
                if len(states) > 1:
                    method = _Dense if len(states) <= DENSE else _Iterated
                    self._cores.append((states, method(rates[states][:, states], leak[states])))

    def solve(self, given: Vector, left: bool) -> Vector:
        set_aside = []
        for gone, kept, stay, out, into in self._rounds:
            set_aside.append(given[gone])
            given = given[kept] + _times(out if left else into, stay * given[gone], left)
        found = given / self._exits
        for states, core in self._cores:
            found[states] = core.solve(given[states], left)
        for gone, kept, stay, out, into in reversed(self._rounds):
            whole = np.empty(len(gone) + len(kept))
            whole[kept] = found
            whole[gone] = stay * (set_aside.pop() + _times(into if left else out, found, left))
            found = whole
        return found


def _cheap_states(rates: csr_array) -> Indices:
    """States that are cheaper to eliminate than all of their neighbours."""
    size, sources = rates.shape[0], row_of_entries(rates)
    fill = np.diff(rates.indptr) * np.bincount(rates.indices, minlength=size)
    cost = fill + np.arange(size) * 0.6180339887498949 % 1  # an even spread breaks the ties
    chosen = fill <= CHEAP_FILL
    chosen[np.where(cost[sources] > cost[rates.indices], sources, rates.indices)] = False
    return np.flatnonzero(chosen)


class _Iterated:
    """Sums the paths that avoid the busiest state, which are short even where cycles are many."""

    def __init__(self, rates: csr_array, leak: Vector) -> None:
        self._whole = rates, leak
        self._fallback: Solver | None = None
        self._hub = hub = int(busiest(rates, leak, np.zeros(len(leak), np.intp))[0])
        self._rest = rest = np.delete(np.arange(len(leak)), hub)
        self._rates, self._exits = rates[rest][:, rest], (leak + row_sums(rates))[rest]
        self._from_hub, self._to_hub = rates[[hub]].toarray()[0, rest], rates[:, [hub]].toarray()[rest, 0]
        self._hub_terms: dict[bool, tuple[Vector, float]] = {}
        # Where all long cycles go through the hub, as when it is the state after a renewal, the rest is layered.
        largest = np.bincount(connected_components(self._rates, connection="strong")[1]).max()
        self._layers = _Layered(self._rates, leak[rest] + self._to_hub) if largest <= SMALL else None

    def solve(self, given: Vector, left: bool) -> Vector:
        if self._fallback is None:
            try:
                return self._solve(given, left)
            except _NoConvergenceError:
                if len(given) > DENSE_AT_NEED:
                    raise
                self._fallback = _Dense(*self._whole)
        return self._fallback.solve(given, left)

    def _solve(self, given: Vector, left: bool) -> Vector:
        leak = self._whole[1]
        into_hub, out_of_hub = (self._to_hub, self._from_hub) if left else (self._from_hub, self._to_hub)
        if left not in self._hub_terms:
            escape = leak[self._hub] + self._from_hub @ self._sum_paths(leak[self._rest], left=False)
            self._hub_terms[left] = self._sum_paths(out_of_hub, left), escape
        by_hub, escape = self._hub_terms[left]
        direct = self._sum_paths(given[self._rest], left)
        at_hub = (given[self._hub] + into_hub @ direct) / escape
        return np.insert(direct + at_hub * by_hub, self._hub, at_hub)

    def _sum_paths(self, given: Vector, left: bool) -> Vector:
        """Once each term is between two multiples of the last, so is the tail: a certain bound."""
        if self._layers is not None:
            return self._layers.solve(given, left)
        lazy = 0.125  # standing still now and then keeps the terms from alternating
        step = scaled_rows(csr_array(self._rates.T) if left else self._rates, (1 - lazy) / self._exits)
        term = (1 - lazy) * given / self._exits
        total = term.copy()
        for count in range(int(ITERATION_WORK / (step.nnz + 10_000))):
            last, term = term, step @ term + lazy * term
            total += term
            if count % 10 == 9:
                progress.report("solving a linear system", count)
                alive = term > 1e-290
                if not alive.any():
                    return total
                ratios = term[alive] / np.maximum(last[alive], 1e-300)
                if ratios.max() < 1:
                    least, most = (ratio / (1 - ratio) for ratio in (ratios.min(), ratios.max()))
                    if np.all(term * (most - least) <= TOLERANCE * (total + term * least)):
                        return np.asarray(total + term * (most + least) / 2)
        raise _NoConvergenceError(
            f"the iteration on a chain of {len(given):,} states did not converge",
            fix="Estimate the result with `ftsim simulate`.",
        )


class _NoConvergenceError(LimitError):
    pass
