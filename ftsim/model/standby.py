"""Spare modules: which elements lie dormant together, and how fast they then age."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import combinations

from ftsim.model.elements import BasicEvent, Dependency, Element, Event, RateDependency, Restrictor, Spare
from ftsim.model.laws import NEVER, PhaseType
from ftsim.support.errors import Problem
from ftsim.support.graphs import Partition, reachable


class Standby:
    """A module is all that is connected to an input of a spare gate, its root, through other gates.

    A module that holds the top event is active from the start, and does not count as one. What several
    modules share belongs to none, so dormancy must make no difference to it.
    """

    def __init__(self, elements: Mapping[str, Element], top: str) -> None:
        self._elements = elements
        self.users: dict[str, list[Spare]] = {}  # by root: the gates that can use it
        self.module: dict[str, str] = {}  # by element: the root of its module
        self.shared: dict[str, list[str]] = {}  # by element: the roots of the modules that share it
        self.problems: list[Problem] = []
        self.warnings: list[Problem] = []
        self._primary_of: dict[str, Spare] = {}
        self._dormancy: dict[str, float] = {}
        gates = [element for element in elements.values() if isinstance(element, Spare) and element.inputs]
        if gates:
            self._find_users(gates)
            self._find_modules(top)
            self._find_dormancy()
            self._check_shared()
            self.problems += self._races_under_restrictors()

    def spares(self, gate: Element) -> list[tuple[str, int]]:
        """The spares that a gate can claim, with their ranks. Another gate's primary is never free."""
        return [(name, rank) for name, rank in gate.ranked_inputs()[1:] if name not in self._primary_of]

    def is_primary(self, name: str) -> bool:
        return name in self._primary_of

    def starts_active(self, name: str) -> bool:
        """True for an element that is never dormant."""
        while name in self.module:
            if self.module[name] not in self._primary_of:
                return False
            name = self._primary_of[self.module[name]].name
        return True

    def dormancy(self, name: str) -> float:
        """The share of its speed at which a basic event ages while it is dormant."""
        return self._dormancy.get(name, 1.0)

    def within(self, names: Iterable[str], awake: str) -> Standby:
        """For a part of the tree, with the module of one root active from the start."""
        part = copy.copy(self)
        part.module = {name: self.module[name] for name in names if self.module.get(name, awake) != awake}
        return part

    def with_own_events(self, own_events: Mapping[str, str]) -> Standby:
        """For a tree in which these basic events have become gates, each over an event that ages for it."""
        whole = copy.copy(self)
        whole.module = self.module | {
            own: self.module[name] for name, own in own_events.items() if name in self.module
        }
        whole._dormancy = {own_events.get(name, name): pace for name, pace in self._dormancy.items()}
        return whole

    def _find_users(self, gates: list[Spare]) -> None:
        for gate in gates:
            if len(set(gate.inputs)) < len(gate.inputs):
                self.problems.append(
                    Problem(f"'{gate.name}' lists an input twice", gate.place, "Remove one.")
                )
            other = self._primary_of.setdefault(gate.inputs[0], gate)
            if other is not gate:
                cause = f"'{gate.inputs[0]}' is the primary of both '{other.name}' and '{gate.name}'"
                self.problems.append(Problem(cause, gate.place, "Only spares can be shared."))
        for gate in gates:
            for root in (gate.inputs[0], *(name for name, _ in self.spares(gate))):
                self.users.setdefault(root, []).append(gate)

    def _inside(self, name: str) -> tuple[str, ...]:
        element = self._elements[name]
        return element.inputs if isinstance(element, Event) and not isinstance(element, Spare) else ()

    def _connecting(self, top: str) -> list[str]:
        """As in Storm, the gates under a dependency or a restrictor connect too. Any other only watches."""
        elements = self._elements
        acting = (name for name, e in elements.items() if isinstance(e, Spare | Dependency | Restrictor))
        found = reachable([*acting, top] if top in elements else acting, lambda name: elements[name].inputs)
        return [name for name in elements if name in found]

    def _find_modules(self, top: str) -> None:
        names = self._connecting(top)
        connected: Partition[str] = Partition()
        for name in names:
            for read in self._inside(name):
                connected.join(name, read)
        for members in connected.groups(names):
            roots = [name for name in members if name in self.users]
            if connected.find(members[0]) == connected.find(top):
                self.warnings += self._never_dormant(roots)
            elif len(roots) == 1:
                self.module.update(dict.fromkeys(members, roots[0]))
            else:  # a gate that watches several spares belongs to none of them
                self._add_subtrees(roots)
        self._break_loops()

    def _add_subtrees(self, roots: list[str]) -> None:
        holders: dict[str, list[str]] = {}
        for root in roots:
            for name in sorted(reachable([root], self._inside)):
                holders.setdefault(name, []).append(root)
        self.module.update((name, own[0]) for name, own in holders.items() if len(own) == 1)
        self.shared.update((name, own) for name, own in holders.items() if len(own) > 1)

    def _break_loops(self) -> None:
        """A gate that watches a spare gate and one of its inputs must not make it its own spare."""

        def outer(root: str) -> list[str]:
            return [self.module[gate.name] for gate in self.users[root] if gate.name in self.module]

        for root in [root for root in self.users if outer(root) and root in reachable(outer(root), outer)]:
            inside = reachable([root], self._inside)
            self.module = {n: r for n, r in self.module.items() if r != root or n in inside}

    def _never_dormant(self, roots: list[str]) -> Iterator[Problem]:
        for root in roots:
            events = [self._elements[name] for name in reachable([root], self._inside)]
            stated = any(isinstance(e, BasicEvent) and e.dormancy not in (None, 1) for e in events)
            if root not in self._primary_of and (stated or "csp" in self._keywords(root)):
                cause = f"the spare '{root}' is connected to the top event through ordinary gates"
                yield Problem(f"{cause}, so it is never dormant", self._elements[root].place)

    def _keywords(self, root: str) -> set[str]:
        """The keywords of the gates that hold this module in reserve."""
        while root in self._primary_of:
            root = self.module.get(self._primary_of[root].name, "")
        return {gate.keyword for gate in self.users.get(root, ())}

    def _find_dormancy(self) -> None:
        subtrees = {root: reachable([root], self._inside) for root in set(self.module.values())}
        for name, root in self.module.items():
            event = self._elements[name]
            if not isinstance(event, BasicEvent) or not (keywords := self._keywords(root)):
                continue
            self._dormancy[name] = _dormancy(event, keywords)
            self.warnings += _dormancy_warnings(event, keywords)
            if name not in subtrees[root] and not self._ages_alike(event, keywords):
                cause = f"a gate reads both '{name}' and the spare '{root}', so '{name}' lies dormant with it"
                self.warnings.append(Problem(cause, event.place, f"If it does not, give '{name}' dorm=1."))

    def _ages_alike(self, element: Element, keywords: set[str]) -> bool:
        """Whether an element does the same dormant and active, in reserve for gates with these keywords."""
        if not keywords:
            return True
        if not isinstance(element, BasicEvent):
            return not isinstance(element, Spare)
        law = element.lifetime
        if isinstance(law, PhaseType) and (law.dormant_moves is not None or law.activation):
            return False
        if law == NEVER and element.name not in self._stressed:
            return True
        return _dormancy(element, keywords) == 1

    @cached_property
    def _stressed(self) -> set[str]:
        stresses = (e for e in self._elements.values() if isinstance(e, RateDependency))
        return {name for stress in stresses for name in stress.targets}

    def _check_shared(self) -> None:
        for name, (first, second, *others) in self.shared.items():
            element = self._elements[name]
            keywords = {keyword for root in (first, second, *others) for keyword in self._keywords(root)}
            if not self._ages_alike(element, keywords):
                cause = (
                    f"the spare modules '{first}' and '{second}' overlap in '{name}', which can lie dormant"
                )
                fix = f"Only events with dorm=1 can be shared. Or let '{name}' fail them through an fdep."
                self.problems.append(Problem(cause, self.users[second][0].place, fix))
            elif isinstance(element, BasicEvent):
                self.warnings += _dormancy_warnings(element, keywords - {"csp"})

    def _races_under_restrictors(self) -> Iterator[Problem]:
        """Whether a failure is allowed must not depend on a race that comes after it."""
        elements = self._elements
        restrictors = [element for element in elements.values() if isinstance(element, Restrictor)]
        if not restrictors or (not self.shared and all(root in self.module for root in self.users)):
            return

        def below(*names: str) -> set[str]:
            return reachable(names, lambda name: elements[name].inputs)

        def is_exposed(root: str) -> bool:
            return root not in self.module or not self.shared.keys().isdisjoint(below(root))

        for spare, gates in self.users.items():
            exposed = [(gate, [name for name in gate.inputs if is_exposed(name)]) for gate in gates]
            for (first, own), (second, other) in combinations([pair for pair in exposed if pair[1]], 2):
                if not any(a != b and below(a) & below(b) for a in own for b in other):
                    continue
                for restrictor in restrictors:
                    if {first.name, second.name} & below(*restrictor.inputs):
                        cause = (
                            f"one failure can make '{first.name}' and '{second.name}' race for '{spare}', "
                            f"and '{restrictor.name}' cannot restrict the outcome of a race"
                        )
                        yield Problem(cause, restrictor.place, "Pass the common failure on with an fdep.")


def _dormancy(event: BasicEvent, keywords: set[str]) -> float:
    if event.dormancy is None:
        return 0.0 if "csp" in keywords else 1.0
    return event.dormancy


def _dormancy_warnings(event: BasicEvent, keywords: set[str]) -> Iterator[Problem]:
    name, dormancy, law = event.name, event.dormancy, event.lifetime
    if law == NEVER or (isinstance(law, PhaseType) and law.dormant_moves is not None):
        return
    if dormancy is None and "wsp" in keywords:
        taken = "does not age" if "csp" in keywords else "ages at full speed"
        yield Problem(f"the warm spare '{name}' has no dorm=, so it {taken} while dormant", event.place)
    elif dormancy is None and {"csp", "hsp"} <= keywords:
        yield Problem(f"'{name}' is both a cold and a hot spare; it is taken as cold", event.place)
    for keyword, usual in (("csp", 0), ("hsp", 1)):
        if keyword in keywords and dormancy not in (None, usual):
            yield Problem(f"'{name}' is a spare of a {keyword}, but its dorm={dormancy:g} holds", event.place)
