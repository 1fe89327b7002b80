"""From a tree to its circuit: one rule for each kind of element."""

from __future__ import annotations

from collections.abc import Collection
from itertools import pairwise

from ftsim.model.elements import (
    BasicEvent,
    Dependency,
    Element,
    Event,
    Inspection,
    Negation,
    Priority,
    RateDependency,
    RepairBox,
    Replacement,
    Restrictor,
    Spare,
    Stock,
    Vote,
)
from ftsim.model.laws import NEVER, PhaseType
from ftsim.model.tree import Tree
from ftsim.plan import circuit as kinds
from ftsim.plan.circuit import Box, Chance, Circuit, Job, Life, Order, Stress
from ftsim.plan.stocks import add_stock
from ftsim.plan.visits import add_inspection, add_replacement
from ftsim.support.graphs import reachable


def lower(tree: Tree, payers: Collection[str] = ()) -> Circuit:
    """Only the `payers` keep their costs, since those tell apart events that behave alike."""
    return _Lowering(tree, set(payers)).circuit


class _Lowering:
    def __init__(self, tree: Tree, payers: set[str]) -> None:
        self.tree, self.circuit, self._payers = tree, Circuit(), payers
        self._dependents = {name for dependency in tree.all(Dependency) for name in dependency.targets}
        self._stressed = {name for stress in tree.all(RateDependency) for name in stress.targets}
        self._failing: dict[str, int] = {}  # by dependent: the event node that its dependencies fail
        self._tokens: dict[str, int] = {}
        for element in tree.elements.values():
            if isinstance(element, Event):
                self._add_event(element)
            else:
                self._add_constraint(element)
        self._add_switches()
        for stock in tree.all(Stock):
            add_stock(self.circuit, stock, stock.name in payers)

    def _nodes(self, names: tuple[str, ...]) -> list[int]:
        return [self.circuit.named[name] for name in names]

    def _tie(self, node: int, other: int) -> int:
        self.circuit[node].ties.append(other)
        return other

    def _add_event(self, event: Event) -> None:
        add, name = self.circuit.add, event.name
        match event:
            case Vote():
                node = add(kinds.VOTE, name, self._nodes(event.inputs), event.threshold)
            case BasicEvent():
                node = self._failing[name] = self._basic_event(event)
            case Negation():
                node = add(
                    kinds.NOT if event.keyword == "not" else kinds.XOR, name, self._nodes(event.inputs)
                )
            case Priority():
                node = self._priority(event)
            case Spare():
                node = self._spare(event)
        self.circuit.own[name] = node
        if name in self._dependents and name not in self._failing:
            self._failing[name] = add(kinds.EVENT, name, (), Life(latch=True))
            node = add(kinds.VOTE, name, (node, self._failing[name]), 1)
        self.circuit.named[name] = node

    def _basic_event(self, event: BasicEvent) -> int:
        ages = event.lifetime != NEVER or event.name in self._stressed
        dormancy = self.tree.standby.dormancy(event.name) if ages else 1.0
        life = Life(event.lifetime, dormancy, self.tree.self_repair(event))
        if event.name in self.tree.hidden:
            life = life._replace(worn_from=event.worn_from)
        if event.name in self._payers:
            life = life._replace(cost=float(event.cost), is_common=event.is_common)
        node = self.circuit.add(kinds.EVENT, event.name, (), life)
        if event.probability:
            self._tie(node, self.circuit.add(kinds.CAUSE, event.name, (), Chance(event.probability)))
        return node

    def _priority(self, gate: Priority) -> int:
        add, name, order = self.circuit.add, gate.name, Order(gate.exclusive, gate.forever)
        first, *others = inputs = self._nodes(gate.inputs)
        if not others:
            return add(kinds.VOTE, name, inputs, 1)
        if gate.keyword == "por":
            rival = others[0] if len(others) == 1 else add(kinds.VOTE, name, others, 1)
            return add(kinds.BEFORE, name, (first, rival), order)
        in_order = [add(kinds.AFTER, name, (right, left), order) for left, right in pairwise(inputs)]
        return add(kinds.VOTE, name, (first, *in_order), len(inputs))

    def _spare(self, gate: Spare) -> int:
        add, named = self.circuit.add, self.circuit.named
        spares = self.tree.standby.spares(gate)
        node = add(kinds.SPARE, gate.name, self._nodes((gate.inputs[0], *(name for name, _ in spares))))
        dense_rank = {rank: dense for dense, rank in enumerate(sorted({rank for _, rank in spares}))}
        for name, rank in spares:
            if name not in self._tokens:
                self._tokens[name] = add(kinds.TOKEN, name, [named[name]])
            slot = self._tie(node, add(kinds.SLOT, gate.name, [named[name]], dense_rank[rank]))
            self.circuit[slot].ties += [node, self._tokens[name]]
            self._tie(self._tokens[name], slot)
        return node

    def _add_constraint(self, element: Element) -> None:
        match element:
            case Dependency():
                self._dependency(element)
            case RateDependency():
                stress = Stress(element.rate, element.factor)
                node = self.circuit.add(kinds.STRESS, element.name, self._nodes((element.trigger,)), stress)
                for target in self._nodes(element.targets):
                    self._tie(target, node)
            case Restrictor():
                self._restrictor(element)
            case RepairBox():
                self._repair_box(element)
            case Inspection():
                add_inspection(self.circuit, self.tree, element)
            case Replacement():
                add_replacement(self.circuit, self.tree, element)

    def _dependency(self, dependency: Dependency) -> None:
        add, name, probability = self.circuit.add, dependency.name, dependency.probability
        trigger = self.circuit.named[dependency.trigger]
        if probability == 0:
            return
        if probability < 1 and len(dependency.targets) > 1:  # one coin for all
            coin = add(kinds.EVENT, name, (), Life(latch=True))
            self._tie(coin, add(kinds.CAUSE, name, [trigger], Chance(probability, eager=True)))
            trigger, probability = coin, 1.0
        for target in dependency.targets:
            self._tie(self._failing[target], add(kinds.CAUSE, name, [trigger], Chance(probability)))

    def _restrictor(self, restrictor: Restrictor) -> None:
        inputs = self._nodes(restrictor.inputs)
        if restrictor.keyword == "mutex":
            self._guard(restrictor.name, kinds.MUTEX, inputs, inputs)
        elif restrictor.keyword == "seq":
            for left, right in pairwise(inputs):
                self._guard(restrictor.name, kinds.REQUIRE, [right, left], [right])
        else:
            for subject in inputs[1:]:
                self._guard(restrictor.name, kinds.FORBID, [subject, inputs[0]], [subject])

    def _guard(self, name: str, rule: int, inputs: list[int], subjects: list[int]) -> None:
        guard = self.circuit.add(kinds.GUARD, name, inputs, rule)
        for node in reachable(subjects, self.circuit.inputs):
            if self.circuit[node].kind == kinds.EVENT:
                self._tie(node, guard)

    def _repair_box(self, box: RepairBox) -> None:
        add, named = self.circuit.add, self.circuit.named
        detail = Box(
            box.delay, box.freeze, box.crews, box.until_trigger, bool(box.crews) and box.order == "arrival"
        )
        node = add(kinds.GRT if box.policy == "grt" else kinds.SRT, box.name, [named[box.trigger]], detail)
        if box.policy == "grt" and not self.tree.hidden.isdisjoint(box.targets):
            self.circuit[node].inputs += self._nodes(box.targets)
        for name, rank in dict(reversed(box.ranked_inputs()[1:])).items():
            event = self.tree.elements[name]
            if box.policy == "grt":
                self._tie(named[name], node)
            else:
                assert isinstance(event, BasicEvent) and event.repair
                job = add(kinds.JOB, box.name, [named[name]], Job(rank if box.crews else 0, event.repair))
                self._tie(job, node)
                self._tie(node, self._tie(named[name], job))

    def _is_active_when_taken(self, spare: str) -> bool:
        return all(self.tree.standby.starts_active(gate.name) for gate in self.tree.standby.users[spare])

    def _add_switches(self) -> None:
        """Gives a switch to each module whose dormancy matters, and to the modules round it."""
        standby = self.tree.standby
        elements = self.tree.elements
        compound = {root for name, root in standby.module.items() if elements[name].inputs}
        switches: dict[str, int] = {}
        unwired: list[str] = []

        def tie_to_switch(node: int, name: str) -> None:
            if standby.starts_active(name):
                return
            root = standby.module[name]
            if root not in switches:
                switches[root] = self.circuit.add(kinds.SWITCH, root, self._nodes((root,)), root in compound)
                unwired.append(root)
            self._tie(node, switches[root])

        for name in standby.module:
            if isinstance(elements[name], BasicEvent):
                life = self.circuit[self._failing[name]].detail
                if isinstance(life.lifetime, PhaseType):
                    tie_to_switch(self._failing[name], name)
                elif life.dormancy != 1 and name in self._tokens and self._is_active_when_taken(name):
                    self._tie(self._failing[name], self._tokens[name])
                elif life.dormancy != 1:
                    tie_to_switch(self._failing[name], name)
        for root in unwired:  # grows on the way
            if standby.is_primary(root):
                tie_to_switch(switches[root], standby.users[root][0].name)
                continue
            for slot in self.circuit[self._tokens[root]].ties:
                tie_to_switch(self._tie(switches[root], slot), self.circuit[slot].name)
