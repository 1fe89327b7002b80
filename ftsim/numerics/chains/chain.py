"""A continuous-time Markov chain, perhaps with choices that nothing in the model settles."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from ftsim.numerics.arrays import Indices, Mask, Vector
from ftsim.numerics.calendar import Calendar, Occasion


@dataclass
class Choices:
    """Choice c has the options from `starts[c]` to `starts[c + 1]`, each a distribution over columns.

    The choices from `layers[k]` to `layers[k + 1]` lead only to states and to earlier layers.
    """

    options: csr_array
    starts: Indices
    layers: list[int]

    def __len__(self) -> int:
        return len(self.starts) - 1


@dataclass(frozen=True)
class Visits:
    """At the times of a calendar the chain jumps, by a stochastic matrix for each occasion."""

    calendar: Calendar
    jumps: Mapping[Occasion, csr_array]
    in_the_limit: bool = False  # every cycle of the calendar is read as a very late one


@dataclass(frozen=True)
class Charges:
    """The expected costs that come with the chain's moves."""

    first: float  # at the start
    rates: Vector  # by state, for each unit of time
    at_visits: Mapping[Occasion, Vector] = field(default_factory=dict)  # by the state that a visit meets


@dataclass
class Chain:
    """The columns of `rates` and `initial` are the states and then the choices, if there are any."""

    rates: csr_array
    initial: Vector
    down: Mask  # by state and output
    choices: Choices | None = None
    undecided: tuple[str, ...] = ()  # the elements whose order the choices are about
    had_choices: bool = False  # also if they turned out to make no difference
    unexplored: Mask | None = None  # the states whose moves are not known, if there are any
    least_limit: Vector | None = None  # with those: the long run, with what is not certain put down to them
    starts_at_home: bool = False  # in the state from which the cycles behind that were followed
    visits: Visits | None = None  # then there are no choices
    charges: Charges | None = None  # likewise

    @property
    def size(self) -> int:
        return int(self.rates.shape[0])


def without_diagonal(matrix: csr_array) -> csr_array:
    """In continuous time a move from a state to itself is no move."""
    matrix = csr_array(matrix)
    if matrix.diagonal().any():
        matrix = matrix.copy()
        matrix.data[matrix.indices == row_of_entries(matrix)] = 0
        matrix.eliminate_zeros()
    return matrix


def row_of_entries(matrix: csr_array) -> Indices:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def row_sums(matrix: csr_array) -> Vector:
    return np.asarray(matrix @ np.ones(matrix.shape[1]))


def scaled_rows(matrix: csr_array, factors: Vector) -> csr_array:
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)


def selection(rows: Indices, columns: Indices, shape: tuple[int, int]) -> csr_array:
    """A matrix with ones at these places."""
    return csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
