"""Classes of minimal sets that differ only in which replicas they name."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from itertools import chain, compress, pairwise
from typing import NamedTuple

from ftsim.model.elements import replica_name
from ftsim.model.model import Model
from ftsim.numerics.diagrams.zdd import EMPTY, NONE, MinimalSets
from ftsim.plan.symmetry import Family
from ftsim.support import progress
from ftsim.support.errors import LimitError
from ftsim.support.graphs import Partition

MOST_CLASSES = 200_000
MOST_STEPS = 5_000_000  # of the search for them

_ALL = "*"

Term = tuple[str, tuple[str | int, ...]]  # an event's folded name, and for each index a number or _ALL


def find_classes(
    sets: MinimalSets, families: Sequence[Family], most: int | None
) -> list[tuple[list[int], int]]:
    """One member of each class, and the number of its members."""
    symmetries = math.prod(math.factorial(len(family)) for family in families)
    if sum(sets.counts()[: None if most is None else most + 1]) > MOST_CLASSES * symmetries:
        raise _too_many(f"there are more than {MOST_CLASSES:,} classes")
    forms, found = _Forms(families), dict[frozenset[int], None]()
    for chosen in _leaders(sets, families, most):
        found[forms.first_of_class(chosen)] = None
        if len(found) > MOST_CLASSES:
            raise _too_many(f"there are more than {MOST_CLASSES:,} classes")
    return [(sorted(members), forms.size_of_class(members)) for members in found]


def _too_many(cause: str) -> LimitError:
    return LimitError(cause, fix="Set --max-order, or leave out --classes to list the likeliest sets.")


class _Forms:
    """Looks only at the families in which a set has members, since those are few and the sets are many."""

    def __init__(self, families: Sequence[Family]) -> None:
        self._families = families
        self._homes: dict[int, list[int]] = {}  # by variable: the numbers of its families
        for number, family in enumerate(families):
            for variable in chain(*family):
                self._homes.setdefault(variable, []).append(number)

    def first_of_class(self, chosen: frozenset[int]) -> frozenset[int]:
        """In each family, from the inside out, the greatest blocks move to the front."""
        members = set(chosen)
        for family in self._touched(chosen):
            marks = _marks(family, members)
            if (ranked := sorted(marks, reverse=True)) != marks:
                members.difference_update(*family)
                members.update(*map(compress, family, ranked))
        return frozenset(members)

    def size_of_class(self, members: frozenset[int]) -> int:
        return math.prod(_arrangements(_marks(family, members)) for family in self._touched(members))

    def _touched(self, members: frozenset[int]) -> list[Family]:
        numbers = {number for variable in members for number in self._homes.get(variable, ())}
        return [self._families[number] for number in sorted(numbers)]


def _marks(family: Family, members: Container[int]) -> list[tuple[bool, ...]]:
    """By block, which of its variables are members."""
    return [tuple(map(members.__contains__, block)) for block in family]


def _arrangements(marks: list[tuple[bool, ...]]) -> int:
    return math.factorial(len(marks)) // math.prod(map(math.factorial, Counter(marks).values()))


class _Pair(NamedTuple):
    """Two variables that a swap exchanges, in the diagram's order."""

    earlier: int
    later: int


Swap = list[_Pair]  # of two neighbouring blocks, by the level of the earlier variable


def _swaps(families: Sequence[Family], level: dict[int, int]) -> Iterator[Swap]:
    def first_level(block: list[int]) -> int:
        return min((level.get(variable, len(level)) for variable in block), default=0)

    for family in families:
        for first, second in pairwise(sorted(family, key=first_level)):
            pairs = [
                _Pair(one, other) if level[one] < level[other] else _Pair(other, one)
                for one, other in zip(first, second, strict=True)
                if one in level
            ]
            yield sorted(pairs, key=lambda pair: level[pair.earlier])


def _leaders(sets: MinimalSets, families: Sequence[Family], most: int | None) -> Iterator[frozenset[int]]:
    """The sets that no swap of neighbouring blocks makes lexicographically greater: at least one of each class."""
    level = {variable: at for at, variable in enumerate(sets.variables)}
    swaps: dict[int, list[Swap]] = {}  # by the later variable of a pair
    for swap in _swaps(families, level):
        for pair in swap:
            swaps.setdefault(pair.later, []).append(swap)

    def makes_greater(swap: Swap, chosen: frozenset[int], newest: int) -> bool:
        """The first pair that differs decides, unless one before it is still open."""
        for earlier, later in swap:
            if level[later] > level[newest]:
                return False
            if (earlier in chosen) != (later in chosen):
                return later in chosen
        return False

    pending, steps = [(sets.root, frozenset[int]())], 0
    while pending:
        node, chosen = pending.pop()
        if (steps := steps + 1) > MOST_STEPS:
            raise _too_many(f"finding the classes takes more than {MOST_STEPS:,} steps")
        if steps % 1000 == 0:
            progress.report("finding classes", steps)
        if most is not None and len(chosen) + sets.smallest[node] > most:
            continue
        if node == EMPTY:
            yield chosen
        elif node != NONE:
            at, rest, added = sets.nodes[node]
            pending.append((rest, chosen))
            variable = sets.variables[at]
            more = chosen | {variable}
            if not any(makes_greater(swap, more, variable) for swap in swaps.get(variable, ())):
                pending.append((added, more))


class Patterns:
    """Writes a class as `P(a) D(b,*), a≠b`: a letter is any replica, and a star is all of them."""

    def __init__(self, model: Model, events: Sequence[str], families: Sequence[Family]) -> None:
        self._model, self._folded = model, [model.folded(name) for name in events]
        orbits: Partition[int] = Partition()
        for family in families:
            for block in family:
                for first, other in zip(family[0], block, strict=True):
                    orbits.join(first, other)
        self._varies: dict[int, list[bool]] = {}  # by variable and index: whether a twin differs in it
        self.unlike_twins: list[list[str]] = []  # events of different names that can stand in for each other
        for orbit in orbits.groups(range(len(events))):
            if len(names := list(dict.fromkeys(self._folded[variable][0] for variable in orbit))) > 1:
                self.unlike_twins.append(names)
            for variable in orbit:
                name, numbers = self._folded[variable]
                twins = [self._folded[other][1] for other in orbit if self._folded[other][0] == name]
                self._varies[variable] = [
                    any(twin[at] != number for twin in twins) for at, number in enumerate(numbers)
                ]

    def text(self, members: Sequence[int]) -> str:
        terms = {self._folded[variable]: self._varies[variable] for variable in members}
        for _ in range(max((len(numbers) for _, numbers in terms), default=0)):
            terms = self._starred(terms)
        # By index and the numbers before it: the letter of each number. Letters in one scope differ.
        scopes: dict[tuple[str | int, ...], dict[str | int, str]] = {}
        words = []
        for (name, numbers), varies in terms.items():
            shown = list(numbers)
            for at, number in enumerate(numbers):
                if varies[at] and number != _ALL:
                    index = self._model.elements[name].indices[at]
                    letters = scopes.setdefault((index, *numbers[:at]), {})
                    shown[at] = letters.setdefault(number, _letter(sum(map(len, scopes.values()))))
            words.append(replica_name(name, tuple(shown)))
        distinct = ["\u2260".join(letters.values()) for letters in scopes.values() if len(letters) > 1]
        return ", ".join([" ".join(words), *distinct])

    def _starred(self, terms: dict[Term, list[bool]]) -> dict[Term, list[bool]]:
        """Merges the terms that run through all values of their last numbered index."""
        widened = {term: self._widened(term) for term in terms}
        counts = Counter(wider for wider, _ in widened.values())
        merged = {}
        for term, (wider, size) in widened.items():
            is_complete = size > 1 and counts[wider] == size
            merged[wider if is_complete else term] = terms[term]
        return merged

    def _widened(self, term: Term) -> tuple[Term, int]:
        """With a star for its last number, and the size of that index; 0 if it has no number."""
        name, numbers = term
        at = sum(number != _ALL for number in numbers) - 1
        size = self._model.indices[self._model.elements[name].indices[at]] if at >= 0 else 0
        return (name, (*numbers[:at], _ALL, *numbers[at + 1 :])), size


def _letter(count: int) -> str:
    """a to z, then a' to z', and so on."""
    primes, place = divmod(count, 26)
    return chr(ord("a") + place) + "'" * primes
