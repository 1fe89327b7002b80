"""Every write to a state, and what is kept up to date with it so that nothing need scan the state.

A stage looks only at the nodes on its agenda. A node is put there when something that its rule reads changes,
and is struck off once the rule has nothing more to do for it. Without `Rules.tracks` nothing is ever struck off
and inputs are counted anew, so that one `Work` can serve many states. With it, a `Work` follows one state,
which starts as zeros and is written through `put` alone. The rules and their results are the same either way.
"""

from __future__ import annotations

from ftsim.dynamics.step.tables import (
    CHANGED,
    COUNTERS,
    DIFFERING,
    DOWN,
    MOVERS,
    TRIED,
    WATCHERS,
    Ints,
    Rules,
    Work,
    copy,
    linked,
)
from ftsim.support.jit import inline_kernel, kernel

_OFF = -1  # in `Work.earlier`: the place is not on its agenda


@inline_kernel
def put(rules: Rules, state: Ints, work: Work, node: int, value: int) -> None:
    if value != state[node]:
        work.changed[work.counters[CHANGED]] = node  # kept only if it is new, without a branch to mispredict
        work.counters[CHANGED] += 1 - work.is_changed[node]
        work.is_changed[node] = 1
        if rules.tracks or work.counters[TRIED] >= 0:
            _track(rules, work, node, state[node], value)
        state[node] = value


@inline_kernel
def _track(rules: Rules, work: Work, node: int, old: int, new: int) -> None:
    counters, tried = work.counters, work.counters[TRIED]
    if tried >= 0:
        work.trial[tried], work.trial[tried + 1], counters[TRIED] = node, old, tried + 2
    if not rules.tracks:
        return
    counters[DIFFERING] += (old == work.base[node]) - (new == work.base[node])
    if (old ^ new) & DOWN:
        for gate in linked(rules, node, COUNTERS):
            work.downs[gate] += (new & DOWN) - (old & DOWN)
    for place in linked(rules, node, WATCHERS):
        enlist(rules, work, place)


@inline_kernel
def note_renewal(rules: Rules, work: Work, event: int) -> None:
    """Its age is no part of the state, so those who keep that must be told."""
    if rules.tracks:
        work.renewed[event] = 1
        for place in linked(rules, event, WATCHERS):
            enlist(rules, work, place)


@inline_kernel
def enlist(rules: Rules, work: Work, place: int) -> None:
    """An agenda is a ring of places that starts at its head. All but MOVERS are kept in rising order."""
    if work.earlier[place] == _OFF:
        after = rules.places[place].agenda
        before = work.earlier[after]
        while before > place and after != MOVERS:
            before, after = work.earlier[before], before
        work.earlier[place], work.later[place] = before, after
        work.later[before] = work.earlier[after] = place


@inline_kernel
def advance(rules: Rules, work: Work, place: int, keep: bool) -> int:
    """The next place on the agenda, or at last its head. This one is struck off unless it is to be kept."""
    after = work.later[place]
    if rules.tracks and not keep:
        before = work.earlier[place]
        work.later[before], work.earlier[after], work.earlier[place] = after, before, _OFF
    return after


@inline_kernel
def begin_trial(work: Work) -> None:
    """Until `end_trial`, writes are recorded so that they can be taken back. Trials do not nest."""
    work.counters[TRIED] = 0


@inline_kernel
def end_trial(rules: Rules, state: Ints, work: Work, undo: bool) -> None:
    tried, work.counters[TRIED] = work.counters[TRIED], -1
    while undo and tried:
        tried -= 2
        put(rules, state, work, work.trial[tried], work.trial[tried + 1])


@inline_kernel
def changes(work: Work) -> Ints:
    """The nodes that `put` has written since the state was `Work.base`."""
    return work.changed[0 : work.counters[CHANGED]]


@kernel
def rebase(rules: Rules, state: Ints, work: Work) -> None:
    """The state becomes the base."""
    if rules.tracks:
        for node in changes(work):
            work.base[node] = state[node]
    else:
        copy(state, work.base)
    _clear_changes(work)


@inline_kernel
def revert(rules: Rules, state: Ints, work: Work) -> None:
    """The state returns to the base."""
    if rules.tracks:
        for node in changes(work):
            put(rules, state, work, node, work.base[node])
    else:
        copy(work.base, state)
    _clear_changes(work)


@inline_kernel
def _clear_changes(work: Work) -> None:
    for node in changes(work):
        work.is_changed[node] = 0
    work.counters[CHANGED] = work.counters[DIFFERING] = 0


@inline_kernel
def is_at_base(rules: Rules, state: Ints, work: Work) -> bool:
    if rules.tracks:
        return work.counters[DIFFERING] == 0
    difference = 0
    for node in range(len(state)):
        difference |= state[node] ^ work.base[node]
    return difference == 0
