"""The symbolic reachability graph of a net, and its lumped chain."""

from __future__ import annotations

from array import array
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ftsim.dynamics.net.bills import with_charges
from ftsim.dynamics.net.markings import Markings
from ftsim.dynamics.net.net import CHOICES, LOTTERIES, Stage
from ftsim.dynamics.net.unfolding import Firing, Gspn, Spot
from ftsim.numerics.chains.chain import Chain, without_diagonal
from ftsim.numerics.chains.kinds import CHOICE, LOTTERY, TIMED
from ftsim.numerics.chains.vanishing import eliminate
from ftsim.support import progress
from ftsim.support.errors import LimitError

MOST_MARKINGS = 3_000_000  # they are held as Python's own objects
_FORKS = frozenset(LOTTERIES + CHOICES)
_ABSORBED = -1  # the key of all markings in which nothing more happens


class _Rule(NamedTuple):
    """A transition over markings as integers."""

    watched: int  # the bits of the places that hold at most one token
    wanted: int
    counts: tuple[tuple[int, int, int, int], ...]  # for the others: shift, mask, at least, less than
    change: int
    wakes: int  # a bit for each immediate transition that it may enable
    cost: float


class Graph:
    """With `absorbs`, nothing happens once the first observed place is marked."""

    def __init__(self, gspn: Gspn, observed: list[Spot], absorbs: bool, max_states: int) -> None:
        self.markings, self._firings = Markings(gspn, observed), gspn.firings
        self._observed = [self.markings.shift[spot] for spot in observed]
        self._immediate = sum(firing.stage != Stage.TIMED for firing in gspn.firings)
        self._rules, self._weights = self._compile(gspn), [firing.weight for firing in gspn.firings]
        self._stop = 1 << self._observed[0] if absorbs else 0
        self._numbers: dict[int, int] = {}
        self.found: list[int] = []
        self._kinds = array("b")
        self._undecided: dict[int, list[int]] = {}  # by marking with a choice: its transitions
        self._edges, self._rates, self._ends = array("i"), array("d"), array("q", [0])
        self.live: list[int] = []  # the tangible markings in which something can still happen
        self._paid = array("d") if any(rule.cost for rule in self._rules) else None  # by edge
        _, self._paid_at_start = self._arrive(0, (1 << self._immediate) - 1)
        for number, marking in enumerate(self.found):
            self._expand(number, marking)
            if number % 256 == 255:
                progress.report("exploring the net", number)
            if len(self.live) > max_states or len(self.found) > MOST_MARKINGS:
                fix = "Raise --max-states, or use the engine auto."
                raise LimitError(
                    f"the net of '{observed[0][0]}' has more than {min(max_states, MOST_MARKINGS):,} markings",
                    fix=fix,
                )

    def _compile(self, gspn: Gspn) -> list[_Rule]:
        enabled_by: dict[tuple[Spot, bool], int] = {}  # by place, and whether it gains or loses
        for number, firing in enumerate(gspn.firings[: self._immediate]):
            for key in (*((spot, True) for spot in firing.needs), *((spot, False) for spot in firing.bars)):
                enabled_by[key] = enabled_by.get(key, 0) | 1 << number
        return [self._rule(firing, enabled_by) for firing in gspn.firings]

    def _rule(self, firing: Firing, enabled_by: dict[tuple[Spot, bool], int]) -> _Rule:
        shift, width = self.markings.shift, self.markings.width
        read = {*firing.needs, *firing.bars}
        wide = {s for s in read if width(s) > 1 or max(firing.needs.get(s, 0), firing.bars.get(s, 0)) > 1}
        wakes = 0
        for spot, change in firing.change.items():
            wakes |= enabled_by.get((spot, change > 0), 0)
        counts = [
            (shift[spot], (1 << width(spot)) - 1, firing.needs.get(spot, 0), firing.bars.get(spot, 2**62))
            for spot in wide
        ]
        return _Rule(
            watched=sum(1 << shift[spot] for spot in read - wide),
            wanted=sum(1 << shift[spot] for spot in firing.needs if spot not in wide),
            counts=tuple(counts),
            change=sum(change << shift[spot] for spot, change in firing.change.items()),
            wakes=wakes,
            cost=firing.transition.cost,
        )

    def _is_enabled(self, number: int, marking: int) -> bool:
        watched, wanted, counts, *_ = self._rules[number]
        return marking & watched == wanted and all(
            least <= marking >> at & mask < bar for at, mask, least, bar in counts
        )

    def _run(self, marking: int, candidates: int) -> tuple[int, list[int], float]:
        """Fires immediate transitions until there are none, or several to draw or choose from. Adds up their costs."""
        rules, paid = self._rules, 0.0
        while candidates:
            number = (candidates & -candidates).bit_length() - 1  # the lowest bit
            watched, wanted, counts, change, wakes, cost = rules[number]
            if marking & watched != wanted or (counts and not self._is_enabled(number, marking)):
                candidates &= candidates - 1
                continue
            firing = self._firings[number]
            if firing.stage in _FORKS and len(rivals := self._rivals(number, marking, candidates)) > 1:
                return marking, rivals, paid
            marking, candidates, paid = marking + change, candidates | wakes, paid + cost
        return marking, [], paid

    def _rivals(self, first: int, marking: int, candidates: int) -> list[int]:
        rivals, priority = [], self._firings[first].priority
        while candidates:
            number = (candidates & -candidates).bit_length() - 1
            if self._firings[number].priority != priority:
                break
            if self._is_enabled(number, marking):
                rivals.append(number)
            candidates &= candidates - 1
        return rivals

    def _arrive(self, marking: int, candidates: int) -> tuple[int, float]:
        """The number of the marking at which this one comes to rest, or to a fork, and the cost of the way."""
        marking, fork, paid = self._run(marking, candidates)
        if not fork and marking & self._stop:
            marking, key = self._stop, _ABSORBED
        else:
            marking = key = self.markings.representative(marking)
        if key not in self._numbers:
            self._numbers[key] = len(self.found)
            self.found.append(marking)
            self._kinds.append(self._kind(fork))
        return self._numbers[key], paid

    def _kind(self, fork: list[int]) -> int:
        if not fork:
            return TIMED
        return CHOICE if self._firings[fork[0]].stage in CHOICES else LOTTERY

    def _timed_options(self, marking: int) -> list[int]:
        if marking & self._stop:
            return []
        rules = self._rules
        timed = range(self._immediate, len(rules))
        likely = [number for number in timed if marking & rules[number].watched == rules[number].wanted]
        return [number for number in likely if not rules[number].counts or self._is_enabled(number, marking)]

    def _expand(self, number: int, marking: int) -> None:
        """`others` are the immediate transitions that may be enabled after any option."""
        kind = self._kinds[number]
        if kind == TIMED:
            options = self._timed_options(marking)
            total, others = 1.0, 0
            if options:
                self.live.append(marking)
        else:
            everything = (1 << self._immediate) - 1
            _, options, _ = self._run(marking, everything)
            total = sum(self._weights[option] for option in options)
            others = sum(1 << option for option in options)
            others |= everything >> options[-1] << options[-1]  # those of lower priority were not looked at
            if kind == CHOICE:
                self._undecided[number] = options
        for option in options:
            rule = self._rules[option]
            target, paid = self._arrive(marking + rule.change, others | rule.wakes)
            self._edges.append(target)
            self._rates.append(self._weights[option] / total)
            if self._paid is not None:
                self._paid.append(rule.cost + paid)
        self._ends.append(len(self._edges))

    def chain(self) -> Chain:
        kinds, graph = np.array(self._kinds), without_diagonal(self._graph())
        graph.sum_duplicates()
        down = np.array([[marking >> shift & 1 for shift in self._observed] for marking in self.found], bool)
        chain, choices = eliminate(kinds, graph, down)
        firings = [self._firings[option] for choice in choices for option in self._undecided[choice]]
        chain.undecided = tuple(sorted({firing.transition.element for firing in firings}))
        if self._paid is None:
            return chain
        return with_charges(chain, kinds, self._graph(), np.array(self._paid), self._paid_at_start)

    def _graph(self) -> csr_array:
        """With an entry for each firing, also if it leads back or to where another does."""
        size = len(self.found)
        return csr_array(
            (np.array(self._rates), np.array(self._edges), np.array(self._ends)), shape=(size, size)
        )
