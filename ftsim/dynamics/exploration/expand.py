"""The explorer's kernel: takes each stored state's moves, and stores the states that they reach."""

from __future__ import annotations

from typing import NamedTuple

from ftsim.dynamics.exploration.rates import Rates, offer_likely, update_rates
from ftsim.dynamics.exploration.store import (
    EDGES,
    EXPANDED,
    OCCASION,
    SINK,
    STATES,
    Layout,
    Store,
    Words,
    flip_changes,
    flip_stored,
    has_room,
    index_all,
    listed,
    number_packed,
    number_whole,
    unlist_zeros,
    unpack,
)
from ftsim.dynamics.step.canonical import Symmetry, canonicalise, count_twins, find_keys, update_keys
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
from ftsim.dynamics.step.tracking import changes, put, rebase, revert
from ftsim.dynamics.step.visits import take_visit
from ftsim.numerics.chains.kinds import CHOICE, LOTTERY, TIMED
from ftsim.support.jit import inline_kernel, kernel
from ftsim.support.jit.entry import Entry


class Scratch(NamedTuple):
    """`Work.base` is the state that is being expanded, and `state` one that follows it."""

    state: Ints
    spare: Ints  # a state that is not tracked
    base_words: Words  # kept only with tracking
    keys: Ints
    base_keys: Ints
    shares: Floats
    rates: Rates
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
def _arrive(
    rules: Rules, symmetry: Symmetry, layout: Layout, store: Store, scratch: Scratch, work: Work, tidy: bool
) -> int:
    """Runs the instant on from `scratch.state`, and returns the number of the state that it reaches.

    `tidy` says that `work.base`, where it came from, has nothing left to forget.
    """
    state = scratch.state
    kind = settle(rules, state, work)
    if kind != TIMED and layout.forgets and is_between_propagations(work):
        forget(rules, state, work, layout.outputs, tidy)  # which may leave nothing to choose
        work.counters[STAGES], tidy = EVERY_STAGE, True
        kind = settle(rules, state, work)
    steady = kind == TIMED or (layout.monotone and is_between_propagations(work))
    if steady and layout.absorbs and state[layout.outputs[0]] & DOWN:
        return _sink(layout, store, scratch)
    if layout.forgets and is_between_propagations(work):
        forget(rules, state, work, layout.outputs, tidy)
    _follow_keys(symmetry, scratch, work)
    if not rules.tracks:
        canonicalise(symmetry, state, scratch.keys)
        return number_whole(layout, store, state, kind)
    _canonicalise_tracked(rules, symmetry, scratch, work)
    flip_changes(layout, state, work, scratch.base_words)
    number = number_packed(layout, store, scratch.base_words, kind)
    flip_changes(layout, state, work, scratch.base_words)
    unlist_zeros(scratch.base_words)
    return number


@inline_kernel
def _follow_keys(symmetry: Symmetry, scratch: Scratch, work: Work) -> None:
    copy(scratch.base_keys, scratch.keys)
    for node in changes(work)[0 : len(changes(work)) if len(scratch.keys) else 0]:
        if scratch.state[node] != work.base[node]:
            update_keys(symmetry, scratch.keys, node, work.base[node], scratch.state[node])


@inline_kernel
def _canonicalise_tracked(rules: Rules, symmetry: Symmetry, scratch: Scratch, work: Work) -> None:
    for node in symmetry.members:
        scratch.spare[node] = scratch.state[node]
    canonicalise(symmetry, scratch.spare, scratch.keys)
    for node in symmetry.members:
        put(rules, scratch.state, work, node, scratch.spare[node])


@kernel
def _sink(layout: Layout, store: Store, scratch: Scratch) -> int:
    if not store.counts[SINK]:
        for node in range(len(scratch.spare)):
            scratch.spare[node] = GONE
        store.counts[SINK] = number_whole(layout, store, scratch.spare, TIMED) + 1
    return store.counts[SINK] - 1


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
def _take(rules: Rules, layout: Layout, scratch: Scratch, work: Work, kind: int, option: int) -> bool:
    node, argument = scratch.options.nodes[option], scratch.options.arguments[option]
    revert(rules, scratch.state, work)
    if argument <= OCCASION:
        work.counters[STAGES], occasion = 0, OCCASION - argument
        for visit in layout.visits[layout.occasion_ends[occasion] : layout.occasion_ends[occasion + 1]]:
            take_visit(rules, scratch.state, work, visit)
        return True
    if kind == TIMED:
        return take_move(rules, scratch.state, work, node, argument)
    work.counters[STAGES] = EVERY_STAGE
    if node >= 0:
        take_now(rules, scratch.state, work, node, argument)
    return True


@inline_kernel
def _offer_unpruned(
    rules: Rules, layout: Layout, scratch: Scratch, work: Work, pruning: Pruning, source: int
) -> float:
    """Offers at least the moves that are likely enough. Returns a move's chance for each unit of its rate."""
    options, total = scratch.options, pruning.settings[PACE]
    for rate in layout.occasion_rates:
        total += rate
    if rules.tracks:
        update_rates(rules, scratch.state, work, scratch.rates)
        total += scratch.rates.sums[1]
    else:
        offer_moves(rules, scratch.state, options)
        for weight in options.weights[0 : options.counters[OFFERED]]:
            total += weight
    scale = pruning.chances[source] / total if total > 0 else 0.0
    if rules.tracks:
        least = pruning.settings[THRESHOLD]
        pruning.lost[source] += offer_likely(rules, scratch.state, options, scratch.rates, scale, least)
    return scale


@inline_kernel
def _load(rules: Rules, layout: Layout, store: Store, scratch: Scratch, work: Work, source: int) -> None:
    """From the base to a stored state, through the words in which they differ."""
    state, words = scratch.state, scratch.base_words
    revert(rules, state, work)
    flip_stored(layout, store, source, words)
    for position in listed(words):
        difference = words.bits[position]
        if difference:
            for node in range(layout.ends[position - 1] if position else 0, layout.ends[position]):
                put(
                    rules,
                    state,
                    work,
                    node,
                    state[node] ^ difference >> layout.shifts[node] & layout.masks[node],
                )
    flip_stored(layout, store, source, words)


@inline_kernel
def _enter(
    rules: Rules, symmetry: Symmetry, layout: Layout, store: Store, scratch: Scratch, work: Work, source: int
) -> bool:
    """Makes a stored state the base, and lists a fork's options. Returns whether it has nothing left to forget."""
    state, options = scratch.state, scratch.options
    if rules.tracks:
        _load(rules, layout, store, scratch, work, source)
    else:
        unpack(layout, store, source, state)
    _rebase(rules, layout, scratch, work)
    tidy = store.kinds[source] == TIMED
    if not tidy:
        store.kinds[source] = resume(rules, state, work)
        options.counters[OFFERED] = 0
        for option in range(work.counters[OFFERED]):
            offer(options, work.nodes[option], work.arguments[option], work.weights[option])
        tidy = is_between_propagations(work) and not len(changes(work))
        _rebase(rules, layout, scratch, work)
    find_keys(symmetry, state, scratch.base_keys)
    return tidy


@kernel
def _rebase(rules: Rules, layout: Layout, scratch: Scratch, work: Work) -> None:
    if rules.tracks:
        flip_changes(layout, scratch.state, work, scratch.base_words)
        unlist_zeros(scratch.base_words)
    rebase(rules, scratch.state, work)


@inline_kernel
def _add_edge(layout: Layout, store: Store, work: Work, target: int, weight: float, owner: int) -> None:
    edge = store.counts[EDGES]
    store.targets[edge], store.weights[edge], store.owners[edge] = target, weight, owner
    if layout.counts_costs:
        store.paid[edge] = work.paid[0]
    store.counts[EDGES] = edge + 1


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
    work.paid[0] = 0.0
    tidy = _enter(rules, symmetry, layout, store, scratch, work, source)
    paid_before = work.paid[0]
    kind, options, counts = store.kinds[source], scratch.options, store.counts
    count_twins(symmetry, scratch.state, scratch.shares)
    prunes = len(pruning.chances) > 0
    chance_per_weight = pruning.chances[source] if prunes else 0.0
    if kind == TIMED and prunes:
        chance_per_weight = _offer_unpruned(rules, layout, scratch, work, pruning, source)
    elif kind == TIMED:
        offer_moves(rules, scratch.state, options)
    for occasion in range(len(layout.occasion_rates) if kind == TIMED else 0):
        offer(options, -1, OCCASION - occasion, layout.occasion_rates[occasion])
    for option in range(options.counters[OFFERED]):
        node, argument = options.nodes[option], options.arguments[option]
        # A lottery may be one of two twins' own, so it is not shared.
        weight = options.weights[option] * (1.0 if kind == LOTTERY or node < 0 else scratch.shares[node])
        is_ageing, work.paid[0] = kind == TIMED and argument >= FAIL, paid_before
        if prunes and is_ageing and weight * chance_per_weight < pruning.settings[THRESHOLD]:
            pruning.lost[source] += weight
        elif weight > 0 and _take(rules, layout, scratch, work, kind, option):
            target = _arrive(rules, symmetry, layout, store, scratch, work, tidy)
            if prunes and target >= pruning.settings[GIVEN] and target > source:
                pruning.chances[target] += weight * chance_per_weight
            if target != source or argument <= OCCASION or work.paid[0] > 0:
                owner = argument if argument <= OCCASION else 2 * node + (argument == MEND)
                _add_edge(layout, store, work, target, weight, owner if kind == TIMED else -1)
    counts[EXPANDED] += 1
    store.row_ends[counts[EXPANDED]] = counts[EDGES]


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
        _rebase(rules, layout, scratch, work)
        find_keys(symmetry, scratch.state, scratch.base_keys)
        _arrive(rules, symmetry, layout, store, scratch, work, False)
        store.first_paid[0] = work.paid[0]
    index_all(store)
    stop = counts[EDGES] + counts[EXPANDED] + budget
    while counts[EXPANDED] < counts[STATES]:
        if counts[EDGES] + counts[EXPANDED] >= stop or not has_room(store, len(scratch.options.nodes)):
            return
        _expand_state(rules, symmetry, layout, store, scratch, work, pruning, counts[EXPANDED])


expand = Entry(_expand)
