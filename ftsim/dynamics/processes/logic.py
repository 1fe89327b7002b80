"""Gates and restrictions. A gate's verdict depends on its inputs and its memory, and changes neither,
so that a failure or a repair can be tried out before it is allowed."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise

from ftsim.model.elements import Negation, Priority, Restrictor, Spare, Vote
from ftsim.model.standby import Standby

Down = set[str]


class StaticGate:
    def __init__(self, element: Vote | Negation) -> None:
        self.name = element.name
        self.inputs_down = 0  # kept by whoever changes them
        if isinstance(element, Vote):
            self._counts = range(element.threshold, len(element.inputs) + 1)
        else:
            self._counts = range(1) if element.keyword == "not" else range(1, 2)

    def is_down(self, down: Down) -> bool:
        return self.inputs_down in self._counts


class PriorityGate:
    def __init__(self, element: Priority) -> None:
        self.name, self._element = element.name, element
        self._before: Down = set()  # the inputs that were down after the last propagation
        self._out_of_turn: set[int] = set()  # positions of inputs that went down too early or too late

    def _offenders(self, down: Down) -> set[int]:
        gate, before = self._element, self._before
        offenders = {at for at in self._out_of_turn if gate.forever or gate.inputs[at] in down}
        if gate.keyword == "pand":
            ready = before & down if gate.exclusive else down
            pairs = enumerate(pairwise(gate.inputs), start=1)
            return offenders | {
                at for at, (left, own) in pairs if own in down and own not in before and left not in ready
            }
        first, *others = gate.inputs
        beaten = not (down if gate.exclusive else before).isdisjoint(others)
        if first in down and first not in before and beaten:
            offenders.add(0)
        if gate.forever and first not in down and not down.isdisjoint(others):
            offenders.add(0)
        return offenders

    def is_down(self, down: Down) -> bool:
        needed = self._element.inputs if self._element.keyword == "pand" else self._element.inputs[:1]
        return down.issuperset(needed) and not self._offenders(down)

    def remember(self, down: Down) -> None:
        self._out_of_turn, self._before = self._offenders(down), down.intersection(self._element.inputs)


class SpareGate:
    def __init__(self, element: Spare, standby: Standby, taken: Mapping[str, SpareGate]) -> None:
        self.name, self.primary = element.name, element.inputs[0]
        self._spares, self._taken = standby.spares(element), taken
        self.spare: str | None = None  # the one in use
        self.waiting = False  # it has been left without any unit

    def candidates(self, down: Down) -> list[str]:
        """The first spare that is up and free, or all such replicas of it."""
        free = [(name, rank) for name, rank in self._spares if name not in down and name not in self._taken]
        return [name for name, rank in free if rank == free[0][1]]

    def is_down(self, down: Down) -> bool:
        if self.primary not in down or (self.spare is not None and self.spare not in down):
            return False
        return self.waiting or not self.candidates(down)


def is_violated(restrictor: Restrictor, before: Down, after: Down, failing: str) -> bool:
    """`failing` is the basic event whose failure leads from one state to the other, if there is one."""
    fallen = after - before
    if restrictor.keyword == "mutex":
        return sum(name in after for name in restrictor.inputs) > 1
    if restrictor.keyword == "inhibit":
        return restrictor.inputs[0] in before and not fallen.isdisjoint(restrictor.inputs[1:])
    pairs = pairwise(restrictor.inputs)
    return any(own in fallen and left not in (before if own == failing else after) for left, own in pairs)
