"""The symmetry of a decision problem, as rules speak of it: one rule serves all replicas of a repair."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ftsim.dynamics.decisions.problem import Problem
from ftsim.model.elements import replica_name
from ftsim.support.graphs import Partition

Replica = list[int]  # its slots, in the same order for all replicas of a group


class Group(NamedTuple):
    """Replicas that can stand in for each other."""

    replicas: list[Replica]

    @property
    def first(self) -> Replica:
        return self.replicas[0]

    @property
    def slots(self) -> set[int]:
        return {slot for replica in self.replicas for slot in replica}


class Member(NamedTuple):
    repair: int  # its number in the problem
    replica: Replica  # that it repairs; empty if it has no twins


class Action(NamedTuple):
    """One repair, or the same repair of each replica of a group."""

    slot: int  # of the repair, in the first replica
    members: list[Member]

    @property
    def repairs(self) -> list[int]:
        return [member.repair for member in self.members]


class Symmetry:
    """Only the outermost groups count: those that do not lie within a replica of another."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        groups = [Group(family) for family in problem.families]  # inner ones come first
        self.groups = [
            group
            for at, group in enumerate(groups)
            if group.first and not any(group.first[0] in outer.slots for outer in groups[at + 1 :])
        ]

    def actions(self) -> list[Action]:
        actions: dict[int, Action] = {}
        for repair, slot in enumerate(self._problem.repair_slots):
            first_slot, replica = self._locate(slot)
            action = actions.setdefault(first_slot, Action(first_slot, []))
            action.members.append(Member(repair, replica))
        return list(actions.values())

    @property
    def is_nested(self) -> bool:
        return len(self.groups) < sum(bool(family[0]) for family in self._problem.families)

    def orbits(self) -> list[Action]:
        """The same as `actions`, but with the twins within a replica taken together too."""
        if not self.is_nested:
            return self.actions()
        number = {slot: repair for repair, slot in enumerate(self._problem.repair_slots)}
        return [Action(own[0], [Member(number[slot], []) for slot in own]) for own in self.twins(number)]

    def twins(self, slots: Iterable[int]) -> list[list[int]]:
        """These slots, grouped with those that some symmetry exchanges them for."""
        alike: Partition[int] = Partition()
        for family in self._problem.families:
            for twins in zip(*family, strict=True):
                for twin in twins:
                    alike.join(twins[0], twin)
        return alike.groups(slots)

    def _locate(self, slot: int) -> tuple[int, Replica]:
        """A slot's twin in the first replica, and its own replica."""
        for group in self.groups:
            for replica in group.replicas:
                if slot in replica:
                    return group.first[replica.index(slot)], replica
        return slot, []

    def group_of(self, slot: int) -> Group | None:
        """The group whose first replica has this slot."""
        return next((group for group in self.groups if slot in group.first), None)

    def wording(self, action: Action) -> str:
        verb = "start" if self._problem.repairs[action.repairs[0]].is_global else "repair"
        return f"{verb} {self.general_name(action.slot)}"

    def general_name(self, slot: int) -> str:
        """The name that stands for any replica: "A(i)", or in an unfolded model "A (or its twin)"."""
        model, slots = self._problem.model, self._problem.slots
        group = self.group_of(slot)
        if group is None:
            return slots[slot].element
        place = group.first.index(slot)
        twins = [model.folded(slots[replica[place]].element) for replica in group.replicas]
        base, numbers = twins[0]
        indices = model.elements[base].indices if base in model.elements else ()
        if not indices or any(twin_base != base for twin_base, _ in twins):
            return f"{slots[slot].element} (or its twin)"
        arguments: list[str | int] = []
        for at, (index, number) in enumerate(zip(indices, numbers, strict=True)):
            varies = any(twin_numbers[at] != number for _, twin_numbers in twins)
            arguments.append(index if varies else number)
        return replica_name(base, tuple(arguments))
