"""Repair boxes and their crews."""

from __future__ import annotations

from ftsim.dynamics.step.causes import is_held_down
from ftsim.dynamics.step.stocks import awaits_parts, has_parts, lacks_parts, offer_parts, take_parts
from ftsim.dynamics.step.tables import (
    BUSY,
    DOWN,
    FIXED,
    GRT_BOXES,
    INPUTS,
    OFFERED,
    PHASE_SHIFT,
    PICK,
    QUEUE,
    READERS,
    SRT_BOXES,
    UNSEEN,
    Ints,
    Rules,
    Work,
    linked,
    offer,
)
from ftsim.dynamics.step.tracking import advance, put
from ftsim.plan.circuit import GRT, JOB
from ftsim.support.jit import inline_kernel, kernel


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
            _start_grt(rules, state, work, box)
        place = advance(rules, work, place, False)
    place = work.later[SRT_BOXES]
    while place != SRT_BOXES:
        box = rules.places[place].node
        if not state[box] & FIXED:
            _update_srt(rules, state, work, box)
        place = advance(rules, work, place, state[box] == BUSY or rules.nodes[box].by_arrival)


@inline_kernel
def _is_seen_down(state: Ints, event: int) -> bool:
    return state[event] & (DOWN | UNSEEN) == DOWN


@kernel
def _start_grt(rules: Rules, state: Ints, work: Work, box: int) -> None:
    inputs = linked(rules, box, INPUTS)
    has_work = len(inputs) == 1
    for event in inputs[1 : len(inputs)]:
        has_work = has_work or _is_seen_down(state, event)
    if has_work and not (rules.stocks and awaits_parts(rules, state, box)):
        put(rules, state, work, box, BUSY)
        for event in linked(rules, box, READERS):
            work.paid[0] += rules.nodes[event].cost * (state[event] & DOWN)


@inline_kernel
def _update_srt(rules: Rules, state: Ints, work: Work, box: int) -> None:
    """Leaves in the box's queue the jobs whose events are seen down, and counts its idle crews if one waits."""
    row = rules.nodes[box]
    triggered = bool(state[row.first] & DOWN)
    started = bool(state[box] & BUSY) or (triggered and row.rate == 0)
    may_work = started and (triggered or not row.until_trigger)
    down, busy, place = 0, 0, work.later[row.queue]
    while place != row.queue:
        job = rules.places[place].node
        is_down = _is_seen_down(state, rules.nodes[job].first)
        if not is_down and state[job] >> PHASE_SHIFT:
            _leave_queue(rules, state, work, job)
        if not (may_work and is_down):
            put(rules, state, work, job, state[job] & ~BUSY)
        down, busy = down + is_down, busy + bool(state[job] & BUSY)
        place = advance(rules, work, place, is_down)
    put(rules, state, work, box, BUSY if may_work and (down or row.until_trigger) else 0)
    work.idle[box] = row.number - busy if down > busy else 0


@kernel
def _leave_queue(rules: Rules, state: Ints, work: Work, job: int) -> None:
    """Those behind it move up."""
    queue, own = rules.nodes[rules.nodes[job].second].queue, state[job] >> PHASE_SHIFT
    put(rules, state, work, job, 0)
    place = work.later[queue]
    while place != queue:
        other, place = rules.places[place].node, work.later[place]
        if state[other] >> PHASE_SHIFT > own:
            put(rules, state, work, other, state[other] - (1 << PHASE_SHIFT))


@inline_kernel
def _start_job(rules: Rules, state: Ints, work: Work, job: int) -> None:
    put(rules, state, work, job, state[job] | BUSY)
    event = rules.nodes[job].first
    work.paid[0] += rules.nodes[event].cost
    if rules.stocks and lacks_parts(state, event):
        take_parts(rules, state, work, event)


@kernel
def take_job(rules: Rules, state: Ints, work: Work, job: int, argument: int) -> None:
    """A crew starts on it, or it joins the end of its queue."""
    if argument == PICK:
        _start_job(rules, state, work, job)
        return
    queue, last = rules.nodes[rules.nodes[job].second].queue, 0
    place = work.later[queue]
    while place != queue:
        last, place = max(last, state[rules.places[place].node] >> PHASE_SHIFT), work.later[place]
    put(rules, state, work, job, last + 1 << PHASE_SHIFT)


@kernel
def offer_arrivals(rules: Rules, state: Ints, work: Work) -> None:
    """Events that are seen down in one instant join a queue in the order listed, and replicas by lot."""
    place = work.later[SRT_BOXES]
    while place != SRT_BOXES and not work.counters[OFFERED]:
        box, place = rules.places[place].node, work.later[place]
        if rules.nodes[box].by_arrival and not state[box] & FIXED:
            _offer_first_arrivals(rules, state, work, rules.nodes[box].queue)
    for option in range(work.counters[OFFERED]):
        work.weights[option] /= work.counters[OFFERED]


@inline_kernel
def _offer_first_arrivals(rules: Rules, state: Ints, work: Work, queue: int) -> None:
    rank, place = -1, work.later[queue]
    while place != queue:
        job, place = rules.places[place].node, work.later[place]
        is_new = state[job] == 0 and _is_seen_down(state, rules.nodes[job].first)
        if is_new and (rank < 0 or rank == rules.nodes[job].number):
            rank = rules.nodes[job].number
            offer(work, job, QUEUE, 1.0)


@inline_kernel
def _is_waiting(rules: Rules, state: Ints, job: int) -> bool:
    event = rules.nodes[job].first
    waiting = _is_seen_down(state, event) and not is_held_down(rules, state, event)
    for other in linked(rules, event, JOB):
        waiting = waiting and not state[other] & BUSY
    if rules.stocks and waiting and lacks_parts(state, event):
        return has_parts(rules, state, event)
    return waiting


@inline_kernel
def offer_jobs(rules: Rules, state: Ints, work: Work) -> None:
    """A free crew takes the first waiting event. Those who compete for events or parts draw lots."""
    boxes, place = 0, work.later[SRT_BOXES]
    while place != SRT_BOXES:
        box, place = rules.places[place].node, work.later[place]
        start = work.counters[OFFERED]
        if state[box] == BUSY and work.idle[box] and (rules.nodes[box].contested or not start):
            if rules.nodes[box].by_arrival:
                _offer_longest_waiting(rules, state, work, rules.nodes[box].queue)
            else:
                _offer_first_jobs(rules, state, work, box)
        if work.counters[OFFERED] > start:
            boxes += 1
            if not rules.nodes[box].contested:
                return
    if rules.stocks:
        boxes += offer_parts(rules, state, work)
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
            _start_job(rules, state, work, job)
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


@kernel
def _offer_longest_waiting(rules: Rules, state: Ints, work: Work, queue: int) -> None:
    first, place = -1, work.later[queue]
    while place != queue:
        job, place = rules.places[place].node, work.later[place]
        if _is_waiting(rules, state, job) and (first < 0 or state[job] < state[first]):
            first = job
    if first >= 0:
        offer(work, first, PICK, 1.0)
