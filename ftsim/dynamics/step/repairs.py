"""Bringing events back up."""

from __future__ import annotations

from ftsim.dynamics.step.causes import is_held_down
from ftsim.dynamics.step.gates import announce, update_gates
from ftsim.dynamics.step.stocks import lacks_parts
from ftsim.dynamics.step.tables import (
    BOXES,
    BUSY,
    COMMIT,
    DOWN,
    DRAW,
    FIXED,
    LATCHES,
    LIFT,
    MENDED,
    READERS,
    RENEWED,
    STAGES,
    Ints,
    Rules,
    Work,
    linked,
)
from ftsim.dynamics.step.tracking import advance, begin_trial, end_trial, note_renewal, put
from ftsim.plan.circuit import CAUSE, EVENT, GRT
from ftsim.support.jit import inline_kernel, kernel


@inline_kernel
def end_repair(rules: Rules, state: Ints, work: Work, node: int) -> None:
    """The clock of a self-repair, a job or a GRT box has run out."""
    kind = rules.nodes[node].kind
    if kind != EVENT:
        put(rules, state, work, node, state[node] & ~BUSY)
    begin_renewals(rules, state, work)
    if kind == GRT:
        for event in linked(rules, node, READERS):
            if not lacks_parts(state, event):
                renew(rules, state, work, event)
        return
    event = node if kind == EVENT else rules.nodes[node].first
    if not len(linked(rules, event, CAUSE)) and not work.counters[STAGES] & LIFT:
        _bring_up(rules, state, work, event)  # it is alone, and nothing can hold it down
        update_gates(rules, state, work)
    elif not is_held_down(rules, state, event):
        _mend(rules, state, work, event)


@inline_kernel
def _mend(rules: Rules, state: Ints, work: Work, event: int) -> None:
    put(rules, state, work, event, state[event] | MENDED)
    work.counters[STAGES] |= LIFT


@inline_kernel
def begin_renewals(rules: Rules, state: Ints, work: Work) -> None:
    """Gates that a dependency has forced down may come up along with the events."""
    work.counters[STAGES] |= COMMIT | DRAW | BOXES
    place = work.later[LATCHES]
    while place != LATCHES:
        latch = rules.places[place].node
        if state[latch] == DOWN:
            _mend(rules, state, work, latch)
        place = advance(rules, work, place, False)


@kernel
def renew(rules: Rules, state: Ints, work: Work, event: int) -> None:
    """Makes an event new, up or down."""
    note_renewal(rules, work, event)
    if state[event] & (DOWN | FIXED) == DOWN:
        _mend(rules, state, work, event)
    elif not state[event] & FIXED:
        put(rules, state, work, event, rules.nodes[event].new)


@inline_kernel
def _bring_up(rules: Rules, state: Ints, work: Work, event: int) -> None:
    put(rules, state, work, event, rules.nodes[event].new)
    announce(rules, state, work, event)


@kernel
def lift(rules: Rules, state: Ints, work: Work) -> None:
    """Brings up the largest set of mended events that can be up together.

    Trying them all first lets a trigger and its dependents come back at once.
    """
    mended, count, place = work.saved, 0, work.later[RENEWED]
    while place != RENEWED:
        event, place = rules.places[place].node, work.later[place]
        if state[event] & MENDED:
            mended[count], count = event, count + 1
    while count:
        begin_trial(work)
        for event in mended[0:count]:
            _bring_up(rules, state, work, event)
        update_gates(rules, state, work)
        free = 0
        for event in mended[0:count]:
            if not is_held_down(rules, state, event):
                mended[free], free = event, free + 1
        end_trial(rules, state, work, free < count)
        count = free if free < count else 0
