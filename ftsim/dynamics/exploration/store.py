"""The explorer's states, packed into words and numbered in a hash table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ftsim.dynamics.step.canonical import mix
from ftsim.dynamics.step.tables import Floats, Ints, Work, copy
from ftsim.dynamics.step.tracking import changes
from ftsim.support.jit import inline_kernel, kernel

WORD_BITS = 62
OCCASION = -8  # less its number: the argument of an option, and the owner of an edge
_SALT = 0x9E3779B97F
# In `Store.counts`. SINK is 1 more than the number of the state that absorbs, once that is known.
STATES, EDGES, EXPANDED, INDEXED, SINK = range(5)


class Layout(NamedTuple):
    """How states are packed and reduced. Word w holds the nodes from `ends[w - 1]` to `ends[w]`."""

    shifts: Sequence[int]
    masks: Sequence[int]
    ends: Sequence[int]
    words: Sequence[int]  # by node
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
    # By edge: twice the node whose clock it is, plus 1 for an event's repair; OCCASION less the occasion; or -1.
    owners: Ints
    paid: Floats  # by edge, if costs are counted
    first_paid: Floats  # one number


@kernel
def unpack(layout: Layout, packed: Ints, number: int, state: Ints) -> None:
    node = 0
    for word in range(len(layout.ends)):
        bits = packed[number * len(layout.ends) + word]
        while node < layout.ends[word]:
            state[node] = bits >> layout.shifts[node] & layout.masks[node]
            node += 1


@kernel
def pack(layout: Layout, state: Ints, packed: Ints, number: int) -> None:
    first = 0
    for word in range(len(layout.ends)):
        bits, last = 0, layout.ends[word]
        values, shifts = state[first:last], layout.shifts[first:last]
        for at in range(len(values)):
            bits |= values[at] << shifts[at]
        packed[number * len(layout.ends) + word], first = bits, last


@inline_kernel
def _word_digest(word: int, bits: int) -> int:
    return mix(mix(bits ^ word * _SALT))


@kernel
def digest_of(packed: Ints, words: int, number: int) -> int:
    """Each word has its own share in it, so that a change of one word is cheap to follow."""
    digest = 0
    for word in range(words):
        digest ^= _word_digest(word, packed[number * words + word])
    return digest


@inline_kernel
def pack_changes(layout: Layout, state: Ints, work: Work, base: Ints, packed: Ints, number: int) -> int:
    """Packs the state as the base with its changes, and returns its digest. The base's follows its words."""
    words = len(layout.ends)
    own, digest = packed[number * words : number * words + words], base[words]
    copy(base[0:words], own)
    for node in changes(work):
        if state[node] != work.base[node]:
            word = layout.words[node]
            bits = own[word] ^ (state[node] ^ work.base[node]) << layout.shifts[node]
            digest ^= _word_digest(word, own[word]) ^ _word_digest(word, bits)
            own[word] = bits
    return digest


@inline_kernel
def look_up(store: Store, words: int, number: int, digest: int) -> int:
    """The number of an indexed state equal to this one, which is indexed if there is none."""
    mask, own = len(store.index) - 1, store.packed[number * words : number * words + words]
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
def index_all(store: Store, words: int) -> None:
    """Needed after the store has grown."""
    for number in range(store.counts[INDEXED], store.counts[STATES]):
        look_up(store, words, number, digest_of(store.packed, words, number))
    store.counts[INDEXED] = store.counts[STATES]


@inline_kernel
def number_whole(layout: Layout, store: Store, state: Ints, kind: int) -> int:
    pack(layout, state, store.packed, store.counts[STATES])
    return number_packed(layout, store, digest_of(store.packed, len(layout.ends), store.counts[STATES]), kind)


@inline_kernel
def number_packed(layout: Layout, store: Store, digest: int, kind: int) -> int:
    """The number of the state that was packed after the last known one, and which is kept if it is new."""
    new = store.counts[STATES]
    number = look_up(store, len(layout.ends), new, digest)
    if number == new:
        store.kinds[new] = kind
        store.counts[STATES] = store.counts[INDEXED] = new + 1
    return number


@inline_kernel
def has_room(store: Store, options: int) -> bool:
    counts = store.counts
    return counts[STATES] + options < len(store.kinds) and counts[EDGES] + options <= len(store.targets)
