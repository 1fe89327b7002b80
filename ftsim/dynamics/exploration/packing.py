"""The tables by which the explorer's kernel sorts a state and packs it into words."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import accumulate

import numpy as np

from ftsim.dynamics.exploration.store import STATES, WORD_BITS, Layout, Store
from ftsim.dynamics.step.assemble import Machine
from ftsim.dynamics.step.canonical import FamilyRow, Symmetry
from ftsim.numerics.arrays import Indices, Integers
from ftsim.numerics.calendar import Occasion
from ftsim.plan.circuit import CHECK, NOT, STOCK, XOR
from ftsim.plan.symmetry import Family
from ftsim.support.graphs import Partition


def state_layout(
    machine: Machine, forgets: bool, absorbs: bool, occasions: Sequence[Occasion] = ()
) -> Layout:
    position_bits = 0
    while len((packing := _packing(machine.widths, position_bits))[1]) > 1 << position_bits:
        position_bits += 1
    shifts, ends, words = packing
    masks = [(1 << width) - 1 for width in machine.widths]
    nodes = machine.rules.nodes
    is_revealed = any(row.kind == CHECK and row.second >= 0 for row in nodes)  # and perhaps renewed at once
    monotone = not is_revealed and not any(row.kind in (NOT, XOR) for row in nodes)
    if forgets and monotone and len(machine.outputs) == 1 and nodes[machine.outputs[0]].lasting:
        absorbs = True  # all would be forgotten once it is down, but slowly
    visits = machine.circuit.visits(machine.nodes)
    due = [[machine.row[node] for node in visits if visits[node].schedule in own] for own in occasions]
    return Layout(
        *(shifts, masks, ends, words, (1 << position_bits) - 1, machine.outputs, forgets, absorbs, monotone),
        visits=[row for rows in due for row in rows],
        occasion_ends=[0, *accumulate(map(len, due))],
        occasion_rates=occasion_rates(occasions),
        counts_costs=any(row.cost or (row.kind == STOCK and row.rate) for row in nodes),
    )


def _packing(widths: Sequence[int], position_bits: int) -> tuple[list[int], list[int], list[int]]:
    """The `shifts`, `ends` and `words` of a `Layout`."""
    shifts, ends, words, used = [], list[int](), [], position_bits
    for node, width in enumerate(widths):
        if used + width > WORD_BITS:
            ends.append(node)
            used = position_bits
        shifts.append(used)
        words.append(len(ends))
        used += width
    return shifts, [*ends, len(widths)], words


def stored_values(layout: Layout, store: Store, rows: Iterable[int]) -> Iterator[Integers]:
    """For each of these rows of the machine, its value in every stored state."""
    starts = np.asarray(store.starts)[: store.counts[STATES] + 1]
    records = np.asarray(store.records)[: starts[-1]]
    positions = np.bitwise_and(records, layout.position_mask, dtype=np.int32, casting="unsafe")
    positions[starts[:-1]] = -1  # the heads

    @cache
    def holders(position: int) -> tuple[Indices, Integers]:
        """The states in which a word is not 0, and what it is there."""
        found = np.flatnonzero(positions == position)
        return np.searchsorted(starts, found) - 1, records[found]

    for row in rows:
        (states, words), values = holders(layout.words[row]), np.zeros(len(starts) - 1, np.int64)
        values[states] = words >> layout.shifts[row] & layout.masks[row]
        yield values


def occasion_rates(occasions: Sequence[Occasion]) -> list[float]:
    """Roughly how often each comes, which is all that pruning asks. No two, and no real rate, are quite equal."""
    return [
        (1 + math.sin(at + 1) / 1000) / max(schedule.period for schedule in occasion)
        for at, occasion in enumerate(occasions)
    ]


def symmetry_tables(machine: Machine, families: Sequence[Family]) -> Symmetry:
    rows: list[FamilyRow] = []
    members: list[int] = []
    orbits: Partition[int] = Partition()
    last_family: dict[int, int] = {}  # by node
    holders: list[list[int]] = [[] for _ in machine.nodes]
    crossed, keys = False, 0
    for number, family in enumerate(families):
        rows.append(FamilyRow(len(members), len(family), len(family[0]), keys, moved=False))
        block_holding: dict[int, int] = {}  # by earlier family; a nested one lies in a single block
        for position, block in enumerate(family):
            members += [machine.row[node] for node in block]
            for first, node in zip(family[0], block, strict=True):
                orbits.join(first, node)
                holders[machine.row[node]].append(keys + position)
                if node in last_family:
                    crossed |= block_holding.setdefault(last_family[node], position) != position
                last_family[node] = number
        keys += len(family)
        for inner, position in block_holding.items():
            if all(set(block) <= set(family[position]) for block in families[inner]):
                rows[inner] = rows[inner]._replace(moved=True)
    colours = [machine.row[orbits.find(node)] for node in machine.nodes]
    spans = [0, *accumulate(map(len, holders))]
    return Symmetry(rows, members, colours, [key for held in holders for key in held], spans, crossed)
