"""The step function for Python callers that want whole instants and few states."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cache

from ftsim.dynamics.step.assemble import Machine
from ftsim.dynamics.step.dynamics import offer_moves, settle, start, take_move, take_now
from ftsim.dynamics.step.gates import update_gates
from ftsim.dynamics.step.tables import EVERY_STAGE, STAGES, new_work, offered
from ftsim.numerics.chains.kinds import CHOICE, TIMED
from ftsim.support.errors import UnsupportedError, listed
from ftsim.support.jit.arguments import for_interpreter

State = tuple[int, ...]
Law = dict[State, float]


class Stepper:
    """An open choice that matters is refused, or with `by_lot` made with equal chance. `lump` sorts a state."""

    def __init__(
        self, machine: Machine, by_lot: bool = False, lump: Callable[[list[int]], State] = tuple
    ) -> None:
        self._machine, self._by_lot, self._lump = machine, by_lot, lump
        self._rules, self._work = machine.rules, for_interpreter(new_work(machine.rules))
        self.chose = False
        self.moves = cache(self._moves)

    def first(self) -> Law:
        state = [0] * len(self._machine.nodes)
        start(self._rules, state, self._work)
        return self._instant(state)

    def _moves(self, state: State) -> list[tuple[int, int, float, State]]:
        """(node, argument, rate, the state after the instant)."""
        before, found = list(state), []
        offer_moves(self._rules, before, self._work)
        for node, argument, rate in offered(self._work):
            after = before.copy()
            if take_move(self._rules, after, self._work, node, argument):
                for end, chance in self._instant(after).items():
                    found.append((node, argument, rate * chance, end))
        return found

    def _instant(self, state: list[int]) -> Law:
        self._work.counters[STAGES] = EVERY_STAGE
        kind = settle(self._rules, state, self._work)
        if kind == TIMED:
            return {self._lump(state): 1.0}
        options, laws = offered(self._work), []
        for node, argument, _ in options:
            after = state.copy()
            take_now(self._rules, after, self._work, node, argument)
            update_gates(self._rules, after, self._work)
            laws.append(self._instant(after))
        if kind == CHOICE and not all(_same(law, laws[0]) for law in laws):
            self.chose = True
            if not self._by_lot:
                names = listed(dict.fromkeys(self._machine.name(node) for node, _, _ in options))
                raise UnsupportedError(f"the order in which {names} act is open, and changes the outcome")
        mixed: Law = defaultdict(float)
        for law, (_, _, weight) in zip(laws, options, strict=True):
            for end, chance in law.items():
                mixed[end] += chance * (1 / len(laws) if kind == CHOICE else weight)
        return mixed


def _same(first: Law, second: Law) -> bool:
    if first.keys() != second.keys():
        return False
    return all(math.isclose(first[state], second[state], rel_tol=1e-12) for state in first)
