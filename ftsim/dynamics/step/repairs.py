"""Repair: bringing events back up, and the boxes and crews that do it."""

from __future__ import annotations

from ftsim.dynamics.step.causes import is_held_down
from ftsim.dynamics.step.gates import announce, update_gates
from ftsim.dynamics.step.tables import (
    BOXES,
    BUSY,
    COMMIT,
    DOWN,
    DRAW,
    FIXED,
    GRT_BOXES,
    LATCHES,
    LIFT,
    MENDED,
    OFFERED,
    PICK,
    READERS,
    RENEWED,
    SRT_BOXES,
    STAGES,
    Ints,
    Rules,
    Work,
    linked,
    offer,
)
from ftsim.dynamics.step.tracking import advance, begin_trial, end_trial, put
from ftsim.plan.circuit import CAUSE, EVENT, GRT, JOB
from ftsim.support.jit import inline_kernel, kernel


@inline_kernel
def end_repair(rules: Rules, state: Ints, work: Work, node: int) -> None:
    """The clock of a self-repair, a job or a GRT box has run out."""
    kind = rules.nodes[node].kind
    if kind != EVENT:
        put(rules, state, work, node, 0)
    work.counters[STAGES] |= COMMIT | DRAW | BOXES
    _mend_latches(rules, state, work)
    if kind == GRT:
        _renew_all(rules, state, work, node)
        return
    event = node if kind == EVENT else rules.nodes[node].first
    if not len(linked(rules, event, CAUSE)) and not work.counters[STAGES] & LIFT:
        _bring_up(rules, state, work, event)  # it is alone, and nothing can hold it down
        update_gates(rules, state, work)
    elif not is_held_down(rules, state, event):
        _mend(rules, state, work, event)


@kernel
def _mend(rules: Rules, state: Ints, work: Work, event: int) -> None:
    put(rules, state, work, event, state[event] | MENDED)
    work.counters[STAGES] |= LIFT


@inline_kernel
def _mend_latches(rules: Rules, state: Ints, work: Work) -> None:
    place = work.later[LATCHES]
    while place != LATCHES:
        latch = rules.places[place].node
        if state[latch] == DOWN:
            _mend(rules, state, work, latch)
        place = advance(rules, work, place, False)


@kernel
def _renew_all(rules: Rules, state: Ints, work: Work, box: int) -> None:
    for event in linked(rules, box, READERS):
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


@inline_kernel
def is_frozen(rules: Rules, state: Ints, event: int) -> bool:
    frozen = False
    for box in linked(rules, event, GRT):
        frozen = frozen or bool(state[box] & BUSY and rules.nodes[box].freeze)
    for job in linked(rules, event, JOB):
        box = rules.nodes[job].second
        frozen = frozen or bool(state[box] & BUSY and rules.nodes[box].freeze)
    return frozen


@inline_kernel
def update_boxes(rules: Rules, state: Ints, work: Work) -> None:
    place = work.later[GRT_BOXES]
    while place != GRT_BOXES:
        box = rules.places[place].node
        if state[box] == 0 and state[rules.nodes[box].first] & DOWN:
            put(rules, state, work, box, BUSY)
        place = advance(rules, work, place, False)
    place = work.later[SRT_BOXES]
    while place != SRT_BOXES:
        box = rules.places[place].node
        if not state[box] & FIXED:
            _update_srt(rules, state, work, box)
        place = advance(rules, work, place, state[box] == BUSY)


@inline_kernel
def _update_srt(rules: Rules, state: Ints, work: Work, box: int) -> None:
    """Leaves in the box's queue the jobs whose events are down, and counts its idle crews if one waits."""
    row = rules.nodes[box]
    triggered = bool(state[row.first] & DOWN)
    started = bool(state[box] & BUSY) or (triggered and row.rate == 0)
    may_work = started and (triggered or not row.until_trigger)
    down, busy, place = 0, 0, work.later[row.queue]
    while place != row.queue:
        job = rules.places[place].node
        is_down = bool(state[rules.nodes[job].first] & DOWN)
        if not (may_work and is_down):
            put(rules, state, work, job, 0)
        down, busy = down + is_down, busy + (state[job] == BUSY)
        place = advance(rules, work, place, is_down)
    put(rules, state, work, box, BUSY if may_work and (down or row.until_trigger) else 0)
    work.idle[box] = row.number - busy if down > busy else 0


@inline_kernel
def _is_waiting(rules: Rules, state: Ints, job: int) -> bool:
    event = rules.nodes[job].first
    waiting = bool(state[event] & DOWN) and not is_held_down(rules, state, event)
    for other in linked(rules, event, JOB):
        waiting = waiting and not state[other] & BUSY
    return waiting


@inline_kernel
def offer_jobs(rules: Rules, state: Ints, work: Work) -> None:
    """A free crew takes the first waiting event. Boxes that compete for events draw lots."""
    boxes, place = 0, work.later[SRT_BOXES]
    while place != SRT_BOXES:
        box, place = rules.places[place].node, work.later[place]
        start = work.counters[OFFERED]
        if state[box] == BUSY and work.idle[box] and (rules.nodes[box].contested or not start):
            _offer_first_jobs(rules, state, work, box)
        if work.counters[OFFERED] > start:
            boxes += 1
            if not rules.nodes[box].contested:
                return
    for option in range(work.counters[OFFERED]):
        work.weights[option] /= boxes


@inline_kernel
def _offer_first_jobs(rules: Rules, state: Ints, work: Work, box: int) -> None:
    """Offers the first rank of waiting jobs. Where all of it would be taken in any order, it is taken at once."""
    start, row = work.counters[OFFERED], rules.nodes[box]
    place = work.later[row.queue]
    while work.idle[box] and place != row.queue:
        place = _offer_rank(rules, state, work, place, row.queue)
        if row.contested or work.counters[OFFERED] - start > work.idle[box]:
            break
        for job in work.nodes[start : work.counters[OFFERED]]:
            put(rules, state, work, job, BUSY)
        work.idle[box] -= work.counters[OFFERED] - start
        work.counters[OFFERED] = start
    for option in range(start, work.counters[OFFERED]):
        work.weights[option] /= work.counters[OFFERED] - start


@inline_kernel
def _offer_rank(rules: Rules, state: Ints, work: Work, place: int, queue: int) -> int:
    """Offers the next waiting job and those of its rank. Returns the place after them."""
    rank = -1
    while place != queue:
        job = rules.places[place].node
        if 0 <= rank != rules.nodes[job].number:
            break
        if not state[job] & BUSY and _is_waiting(rules, state, job):
            rank = rules.nodes[job].number
            offer(work, job, PICK, 1.0)
        place = work.later[place]
    return place
