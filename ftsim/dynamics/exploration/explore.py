"""Explores the states of a part of a circuit."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array, hstack

from ftsim.dynamics.exploration.expand import GIVEN, PACE, THRESHOLD, Pruning, Scratch, expand, resume
from ftsim.dynamics.exploration.packing import state_layout, stored_values, symmetry_tables
from ftsim.dynamics.exploration.rates import new_rates
from ftsim.dynamics.exploration.store import (
    EDGES,
    EXPANDED,
    INDEXED,
    STATES,
    Store,
    has_room,
    new_words,
    unpack,
)
from ftsim.dynamics.exploration.upkeep import Edges, with_visits_and_charges
from ftsim.dynamics.step.assemble import Machine
from ftsim.dynamics.step.tables import (
    DOWN,
    FATAL,
    OFFERED,
    PHASE_SHIFT,
    Floats,
    Ints,
    Rules,
    every,
    floats,
    ints,
    linked,
    new_work,
)
from ftsim.numerics.arrays import Indices, Integers, Mask, Vector
from ftsim.numerics.chains.chain import Chain
from ftsim.numerics.chains.kinds import CHOICE, TIMED
from ftsim.numerics.chains.vanishing import eliminate
from ftsim.plan.circuit import EVENT, GRT, STOCK, STRESS
from ftsim.plan.symmetry import Family
from ftsim.support import limits, progress
from ftsim.support.errors import LimitError, listed
from ftsim.support.jit.arguments import Tables, for_interpreter
from ftsim.support.reuse import reused

_FORKS_PER_STATE = 4  # room for the states within an instant, on top of --max-states
_NAMED_CHOICES = 100


class TooManyStatesError(LimitError):
    """A chain has outgrown --max-states or the memory set aside for it."""


class Explorer:
    """With `absorbs`, the exploration ends wherever the first output is down.

    Visits at fixed times are followed up to the `horizon`.
    """

    def __init__(
        self,
        machine: Machine,
        *,
        families: Sequence[Family] = (),
        forgets: bool = True,
        absorbs: bool = False,
        max_states: int = limits.STATES,
        horizon: float = math.inf,
    ) -> None:
        self.machine, self.max_states = machine, max_states
        self._calendar = machine.circuit.calendar(machine.nodes)
        self._occasions = self._calendar.occasions(horizon) if self._calendar else []
        self._layout = Tables(state_layout(machine, forgets, absorbs, self._occasions))
        self._symmetry = Tables(symmetry_tables(machine, families))
        self._words = len(self._layout.lists.ends)
        self._work = new_work(machine.rules)
        layout = self._layout.lists
        if layout.absorbs and layout.monotone and machine.rules.nodes[machine.outputs[0]].lasting:
            self._work.counters[FATAL] = machine.outputs[0]
        size, blocks = len(machine.nodes), sum(map(len, families))
        self._scratch = Scratch(
            state=ints(size),
            spare=ints(size),
            base_words=new_words(self._words, all_listed=False),
            keys=ints(blocks),
            base_keys=ints(blocks),
            shares=floats(size) + 1,
            rates=new_rates(machine.rules),
            options=new_work(machine.rules, len(self._occasions)),
        )
        self.clear()

    def clear(self) -> None:
        """Forgets all that was explored."""
        self._pruning = Pruning(floats(0), floats(0), floats(3))
        self._store = Store(
            counts=ints(5),
            records=ints(0),
            starts=ints(1),
            whole=new_words(self._words, all_listed=True),
            kinds=ints(0, np.int8),
            index=ints(0),
            row_ends=ints(0),
            targets=ints(0, np.int32),
            weights=floats(0),
            owners=ints(0, np.int32),
            paid=floats(0),
            first_paid=floats(1),
        )
        self._timed = self._counted = 0
        self._work.paid[0] = 0.0

    @property
    def states(self) -> int:
        return int(self._store.counts[STATES])

    @property
    def edges(self) -> int:
        return int(self._store.counts[EDGES])

    @property
    def kinds(self) -> Integers:
        return np.asarray(self._store.kinds)[: self.states]

    @property
    def lost(self) -> Vector:
        """By state: the rate of the moves that were left out."""
        return (
            np.asarray(self._pruning.lost)[: self.states]
            if len(self._pruning.lost)
            else np.zeros(self.states)
        )

    @property
    def state_bytes(self) -> int:
        """The memory in use, apart from the matrix."""
        store = self._store
        arrays = store.records[: store.starts[self.states]], store.starts, store.kinds, store.index
        return sum(np.asarray(array).nbytes for array in arrays)

    def run(self) -> None:
        """Expands every state that has not been."""
        counts, size = self._store.counts, 20 if self.machine.rules.tracks else len(self.machine.nodes)
        self._check_size()
        while counts[EXPANDED] < max(1, self.states):
            if not has_room(self._store, len(self._scratch.options.nodes)):
                self._grow()
            budget = (20_000_000 if expand.compiled else 20_000) // (size + 20) + 1
            tables = self.machine.tables, self._symmetry, self._layout
            expand(*tables, self._store, self._scratch, self._work, self._pruning, budget)
            self._check_size()
            progress.report(f"exploring {self._part}", self._timed)

    def run_above(self, threshold: float, chances: Vector, pace: float) -> None:
        """Expands every state anew, without the ageing that is less likely than the threshold. See `Pruning`."""
        room = max(len(self._store.kinds), len(chances))
        settings = floats(3)
        settings[THRESHOLD], settings[PACE], settings[GIVEN] = threshold, pace, len(chances)
        self._pruning = Pruning(_resized(chances.copy(), room), floats(room), settings)
        self._store.counts[EXPANDED] = self._store.counts[EDGES] = 0
        self.run()

    @property
    def _part(self) -> str:
        return listed(dict.fromkeys(map(self.machine.name, self.machine.outputs)), 3)

    def _check_size(self) -> None:
        self._timed += int(np.count_nonzero(self.kinds[self._counted :] == TIMED))
        self._counted = self.states
        if self._timed > self.max_states or self.states > _FORKS_PER_STATE * self.max_states + 1000:
            raise self._too_large(f"more than {self.max_states:,} states", "raise --max-states, ")

    def _too_large(self, size: str, first_remedy: str) -> LimitError:
        return TooManyStatesError(
            f"the chain of {self._part} needs {size}",
            fix=f"You can {first_remedy}ask for bounds with --rel-precision, or estimate it with `ftsim simulate`.",
        )

    def _grow(self) -> None:
        store, spare = self._store, len(self._scratch.options.nodes)
        states, edges = len(store.kinds), len(store.targets)
        while self.states + spare >= states:
            states = max(256, 2 * states)
        while self.edges + spare > edges:
            edges = max(1024, edges + edges // 2)
        if states * (8 * self._words + 41) + 16 * edges > limits.CHAIN_BYTES:
            raise self._too_large(f"more than {limits.CHAIN_BYTES / 2**30:g} GiB", "")
        if states > len(store.kinds):
            store.counts[INDEXED] = 0
            records = store.records[: store.starts[self.states]]
            store = store._replace(
                records=_resized(records, states * (self._words + 1)),  # what stays untouched takes no memory
                starts=_resized(store.starts, states + 1),
                kinds=_resized(store.kinds, states),
                index=ints(2 * states),
                row_ends=_resized(store.row_ends, states + 1),
            )
        if len(self._pruning.chances):
            chances, lost, settings = self._pruning
            self._pruning = Pruning(_resized(chances, states), _resized(lost, states), settings)
        self._store = store._replace(
            targets=_resized(store.targets, edges),
            weights=_resized(store.weights, edges),
            owners=_resized(store.owners, edges),
            paid=_resized(store.paid, edges * self._layout.lists.counts_costs),
        )

    def whole_chain(self) -> Chain:
        """Explores everything, unless a circuit that differs only in its rates has been explored."""
        is_plain = not (self._calendar or self._layout.lists.counts_costs)
        found = reused(self._structure, self._explored) if is_plain else self._explored()
        if found is self:
            return self.chain()
        scale = _clocks(self.machine) / np.maximum(_clocks(found.machine), 1e-320)
        return found.chain(np.append(scale, 1))  # the last is for the edges whose owner is -1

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

    def chain(self, scale: Vector | None = None) -> Chain:
        """The moves that were left out lead to one last state. `scale` is by owner of an edge."""
        graph, kinds, down, lost = self.graph().copy(), self.kinds, self._outputs_down(), self.lost
        if scale is not None:
            graph.data *= scale[np.asarray(self._store.owners)[: self.edges]]
        graph.sum_duplicates()  # scipy's search for strong components does not end if there are any
        if lost.any():
            graph = hstack([graph, csr_array(lost[:, None])], "csr")
            graph.resize(self.states + 1, self.states + 1)
            kinds, down = np.append(kinds, TIMED), np.vstack([down, np.zeros_like(down[0])])
        chain, choices = eliminate(kinds, graph, down)
        chain.unexplored = np.arange(chain.size) == chain.size - 1 if lost.any() else None
        chain.undecided = self._undecided(choices[:: len(choices) // _NAMED_CHOICES + 1])
        chain.had_choices = bool((kinds == CHOICE).any())
        if not (self._calendar or self._layout.lists.counts_costs):
            return chain
        owners, paid = (np.asarray(own)[: self.edges] for own in (self._store.owners, self._store.paid))
        edges = Edges(
            self.kinds, self.graph(), owners, paid, float(self._store.first_paid[0]), lost, self._holding()
        )
        return with_visits_and_charges(chain, edges, self._calendar, self._occasions)

    def graph(self) -> csr_array:
        """The edges between all states, timed or not."""
        store = self._store
        row_ends = np.asarray(store.row_ends[: self.states + 1], np.int32)
        edges = store.weights[: self.edges], store.targets[: self.edges]
        return csr_array((*edges, row_ends), shape=(self.states, self.states))

    def values(self, rows: Iterable[int]) -> Iterator[Integers]:
        """For each of these rows of the machine, its value in every state."""
        return stored_values(self._layout.lists, self._store, rows)

    def _holding(self) -> Vector:
        rules, total = self.machine.rules, np.zeros(self.states)
        for stock, values in zip(every(rules, STOCK), self.values(every(rules, STOCK)), strict=True):
            total += rules.nodes[stock].rate * (values >> PHASE_SHIFT)
        return total

    def _outputs_down(self) -> Mask:
        return np.column_stack([values & DOWN > 0 for values in self.values(self.machine.outputs)])

    def _undecided(self, choices: Indices) -> tuple[str, ...]:
        """The elements whose order is open in these states."""
        rules = self.machine.rules._replace(tracks=False)
        options, state = self._scratch.options, [0] * len(self.machine.nodes)
        store = for_interpreter(self._store)
        names: set[str] = set()
        for choice in choices:
            unpack(self._layout.lists, store, int(choice), state)
            resume(rules, state, options)
            names.update(map(self.machine.name, options.nodes[: options.counters[OFFERED]]))
        return tuple(sorted(names))


def _scales(rules: Rules, node: int) -> bool:
    """Whether all of a node's moves are in proportion to its own rates."""
    kind = rules.nodes[node].kind
    return kind >= GRT or (kind == EVENT and not linked(rules, node, STRESS))


def _clocks(machine: Machine) -> Vector:
    """The rate of each owner of an edge, or 1 where the edges do not scale with it."""
    rates: list[float] = []
    for node, row in enumerate(machine.rules.nodes):
        if not _scales(machine.rules, node):
            rates += [1.0, 1.0]
        elif row.kind == EVENT:
            rates += [row.rate, row.repair]
        else:
            rates += [row.rate, row.rate]
    return np.array(rates, float)


def _resized(items: Ints | Floats | Vector, size: int) -> Any:
    array = np.asarray(items)
    if size == len(array):
        return array
    larger = np.zeros(size, array.dtype)
    larger[: len(array)] = array
    return larger
