"""Logic as a graph of voting gates, in which equal gates are one and constants vanish.

A literal is twice a node's number, plus 1 if it negates it. Node 0 is the constant true, the variables come
next, and each gate follows its inputs. An OR is a negated AND of negations, so no rule needs a dual.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence

TRUE, FALSE = 0, 1


def literal_of(variable: int) -> int:
    return 2 * variable + 2


class Network:
    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.inputs: list[tuple[int, ...]] = [()] * (variables + 1)  # by node
        self.thresholds = [0] * (variables + 1)  # by node; 0 for an AND
        self.roots: list[int] = []
        self._known: dict[tuple[int, ...], int] = {}

    def all_of(self, literals: Iterable[int]) -> int:
        inputs = dict.fromkeys(literals)
        inputs.pop(TRUE, None)
        if FALSE in inputs or len({literal >> 1 for literal in inputs}) < len(inputs):
            return FALSE
        return self._gate(0, tuple(inputs)) if len(inputs) > 1 else next(iter(inputs), TRUE)

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of([literal ^ 1 for literal in literals]) ^ 1

    def either(self, first: int, second: int) -> int:
        return self.any_of([self.all_of([first, second ^ 1]), self.all_of([first ^ 1, second])])

    def at_least(self, threshold: int, literals: Sequence[int]) -> int:
        """An input counts as often as it is listed."""
        threshold -= literals.count(TRUE)
        inputs = tuple(literal for literal in literals if literal > FALSE)
        if not 0 < threshold <= len(inputs):
            return TRUE if threshold <= 0 else FALSE
        if threshold == len(inputs):
            return self.all_of(inputs)
        return self.any_of(inputs) if threshold == 1 else self._gate(threshold, inputs)

    def _gate(self, threshold: int, inputs: tuple[int, ...]) -> int:
        node = self._known.setdefault((threshold, *sorted(inputs)), len(self.inputs))
        if node == len(self.inputs):
            self.inputs.append(inputs)
            self.thresholds.append(threshold)
        return 2 * node

    def like(self, threshold: int, literals: Sequence[int]) -> int:
        """A gate with one of the `thresholds`."""
        return self.at_least(threshold, literals) if threshold else self.all_of(literals)

    def conjuncts(self, literal: int) -> tuple[int, ...]:
        """The inputs of an AND that is not negated. Anything else is its own only one."""
        node = literal >> 1
        is_and = not literal & 1 and node > self.variables and not self.thresholds[node]
        return self.inputs[node] if is_and else (literal,)

    def description(self) -> Hashable:
        return tuple(self.inputs), tuple(self.thresholds), tuple(self.roots)

    def gates(self) -> list[int]:
        """Those that the roots need, each after its inputs."""
        needed, found = {root >> 1 for root in self.roots}, []
        for node in range(len(self.inputs) - 1, self.variables, -1):
            if node in needed:
                found.append(node)
                needed.update([literal >> 1 for literal in self.inputs[node]])
        return found[::-1]

    def readers(self, gates: Iterable[int]) -> Counter[int]:
        """By node, how often it is an input of these gates, or a root."""
        read = [literal >> 1 for gate in gates for literal in self.inputs[gate]]
        return Counter(read + [root >> 1 for root in self.roots])

    def rewritten(self, gates: Iterable[int], rule: Callable[[Network, int, list[int]], int]) -> Network:
        """`rule` gets the new network, an old gate and the new literals of its inputs, and gives the gate's."""
        new = Network(self.variables)
        moved = list(range(0, 2 * len(self.inputs), 2))
        for gate in gates:
            moved[gate] = rule(new, gate, [moved[own >> 1] ^ own & 1 for own in self.inputs[gate]])
        new.roots = [moved[root >> 1] ^ root & 1 for root in self.roots]
        return new

    def copy_in(self, other: Network, variables: Sequence[int]) -> list[int]:
        """Adds another's gates, with these literals for its variables, and gives its roots."""
        moved = dict(enumerate([TRUE, *variables]))
        for gate in other.gates():
            moved[gate] = self.like(
                other.thresholds[gate], [moved[own >> 1] ^ own & 1 for own in other.inputs[gate]]
            )
        return [moved[root >> 1] ^ root & 1 for root in other.roots]
