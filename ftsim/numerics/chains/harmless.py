"""Whether a chain's choices lead only to states that no observer can tell apart."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array, vstack

from ftsim.numerics.arrays import Indices
from ftsim.numerics.chains.chain import Chain, Choices, selection, without_diagonal

_MOST_STATES = 20_000


def choices_are_harmless(chain: Chain) -> bool:
    """Refines the states to a bisimulation under the first options, which all others must then match."""
    choices = chain.choices
    if choices is None or chain.size > _MOST_STATES:
        return choices is None
    blocks, count = _numbered([row.tobytes() for row in chain.down]), 0
    while count <= blocks.max():
        count = blocks.max() + 1
        landing = _landing(choices, blocks)
        blocks = _numbered(list(zip(blocks.tolist(), _rows(chain.rates @ landing, blocks), strict=True)))
    options = _rows(choices.options @ _landing(choices, blocks), np.full(choices.starts[-1], -1))
    return all(len(set(options[first:last])) == 1 for first, last in pairwise(choices.starts))


def _landing(choices: Choices, blocks: Indices) -> csr_array:
    """For each state and choice, its distribution over the blocks."""
    landing = selection(np.arange(len(blocks)), blocks, (len(blocks), blocks.max() + 1))
    for first, last in pairwise(choices.layers):
        options = choices.options[choices.starts[first:last]][:, : landing.shape[0]]
        landing = csr_array(vstack([landing, options @ landing]))
    return landing


def _rows(matrix: csr_array, ignored: Indices) -> list[Hashable]:
    entries = [
        (block, f"{weight:.12e}") for block, weight in zip(matrix.indices.tolist(), matrix.data, strict=True)
    ]
    return [
        frozenset(entry for entry in entries[first:last] if entry[0] != own)
        for (first, last), own in zip(pairwise(matrix.indptr), ignored, strict=True)
    ]


def _numbered(keys: list[Hashable]) -> Indices:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def without_choices(chain: Chain) -> Chain:
    """The chain in which each choice takes its first option."""
    if chain.choices is None:
        return chain
    landing = _landing(chain.choices, np.arange(chain.size))
    rates = without_diagonal(chain.rates @ landing)
    return replace(chain, rates=rates, initial=chain.initial @ landing, choices=None, undecided=())
