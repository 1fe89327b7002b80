"""Tells whether two events have the same static logic, whatever the gates between are called."""

from __future__ import annotations

from collections.abc import Container, Hashable, Mapping

from ftsim.model.elements import Element, Negation, Vote
from ftsim.support.graphs import postorder


class Logic:
    """Gives equal numbers to events that are built alike, also across models, and opposite ones to negations."""

    def __init__(self) -> None:
        self._known: dict[Hashable, int] = {}

    def numbers(self, elements: Mapping[str, Element], opaque: Container[str] = ()) -> dict[str, int]:
        """What is `opaque` counts by its name alone, as all does that is no static gate."""
        gates = {name: own for name, own in elements.items() if is_static(own) and name not in opaque}
        found: dict[str, int] = {}
        for name in postorder(elements, lambda name: gates[name].inputs if name in gates else ()):
            if name in gates:
                found[name] = self._of_gate(gates[name], [found[read] for read in gates[name].inputs])
            else:
                found[name] = self._number(name)
        return found

    def _of_gate(self, gate: Element, inputs: list[int]) -> int:
        if isinstance(gate, Negation):
            return -inputs[0] if gate.keyword == "not" else self._number(("xor", *inputs))
        assert isinstance(gate, Vote)
        if gate.threshold not in (1, len(inputs)):
            return self._number((gate.threshold, *sorted(inputs)))
        distinct = frozenset(inputs)
        return inputs[0] if len(distinct) == 1 else self._number((gate.threshold == 1, distinct))

    def _number(self, key: Hashable) -> int:
        return self._known.setdefault(key, len(self._known) + 1)


def is_static(element: Element) -> bool:
    """A Boolean gate that knows nothing of replicas."""
    return isinstance(element, Vote | Negation) and not (element.indices or element.arguments)
