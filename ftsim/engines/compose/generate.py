"""The automaton of one atom, from the step function."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from ftsim.dynamics.step.assemble import Machine
from ftsim.dynamics.step.causes import is_due
from ftsim.dynamics.step.dynamics import offer_moves, settle_stages, start, take_move, take_now
from ftsim.dynamics.step.forgetting import forget
from ftsim.dynamics.step.gates import update_gates
from ftsim.dynamics.step.tables import (
    BOXES,
    CAUSES,
    DOWN,
    EVERY_STAGE,
    FAIL,
    FIXED,
    MEND,
    SPARED,
    STAGES,
    every,
    new_work,
    offered,
)
from ftsim.engines.compose.automaton import Automaton, Numbering, Signal, Spread, State
from ftsim.model.laws import Erlang
from ftsim.numerics.chains.kinds import CHOICE, TIMED
from ftsim.plan.circuit import CAUSE, EVENT, Circuit, Life, Node
from ftsim.support.errors import UnsupportedError, listed
from ftsim.support.jit.arguments import for_interpreter


def opened(circuit: Circuit, inputs: Sequence[Signal]) -> Circuit:
    """Cuts an atom loose: each node that it reads becomes an event that is worked by hand."""
    part = Circuit()
    part.nodes = list(circuit.nodes)
    for node, down in inputs:
        life = Life(Erlang(1.0), repair=None if down else Erlang(1.0))  # a node's "up" is listed last
        part.nodes[node] = Node(EVENT, circuit[node].name, [], life)
    return part


class Generator:
    """With `sink`, nothing more happens once the first output is down."""

    def __init__(
        self, part: Circuit, inputs: Sequence[Signal], outputs: Sequence[int], sink: bool, most: int
    ) -> None:
        self._machine = machine = Machine(part, outputs, commute=False)
        self._rules, self._sink = machine.rules, sink
        self._work = for_interpreter(new_work(machine.rules))
        self._inputs = [(machine.row.get(node, -1), down) for node, down in inputs]
        self._numbers: Numbering[tuple[int, ...]] = Numbering(most)
        first = [0] * len(machine.nodes)
        start(self._rules, first, self._work)
        self.automaton = Automaton(self._spread([(first, 1.0)]))
        self.automaton.states.extend(self._state(list(state)) for state in self._numbers)

    def _state(self, state: list[int]) -> State:
        if not state:  # the sink
            here = ((self._numbers[()], 1.0),)
            return State(1, (here,) * len(self._inputs), (), ())
        outputs = sum((state[row] & DOWN) << bit for bit, row in enumerate(self._machine.outputs))
        reactions = tuple(self._react(state, row, down) for row, down in self._inputs)
        steps = tuple(self._strike(state, cause) for cause in self._due(state))
        return State(outputs, reactions, steps, () if steps else self._moves(state))

    def _due(self, state: list[int]) -> list[int]:
        return [cause for cause in every(self._rules, CAUSE) if is_due(self._rules, state, self._work, cause)]

    def _react(self, state: list[int], row: int, down: bool) -> Spread:
        if row < 0 or state[row] & FIXED or bool(state[row] & DOWN) == down:
            return ((self._numbers[tuple(state)], 1.0),)
        after = state.copy()
        take_move(self._rules, after, self._work, row, FAIL if down else MEND)
        return self._spread([(after, 1.0)])

    def _strike(self, state: list[int], cause: int) -> Spread:
        chance = self._rules.nodes[cause].rate
        outcomes = (FAIL, chance), (SPARED, 1 - chance)
        return self._spread(
            [self._taken(state, cause, outcome, share) for outcome, share in outcomes if share]
        )

    def _taken(self, state: list[int], node: int, argument: int, weight: float) -> tuple[list[int], float]:
        after = state.copy()
        take_now(self._rules, after, self._work, node, argument)
        update_gates(self._rules, after, self._work)  # before the scratch space serves another state
        return after, weight

    def _moves(self, state: list[int]) -> Spread:
        offer_moves(self._rules, state, self._work)
        by_hand = {row for row, _ in self._inputs}
        started = []
        for node, argument, rate in offered(self._work):
            after = state.copy()
            if node not in by_hand and take_move(self._rules, after, self._work, node, argument):
                started.append((after, rate))
        return self._spread(started)

    def _spread(self, pending: list[tuple[list[int], float]]) -> Spread:
        """Runs each instant on through its lotteries, up to the dependents that are due."""
        found: dict[int, float] = defaultdict(float)
        while pending:
            state, weight = pending.pop()
            kind = self._settle(state, EVERY_STAGE & ~(CAUSES | BOXES))
            if kind == TIMED:
                forget(self._rules, state, self._work, self._machine.outputs, False)
                kind = TIMED if self._due(state) else self._settle(state, BOXES)
            if kind == CHOICE:
                gates = listed(self._machine.name(node) for node, _, _ in offered(self._work))
                raise UnsupportedError(
                    f"{gates} can race for a spare, which signals cannot express", fix="Use the engine auto."
                )
            if kind != TIMED:
                pending += [
                    self._taken(state, node, argument, weight * p)
                    for node, argument, p in offered(self._work)
                ]
            elif self._sink and state[self._machine.outputs[0]] & DOWN:
                found[self._numbers[()]] += weight
            else:
                found[self._numbers[tuple(state)]] += weight
        return tuple(found.items())

    def _settle(self, state: list[int], stages: int) -> int:
        self._work.counters[STAGES] = stages
        return settle_stages(self._rules, state, self._work, stages)
