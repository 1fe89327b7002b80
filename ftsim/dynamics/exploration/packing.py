"""The tables by which the explorer's kernel sorts a state and packs it into words."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

from ftsim.dynamics.exploration.store import WORD_BITS, Layout
from ftsim.dynamics.step.assemble import Machine
from ftsim.dynamics.step.canonical import FamilyRow, Symmetry
from ftsim.plan.circuit import CHECK, NOT, XOR
from ftsim.plan.symmetry import Family
from ftsim.support.graphs import Partition


def state_layout(machine: Machine, forgets: bool, absorbs: bool) -> Layout:
    shifts, ends, words, used = [], list[int](), [], 0
    for node, width in enumerate(machine.widths):
        if used + width > WORD_BITS:
            ends.append(node)
            used = 0
        shifts.append(used)
        words.append(len(ends))
        used += width
    masks = [(1 << width) - 1 for width in machine.widths]
    nodes = machine.rules.nodes
    is_revealed = any(row.kind == CHECK and row.second >= 0 for row in nodes)  # and perhaps renewed at once
    monotone = not is_revealed and not any(row.kind in (NOT, XOR) for row in nodes)
    return Layout(shifts, masks, [*ends, len(shifts)], words, machine.outputs, forgets, absorbs, monotone)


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
