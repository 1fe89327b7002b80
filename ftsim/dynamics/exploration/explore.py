"""Explores the states of a part of a circuit."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ftsim.dynamics.exploration.expand import (
    EDGES,
    EXPANDED,
    INDEXED,
    STATES,
    WORD_BITS,
    Layout,
    Scratch,
    Store,
    expand,
    has_room,
    resume,
    unpack,
)
from ftsim.dynamics.step.assemble import Machine
from ftsim.dynamics.step.canonical import FamilyRow, Symmetry
from ftsim.dynamics.step.tables import DOWN, OFFERED, Rules, floats, ints, linked, new_work
from ftsim.numerics.chains.chain import Chain
from ftsim.numerics.chains.kinds import CHOICE, TIMED
from ftsim.numerics.chains.vanishing import eliminate
from ftsim.plan.circuit import EVENT, GRT, NOT, STRESS, XOR
from ftsim.plan.symmetry import Family
from ftsim.support import limits, progress
from ftsim.support.errors import LimitError, listed
from ftsim.support.graphs import Partition
from ftsim.support.jit.arguments import Tables
from ftsim.support.reuse import reused

_FORKS_PER_STATE = 4  # room for the states within an instant, on top of --max-states
_NAMED_CHOICES = 100


class TooManyStatesError(LimitError):
    """A chain has outgrown --max-states or the memory set aside for it."""


class Explorer:
    """With `absorbs`, the exploration ends wherever the first output is down."""

    def __init__(
        self,
        machine: Machine,
        *,
        families: Sequence[Family] = (),
        forgets: bool = True,
        absorbs: bool = False,
        max_states: int = limits.STATES,
    ) -> None:
        self.machine, self._max_states = machine, max_states
        self._layout = Tables(_layout(machine, forgets, absorbs))
        self._symmetry = Tables(_symmetry(machine, families))
        self._words, size = len(self._layout.lists.ends), len(machine.nodes)
        self._work = new_work(machine.rules)
        keys = ints(len(self._symmetry.lists.members))
        self._scratch = Scratch(ints(size), ints(size), keys, floats(size), new_work(machine.rules))
        self._queue = ints(0)
        self._store = Store(
            ints(4),
            ints(0),
            ints(0, np.int8),
            ints(0),
            ints(0),
            ints(0, np.int32),
            floats(0),
            ints(0, np.int32),
        )
        self._timed = self._counted = 0

    @property
    def states(self) -> int:
        return int(self._store.counts[STATES])

    @property
    def edges(self) -> int:
        return int(self._store.counts[EDGES])

    @property
    def kinds(self) -> Any:
        return np.asarray(self._store.kinds)[: self.states]

    @property
    def frontier(self) -> Any:
        """Which states have been found but not expanded."""
        waiting = np.full(self.states, len(self._queue) > 0)
        waiting[self._queue] = False
        return waiting

    @property
    def state_bytes(self) -> int:
        """The memory in use, apart from the matrix."""
        return sum(np.asarray(array).nbytes for array in self._store[:4])

    def run(self, only: Any = None) -> None:
        """Expands every state, or only those given, which must not have been expanded before."""
        if only is not None:
            self._queue = np.concatenate([self._queue, only])
        counts, size = self._store.counts, len(self.machine.nodes)
        while counts[EXPANDED] < max(1, self.states if only is None else len(self._queue)):
            if not has_room(self._store, len(self._work.nodes)):
                self._grow()
            budget = (20_000_000 if expand.compiled else 20_000) // (size + 20) + 1
            tables = self.machine.tables, self._symmetry, self._layout
            expand(*tables, self._store, self._scratch, self._work, self._queue, budget)
            self._check_size()
            progress.report(f"exploring {self._part}", self._timed)

    @property
    def _part(self) -> str:
        return listed(dict.fromkeys(map(self.machine.name, self.machine.outputs)), 3)

    def _check_size(self) -> None:
        self._timed += int(np.count_nonzero(self.kinds[self._counted :] == TIMED))
        self._counted = self.states
        if self._timed > self._max_states or self.states > _FORKS_PER_STATE * self._max_states + 1000:
            raise self._too_large(f"more than {self._max_states:,} states", "raise --max-states, ")

    def _too_large(self, size: str, first_remedy: str) -> LimitError:
        return TooManyStatesError(
            f"the chain of {self._part} needs {size}",
            fix=f"You can {first_remedy}ask for bounds with --precision, or estimate it with `ftsim simulate`.",
        )

    def _grow(self) -> None:
        store, spare = self._store, len(self._work.nodes)
        states, edges = len(store.kinds), len(store.targets)
        while self.states + spare >= states:
            states = max(256, 2 * states)
        while self.edges + spare > edges:
            edges = max(1024, edges + edges // 2)
        if states * (8 * self._words + 25) + 16 * edges > limits.CHAIN_BYTES:
            raise self._too_large(f"more than {limits.CHAIN_BYTES / 2**30:g} GiB", "")
        if states > len(store.kinds):
            store.counts[INDEXED] = 0
            store = store._replace(
                packed=_resized(store.packed, states * self._words),
                kinds=_resized(store.kinds, states),
                index=ints(2 * states),
                row_ends=_resized(store.row_ends, states + 1),
            )
        self._store = store._replace(
            targets=_resized(store.targets, edges),
            weights=_resized(store.weights, edges),
            owners=_resized(store.owners, edges),
        )

    def whole_chain(self) -> Chain:
        """Explores everything, unless a circuit that differs only in its rates has been explored."""
        found, clocks = reused(self._structure, self._explored), _clocks(self.machine)
        return found.chain(
            None if found is self else np.append(clocks / np.maximum(_clocks(found.machine), 1e-320), 1)
        )

    def _explored(self) -> Explorer:
        self.run()
        return self

    def _structure(self) -> Hashable:
        """Equal rates stay equal, since the lumping rests on it."""
        rules, classes = self.machine.rules, {0.0: 0}
        kinds = [classes.setdefault(rate, len(classes)) for rate in _clocks(self.machine).tolist()]
        rows = [
            row._replace(rate=0, repair=0) if _scales(rules, at) else row
            for at, row in enumerate(rules.nodes)
        ]
        names = [self.machine.name(row) for row in range(len(rows))]
        return repr((kinds, rows, names, rules[1:], self._symmetry.lists, self._layout.lists))

    def chain(self, scale: Any = None) -> Chain:
        """The chain so far. A state that was not expanded has no moves. `scale` is by owner of an edge."""
        graph, frontier = self.graph().copy(), self.frontier
        if scale is not None:
            graph.data *= scale[np.asarray(self._store.owners)[: self.edges]]
        graph.sum_duplicates()  # scipy's search for strong components does not end if there are any
        kinds = np.where(frontier, TIMED, self.kinds)
        chain, choices = eliminate(kinds, graph, self._outputs_down())
        chain.unexplored = frontier[kinds == TIMED] if frontier.any() else None
        chain.undecided = self._undecided(choices[:: len(choices) // _NAMED_CHOICES + 1])
        chain.had_choices = bool((kinds == CHOICE).any())
        return chain

    def graph(self) -> csr_array:
        """The edges between all states, timed or not."""
        store, expanded = self._store, int(self._store.counts[EXPANDED])
        row_ends = np.asarray(store.row_ends[: expanded + 1], np.int32)
        edges = store.weights[: self.edges], store.targets[: self.edges]
        if not len(self._queue):
            return csr_array((*edges, row_ends), shape=(self.states, self.states))
        rows = np.full(self.states, expanded)
        rows[self._queue] = np.arange(expanded)
        return csr_array((*edges, np.append(row_ends, row_ends[-1])), shape=(expanded + 1, self.states))[rows]

    def _outputs_down(self) -> Any:
        layout = self._layout.lists
        packed = np.asarray(self._store.packed)[: self.states * self._words].reshape(-1, self._words)
        words = np.searchsorted(layout.ends, layout.outputs, side="right")
        down = np.empty((self.states, len(words)), bool)
        for column, (word, output) in enumerate(zip(words, layout.outputs, strict=True)):
            down[:, column] = packed[:, word] >> layout.shifts[output] & DOWN
        return down

    def _undecided(self, choices: Any) -> tuple[str, ...]:
        """The elements whose order is open in these states."""
        options, state = self._scratch.options, [0] * len(self.machine.nodes)
        packed: Any = np.asarray(self._store.packed).data
        names: set[str] = set()
        for choice in choices:
            unpack(self._layout.lists, packed, int(choice), state)
            resume(self.machine.rules, state, options)
            names.update(map(self.machine.name, options.nodes[: options.counters[OFFERED]]))
        return tuple(sorted(names))


def _scales(rules: Rules, node: int) -> bool:
    """Whether all of a node's moves are in proportion to its own rates."""
    kind = rules.nodes[node].kind
    return kind >= GRT or (kind == EVENT and not linked(rules, node, STRESS))


def _clocks(machine: Machine) -> Any:
    """The rate of each owner of an edge."""
    rules = machine.rules
    pairs = [
        (row.rate, row.repair if row.kind == EVENT else row.rate) if _scales(rules, at) else (1, 1)
        for at, row in enumerate(rules.nodes)
    ]
    return np.array(pairs, float).ravel()


def _resized(array: Any, size: int) -> Any:
    if size == len(array):
        return array
    larger = np.zeros(size, array.dtype)
    larger[: len(array)] = array
    return larger


def _layout(machine: Machine, forgets: bool, absorbs: bool) -> Layout:
    shifts, ends, used = [], [], 0
    for node, width in enumerate(machine.widths):
        if used + width > WORD_BITS:
            ends.append(node)
            used = 0
        shifts.append(used)
        used += width
    masks = [(1 << width) - 1 for width in machine.widths]
    monotone = not any(row.kind in (NOT, XOR) for row in machine.rules.nodes)
    return Layout(shifts, masks, [*ends, len(shifts)], machine.outputs, forgets, absorbs, monotone)


def _symmetry(machine: Machine, families: Sequence[Family]) -> Symmetry:
    rows, members = [], list[int]()
    orbits: Partition[int] = Partition()
    last_family: dict[int, int] = {}  # by node
    crossed = False
    for number, family in enumerate(families):
        rows.append(FamilyRow(len(members), len(family), len(family[0]), moved=False))
        block_holding: dict[int, int] = {}  # by earlier family; a nested one lies in a single block
        for position, block in enumerate(family):
            members += [machine.row[node] for node in block]
            for first, node in zip(family[0], block, strict=True):
                orbits.join(first, node)
                if node in last_family:
                    crossed |= block_holding.setdefault(last_family[node], position) != position
                last_family[node] = number
        for inner, position in block_holding.items():
            if all(set(block) <= set(family[position]) for block in families[inner]):
                rows[inner] = rows[inner]._replace(moved=True)
    colours = [machine.row[orbits.find(node)] for node in machine.nodes]
    return Symmetry(rows, members, colours, crossed)
