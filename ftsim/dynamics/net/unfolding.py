"""The ordinary net (GSPN) of a coloured one: a place and a transition for each choice of colours."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from ftsim.dynamics.net.net import Every, Mark, Net, Next, Stage, Transition
from ftsim.model.elements import replica_name
from ftsim.support import limits, progress
from ftsim.support.errors import LimitError

Spot = tuple[str, tuple[int, ...]]  # a coloured place and its colours


@dataclass(frozen=True)
class Firing:
    """A transition of the ordinary net. It needs at least `needs`, and less than `bars`."""

    name: str
    transition: Transition
    priority: int
    needs: Mapping[Spot, int]
    bars: Mapping[Spot, int]
    change: Mapping[Spot, int]

    @property
    def stage(self) -> Stage:
        return self.transition.stage

    @property
    def weight(self) -> float:
        return self.transition.weight


@dataclass(frozen=True)
class Gspn:
    net: Net
    spots: list[Spot]
    firings: list[Firing]  # highest priority first


def bindings(net: Net, variables: Sequence[str]) -> Iterator[dict[str, int]]:
    for colours in product(*(range(1, net.classes[index] + 1) for index in variables)):
        yield dict(zip(variables, colours, strict=True))


def spots(net: Net, mark: Mark, binding: Mapping[str, int]) -> list[Spot]:
    """Empty if the mark asks for the colour after the last."""
    choices: list[Sequence[int]] = []
    for term in mark.terms:
        if isinstance(term, Every):
            choices.append(range(1, net.classes[term.index] + 1))
        elif isinstance(term, Next):
            if binding[term.index] >= net.classes[term.index]:
                return []
            choices.append([binding[term.index] + 1])
        else:
            choices.append([binding[term] if isinstance(term, str) else term])
    return [(mark.place, colours) for colours in product(*choices)]


def unfold(net: Net) -> Gspn:
    size = sum(
        math.prod(net.classes[index] for index in transition.variables) for transition in net.transitions
    )
    if size > limits.UNFOLDED_ELEMENTS:
        raise LimitError(
            f"unfolded, the net has more than {limits.UNFOLDED_ELEMENTS:,} transitions",
            fix="Use fewer replicas.",
        )
    firings: list[Firing] = []
    for priority, transition in net.by_priority():
        progress.report("unfolding the net", len(firings), size)
        for binding in bindings(net, transition.variables):
            if firing := _firing(net, transition, priority, binding):
                firings.append(firing)
    every = [
        (name, tuple(binding.values()))
        for name, place in net.places.items()
        for binding in bindings(net, place.domain)
    ]
    return Gspn(net, every, firings)


def _firing(net: Net, transition: Transition, priority: int, binding: dict[str, int]) -> Firing | None:
    needs: Counter[Spot] = Counter()
    bars: dict[Spot, int] = {}
    change: Counter[Spot] = Counter()
    for marks, effect in ((transition.tests, 0), (transition.takes, -1), (transition.gives, 1)):
        for mark in marks:
            found = spots(net, mark, binding)
            if not found:
                return None
            for spot in found:
                change[spot] += effect * mark.count
                if not mark.present:
                    bars[spot] = mark.count
                elif effect <= 0:
                    needs[spot] = max(needs[spot], mark.count)
    if any(needs.get(spot, 0) >= limit for spot, limit in bars.items()):
        return None
    name = replica_name(transition.name, tuple(binding.values()))
    return Firing(name, transition, priority, dict(needs), bars, {spot: n for spot, n in change.items() if n})
