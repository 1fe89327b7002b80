"""The process in continuous time, from the step function."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from ftsim import progress
from ftsim.engines.markov.build import require_markovian
from ftsim.engines.markov.chain import row_sums
from ftsim.engines.step import tables
from ftsim.engines.step.assemble import Machine
from ftsim.engines.step.dynamics import offer_moves, settle, start, take_move, take_now
from ftsim.engines.step.gates import update_gates
from ftsim.engines.strategy.problem import DOWN, EVENT, GATE, HIDDEN, Problem, Situation, canonical
from ftsim.engines.strategy.process import Process, sorted_starts, start_costs
from ftsim.errors import LimitError, UnsupportedError, listed
from ftsim.jit.arguments import for_interpreter

Law = dict[int, float]

_MOST_STATES = 500_000  # they are explored by the interpreter


class _Matrix:
    def __init__(self, matrix: csr_array) -> None:
        self._matrix, self.entries = matrix, 0.0

    def expect(self, values: Any) -> Any:
        return self._matrix @ values

    def push(self, shares: Any) -> Any:
        return shares @ self._matrix

    def matrix(self) -> csr_array:
        return self._matrix


class _Explorer:
    def __init__(self, problem: Problem, max_states: int) -> None:
        require_markovian(problem.circuit, problem.circuit.cone(*problem.watched))
        self._problem, self._most = problem, min(max_states, _MOST_STATES)
        self._machine = machine = Machine(problem.circuit, problem.watched)
        self._rules, self._work = machine.rules, for_interpreter(tables.new_work(machine.rules))
        self._rows = [machine.row[node] for node in problem.nodes]
        self.situations: list[Situation] = []
        self._states: list[list[int]] = []
        self._numbers: dict[Situation, int] = {}
        self._families = [
            [[machine.row[node] for node in block] for block in f] for f in problem.node_families
        ]
        first = [0] * len(machine.nodes)
        start(self._rules, first, self._work)
        self.initial = self._instant(first)
        self.edges: list[tuple[float, int, int]] = []
        self.starts: list[tuple[int, int, int, float]] = []
        for source, state in enumerate(self._states):
            self._expand(source, state)
            progress.report("building the decision process", source)

    def _situation(self, state: list[int]) -> Situation:
        def value(kind: str, bits: int) -> int:
            if kind == EVENT:
                return DOWN if bits & tables.DOWN else (phase := bits >> tables.PHASE_SHIFT) and phase + 1
            return bits if kind == HIDDEN else bits & tables.DOWN if kind == GATE else int(bits > 0)

        return tuple(
            value(slot.kind, state[row]) for slot, row in zip(self._problem.slots, self._rows, strict=True)
        )

    def _number(self, state: list[int]) -> int:
        state = list(canonical(state, self._families))
        number = self._numbers.setdefault(tuple(state), len(self._states))
        if number == len(self._states):
            self._states.append(state)
            self.situations.append(self._situation(state))
            if number >= self._most:
                raise LimitError(
                    f"the decision process has more than {self._most:,} states", fix="Use fewer events."
                )
        return number

    def _options(self) -> list[tuple[int, int, float]]:
        work = self._work
        return [
            (work.nodes[at], work.arguments[at], work.weights[at])
            for at in range(work.counters[tables.OFFERED])
        ]

    def _instant(self, state: list[int]) -> Law:
        self._work.counters[tables.STAGES] = tables.EVERY_STAGE
        kind = settle(self._rules, state, self._work)
        if kind == tables.TIMED:
            return {self._number(state): 1.0}
        options, laws = self._options(), []
        for node, argument, _ in options:
            after = state.copy()
            take_now(self._rules, after, self._work, node, argument)
            update_gates(self._rules, after, self._work)
            laws.append(self._instant(after))
        if kind == tables.CHOICE:
            if any(
                law.keys() != laws[0].keys()
                or not np.allclose([law[s] for s in laws[0]], list(laws[0].values()), 1e-12, 0)
                for law in laws
            ):
                names = listed(dict.fromkeys(self._machine.name(node) for node, _, _ in options))
                raise UnsupportedError(
                    f"the order in which {names} act is open, so no one strategy is the best"
                )
            return laws[0]
        mixed: Law = defaultdict(float)
        for law, (_, _, weight) in zip(laws, options, strict=True):
            for target, chance in law.items():
                mixed[target] += weight * chance
        return mixed

    def _expand(self, source: int, state: list[int]) -> None:
        offer_moves(self._rules, state, self._work)
        for node, argument, rate in self._options():
            after = state.copy()
            if take_move(self._rules, state, after, self._work, node, argument):
                self.edges += [
                    (rate * p, source, to) for to, p in self._instant(after).items() if to != source
                ]
        costs = start_costs(self._problem, np.array([self.situations[source]]))[:, 0]
        for repair in np.flatnonzero(np.isfinite(costs)):
            after = state.copy()
            after[self._machine.row[self._problem.boxes[repair]]] = tables.BUSY
            self.starts.append((source, self._number(after), int(repair), costs[repair]))


def build(problem: Problem, max_states: int) -> Process:
    found = _Explorer(problem, max_states)
    size, (rates, sources, targets) = len(found.situations), np.reshape(found.edges, (-1, 3)).T
    matrix = csr_array((rates, (sources.astype(int), targets.astype(int))), shape=(size, size))
    exits = row_sums(matrix)
    step = 1 / (1.02 * exits.max() or 1)
    initial = np.bincount(list(found.initial), list(found.initial.values()), size)
    chance = _Matrix(csr_array(matrix * step + diags_array(1 - exits * step)))
    return Process(
        problem,
        np.array(found.situations, np.int32),
        initial,
        chance,
        sorted_starts(*np.reshape(found.starts, (-1, 4)).T),
        step,
    )
