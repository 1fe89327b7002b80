"""The marking in which time first passes. GreatSPN's solvers refuse a net that starts in any other."""

from __future__ import annotations

import heapq
from collections import Counter
from typing import NamedTuple

from ftsim.dynamics.net.net import LOTTERIES, Stage
from ftsim.dynamics.net.unfolding import Firing, Gspn, Spot


class Start(NamedTuple):
    marking: Counter[Spot]
    drawn: tuple[str, ...] = ()  # the elements that make it random, in which case the marking is empty


def settle(gspn: Gspn) -> Start:
    """Fires immediate transitions from the empty marking. Of a choice it takes the first."""
    immediate = [firing for firing in gspn.firings if firing.stage != Stage.TIMED]
    readers: dict[Spot, list[int]] = {}
    for number, firing in enumerate(immediate):
        for spot in (*firing.needs, *firing.bars):
            readers.setdefault(spot, []).append(number)
    marking, candidates = Counter[Spot](), list(range(len(immediate)))  # a heap: the highest priority first
    waiting = set(candidates)
    while candidates:
        firing = immediate[candidates[0]]
        if not is_enabled(firing, marking):
            waiting.remove(heapq.heappop(candidates))
            continue
        if firing.stage in LOTTERIES:
            rivals = [f for f in immediate if f.priority == firing.priority and is_enabled(f, marking)]
            if len(rivals) > 1:
                return Start(Counter(), tuple(dict.fromkeys(f.transition.element for f in rivals)))
        marking.update(firing.change)
        for number in {n for spot in firing.change for n in readers.get(spot, ())} - waiting:
            waiting.add(number)
            heapq.heappush(candidates, number)
    return Start(+marking)


def is_enabled(firing: Firing, marking: Counter[Spot]) -> bool:
    return all(marking[spot] >= count for spot, count in firing.needs.items()) and all(
        marking[spot] < count for spot, count in firing.bars.items()
    )
