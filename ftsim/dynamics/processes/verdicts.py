"""Which elements are down, given those that have failed. A change climbs only as far as it changes a gate."""

from __future__ import annotations

from collections.abc import Iterable
from heapq import heapify, heappop, heappush

from ftsim.dynamics.processes.logic import Down, PriorityGate, SpareGate, StaticGate
from ftsim.dynamics.processes.wiring import wiring_of
from ftsim.model.elements import Negation, Priority, Spare, Vote
from ftsim.model.tree import Tree


class Verdicts:
    def __init__(self, tree: Tree) -> None:
        self.tree, self.wiring = tree, wiring_of(tree)
        self.failed: Down = set()  # basic events, and gates that a dependency has forced down
        self.down: Down = set()
        self._flipped: set[str] = set()  # since the last propagation ended
        self._taken: dict[str, SpareGate] = {}
        self._orders = {gate.name: PriorityGate(gate) for gate in tree.all(Priority)}
        self._spare_gates = {own.name: SpareGate(own, tree.standby, self._taken) for own in tree.all(Spare)}
        static: list[Vote | Negation] = [*tree.all(Vote), *tree.all(Negation)]
        self._static = {gate.name: StaticGate(gate) for gate in static}
        self._gates: dict[str, StaticGate | PriorityGate | SpareGate] = {
            **self._static,
            **self._orders,
            **self._spare_gates,
        }
        self._judge(self._gates)

    def _set_failed(self, names: Iterable[str], failed: bool) -> None:
        changed = set(names) - self.failed if failed else self.failed.intersection(names)
        self.failed ^= changed
        self._judge(changed)

    def _judge(self, names: Iterable[str]) -> None:
        """Looks at these elements again, and from the bottom up at the gates that read any that changes."""
        wiring, down = self.wiring, self.down
        waiting = [wiring.position[name] for name in names]
        heapify(waiting)
        while waiting:
            name = wiring.names[heappop(waiting)]
            is_down = name in self.failed or (name in self._gates and self._gates[name].is_down(down))
            if is_down == (name in down):
                continue
            down ^= {name}
            self._flipped ^= {name}
            for reader in wiring.readers[name]:
                if reader in self._static:
                    self._static[reader].inputs_down += 1 if is_down else -1
                heappush(waiting, wiring.position[reader])
