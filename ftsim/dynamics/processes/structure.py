"""What happens to gates, spares and dependents in the instant of a failure or a repair."""

from __future__ import annotations

from collections.abc import Iterable

import simpy

from ftsim.dynamics.processes.dice import Dice
from ftsim.dynamics.processes.logic import Down, SpareGate, is_violated
from ftsim.dynamics.processes.verdicts import Verdicts
from ftsim.model.elements import BasicEvent, Dependency, Restrictor
from ftsim.model.tree import Tree

History = list[tuple[float, str, str]] | None  # time, element, what happened


class Structure(Verdicts):
    def __init__(self, env: simpy.Environment, tree: Tree, dice: Dice, history: History) -> None:
        super().__init__(tree)
        self.env, self.dice, self._history = env, dice, history
        self.active: set[str] = set()  # the roots of the spare modules that are awake
        self.chose = False  # whether some order was left to chance
        self.news: set[str] = set()  # the elements for which something has changed since the last review
        self._forced: set[str] = set()  # the gates that a dependency has taken down
        self._restrictors = tree.all(Restrictor)
        self._dependencies = {dependency.name: dependency for dependency in tree.all(Dependency)}
        self._triggered: set[str] = set()  # the dependencies whose trigger is down, or just was
        self._heads: dict[str, bool] = {}  # by dependency whose trigger is down
        self._stirred = set(self._spare_gates)  # the spare gates that may have something to do
        self._doomed = [  # failed from the start, as soon as that is allowed
            event.name for event in tree.all(BasicEvent) if dice.toss(event.name, event.probability, 0)
        ]

    def log(self, name: str, what: str) -> None:
        if self._history is not None:
            self._history.append((self.env.now, name, what))

    def may_fail(self, name: str) -> bool:
        if not self._restrictors or name in self.failed:
            return True
        before = set(self.down)
        self._set_failed([name], True)
        failing = name if isinstance(self.tree.elements[name], BasicEvent) else ""
        violated = any(
            is_violated(restrictor, before, self.down, failing) for restrictor in self._restrictors
        )
        self._set_failed([name], False)
        return not violated

    def is_held_down(self, name: str) -> bool:
        return any(
            self._heads.get(dependency.name) and dependency.trigger in self.down
            for dependency in self.wiring.dependencies[name]
        )

    def is_dormant(self, name: str) -> bool:
        module = self.tree.standby.module
        return name in module and module[name] not in self.active

    def settle(self, mended: Iterable[str] = ()) -> None:
        """One propagation, and then one more for each dependent, in an order drawn by lot."""
        self._propagate(self.failed.intersection(mended))
        while due := self._due():
            self.chose |= sum(name in self.wiring.sensitive for _, name in due) > 1
            cause, name = self.dice.random.choice(due)
            if not cause:
                self._doomed.remove(name)
            self.log(name, f"is failed by {cause}" if cause else "is down from the start")
            self._set_failed([name], True)
            if name in self._gates:
                self._forced.add(name)
            self._propagate(set())

    def _due(self) -> list[tuple[str, str]]:
        self._doomed = [name for name in self._doomed if name not in self.failed]
        due = [("", name) for name in self._doomed]
        for name in self.wiring.in_order(self._triggered):
            dependency = self._dependencies[name]
            if dependency.trigger not in self.down:
                self._heads.pop(name, None)
                self._triggered.remove(name)
                continue
            if name not in self._heads:
                self._heads[name] = self.dice.toss(name, dependency.probability, self.env.now)
                self.news.update(dependency.targets)
            if self._heads[name]:
                due += [(name, target) for target in dependency.targets if target not in self.failed]
        return [(cause, name) for cause, name in due if self.may_fail(name)]

    def _propagate(self, mended: Down) -> None:
        wiring = self.wiring
        while True:
            self._lift(mended)
            if not self._spare_gates or not self._reassign_spares():
                break
        flipped, self._flipped = wiring.in_order(self._flipped), set()
        self.news.update(flipped)
        for name in flipped:
            self._triggered.update(wiring.triggers[name])
            if name in self._gates:
                self.log(name, "goes down" if name in self.down else "comes up")
        for order in {own for name in flipped for own in wiring.readers[name] if own in self._orders}:
            self._orders[order].remember(self.down)
        for name in self._stirred:
            gate = self._spare_gates[name]
            gate.waiting = gate.primary in self.down and gate.spare is None
        if self._stirred:
            self._activate()

    def _lift(self, mended: Down) -> None:
        """Brings up as many of the mended as can be up together, triggers along with their dependents."""
        rising = mended & self.failed
        if not rising:
            return
        self._set_failed(rising, False)
        while held := {name for name in rising if self.is_held_down(name)}:
            rising -= held
            self._set_failed(held, True)
        self._forced -= rising
        for name in sorted(rising):
            self._came_up(name)

    def _use(self, gate: SpareGate, spare: str | None) -> None:
        """Gives back the gate's spare, or takes one. Its rivals may then have something to do."""
        unit = spare or gate.spare
        assert unit
        if spare:
            self._taken[spare] = gate
        else:
            del self._taken[unit]
        gate.spare = spare
        self._stirred.update(self.wiring.spare_gates[unit])

    def _stirred_gates(self) -> list[SpareGate]:
        return [self._spare_gates[name] for name in self.wiring.in_order(self._stirred)]

    def _reassign_spares(self) -> bool:
        """Frees the spares that are down or not needed, and makes one claim. False if there is none to make."""
        self._stirred.update(gate for name in self._flipped for gate in self.wiring.spare_gates[name])
        for gate in self._stirred_gates():
            if gate.spare is not None and (gate.spare in self.down or gate.primary not in self.down):
                self._use(gate, None)
        needy = [
            gate
            for gate in self._stirred_gates()
            if gate.primary in self.down and gate.spare is None and gate.candidates(self.down)
        ]
        if not needy:
            return False
        racing = [gate for gate in needy if not gate.waiting]
        self.chose |= len(racing) > 1
        gate = self.dice.random.choice(racing or needy)
        self._use(gate, self.dice.random.choice(gate.candidates(self.down)))
        gate.waiting = False
        self.log(gate.name, f"takes the spare {gate.spare}")
        self._judge(self._stirred)
        return True

    def _activate(self) -> None:
        """A module is awake while an awake gate uses it, and stays so if it fails in use."""
        wiring, changed = self.wiring, set[str]()
        roots = {root for name in self._stirred for root in self.tree.elements[name].inputs}
        self._stirred = set()
        while roots:
            roots.remove(root := max(roots, key=wiring.position.__getitem__))  # an outer one comes later
            stays = root in self.down and (root in self.active) != (root in changed)
            if (stays or self._is_in_use(root)) != (root in self.active):
                self.active ^= {root}
                changed ^= {root}
                inner = (name for name in wiring.module[root] if name in self._spare_gates)
                roots.update(unit for name in inner for unit in self.tree.elements[name].inputs)
        for root in wiring.in_order(changed):
            self.news.update(wiring.module[root])
            if root in self.active:
                self._woke(root)

    def _is_in_use(self, root: str) -> bool:
        gates = (self._spare_gates[name] for name in self.wiring.spare_gates[root])
        return any(
            root == (gate.spare if gate.primary in self.down else gate.primary)
            and not self.is_dormant(gate.name)
            for gate in gates
        )

    def _came_up(self, name: str) -> None:
        raise NotImplementedError

    def _woke(self, root: str) -> None:
        raise NotImplementedError
