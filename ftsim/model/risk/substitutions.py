"""Open-PSA's substitutions. One without a source is a constraint, and the others rewrite minimal cut sets."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable
from typing import TypeVar

from ftsim.formats.reference import Reference
from ftsim.formats.risk import Substitution
from ftsim.formats.syntax import EVENT
from ftsim.model.risk.flavours import Flavour, Flavours
from ftsim.model.risk.statements import Statements
from ftsim.numerics.diagrams.race import diagram_of
from ftsim.numerics.diagrams.zdd import EMPTY, NONE, MinimalSets
from ftsim.numerics.logic.network import Network, literal_of
from ftsim.support import limits
from ftsim.support.errors import InputTooLargeError, ModelError, Place
from ftsim.support.graphs import cycles, postorder

T = TypeVar("T")
# A node of the family of cut sets, and the events at stake on the way to it.
Visit = tuple[int, frozenset[str]]


def constraints(substitutions: Iterable[Substitution], statements: Statements) -> list[Reference]:
    """Each says that the hypothesis implies the targets."""
    found = []
    for own in (own for own in substitutions if not own.sources):
        ways = [statements.negation(own.hypothesis)]
        if own.targets is not None:
            ways.append(statements.joined(f"{own.name} targets", "and", own.targets, own.place))
        found.append(statements.joined(own.name, "or", ways, own.place))
    return found


class Rewriter:
    """All substitutions look at a cut set as it was, so their order does not matter.

    The `kept` negations stay members of the cut sets, since the weights of alternatives rest on them.
    """

    def __init__(
        self,
        substitutions: Iterable[Substitution],
        statements: Statements,
        flavours: Flavours,
        kept: Container[str],
    ) -> None:
        self.rules = [own for own in substitutions if own.sources]
        self._statements, self._flavours, self._kept = statements, flavours, kept
        read = [event for own in self.rules for event in (own.hypothesis, *own.sources)]
        self._at_stake = {name for event in read for name in self._events_below(event.name)}

    def rewritten(self, event: Reference, flavour: Flavour) -> Reference:
        """Down when all of one of its rewritten minimal cut sets are."""
        if not self.rules:
            return event
        if loops := cycles([event.name], self._statements.inputs):
            raise ModelError(
                f"'{loops[0][0]}' is in a cycle", self._statements.by_name[loops[0][0]].head.place
            )
        names, place = self._events_below(event.name), event.place
        network, literals = Network(len(names)), {name: literal_of(at) for at, name in enumerate(names)}
        network.roots = [
            self._folded(event.name, literals.__getitem__, network.at_least, lambda own: own ^ 1)
        ]
        sets = MinimalSets(diagram_of(network))

        def name_at(node: int) -> str:
            return names[sets.variables[sets.nodes[node][0]]]

        def branches(visit: Visit) -> list[Visit]:
            node, seen = visit
            if node in (NONE, EMPTY):
                return []
            _, rest, added = sets.nodes[node]
            return [
                (rest, seen),
                (added, seen | {name_at(node)} if self._is_at_stake(name_at(node)) else seen),
            ]

        gates: dict[Visit, Reference] = {}
        join, name = self._statements.joined, f"cut sets of {event.name}"
        for visit in postorder([(sets.root, frozenset[str]())], self._counted(branches, place)):
            node, seen = visit
            if node in (NONE, EMPTY):
                members = self._members(seen, flavour, place) if node == EMPTY else None
                gates[visit] = (
                    join(name, "or", [], place) if members is None else join(name, "and", members, place)
                )
                continue
            rest, added = (gates[branch] for branch in branches(visit))
            own = [] if self._is_at_stake(name_at(node)) else [Reference(name_at(node), place)]
            gates[visit] = join(name, "or", [rest, join(name, "and", [*own, added], place)], place)
        return gates[sets.root, frozenset()]

    def _counted(
        self, branches: Callable[[Visit], list[Visit]], place: Place
    ) -> Callable[[Visit], list[Visit]]:
        steps = iter(range(limits.EVENT_TREE_STEPS))

        def limited(visit: Visit) -> list[Visit]:
            if next(steps, None) is None:
                raise InputTooLargeError("there are too many cut sets to apply the substitutions to", place)
            return branches(visit)

        return limited

    def _original(self, name: str) -> str:
        return self._flavours.originals.get(name, name)

    def _is_at_stake(self, name: str) -> bool:
        return self._original(name) in self._at_stake

    def _members(self, seen: frozenset[str], flavour: Flavour, place: Place) -> list[Reference] | None:
        """What becomes of these members of a cut set. None if it is discarded."""
        down = set(map(self._original, seen))
        rules = [
            own
            for own in self.rules
            if self._folded(
                own.hypothesis.name,
                down.__contains__,
                lambda least, own: sum(own) >= least,
                lambda own: not own,
            )
        ]
        if any(own.targets is None for own in rules):
            return None
        gone = {source.name for own in rules for source in own.sources}
        kept = [Reference(name, place) for name in sorted(seen) if self._original(name) not in gone]
        return kept + [self._flavours.event(target, flavour) for own in rules for target in own.targets or ()]

    def _is_member(self, name: str) -> bool:
        return name in self._kept or self._statements.by_name[name].keyword == EVENT

    def _inputs(self, name: str) -> list[str]:
        return [] if name in self._kept else self._statements.inputs(name)

    def _events_below(self, name: str) -> list[str]:
        return list(filter(self._is_member, postorder([name], self._inputs)))

    def _folded(
        self,
        top: str,
        event: Callable[[str], T],
        at_least: Callable[[int, list[T]], T],
        negated: Callable[[T], T],
    ) -> T:
        """The value of a static gate, in any algebra."""
        found: dict[str, T] = {}
        for name in postorder([top], self._inputs):
            own = self._statements.by_name[name]
            inputs = [found[read] for read in self._inputs(name)]
            if self._is_member(name):
                found[name] = event(name)
            elif own.keyword == "not":
                found[name] = negated(inputs[0])
            elif own.keyword == "xor":
                found[name] = at_least(2, [at_least(1, inputs), negated(at_least(2, inputs))])
            elif own.keyword in ("and", "or"):
                found[name] = at_least(len(inputs) if own.keyword == "and" else 1, inputs)
            else:
                value = self._statements.value(own.attributes[0].expressions[0])
                found[name] = at_least(int(value) if own.keyword == "vot" else int(not value), inputs)
        return found[top]
