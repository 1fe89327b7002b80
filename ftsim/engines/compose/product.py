"""Two open models run side by side, with the signals between them hidden."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ftsim.engines.compose.automaton import Automaton, Component, Numbering, Signal, Spread, State

Pair = tuple[int, int]
_SINK = (-1, -1)


class Link(NamedTuple):
    """When an output of one side goes down, or comes up, the other side hears it at an input."""

    side: int
    bit: int
    down: bool
    heard_at: int


class Wiring(NamedTuple):
    """How two automata meet, in their own port numbers, so that equal meetings have equal wirings."""

    inputs: tuple[Pair, ...]  # for each input of the product: that input of each side, or -1
    outputs: tuple[Pair, ...]  # for each output of the product: (side, bit)
    links: tuple[Link, ...]
    sink: bool  # nothing more happens once the first output is down


def wire(sides: Sequence[Component], inputs: Sequence[Signal], outputs: Sequence[int], sink: bool) -> Wiring:
    ports = [{signal: at for at, signal in enumerate(side.inputs)} for side in sides]
    bits = {node: (side, bit) for side in (0, 1) for bit, node in enumerate(sides[side].outputs)}
    links = []
    for own_ports in ports:
        for signal, at in own_ports.items():
            if signal.node in bits:
                side, bit = bits[signal.node]
                links.append(Link(side, bit, signal.down, at))
    return Wiring(
        inputs=tuple((ports[0].get(signal, -1), ports[1].get(signal, -1)) for signal in inputs),
        outputs=tuple(bits[node] for node in outputs),
        links=tuple(links),
        sink=sink,
    )


def _jointly(left: Spread, right: Spread) -> list[tuple[Pair, float]]:
    return [((a, b), p * q) for a, p in left for b, q in right]


class Product:
    def __init__(self, left: Automaton, right: Automaton, wiring: Wiring, most: int) -> None:
        self._sides, self._wiring = (left.states, right.states), wiring
        self._link = {(side, 1 << bit, down): at for side, bit, down, at in wiring.links}
        self._linked = [0, 0]  # for each side, the outputs that the other hears
        for link in wiring.links:
            self._linked[link.side] |= 1 << link.bit
        self._numbers: Numbering[Pair] = Numbering(most)
        self.automaton = Automaton(self._spread(_jointly(left.initial, right.initial), told=(0, 0)))
        self.automaton.states.extend(map(self._state, self._numbers))

    def _state(self, pair: Pair) -> State:
        if pair == _SINK:
            here = ((self._numbers[pair], 1.0),)
            return State(outputs=1, reactions=(here,) * len(self._wiring.inputs), steps=(), rates=())
        a, b = pair
        left, right = both = self._sides[0][a], self._sides[1][b]
        told = left.outputs, right.outputs
        outputs = sum(
            (both[side].outputs >> bit & 1) << at for at, (side, bit) in enumerate(self._wiring.outputs)
        )
        reactions = []
        for first, second in self._wiring.inputs:
            lefts = left.reactions[first] if first >= 0 else ((a, 1.0),)
            rights = right.reactions[second] if second >= 0 else ((b, 1.0),)
            reactions.append(self._spread(_jointly(lefts, rights), told))
        steps = [self._spread([((x, b), p) for x, p in step], told) for step in left.steps]
        steps += [self._spread([((a, y), q) for y, q in step], told) for step in right.steps]
        moves = [] if steps else [((x, b), p) for x, p in left.rates] + [((a, y), q) for y, q in right.rates]
        return State(outputs, tuple(reactions), tuple(steps), self._spread(moves, told))

    def _spread(self, arrivals: list[tuple[Pair, float]], told: Pair) -> Spread:
        """Delivers signals to and fro until each side has been told of the other's outputs."""
        found: dict[int, float] = defaultdict(float)
        pending = [(pair, weight, told) for pair, weight in arrivals]
        root_side, root_bit = self._wiring.outputs[0]
        while pending:
            (a, b), weight, told = pending.pop()
            left, right = both = self._sides[0][a], self._sides[1][b]
            if self._wiring.sink and both[root_side].outputs >> root_bit & 1:
                found[self._numbers[_SINK]] += weight
            elif news := (left.outputs ^ told[0]) & self._linked[0]:
                bit = news & -news
                reaction = right.reactions[self._link[0, bit, bool(left.outputs & bit)]]
                pending += [((a, y), weight * q, (told[0] ^ bit, told[1])) for y, q in reaction]
            elif news := (right.outputs ^ told[1]) & self._linked[1]:
                bit = news & -news
                reaction = left.reactions[self._link[1, bit, bool(right.outputs & bit)]]
                pending += [((x, b), weight * p, (told[0], told[1] ^ bit)) for x, p in reaction]
            else:
                found[self._numbers[a, b]] += weight
        return tuple(found.items())
