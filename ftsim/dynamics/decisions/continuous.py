"""The process in continuous time, from the step function."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array, diags_array

from ftsim.dynamics.decisions.problem import DOWN, EVENT, GATE, HIDDEN, UP, Problem, Situation
from ftsim.dynamics.decisions.process import Process, sorted_starts, start_costs
from ftsim.dynamics.exploration.build import markov_obstacle
from ftsim.dynamics.step import tables
from ftsim.dynamics.step.assemble import Machine
from ftsim.dynamics.step.stepper import State, Stepper
from ftsim.model.advice import for_a_strategy
from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import row_sums
from ftsim.plan.sorting import canonical
from ftsim.plan.symmetry import Family
from ftsim.support import progress
from ftsim.support.errors import LimitError, UnsupportedError

_MOST_STATES = 500_000  # they are explored by the interpreter


class _Matrix:
    def __init__(self, matrix: csr_array) -> None:
        self._matrix, self.entries = matrix, 0.0

    def expect(self, values: Vector) -> Vector:
        return np.asarray(self._matrix @ values)

    def push(self, shares: Vector) -> Vector:
        return np.asarray(shares @ self._matrix)

    def matrix(self) -> csr_array:
        return self._matrix


def _slot_value(kind: str, bits: int) -> int:
    """From the bits that the step function keeps for a node."""
    if kind == EVENT:
        if bits & tables.DOWN:
            return DOWN
        phase = bits >> tables.PHASE_SHIFT
        return phase + 1 if phase else UP
    if kind == GATE:
        return bits & tables.DOWN
    if kind == HIDDEN:
        return bits
    return int(bits > 0)


class _Explorer:
    def __init__(self, problem: Problem, max_states: int) -> None:
        if obstacle := markov_obstacle(problem.circuit, problem.circuit.cone(*problem.watched)):
            raise UnsupportedError(obstacle.cause, fix=for_a_strategy(problem.model.elements.values()))
        self._problem, self._most = problem, min(max_states, _MOST_STATES)
        self._machine = machine = Machine(problem.circuit, problem.watched)
        self._rows = [machine.row[node] for node in problem.nodes]
        self.situations: list[Situation] = []
        self._states: list[State] = []
        self._numbers: dict[Situation, int] = {}
        self._families = [self._in_rows(family) for family in problem.node_families]
        self._stepper = Stepper(machine, lump=self._sorted)
        self.initial = {self._number(state): chance for state, chance in self._stepper.first().items()}
        self.edges: list[tuple[float, int, int]] = []  # rate, source, target
        self.starts: list[tuple[int, int, int, float]] = []  # source, target, repair, cost
        for source, state in enumerate(self._states):
            self._expand(source, state)
            progress.report("building the decision process", source)

    def _in_rows(self, family: Family) -> Family:
        return [[self._machine.row[node] for node in block] for block in family]

    def _situation(self, state: State) -> Situation:
        slots = zip(self._problem.slots, self._rows, strict=True)
        return tuple(_slot_value(slot.kind, state[row]) for slot, row in slots)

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
    """Uniformised: with generator Q, a step of length h has the matrix I + h Q."""
    found = _Explorer(problem, max_states)
    size = len(found.situations)
    rates, sources, targets = np.reshape(found.edges, (-1, 3)).T
    matrix = csr_array((rates, (sources.astype(int), targets.astype(int))), shape=(size, size))
    exits = row_sums(matrix)
    step = 1 / (1.02 * exits.max() or 1)
    starts = np.reshape(found.starts, (-1, 4))
    source, target, repair = starts[:, :3].T.astype(np.intp)
    return Process(
        problem,
        situations=np.array(found.situations, np.int32),
        initial=np.bincount(list(found.initial), list(found.initial.values()), size).astype(float),
        chance=_Matrix(csr_array(matrix * step + diags_array(1 - exits * step))),
        starts=sorted_starts(source, target, repair, cost=starts[:, 3]),
        step=step,
    )
