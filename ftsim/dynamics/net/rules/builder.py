"""What the rules share: making places and transitions, and places that follow a logical definition."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ftsim.dynamics.net.net import Definition, Mark, Net, Next, Place, Stage, Term, Transition
from ftsim.dynamics.net.source import Source
from ftsim.model.elements import Arguments, Element


class Job(NamedTuple):
    """The repair of one event by one box."""

    event: str
    arguments: Arguments
    rank: int
    under_way: Mark


class Builder:
    def __init__(self, source: Source) -> None:
        self.source, self.net = source, Net(source.sizes)
        self.element = ""  # the one whose rule is running
        self.signals = False  # whether anything must hear of repairs
        self._shared: dict[tuple[str, str], str] = {}
        self._conditions: dict[tuple[str, str], list[str]] = {}

    def place(self, name: str, domain: Iterable[str], capacity: int = 1, fleeting: bool = False) -> Mark:
        """A new place, with its own variables as terms."""
        while name in self.net.places:
            name += "_"
        self.net.places[name] = Place(tuple(dict.fromkeys(domain)), capacity, fleeting)
        return Mark(name, self.net.places[name].domain)

    def own(self, role: str, name: str, terms: Sequence[Term] | None = None, fleeting: bool = False) -> Mark:
        """An element's place for some role, made on first use. The nameless element is the whole net."""
        indices = self.source.elements[name].indices if name else ()
        if (role, name) not in self._shared:
            made = self.place(f"{name}_{role}".lstrip("_"), indices, fleeting=fleeting)
            self._shared[role, name] = made.place
        return Mark(self._shared[role, name], indices if terms is None else tuple(terms))

    def signal(self, role: str) -> list[Mark]:
        """A token that tells the whole net of a repair, if that matters to it."""
        return [self.own(role, "", fleeting=True)] if self.signals else []

    def has(self, role: str, name: str) -> bool:
        return (role, name) in self._shared

    def if_any(self, role: str, name: str, terms: Sequence[Term] | None = None) -> list[Mark]:
        """The element's place for this role, if it has one."""
        return [self.own(role, name, terms)] if self.has(role, name) else []

    def down(self, name: str, terms: Sequence[Term] | None = None) -> Mark:
        return self.own("dn", name, terms)

    def seen(self, name: str, terms: Sequence[Term] | None = None) -> Mark:
        """An event that has a repair is down, and that is known."""
        return self.own("found" if self.source.standing[name].is_hidden else "dn", name, terms)

    def inputs(self, element: Element) -> list[Mark]:
        return [self.down(name, arguments) for name, arguments in element.references()]

    def add(
        self,
        name: str,
        stage: Stage,
        tests: Iterable[Mark] = (),
        takes: Iterable[Mark] = (),
        gives: Iterable[Mark] = (),
        factors: Iterable[float] = (),
        cost: float = 0.0,
    ) -> None:
        parts = tuple(dict.fromkeys(tests)), tuple(takes), tuple(gives), tuple(factors)
        self.net.transitions.append(Transition(name, self.element, stage, *parts, cost))

    def set(self, stage: Stage, mark: Mark, *tests: Mark) -> None:
        self.add(f"{mark.place}_set", stage, [*tests, ~mark], gives=[mark])

    def clear(self, stage: Stage, mark: Mark, *tests: Mark) -> None:
        self.add(f"{mark.place}_clear", stage, tests, takes=[mark])

    def copy(self, stage: Stage, mark: Mark, original: Mark) -> None:
        self.set(stage, mark, original)
        self.clear(stage, mark, ~original)

    def count(self, mark: Mark, conditions: Sequence[Mark]) -> int:
        free = ({v for v in condition.variables if v not in mark.variables} for condition in conditions)
        return sum(math.prod(self.net.classes[index] for index in indices) for indices in free)

    def vote(self, mark: Mark, threshold: int, conditions: Sequence[Mark]) -> Mark:
        """Definitions must be made in order: each after those of the places that it reads."""
        self.net.definitions.append(Definition(mark, threshold, tuple(conditions)))
        bound = mark.variables
        if threshold == self.count(mark, conditions):
            self.set(Stage.LOGIC, mark, *(condition.over_all(bound) for condition in conditions))
            for condition in conditions:
                self.clear(Stage.LOGIC, mark, ~condition)
        elif threshold == 1:
            self.clear(Stage.LOGIC, mark, *(~condition.over_all(bound) for condition in conditions))
            for condition in conditions:
                self.set(Stage.LOGIC, mark, condition)
        else:
            self._counted(mark, threshold, conditions)
        return mark

    def _counted(self, mark: Mark, threshold: int, conditions: Sequence[Mark]) -> None:
        total = self.place(f"{mark.place}_count", mark.variables, self.count(mark, conditions))
        for condition in conditions:
            seen = self.place(f"{mark.place}_saw_{condition.place}", mark.variables + condition.variables)
            self.add(f"{seen.place}_set", Stage.LOGIC, [condition, ~seen], gives=[seen, total])
            self.add(f"{seen.place}_clear", Stage.LOGIC, [~condition], takes=[seen, total])
        self.copy(Stage.LOGIC, mark, total._replace(count=threshold))

    def all_of(self, mark: Mark, *conditions: Mark) -> Mark:
        return self.vote(mark, self.count(mark, conditions), conditions)

    def any_of(self, mark: Mark, *conditions: Mark) -> Mark:
        return self.vote(mark, 1, conditions)

    def impose(self, role: str, name: str, terms: Sequence[Term], *conditions: Mark) -> Mark:
        """Tells an event that, say, it is frozen while any of the conditions holds. See `imposed`."""
        place = self.place(f"{name}_{role}_by_{self.element}", self.source.elements[name].indices)
        self._conditions.setdefault((role, name), []).append(place.place)
        self.any_of(place._replace(terms=tuple(terms)), *conditions)
        return place

    def imposed(self, role: str, name: str, terms: Sequence[Term] | None = None) -> list[Mark]:
        own = self.source.elements[name].indices if terms is None else tuple(terms)
        return [Mark(place, own) for place in self._conditions.get((role, name), ())]

    def neighbours(self, element: Element) -> Iterator[tuple[Mark, Mark, str]]:
        """Each input with the one before it, replicas in increasing order: (left, right, right's name)."""
        ends = []
        for name, arguments in element.references():
            free = element.free_indices(arguments)
            first = self._replica(name, arguments, free, 1)
            if not free:
                ends.append((first, first, name))
                continue
            index = free[0]
            size = self.net.classes[index]
            ends.append((first, self._replica(name, arguments, free, size), name))
            if size > 1:
                left = self._replica(name, arguments, free, index)
                yield left, self._replica(name, arguments, free, Next(index)), name
        for (_, last, _), (first, _, name) in pairwise(ends):
            yield last, first, name

    def _replica(self, name: str, arguments: Sequence[Term], free: list[str], term: Term) -> Mark:
        """An input's place, with `term` for its free indices."""
        return self.down(name, [term if argument in free else argument for argument in arguments])
