"""The explorer's states, packed into words and numbered in a hash table.

A state's record holds only its words that are not 0, so in a large plant its size goes with what is down. It starts
with the state's number and its own length. The words follow in any order, each with its position in its lowest bits.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ftsim.dynamics.step.canonical import mix
from ftsim.dynamics.step.tables import Floats, Ints, Work, ints
from ftsim.dynamics.step.tracking import changes
from ftsim.support.jit import inline_kernel, kernel

WORD_BITS = 62
_HALF = 32  # bits
_LOW = (1 << _HALF) - 1
OCCASION = -8  # less its number: the argument of an option, and the owner of an edge
# In `Store.counts`. SINK is 1 more than the number of the state that absorbs, once that is known.
STATES, EDGES, EXPANDED, INDEXED, SINK = range(5)


class Layout(NamedTuple):
    """How states are packed and reduced. Word w holds the nodes from `ends[w - 1]` to `ends[w]`."""

    shifts: Sequence[int]
    masks: Sequence[int]
    ends: Sequence[int]
    words: Sequence[int]  # by node
    position_mask: int  # the bits of a word that are left for its position
    outputs: Sequence[int]
    forgets: bool
    absorbs: bool  # nothing happens once the first output is down
    monotone: bool  # an output that is down within an instant is still down at its end
    # Occasion k takes the `visits` from `occasion_ends[k]` to `occasion_ends[k + 1]`. Its edges have the
    # weights of a move at the rate `occasion_rates[k]`.
    visits: Sequence[int]
    occasion_ends: Sequence[int]
    occasion_rates: Sequence[float]
    counts_costs: bool


class Words(NamedTuple):
    """One packed state. The first `size[0]` of `positions` are listed, and include those of all words that are not 0."""

    bits: Ints
    positions: Ints
    is_listed: Ints
    size: Ints


class Store(NamedTuple):
    """State n has the edges from `row_ends[n]` to `row_ends[n + 1]`."""

    counts: Ints
    records: Ints
    starts: Ints  # by state: where its record does
    whole: Words  # scratch space, with every word listed
    kinds: Ints
    # Open addressing; holds the start of a record plus 1, below the top bits of its hash.
    index: Ints  # type: ignore[assignment]
    row_ends: Ints
    targets: Ints
    weights: Floats
    # By edge: twice the node whose clock it is, plus 1 for an event's repair; OCCASION less the occasion; or -1.
    owners: Ints
    paid: Floats  # by edge, if costs are counted
    first_paid: Floats  # one number


def new_words(count: int, all_listed: bool) -> Words:
    words = Words(bits=ints(count), positions=ints(count + 1), is_listed=ints(count), size=ints(1))
    for position in range(count if all_listed else 0):
        _flip(words, position, 0)
    return words


@inline_kernel
def listed(words: Words) -> Ints:
    return words.positions[0 : words.size[0]]


@inline_kernel
def _record(store: Store, number: int) -> Ints:
    """Without its head."""
    return store.records[store.starts[number] + 1 : store.starts[number + 1]]


@inline_kernel
def _flip(words: Words, position: int, bits: int) -> None:
    words.bits[position] ^= bits
    words.positions[words.size[0]] = position  # kept only if it is new, without a branch to mispredict
    words.size[0] += 1 - words.is_listed[position]
    words.is_listed[position] = 1


@inline_kernel
def flip_changes(layout: Layout, state: Ints, work: Work, words: Words) -> None:
    """Turns the words of `Work.base` into those of the state, or back."""
    for node in changes(work):
        _flip(words, layout.words[node], (state[node] ^ work.base[node]) << layout.shifts[node])


@inline_kernel
def flip_stored(layout: Layout, store: Store, number: int, words: Words) -> None:
    """Turns the words into their difference from a stored state, or back."""
    for word in _record(store, number):
        _flip(words, word & layout.position_mask, word & ~layout.position_mask)


@inline_kernel
def unlist_zeros(words: Words) -> None:
    count = 0
    for position in listed(words):
        words.positions[count], words.is_listed[position] = position, int(words.bits[position] != 0)
        count += words.is_listed[position]
    words.size[0] = count


@kernel
def unpack(layout: Layout, store: Store, number: int, state: Ints) -> None:
    words, node = store.whole, 0
    for position in range(len(layout.ends)):
        words.bits[position] = 0
    flip_stored(layout, store, number, words)
    for position in range(len(layout.ends)):
        while node < layout.ends[position]:
            state[node] = words.bits[position] >> layout.shifts[node] & layout.masks[node]
            node += 1


@kernel
def _pack(layout: Layout, state: Ints, words: Words) -> None:
    first = 0
    for position in range(len(layout.ends)):
        bits, last = 0, layout.ends[position]
        values, shifts = state[first:last], layout.shifts[first:last]
        for at in range(len(values)):
            bits |= values[at] << shifts[at]
        words.bits[position], first = bits, last


@inline_kernel
def number_whole(layout: Layout, store: Store, state: Ints, kind: int) -> int:
    _pack(layout, state, store.whole)
    return number_packed(layout, store, store.whole, kind)


@kernel
def number_packed(layout: Layout, store: Store, words: Words, kind: int) -> int:
    """The number of the state, which is kept if it is new."""
    new = store.counts[STATES]
    start = end = store.starts[new]
    for position in listed(words):
        store.records[end + 1] = words.bits[position] | position
        end += words.bits[position] != 0
    store.records[start], store.starts[new + 1] = new << _HALF | end - start, end + 1
    digest = _digest(store, new)
    at, tag = _first_slot(store, digest), digest & ~_LOW
    while store.index[at]:
        known = (store.index[at] ^ tag) - 1
        if known >> _HALF == 0 and _matches(layout, store, known, words, end - start):
            return store.records[known] >> _HALF
        at = at + 1 & len(store.index) - 1
    store.index[at], store.kinds[new] = tag + start + 1, kind
    store.counts[STATES] = store.counts[INDEXED] = new + 1
    return new


@inline_kernel
def _digest(store: Store, number: int) -> int:
    digest = 0
    for word in _record(store, number):
        digest ^= mix(mix(word))
    return digest


@inline_kernel
def _first_slot(store: Store, digest: int) -> int:
    return digest & len(store.index) - 1


@inline_kernel
def _matches(layout: Layout, store: Store, start: int, words: Words, length: int) -> bool:
    if store.records[start] & _LOW != length:
        return False
    difference = 0
    for word in store.records[start + 1 : start + 1 + length]:
        difference |= word ^ words.bits[word & layout.position_mask]
    return difference & ~layout.position_mask == 0


@kernel
def index_all(store: Store) -> None:
    """Needed after the store has grown."""
    for number in range(store.counts[INDEXED], store.counts[STATES]):
        digest = _digest(store, number)
        at = _first_slot(store, digest)
        while store.index[at]:
            at = at + 1 & len(store.index) - 1
        store.index[at] = (digest & ~_LOW) + store.starts[number] + 1
    store.counts[INDEXED] = store.counts[STATES]


@inline_kernel
def has_room(store: Store, options: int) -> bool:
    counts = store.counts
    return counts[STATES] + options < len(store.kinds) and counts[EDGES] + options <= len(store.targets)
