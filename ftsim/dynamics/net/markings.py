"""Markings as integers, and the one representative of all that differ only in the names of colours."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import permutations, product

from ftsim.dynamics.net.net import Net, Next
from ftsim.dynamics.net.unfolding import Gspn, Spot

MOST_PERMUTATIONS = 1000

Renaming = dict[tuple[str, int], int]  # by class and colour: the new colour


def interchangeable(net: Net, named: Iterable[Spot]) -> dict[str, list[int]]:
    """For each class, the colours that no arc and no observer singles out or puts in order."""
    marks = [mark for t in net.transitions for mark in t.tests + t.takes + t.gives]
    places = [*named, *((mark.place, mark.terms) for mark in marks)]
    uses = {pair for place, terms in places for pair in zip(net.places[place].domain, terms, strict=True)}
    ordered = {index for index, term in uses if isinstance(term, Next)}
    colours = {
        index: [c for c in range(1, size + 1) if (index, c) not in uses]
        for index, size in net.classes.items()
    }
    return {index: own for index, own in colours.items() if len(own) > 1 and index not in ordered}


def _renamings(classes: dict[str, list[int]]) -> Iterator[Renaming]:
    """Every way to permute the colours within each class."""
    for orders in product(*map(permutations, classes.values())):
        renaming: Renaming = {}
        for (index, colours), order in zip(classes.items(), orders, strict=True):
            for old, new in zip(colours, order, strict=True):
                renaming[index, old] = new
        yield renaming


class Markings:
    """Each colour of the largest class has a block of bits, so that sorting the blocks renames it in
    the best way. The other classes' renamings are tried one by one."""

    def __init__(self, gspn: Gspn, named: Iterable[Spot]) -> None:
        self._net = gspn.net
        classes = interchangeable(gspn.net, named)
        main, *others = sorted(classes, key=lambda index: -len(classes[index])) or [""]
        self._colours = classes.get(main, [])
        self.is_exact = True
        while math.prod(math.factorial(len(classes[index])) for index in others) > MOST_PERMUTATIONS:
            others, self.is_exact = others[1:], False

        rest: list[Spot] = []  # the places that have none of these colours
        blocks: dict[int, list[Spot]] = {colour: [] for colour in self._colours}
        for spot in gspn.spots:
            colour = dict(self._colouring(spot)).get(main, 0)
            blocks.get(colour, rest).append(spot)

        self.shift: dict[Spot, int] = {}
        self._width = 0  # in bits, of all that is laid out
        self._lay_out(rest)
        rest_width = self._width
        self._block_shifts = [self._lay_out(block) for block in blocks.values()]
        first_block = next(iter(blocks.values()), [])
        self._rest_mask = (1 << rest_width) - 1
        self._block_mask = (1 << sum(map(self.width, first_block))) - 1
        self._renamers = [
            (self._renamer(rest, renaming, 0), self._renamer(first_block, renaming, rest_width))
            for renaming in _renamings({index: classes[index] for index in others})
        ]

    def _colouring(self, spot: Spot) -> Iterator[tuple[str, int]]:
        """Each of its colours, after its class."""
        place, colours = spot
        return zip(self._net.places[place].domain, colours, strict=True)

    def _lay_out(self, spots: list[Spot]) -> int:
        """Gives them the next free bits, and returns the first."""
        start = self._width
        for spot in spots:
            self.shift[spot] = self._width
            self._width += self.width(spot)
        return start

    def width(self, spot: Spot) -> int:
        return self._net.places[spot[0]].capacity.bit_length()

    def _renamer(self, spots: list[Spot], renaming: Renaming, base: int) -> _Renamer:
        """For the bits of these places, shifted down by `base`."""
        moves = []
        for spot in spots:
            colours = tuple(renaming.get((index, colour), colour) for index, colour in self._colouring(spot))
            source, target = self.shift[spot] - base, self.shift[spot[0], colours] - base
            moves.append((source, (1 << self.width(spot)) - 1, target))
        return _Renamer(moves)

    def _forms(self, marking: int) -> list[tuple[int, list[int]]]:
        """Under each renaming of the other classes: the rest, and the sorted blocks."""
        rest = marking & self._rest_mask
        blocks = [marking >> shift & self._block_mask for shift in self._block_shifts]
        return [(outer[rest], sorted([inner[block] for block in blocks])) for outer, inner in self._renamers]

    def representative(self, marking: int) -> int:
        if not self._colours:
            return marking
        marking, blocks = min(self._forms(marking))
        for shift, block in zip(self._block_shifts, blocks, strict=True):
            marking |= block << shift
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
