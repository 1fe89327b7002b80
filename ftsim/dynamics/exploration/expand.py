"""The explorer's kernel: packed states in a hash table, and their moves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ftsim.dynamics.step.canonical import Symmetry, canonicalise, count_twins, mix
from ftsim.dynamics.step.dynamics import (
    is_between_propagations,
    offer_moves,
    settle,
    start,
    take_move,
    take_now,
)
from ftsim.dynamics.step.forgetting import forget
from ftsim.dynamics.step.tables import (
    DOWN,
    EVERY_STAGE,
    FAIL,
    GONE,
    MEND,
    OFFERED,
    STAGES,
    Floats,
    Ints,
    Rules,
    Work,
    copy,
    offer,
)
from ftsim.numerics.chains.kinds import CHOICE, LOTTERY, TIMED
from ftsim.support.jit import inline_kernel, kernel
from ftsim.support.jit.entry import Entry

WORD_BITS = 62
STATES, EDGES, EXPANDED, INDEXED = range(4)  # in `Store.counts`


class Layout(NamedTuple):
    """How states are packed and reduced. Word w holds the nodes from `ends[w - 1]` to `ends[w]`."""

    shifts: Sequence[int]
    masks: Sequence[int]
    ends: Sequence[int]
    outputs: Sequence[int]
    forgets: bool
    absorbs: bool  # nothing happens once the first output is down
    monotone: bool  # an output that is down within an instant is still down at its end


class Store(NamedTuple):
    """State n has the edges from `row_ends[n]` to `row_ends[n + 1]`."""

    counts: Ints
    packed: Ints
    kinds: Ints
    # Open addressing; holds a state's number plus 1, below the top bits of its hash.
    index: Ints  # type: ignore[assignment]
    row_ends: Ints
    targets: Ints
    weights: Floats
    owners: Ints  # by edge: twice the node whose clock it is, plus 1 for an event's repair; -1 if it has none


class Scratch(NamedTuple):
    before: Ints
    state: Ints
    keys: Ints
    shares: Floats
    options: Work


class Pruning(NamedTuple):
    """Leaves out an event's ageing where that is unlikely. With no states in it, nothing is left out."""

    chances: Floats  # by state: roughly how often it is entered
    lost: Floats  # by state: the rate that is left out
    settings: Floats


# In `Pruning.settings`: the least chance of a move, the rate at which time runs out, and the number of states
# whose chances are given. Those of the others are added up on the way.
THRESHOLD, PACE, GIVEN = range(3)


@kernel
def unpack(layout: Layout, packed: Ints, number: int, state: Ints) -> None:
    node = 0
    for word in range(len(layout.ends)):
        bits = packed[number * len(layout.ends) + word]
        while node < layout.ends[word]:
            state[node] = bits >> layout.shifts[node] & layout.masks[node]
            node += 1


@inline_kernel
def _pack(layout: Layout, state: Ints, packed: Ints, number: int) -> None:
    first = 0
    for word in range(len(layout.ends)):
        bits, last = 0, layout.ends[word]
        values, shifts = state[first:last], layout.shifts[first:last]
        for at in range(len(values)):
            bits |= values[at] << shifts[at]
        packed[number * len(layout.ends) + word], first = bits, last


@kernel
def _look_up(store: Store, words: int, number: int) -> int:
    """The number of an indexed state equal to this one, which is indexed if there is none."""
    digest, mask, own = 0, len(store.index) - 1, store.packed[number * words : number * words + words]
    for bits in own:
        digest = mix(digest ^ bits)
    at, tag = digest >> 8 & mask, digest >> 32 << 32
    while store.index[at]:
        known = (store.index[at] ^ tag) - 1
        if known >> 32 == 0:
            difference = 0
            for word in range(words):
                difference |= store.packed[known * words + word] ^ own[word]
            if not difference:
                return known
        at = at + 1 & mask
    store.index[at] = tag + number + 1
    return number


@kernel
def _arrive(
    rules: Rules, symmetry: Symmetry, layout: Layout, store: Store, scratch: Scratch, work: Work, timed: bool
) -> int:
    """Runs the instant on from `scratch.state`, and returns the number of the state that it reaches.

    `timed` says that `scratch.before`, where it came from, is a timed state.
    """
    state = scratch.state
    kind = settle(rules, state, work)
    if kind != TIMED and layout.forgets and is_between_propagations(work):
        forget(rules, state[0:0], state, work, layout.outputs)  # which may leave nothing to choose
        work.counters[STAGES], timed = EVERY_STAGE, False
        kind = settle(rules, state, work)
    steady = kind == TIMED or (layout.monotone and is_between_propagations(work))
    if steady and layout.absorbs and state[layout.outputs[0]] & DOWN:
        for node in range(len(state)):
            state[node] = GONE
        kind = TIMED
    elif kind == TIMED and layout.forgets:
        forget(rules, scratch.before[0 : len(state) if timed else 0], state, work, layout.outputs)
    canonicalise(symmetry, state, scratch.keys)
    new = store.counts[STATES]
    _pack(layout, state, store.packed, new)
    number = _look_up(store, len(layout.ends), new)
    if number == new:
        store.kinds[new] = kind
        store.counts[STATES] = store.counts[INDEXED] = new + 1
    return number


@kernel
def resume(rules: Rules, state: Ints, options: Work) -> int:
    """Offers the options of a stored fork. Sorted, it may run on further than it did when stored."""
    options.counters[STAGES] = EVERY_STAGE
    kind = settle(rules, state, options)
    if kind == TIMED:
        options.counters[OFFERED] = 0
        offer(options, -1, 0, 1.0)
    return CHOICE if kind == CHOICE else LOTTERY


@inline_kernel
def _take(rules: Rules, scratch: Scratch, work: Work, kind: int, option: int) -> bool:
    node, argument = scratch.options.nodes[option], scratch.options.arguments[option]
    copy(scratch.before, scratch.state)
    if kind == TIMED:
        return take_move(rules, scratch.before, scratch.state, work, node, argument)
    work.counters[STAGES] = EVERY_STAGE
    if node >= 0:
        take_now(rules, scratch.state, work, node, argument)
    return True


@inline_kernel
def _chance_per_weight(pruning: Pruning, options: Work, kind: int, source: int) -> float:
    if kind != TIMED:
        return pruning.chances[source]
    total = pruning.settings[PACE]
    for weight in options.weights[0 : options.counters[OFFERED]]:
        total += weight
    return pruning.chances[source] / total if total > 0 else 0.0


@kernel
def _expand_state(
    rules: Rules,
    symmetry: Symmetry,
    layout: Layout,
    store: Store,
    scratch: Scratch,
    work: Work,
    pruning: Pruning,
    source: int,
) -> None:
    kind, options, counts = store.kinds[source], scratch.options, store.counts
    unpack(layout, store.packed, source, scratch.before)
    if kind == TIMED:
        offer_moves(rules, scratch.before, options)
    else:
        kind = store.kinds[source] = resume(rules, scratch.before, options)
    count_twins(symmetry, scratch.before, scratch.shares)
    prunes = len(pruning.chances) > 0
    chance_per_weight = _chance_per_weight(pruning, options, kind, source) if prunes else 0.0
    for option in range(options.counters[OFFERED]):
        # A lottery may be one of two twins' own, so it is not shared.
        weight = options.weights[option] * (1.0 if kind == LOTTERY else scratch.shares[options.nodes[option]])
        is_ageing = kind == TIMED and options.arguments[option] >= FAIL
        if prunes and is_ageing and weight * chance_per_weight < pruning.settings[THRESHOLD]:
            pruning.lost[source] += weight
        elif weight > 0 and _take(rules, scratch, work, kind, option):
            target = _arrive(rules, symmetry, layout, store, scratch, work, kind == TIMED)
            if prunes and target >= pruning.settings[GIVEN] and target > source:
                pruning.chances[target] += weight * chance_per_weight
            if target != source:
                store.targets[counts[EDGES]], store.weights[counts[EDGES]] = target, weight
                store.owners[counts[EDGES]] = (
                    2 * options.nodes[option] + (options.arguments[option] == MEND) if kind == TIMED else -1
                )
                counts[EDGES] += 1
    counts[EXPANDED] += 1
    store.row_ends[counts[EXPANDED]] = counts[EDGES]


@kernel
def has_room(store: Store, options: int) -> bool:
    counts = store.counts
    return counts[STATES] + options < len(store.kinds) and counts[EDGES] + options <= len(store.targets)


def _expand(
    rules: Rules,
    symmetry: Symmetry,
    layout: Layout,
    store: Store,
    scratch: Scratch,
    work: Work,
    pruning: Pruning,
    budget: int,
) -> None:
    """Expands every state in turn. Stops early when the store is full, or after about `budget` states and edges."""
    counts = store.counts
    if counts[STATES] == 0:
        start(rules, scratch.state, work)
        _arrive(rules, symmetry, layout, store, scratch, work, False)
    for number in range(counts[INDEXED], counts[STATES]):  # after the store has grown
        _look_up(store, len(layout.ends), number)
    counts[INDEXED] = counts[STATES]
    stop = counts[EDGES] + counts[EXPANDED] + budget
    while counts[EXPANDED] < counts[STATES]:
        if counts[EDGES] + counts[EXPANDED] >= stop or not has_room(store, len(work.nodes)):
            return
        _expand_state(rules, symmetry, layout, store, scratch, work, pruning, counts[EXPANDED])


expand = Entry(_expand)
