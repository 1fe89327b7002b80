"""Classes of minimal sets that differ only in which replicas they name."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ftsim.model.elements import replica_name
from ftsim.model.model import Model
from ftsim.numerics.diagrams.zdd import EMPTY, NONE, MinimalSets
from ftsim.plan.sorting import canonical
from ftsim.plan.symmetry import Family
from ftsim.support import progress
from ftsim.support.errors import LimitError
from ftsim.support.graphs import Partition

MOST_CLASSES = 200_000


def find_classes(
    sets: MinimalSets, families: Sequence[Family], size: int, most: int | None
) -> Iterator[tuple[list[int], int]]:
    """One member of each class, and the number of its members. `families` are over the `size` variables."""
    seen = set()
    for chosen in _leaders(sets, families, most):
        form = canonical([variable in chosen for variable in range(size)], families)
        if form not in seen:
            seen.add(form)
            yield (
                [variable for variable in range(size) if form[variable]],
                math.prod(_arrangements(form, f) for f in families),
            )
        progress.report("finding classes", len(seen))
        if len(seen) > MOST_CLASSES:
            raise LimitError(f"there are more than {MOST_CLASSES:,} classes", fix="Set --max-order.")


def _arrangements(form: tuple[int, ...], family: Family) -> int:
    alike = Counter(tuple(form[variable] for variable in block) for block in family)
    return math.factorial(len(family)) // math.prod(map(math.factorial, alike.values()))


def _leaders(sets: MinimalSets, families: Sequence[Family], most: int | None) -> Iterator[frozenset[int]]:
    """The sets that no swap of neighbouring blocks makes lexicographically greater: at least one of each class."""
    level = {variable: at for at, variable in enumerate(sets.variables)}
    swaps: dict[int, list[list[list[int]]]] = {}  # by the later variable of a pair
    for family in families:
        blocks = sorted(family, key=lambda block: min((level.get(v, len(level)) for v in block), default=0))
        for first, second in pairwise(blocks):
            pairs = sorted(
                (sorted(p, key=level.__getitem__) for p in zip(first, second, strict=True) if p[0] in level),
                key=lambda p: level[p[0]],
            )
            for _, later in pairs:
                swaps.setdefault(later, []).append(pairs)

    def is_beaten(chosen: frozenset[int], variable: int) -> bool:
        for pairs in swaps.get(variable, ()):
            decisive = next(
                ([a, b] for a, b in pairs if level[b] > level[variable] or (a in chosen) != (b in chosen)),
                None,
            )
            if decisive and decisive[1] in chosen:
                return True
        return False

    pending = [(sets.root, frozenset[int]())]
    while pending:
        node, chosen = pending.pop()
        if node == EMPTY:
            yield chosen
        elif node != NONE:
            at, rest, added = sets.nodes[node]
            pending.append((rest, chosen))
            if len(chosen) != most and not is_beaten(
                more := chosen | {sets.variables[at]}, sets.variables[at]
            ):
                pending.append((added, more))


class Patterns:
    """Writes a class as `P(a) D(b,*), a≠b`: a letter is any replica, and a star is all of them."""

    def __init__(self, model: Model, events: Sequence[str], families: Sequence[Family]) -> None:
        self._model, self._folded = model, [model.folded(name) for name in events]
        orbits: Partition[int] = Partition()
        for first, other in (
            pair for family in families for block in family for pair in zip(family[0], block, strict=True)
        ):
            orbits.join(first, other)
        self._varies = {}
        for orbit in orbits.groups(range(len(events))):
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
        letters: dict[tuple[object, ...], dict[object, str]] = {}
        words = []
        for (name, numbers), varies in terms.items():
            shown = list(numbers)
            for at in (at for at, number in enumerate(numbers) if varies[at] and number != "*"):
                own, count = (
                    letters.setdefault((self._model.elements[name].indices[at], *numbers[:at]), {}),
                    sum(map(len, letters.values())),
                )
                shown[at] = own.setdefault(numbers[at], chr(ord("a") + count % 26) + "'" * (count // 26))
            words.append(replica_name(name, tuple(shown)))
        return ", ".join(
            [" ".join(words), *("\u2260".join(own.values()) for own in letters.values() if len(own) > 1)]
        )

    def _starred(
        self, terms: dict[tuple[str, tuple[str | int, ...]], list[bool]]
    ) -> dict[tuple[str, tuple[str | int, ...]], list[bool]]:
        def wider(name: str, numbers: tuple[str | int, ...]) -> tuple[tuple[str, tuple[str | int, ...]], int]:
            at = sum(number != "*" for number in numbers) - 1
            size = self._model.indices[self._model.elements[name].indices[at]] if at >= 0 else 0
            return (name, (*numbers[:at], "*", *numbers[at + 1 :])), size

        counts = Counter(wider(*term)[0] for term in terms)
        return {
            (key if counts[key] == size > 1 else term): varies
            for term, varies in terms.items()
            for key, size in [wider(*term)]
        }
