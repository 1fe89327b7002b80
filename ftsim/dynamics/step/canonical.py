"""Sorts interchangeable blocks of nodes, so that symmetric states become equal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ftsim.dynamics.step.tables import Floats, Ints
from ftsim.support.jit import inline_kernel, kernel

_MASK = (1 << 62) - 1
_ROUNDS = 6


class FamilyRow(NamedTuple):
    """`blocks` blocks of `size` nodes each, from `Symmetry.members[start]` on."""

    start: int
    blocks: int
    size: int
    key: int  # where the keys of its blocks start
    moved: bool  # it lies within one block of a later family, so its keys go stale


class Symmetry(NamedTuple):
    """Inner families come first. Nodes that some symmetry exchanges share a colour."""

    families: Sequence[FamilyRow]
    members: Sequence[int]
    colours: Sequence[int]
    holders: Sequence[int]  # the keys of the blocks that hold node n, from `spans[n]` to `spans[n + 1]`
    spans: Sequence[int]
    crossed: bool  # some families cut across each other, like rows and columns


@inline_kernel
def mix(value: int) -> int:
    value = (value ^ value >> 31) * 0x2545F4914F6CDD1D & _MASK
    return value ^ value >> 29


@kernel
def canonicalise(symmetry: Symmetry, state: Ints, keys: Ints) -> None:
    """Any result is a correct one, since every swap is a symmetry; a unique one just lumps more.

    Blocks are sorted by a key that other families' swaps leave alone, and then by their states.
    `keys` must be those of the state.
    """
    changed = False
    for family in range(len(symmetry.families)):
        changed = _sort(symmetry, family, state, keys) or changed
    for _ in range(_ROUNDS if symmetry.crossed and changed else 0):
        changed = False
        for family in range(len(symmetry.families)):
            if symmetry.families[family].moved:
                _find_keys(symmetry, family, state, keys)
            changed = _sort(symmetry, family, state, keys) or changed
        if not changed:
            return


@kernel
def find_keys(symmetry: Symmetry, state: Ints, keys: Ints) -> None:
    for family in range(len(symmetry.families)):
        _find_keys(symmetry, family, state, keys)


@inline_kernel
def update_keys(symmetry: Symmetry, keys: Ints, node: int, old: int, new: int) -> None:
    change = _share_of_key(symmetry, node, new) - _share_of_key(symmetry, node, old)
    for key in symmetry.holders[symmetry.spans[node] : symmetry.spans[node + 1]]:
        keys[key] = keys[key] + change & _MASK


@inline_kernel
def _share_of_key(symmetry: Symmetry, node: int, value: int) -> int:
    return mix((symmetry.colours[node] << 24) + value + 1)


@kernel
def _find_keys(symmetry: Symmetry, family: int, state: Ints, keys: Ints) -> None:
    row = symmetry.families[family]
    for block in range(row.blocks):
        key, at = 0, row.start + block * row.size
        for node in symmetry.members[at : at + row.size]:
            key += _share_of_key(symmetry, node, state[node])
        keys[row.key + block] = key & _MASK


@kernel
def _sort(symmetry: Symmetry, family: int, state: Ints, keys: Ints) -> bool:
    row, changed = symmetry.families[family], False
    for block in range(1, row.blocks):
        key, at = row.key + block, row.start + block * row.size
        while key > row.key and (keys[key - 1] - keys[key] or _compare(symmetry, state, at, row.size)) > 0:
            _swap(symmetry, state, at, row.size)
            keys[key - 1], keys[key] = keys[key], keys[key - 1]
            key, at, changed = key - 1, at - row.size, True
    return changed


@inline_kernel
def _compare(symmetry: Symmetry, state: Ints, at: int, size: int) -> int:
    """The block before `at` against the block from `at` on."""
    for member in range(at, at + size):
        difference = state[symmetry.members[member - size]] - state[symmetry.members[member]]
        if difference:
            return difference
    return 0


@inline_kernel
def _swap(symmetry: Symmetry, state: Ints, at: int, size: int) -> None:
    for member in range(at, at + size):
        first, second = symmetry.members[member - size], symmetry.members[member]
        state[first], state[second] = state[second], state[first]


@kernel
def count_twins(symmetry: Symmetry, state: Ints, shares: Floats) -> None:
    """Blocks in equal states have equal moves: the first takes the shares of all, and the rest 0.

    The shares of nodes outside the families are left as they are.
    """
    for node in symmetry.members:
        shares[node] = 1.0
    for family in range(len(symmetry.families)):
        row = symmetry.families[family]
        for at in range(row.start + (row.blocks - 1) * row.size, row.start, -row.size):
            if _compare(symmetry, state, at, row.size) == 0:
                for member in range(at, at + row.size):
                    shares[symmetry.members[member - row.size]] += shares[symmetry.members[member]]
                    shares[symmetry.members[member]] = 0.0
