"""One step of independent groups: a product of small matrices, applied one at a time and never multiplied out."""

from __future__ import annotations

import math
from functools import reduce

import numpy as np
from scipy.sparse import csr_array, kron

from ftsim.numerics.arrays import Indices, Numbers, Vector
from ftsim.numerics.chains.chain import row_of_entries

_DENSE_BELOW = 400  # states of a group
_MOST_ENTRIES = 4e7  # of all the factors


class Product:
    """`cells` are the combinations of the groups' states that the resources allow. It works on the whole tensor."""

    def __init__(self, matrices: list[csr_array], cells: Indices) -> None:
        self._sparse, self._cells = matrices, cells
        self._matrices = [own.toarray() if own.shape[0] < _DENSE_BELOW else own for own in matrices]
        self.entries = math.prod(float(matrix.nnz) for matrix in matrices)
        self.total: Numbers = 1.0
        self.leaving = 1 - reduce(np.multiply.outer, (own.diagonal() for own in matrices)).ravel()[cells]

    def _apply(self, vector: Vector, matrices: list[Vector | csr_array]) -> Vector:
        tensor = np.zeros(math.prod(matrix.shape[0] for matrix in matrices))
        tensor[self._cells] = vector
        for matrix in matrices:  # each product also turns the axes by one
            tensor = tensor.reshape(matrix.shape[0], -1).T @ matrix
        return tensor.ravel()[self._cells]

    def expect(self, values: Vector) -> Vector:
        return self._apply(values, [matrix.T for matrix in self._matrices])

    def push(self, shares: Vector) -> Vector:
        return self._apply(shares, self._matrices)

    def matrix(self) -> csr_array:
        whole = csr_array(reduce(lambda left, right: kron(left, right, "csr"), self._sparse))
        return whole[self._cells][:, self._cells]


class _Factors(Product):
    """The same on the allowed cells alone, which no group's step leaves, since it only frees resources.

    The groups from `first_free` on use none, and are one dense matrix along a second axis.
    """

    def __init__(self, matrices: list[csr_array], cells: Indices, first_free: int) -> None:
        super().__init__(matrices, cells)
        self._free: Vector = reduce(kron, matrices[first_free:], csr_array(np.eye(1))).toarray()
        allowed = cells[:: len(self._free)] // len(self._free)
        shape = [own.shape[0] for own in matrices[:first_free]]
        self._factors = [
            _along(matrices[at], math.prod(shape[at + 1 :]), allowed) for at in range(first_free)
        ]

    def expect(self, values: Vector) -> Vector:
        table = values.reshape(-1, len(self._free)) @ self._free.T
        for factor in self._factors:
            table = factor @ table
        return np.asarray(table).ravel()

    def push(self, shares: Vector) -> Vector:
        table = shares.reshape(-1, len(self._free)) @ self._free
        for factor in self._factors:
            table = factor.T @ table
        return np.asarray(table).ravel()


def _along(matrix: csr_array, stride: int, cells: Indices) -> csr_array:
    """The step of one group, among the cells."""
    states = cells // stride % matrix.shape[0]
    rows = matrix[states]
    sources = row_of_entries(rows)
    targets = np.searchsorted(cells, cells[sources] + (rows.indices - states[sources]) * stride)
    return csr_array(
        (rows.data, targets.astype(rows.indptr.dtype), rows.indptr), shape=(len(cells), len(cells))
    )


def product(matrices: list[csr_array], cells: Indices, first_free: int) -> Product:
    """The groups from `first_free` on use no resource."""
    while (width := math.prod(own.shape[0] for own in matrices[first_free:])) >= _DENSE_BELOW:
        first_free += 1
    entries = len(cells) / width * sum(own.nnz / own.shape[0] for own in matrices[:first_free])
    return _Factors(matrices, cells, first_free) if entries <= _MOST_ENTRIES else Product(matrices, cells)
