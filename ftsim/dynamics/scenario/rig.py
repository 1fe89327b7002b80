"""A whole model on the step function, with nothing reduced, and with the rows of its elements by name."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from ftsim.dynamics.decisions.problem import Problem
from ftsim.dynamics.step.assemble import Machine
from ftsim.dynamics.step.tables import Work, every, new_work
from ftsim.model.common_events import event_name, shares_by_set
from ftsim.model.elements import BasicEvent, CommonCause, Event, RateDependency
from ftsim.model.laws import NEVER
from ftsim.model.model import Model
from ftsim.model.unfold import unfold
from ftsim.plan.circuit import EVENT, VISIT, Circuit, Visit
from ftsim.plan.lowering import lower
from ftsim.support.jit.arguments import for_interpreter

State = list[int]  # the step function's: a value for each row
Snapshot = tuple[int, ...]


class Rig:
    """`events` has the rows of all that is up or down, and `basic` those of the basic events."""

    def __init__(self, model: Model) -> None:
        self.model, self.tree = model, model.tree
        self.problem = Problem(model, lumped=False) if model.needs_strategy else None
        circuit = self.problem.circuit if self.problem else lower(self.tree)
        basic = [event.name for event in self.tree.all(BasicEvent)]
        _make_replaceable(circuit, basic)
        self.machine = Machine(circuit, range(len(circuit.nodes)))
        self.rules, self.name, row = self.machine.rules, self.machine.name, self.machine.row
        self.events = {event.name: row[circuit.named[event.name]] for event in self.tree.all(Event)}
        self.basic = {name: self.events[name] for name in basic}
        pairs = zip(self.problem.boxes, self.problem.repairs, strict=True) if self.problem else ()
        self.repairs = {row[box]: repair for box, repair in pairs}  # of options, by the row of their box

    def new_work(self) -> Work:
        work: Work = for_interpreter(new_work(self.rules))
        return work

    def rows(self, kind: int) -> Sequence[int]:
        return every(self.rules, kind)

    def first_name(self, row: int) -> str:
        """That of its first input: a slot's spare, a job's or a check's event, a box's trigger."""
        return self.name(self.rules.nodes[row].first)

    @cached_property
    def latches(self) -> dict[str, int]:
        """By dependent gate, the event that its dependencies take down."""
        rows = (row for row in self.rows(EVENT) if self.rules.nodes[row].latch)
        return {self.name(row): row for row in rows if self.name(row) in self.events}

    @cached_property
    def visits(self) -> dict[str, list[int]]:
        """By inspection or replacement, its clocks."""
        found: dict[str, list[int]] = {}
        for row in self.rows(VISIT):
            if self.name(row):
                found.setdefault(self.name(row), []).append(row)
        return found

    @cached_property
    def own_events(self) -> dict[str, str]:
        """By member of a common-cause group."""
        members = (name for group in self._grouped if isinstance(group, CommonCause) for name in group.inputs)
        return {member: event_name([member]) for member in members}

    @cached_property
    def copies(self) -> dict[int, list[int]]:
        """By basic event, the same component with another probability, as paths of event trees and phases read it."""
        originals = dict(self.model.outcomes.originals)
        for group in (element for element in self._grouped if isinstance(element, CommonCause)):
            for members in shares_by_set(group) if group.inputs[0] in originals else ():
                originals[event_name(members)] = event_name([originals[member] for member in members])
        found: dict[int, list[int]] = {}
        for copy, original in originals.items():
            own, element = self.own_events.get(original, original), self.tree.elements.get(copy)
            if own in self.basic and isinstance(element, BasicEvent) and not _is_certain(element):
                found.setdefault(self.basic[own], []).append(self.basic[copy])
        return found

    @cached_property
    def unwritten(self) -> set[str]:
        """The events that only serve to give others their meaning, such as the paths of event trees."""
        model = self.model
        known = {*model.systems, *model.tops}
        gates = (name for name in self.events if name not in self.basic and name not in known)
        return {*self.own_events.values(), *(name for name in gates if model.folded(name)[0] not in known)}

    @cached_property
    def rate_dependencies(self) -> list[RateDependency]:
        """As written: the tree has split those that act on a common-cause group."""
        written = [element for element in self._grouped if isinstance(element, RateDependency)]
        return written or self.tree.all(RateDependency)

    @cached_property
    def _grouped(self) -> list[object]:
        """The unfolded elements before their common-cause groups are expanded, if there are any."""
        elements = self.model.elements
        has_groups = any(isinstance(element, CommonCause) for element in elements.values())
        return list(unfold(elements, self.model.indices).values()) if has_groups else []


def _is_certain(event: BasicEvent) -> bool:
    """As a house event is, which a path sets whatever the state of the original."""
    return event.lifetime == NEVER and event.probability in (0, 1)


def _make_replaceable(circuit: Circuit, events: list[str]) -> None:
    """Under a replacement that never comes they fail as before, but the tables count no failure as lasting."""
    replacement = circuit.add(VISIT, "", (), Visit(NEVER, None, replaces=True))
    for name in events:
        circuit[circuit.named[name]].ties.append(replacement)
