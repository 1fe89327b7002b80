"""Merges the states that no context can tell apart: weak bisimulation, in its branching form."""

from __future__ import annotations

from collections.abc import Hashable

from ftsim.engines.compose.automaton import Automaton, Spread, State
from ftsim.support import progress
from ftsim.support.graphs import postorder


def minimise(automaton: Automaton) -> Automaton:
    states = automaton.states
    order = postorder(
        range(len(states)), lambda state: [to for step in states[state].steps for to, _ in step]
    )
    block, count = [state.outputs for state in states], 0
    while True:
        progress.report("minimising", count, len(states))
        finer = _refined(states, order, block)
        if max(finer) + 1 == count:
            break
        block, count = finer, max(finer) + 1
    examples: dict[int, int] = {}
    for state in order:  # the first of each block has no step that stays within it
        examples.setdefault(block[state], state)

    def successors(number: int) -> list[int]:
        _, reactions, steps, rates = states[examples[number]]
        return [block[to] for spread in (*reactions, *steps, rates) for to, _ in spread]

    kept = postorder([block[to] for to, _ in automaton.initial], successors)[::-1]
    renumbered = {number: at for at, number in enumerate(kept)}
    block = [renumbered.get(number, -1) for number in block]
    return Automaton(_lumped(automaton.initial, block), [_quotient(states, examples[n], block) for n in kept])


def _refined(states: list[State], order: list[int], block: list[int]) -> list[int]:
    """A hidden step within a block is invisible: the state then can do what its target can."""
    abilities: list[frozenset[Hashable]] = [frozenset()] * len(states)
    numbers: dict[Hashable, int] = {}
    finer = [0] * len(states)
    for state in order:
        _, reactions, steps, rates = states[state]
        own, can = block[state], set[Hashable]()
        for step in steps:
            if len(step) == 1 and block[step[0][0]] == own:
                can |= abilities[step[0][0]]
            else:
                can.add(_rounded(step, block))
        if not steps:
            can.add(("time", _rounded([move for move in rates if block[move[0]] != own], block)))
        abilities[state] = frozenset(can)
        key = own, abilities[state], *[_rounded(reaction, block) for reaction in reactions]
        finer[state] = numbers.setdefault(key, len(numbers))
    return finer


def _lumped(spread: Spread | list[tuple[int, float]], block: list[int]) -> Spread:
    if len(spread) == 1:
        return ((block[spread[0][0]], spread[0][1]),)
    sums: dict[int, float] = {}
    for state, weight in spread:
        sums[block[state]] = sums.get(block[state], 0.0) + weight
    return tuple(sorted(sums.items()))


def _rounded(spread: Spread | list[tuple[int, float]], block: list[int]) -> Hashable:
    """To 43 bits, by Veltkamp's split, so that the order of a sum does not keep equal states apart."""
    rounded = []
    for to, weight in _lumped(spread, block):
        big = weight * 1025
        rounded.append((to, big - (big - weight)))
    return tuple(rounded)


def _quotient(states: list[State], example: int, block: list[int]) -> State:
    outputs, reactions, steps, rates = states[example]
    return State(
        outputs,
        tuple(_lumped(reaction, block) for reaction in reactions),
        tuple(dict.fromkeys(_lumped(step, block) for step in steps)),
        tuple(move for move in _lumped(rates, block) if move[0] != block[example]),
    )
