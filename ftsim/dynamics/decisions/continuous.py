"""The process in continuous time, from the step function."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from ftsim.dynamics.decisions.problem import DOWN, EVENT, GATE, HIDDEN, Problem, Situation
from ftsim.dynamics.decisions.process import Process, sorted_starts, start_costs
from ftsim.dynamics.exploration.build import require_markovian
from ftsim.dynamics.step import tables
from ftsim.dynamics.step.assemble import Machine
from ftsim.dynamics.step.stepper import State, Stepper
from ftsim.numerics.chains.chain import row_sums
from ftsim.plan.sorting import canonical
from ftsim.support import progress
from ftsim.support.errors import LimitError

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
        self._rows = [machine.row[node] for node in problem.nodes]
        self.situations: list[Situation] = []
        self._states: list[State] = []
        self._numbers: dict[Situation, int] = {}
        self._families = [
            [[machine.row[node] for node in block] for block in f] for f in problem.node_families
        ]
        self._stepper = Stepper(machine, lump=self._sorted)
        self.initial = {self._number(state): chance for state, chance in self._stepper.first().items()}
        self.edges: list[tuple[float, int, int]] = []
        self.starts: list[tuple[int, int, int, float]] = []
        for source, state in enumerate(self._states):
            self._expand(source, state)
            progress.report("building the decision process", source)

    def _situation(self, state: State) -> Situation:
        def value(kind: str, bits: int) -> int:
            if kind == EVENT:
                return DOWN if bits & tables.DOWN else (phase := bits >> tables.PHASE_SHIFT) and phase + 1
            return bits if kind == HIDDEN else bits & tables.DOWN if kind == GATE else int(bits > 0)

        return tuple(
            value(slot.kind, state[row]) for slot, row in zip(self._problem.slots, self._rows, strict=True)
        )

    def _sorted(self, state: list[int]) -> State:
        return canonical(state, self._families)

    def _number(self, state: State) -> int:
        number = self._numbers.setdefault(state, len(self._states))
        if number == len(self._states):
            self._states.append(state)
            self.situations.append(self._situation(state))
            if number >= self._most:
                raise LimitError(
                    f"the decision process has more than {self._most:,} states", fix="Use fewer events."
                )
        return number

    def _expand(self, source: int, state: State) -> None:
        moves = ((rate, self._number(after)) for _, _, rate, after in self._stepper.moves(state))
        self.edges += [(rate, source, target) for rate, target in moves if target != source]
        costs = start_costs(self._problem, np.array([self.situations[source]]))[:, 0]
        for repair in np.flatnonzero(np.isfinite(costs)):
            after = list(state)
            after[self._machine.row[self._problem.boxes[repair]]] = tables.BUSY
            self.starts.append((source, self._number(self._sorted(after)), int(repair), costs[repair]))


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
