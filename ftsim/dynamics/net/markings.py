"""Markings as integers, and the one representative of all that differ only in the names of colours."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from itertools import permutations, product

from ftsim.dynamics.net.net import Net, Next
from ftsim.dynamics.net.unfolding import Gspn, Spot

MOST_PERMUTATIONS = 1000

Renaming = dict[tuple[str, int], int]


def interchangeable(net: Net, named: Iterable[Spot]) -> dict[str, list[int]]:
    """For each class, the colours that no arc and no observer singles out or puts in order."""
    marks = [mark for t in net.transitions for mark in t.tests + t.takes + t.gives]
    terms = [(place, terms) for place, terms in (*named, *(mark[:2] for mark in marks))]
    uses = {pair for place, own in terms for pair in zip(net.places[place].domain, own, strict=True)}
    ordered = {index for index, term in uses if isinstance(term, Next)}
    colours = {
        index: [c for c in range(1, size + 1) if (index, c) not in uses]
        for index, size in net.classes.items()
    }
    return {index: own for index, own in colours.items() if len(own) > 1 and index not in ordered}


class Markings:
    """Each colour of the largest class has a block of bits, so that sorting the blocks renames it in
    the best way. The other classes' renamings are tried one by one."""

    def __init__(self, gspn: Gspn, named: Iterable[Spot]) -> None:
        self._net, classes = gspn.net, interchangeable(gspn.net, named)
        self._main, *others = sorted(classes, key=lambda index: -len(classes[index])) or [""]
        self._colours, self.is_exact = classes.get(self._main, []), True
        while math.prod(math.factorial(len(classes[index])) for index in others) > MOST_PERMUTATIONS:
            others, self.is_exact = others[1:], False
        self.shift: dict[Spot, int] = {}
        by_colour: dict[int, list[Spot]] = {colour: [] for colour in (0, *self._colours)}
        for spot in gspn.spots:
            colour = dict(zip(self._net.places[spot[0]].domain, spot[1], strict=True)).get(self._main, 0)
            by_colour[colour if colour in by_colour else 0].append(spot)
        self._edges = [0]
        for own in by_colour.values():
            self._edges.append(self._edges[-1])
            for spot in own:
                self.shift[spot] = self._edges[-1]
                self._edges[-1] += self.width(spot)
        self._masks = [(1 << self._edges[1]) - 1, (1 << self._edges[-1] - self._edges[-2]) - 1]
        renamings = [
            {
                (index, old): new
                for index, order in zip(others, orders, strict=True)
                for old, new in zip(classes[index], order, strict=True)
            }
            for orders in product(*(permutations(classes[index]) for index in others))
        ]
        first = by_colour[self._colours[0]] if self._colours else []
        self._renamers = [
            (self._renamer(by_colour[0], r, 0), self._renamer(first, r, self._edges[1])) for r in renamings
        ]

    def width(self, spot: Spot) -> int:
        return self._net.places[spot[0]].capacity.bit_length()

    def _renamer(self, own: list[Spot], renaming: Renaming, base: int) -> _Renamer:
        def renamed(spot: Spot) -> Spot:
            return spot[0], tuple(
                renaming.get(key, key[1])
                for key in zip(self._net.places[spot[0]].domain, spot[1], strict=True)
            )

        return _Renamer(
            [(self.shift[s] - base, (1 << self.width(s)) - 1, self.shift[renamed(s)] - base) for s in own]
        )

    def _forms(self, marking: int) -> list[tuple[int, list[int]]]:
        rest, blocks = (
            marking & self._masks[0],
            [marking >> edge & self._masks[1] for edge in self._edges[1:-1]],
        )
        return [(outer[rest], sorted([inner[block] for block in blocks])) for outer, inner in self._renamers]

    def representative(self, marking: int) -> int:
        if not self._colours:
            return marking
        marking, blocks = min(self._forms(marking))
        for edge, block in zip(self._edges[1:], blocks, strict=False):
            marking |= block << edge
        return marking

    def class_size(self, marking: int) -> int:
        """How many ordinary markings a representative stands for."""
        forms = self._forms(marking)
        unchanged = forms.count(forms[0]) * math.prod(map(math.factorial, Counter(forms[0][1]).values()))
        return len(forms) * math.factorial(len(self._colours)) // unchanged


class _Renamer(dict[int, int]):
    """Moves fields of bits, and remembers what it has done."""

    def __init__(self, moves: list[tuple[int, int, int]]) -> None:
        self._moves = moves

    def __missing__(self, bits: int) -> int:
        self[bits] = sum((bits >> source & mask) << target for source, mask, target in self._moves)
        return self[bits]
