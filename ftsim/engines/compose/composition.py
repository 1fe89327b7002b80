"""Chooses the order of composition, and makes a chain of the closed model that is left."""

from __future__ import annotations

import heapq
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from ftsim.dynamics.exploration.build import require_markovian
from ftsim.engines.compose.atoms import find_atoms, narrow_gates
from ftsim.engines.compose.automaton import Automaton, Component, Signal, Spread, TooLargeError
from ftsim.engines.compose.generate import Generator, opened
from ftsim.engines.compose.minimise import minimise
from ftsim.engines.compose.product import Product, wire
from ftsim.numerics.chains.chain import Chain
from ftsim.numerics.chains.kinds import CHOICE, LOTTERY, TIMED
from ftsim.numerics.chains.vanishing import eliminate
from ftsim.plan.circuit import CAUSE, NOT, XOR, Circuit
from ftsim.plan.signatures import signature
from ftsim.support.errors import LimitError, listed
from ftsim.support.graphs import reachable

MOST_STATES = 2_000_000  # of one intermediate model, which is held in Python's own objects
MOST_REACTIONS = 6_000_000  # of the same: each state has one to every signal


def compose_chain(circuit: Circuit, root: int, passage: bool, max_states: int) -> tuple[Chain, list[int]]:
    """The chain for one event, and the size of each model that was built, before it was minimised."""
    cone = circuit.cone(root)
    require_markovian(circuit, cone)
    own = Circuit()
    own.nodes = [replace(node) for node in circuit.nodes]
    narrow_gates(own, root)
    monotone = not any(circuit[node].kind in (NOT, XOR) for node in cone)
    sink = monotone and (passage or not any(map(circuit.is_repairable, cone)))
    composition = _Composition(own, root, sink, min(max_states, MOST_STATES))
    chain = _as_chain(composition.run(), passage)
    if chain.choices is not None:  # a minimised step no longer knows which dependency it was
        chain.undecided = tuple(sorted({circuit[node].name for node in cone if circuit[node].kind == CAUSE}))
    return chain, composition.sizes


class _Composition:
    def __init__(self, circuit: Circuit, root: int, sink: bool, most: int) -> None:
        self._circuit, self._root, self._sink, self._most = circuit, root, sink, most
        self.sizes: list[int] = []
        self._known: dict[Hashable, Automaton] = {}
        self._parts: dict[int, Component] = {}
        self._writer: dict[int, int] = {}  # by node: the part that it is an output of
        self._readers: dict[int, set[int]] = {root: set()}
        self._queue: list[tuple[tuple[float, ...], int, int]] = []
        atoms = find_atoms(circuit, root)
        repaired = circuit.touched_by_repair(node for atom in atoms for node in atom)
        read = [
            sorted({other for node in atom for other in circuit.needs(node)} - set(atom)) for atom in atoms
        ]
        for number, nodes in enumerate(read):
            for node in nodes:
                self._readers.setdefault(node, set()).add(number)
        changeable = repaired | _negated(circuit, [node for atom in atoms for node in atom])
        for number, atom in enumerate(atoms):
            self._place(number, self._atom(atom, read[number], changeable))
        self._next = len(atoms)

    def _root_first(self, outputs: Iterable[int]) -> tuple[int, ...]:
        return tuple(sorted(outputs, key=lambda node: node != self._root))

    def _atom(self, atom: list[int], read: list[int], changeable: set[int]) -> Component:
        outputs = self._root_first(node for node in atom if node in self._readers)
        description, order = signature(
            self._circuit, list(outputs), {node: node in changeable for node in read}
        )
        inputs = tuple(_signals([node for node in order if node in read], changeable))
        sink = self._sink and outputs[0] == self._root
        if (description, sink) not in self._known:
            with self._limit(inputs, outputs) as most:
                generator = Generator(opened(self._circuit, inputs), inputs, outputs, sink, most)
            self._learn((description, sink), generator.automaton)
        return Component(self._known[description, sink], inputs, outputs)

    @contextmanager
    def _limit(self, inputs: tuple[Signal, ...], outputs: tuple[int, ...]) -> Iterator[int]:
        """Gives the most states of a part, and names it if they are passed."""
        most = min(self._most, MOST_REACTIONS // (len(inputs) or 1))
        try:
            yield most
        except TooLargeError:
            names = listed(dict.fromkeys(self._circuit[node].name for node in outputs), 3)
            fix = "Use the engine auto, or estimate the result with `ftsim simulate`."
            raise LimitError(f"composing {names} needs more than {most:,} states", fix=fix) from None

    def _learn(self, key: Hashable, automaton: Automaton) -> None:
        self.sizes.append(len(automaton.states))
        self._known[key] = minimise(automaton)

    def _place(self, number: int, part: Component) -> None:
        self._parts[number] = part
        self._writer.update(dict.fromkeys(part.outputs, number))

    def _listeners(self, writer: int) -> set[int]:
        return {reader for node in self._parts[writer].outputs for reader in self._readers[node]}

    def _enqueue(self, writer: int) -> None:
        """Best is a part that only one other listens to, since all its signals can then be hidden, and
        that has already taken in such parts of its own."""
        part, readers = self._parts[writer], self._listeners(writer)
        unfinished = any(self._listeners(self._writer[node]) == {writer} for node, _ in part.inputs)
        for reader in readers:
            size = len(part.automaton.states) * len(self._parts[reader].automaton.states)
            heapq.heappush(self._queue, ((len(readers), unfinished, size), writer, reader))

    def run(self) -> Automaton:
        for number in self._parts:
            self._enqueue(number)
        while len(self._parts) > 1:
            _, writer, reader = heapq.heappop(self._queue)
            if writer in self._parts and reader in self._parts:
                self._join(writer, reader)
        return self._parts.popitem()[1].automaton

    def _join(self, writer: int, reader: int) -> None:
        sides = self._parts.pop(writer), self._parts.pop(reader)
        number = self._next
        self._next += 1
        written = sides[0].outputs + sides[1].outputs
        heard = sides[0].inputs + sides[1].inputs
        inputs = tuple(signal for signal in dict.fromkeys(heard) if signal.node not in written)
        for node, _ in heard:
            self._readers[node] -= {writer, reader}
        for node, _ in inputs:
            self._readers[node].add(number)
        outputs = self._root_first(node for node in written if self._readers[node] or node == self._root)
        wiring = wire(sides, inputs, outputs, self._sink and outputs[0] == self._root)
        key = sides[0].automaton, sides[1].automaton, wiring
        if key not in self._known:
            with self._limit(inputs, outputs) as most:
                self._learn(key, Product(*key, most).automaton)
        self._place(number, Component(self._known[key], inputs, outputs))
        for changed in {number, *(self._writer[node] for node, _ in inputs)}:
            self._enqueue(changed)


def _signals(nodes: list[int], changeable: set[int]) -> Iterator[Signal]:
    for node in nodes:
        yield Signal(node, down=True)
        if node in changeable:
            yield Signal(node, down=False)


def _negated(circuit: Circuit, nodes: list[int]) -> set[int]:
    """The gates that can come up without repair."""
    negations = [node for node in nodes if circuit[node].kind in (NOT, XOR)]
    return reachable(negations, circuit.needers(nodes).__getitem__)


def _as_chain(automaton: Automaton, passage: bool) -> Chain:
    """The start and each hidden step become lotteries, for `eliminate` to remove.

    The rows are the start, the states, and then the steps. A spread counts its targets from the first state.
    """
    kinds, rows, down = [LOTTERY], [automaton.initial], [False]
    steps: list[Spread] = []
    for state in automaton.states:
        down.append(bool(state.outputs))
        if state.steps:
            first = len(automaton.states) + len(steps)
            steps += state.steps
            kinds.append(CHOICE)
            rows.append(tuple((first + at, 1.0) for at in range(len(state.steps))))
        else:
            kinds.append(TIMED)
            rows.append(() if passage and state.outputs else state.rates)
    rows += steps
    kinds += [LOTTERY] * len(steps)
    down += [False] * len(steps)
    edges = [(source, 1 + to, weight) for source, row in enumerate(rows) for to, weight in row]
    sources, targets, weights = np.array(edges).T
    graph = csr_array((weights, (sources.astype(int), targets.astype(int))), shape=(len(rows), len(rows)))
    kept = np.sort(breadth_first_order(graph, 0, return_predecessors=False))  # a passage cuts some off
    chain, _ = eliminate(np.array(kinds)[kept], graph[kept][:, kept], np.array(down)[kept, None])
    return chain
