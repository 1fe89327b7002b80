"""What happens to gates, spares and dependents in the instant of a failure or a repair."""

from __future__ import annotations

from collections.abc import Iterable

import simpy

from ftsim.dynamics.processes.dice import Dice
from ftsim.dynamics.processes.logic import Down, PriorityGate, SpareGate, StaticGate, is_violated
from ftsim.model.elements import BasicEvent, Dependency, Negation, Priority, Restrictor, Spare, Vote
from ftsim.model.tree import Tree

History = list[tuple[float, str, str]] | None  # time, element, what happened


class Structure:
    def __init__(self, env: simpy.Environment, tree: Tree, dice: Dice, history: History) -> None:
        self.env, self.tree, self.dice, self._history = env, tree, dice, history
        self.failed: Down = set()  # basic events, and gates that a dependency has forced down
        self.down: Down = set()
        self.active: set[str] = set()  # the roots of the spare modules that are awake
        self.chose = False  # whether some order was left to chance
        self._taken: dict[str, SpareGate] = {}
        self._gates: list[StaticGate | PriorityGate | SpareGate] = []
        self._dependencies: list[Dependency] = []
        self._restrictors: list[Restrictor] = []
        self._heads: dict[str, bool] = {}  # by dependency whose trigger is down
        self._doomed: list[str] = []  # failed from the start, as soon as that is allowed
        for element in tree.elements.values():
            if isinstance(element, BasicEvent):
                if element.probability and dice.toss(element.name, element.probability, 0):
                    self._doomed.append(element.name)
            elif isinstance(element, Vote | Negation):
                self._gates.append(StaticGate(element))
            elif isinstance(element, Priority):
                self._gates.append(PriorityGate(element))
            elif isinstance(element, Spare):
                self._gates.append(SpareGate(element, tree.standby, self._taken))
            elif isinstance(element, Dependency):
                self._dependencies.append(element)
            elif isinstance(element, Restrictor):
                self._restrictors.append(element)
        self._spare_gates = [gate for gate in self._gates if isinstance(gate, SpareGate)]

    def log(self, name: str, what: str) -> None:
        if self._history is not None:
            self._history.append((self.env.now, name, what))

    def _evaluate(self, failed: Down) -> Down:
        down = set(failed)
        for gate in self._gates:
            if gate.is_down(down):
                down.add(gate.name)
        return down

    def may_fail(self, name: str) -> bool:
        if not self._restrictors:
            return True
        before, after = self._evaluate(self.failed), self._evaluate(self.failed | {name})
        failing = name if isinstance(self.tree.elements[name], BasicEvent) else ""
        return not any(is_violated(restrictor, before, after, failing) for restrictor in self._restrictors)

    def is_held_down(self, name: str, down: Down) -> bool:
        return any(
            self._heads.get(dependency.name) and dependency.trigger in down and name in dependency.targets
            for dependency in self._dependencies
        )

    def is_dormant(self, name: str) -> bool:
        module = self.tree.standby.module
        return name in module and module[name] not in self.active

    def settle(self, mended: Iterable[str] = ()) -> None:
        """One propagation, and then one more for each dependent, in an order drawn by lot."""
        self._propagate(self.failed.intersection(mended))
        while due := self._due():
            self.chose |= len(due) > 1
            cause, name = self.dice.random.choice(due)
            if not cause:
                self._doomed.remove(name)
            self.log(name, f"is failed by {cause}" if cause else "is down from the start")
            self.failed.add(name)
            self._propagate(set())

    def _due(self) -> list[tuple[str, str]]:
        self._doomed = [name for name in self._doomed if name not in self.failed]
        due = [("", name) for name in self._doomed]
        for dependency in self._dependencies:
            name = dependency.name
            if dependency.trigger not in self.down:
                self._heads.pop(name, None)
                continue
            if name not in self._heads:
                self._heads[name] = self.dice.toss(name, dependency.probability, self.env.now)
            if self._heads[name]:
                due += [(name, target) for target in dependency.targets if target not in self.failed]
        return [(cause, name) for cause, name in due if self.may_fail(name)]

    def _propagate(self, mended: Down) -> None:
        before = self.down
        while True:
            self._lift(mended)
            if not self._reassign_spares():
                break
        for gate in self._gates:
            if isinstance(gate, PriorityGate):
                gate.remember(self.down)
            if (gate.name in self.down) != (gate.name in before):
                self.log(gate.name, "goes down" if gate.name in self.down else "comes up")
        for gate in self._spare_gates:
            gate.waiting = gate.primary in self.down and gate.spare is None
        self._activate()

    def _lift(self, mended: Down) -> None:
        """Brings up as many of the mended as can be up together, triggers along with their dependents."""
        rising = mended & self.failed
        while True:
            self.down = self._evaluate(self.failed - rising)
            held = {name for name in rising if self.is_held_down(name, self.down)}
            if not held:
                break
            rising -= held
        self.failed -= rising
        for name in sorted(rising):
            self._came_up(name)

    def _reassign_spares(self) -> bool:
        """Frees the spares that are down or not needed, and makes one claim. False if there is none to make."""
        for gate in self._spare_gates:
            if gate.spare is not None and (gate.spare in self.down or gate.primary not in self.down):
                del self._taken[gate.spare]
                gate.spare = None
        needy = [
            gate
            for gate in self._spare_gates
            if gate.primary in self.down and gate.spare is None and gate.candidates(self.down)
        ]
        if not needy:
            return False
        racing = [gate for gate in needy if not gate.waiting]
        self.chose |= len(racing) > 1
        gate = self.dice.random.choice(racing or needy)
        gate.spare = self.dice.random.choice(gate.candidates(self.down))
        gate.waiting = False
        self._taken[gate.spare] = gate
        self.log(gate.name, f"takes the spare {gate.spare}")
        return True

    def _activate(self) -> None:
        """A module is awake while an awake gate uses it, and stays so if it fails in use."""
        before, self.active = self.active, self.active & self.down
        for gate in reversed(self._spare_gates):  # an outer gate comes later
            unit = gate.spare if gate.primary in self.down else gate.primary
            if unit is not None and not self.is_dormant(gate.name):
                self.active.add(unit)
        for root in self.active - before:
            self._woke(root)

    def _came_up(self, name: str) -> None:
        raise NotImplementedError

    def _woke(self, root: str) -> None:
        raise NotImplementedError
