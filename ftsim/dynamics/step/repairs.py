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
    LIFT,
    MENDED,
    OFFERED,
    PICK,
    READERS,
    STAGES,
    Ints,
    Rules,
    Work,
    copy,
    every,
    linked,
    offer,
)
from ftsim.plan.circuit import CAUSE, EVENT, GRT, JOB, SRT
from ftsim.support.jit import kernel

_STAYS = 1 << 30  # in the saved state, during `lift`: this mended event is held down


@kernel
def end_repair(rules: Rules, state: Ints, work: Work, node: int) -> None:
    """The clock of a self-repair, a job or a GRT box has run out."""
    kind = rules.nodes[node].kind
    if kind == GRT:
        for event in linked(rules, node, READERS):
            if not state[event] & FIXED:
                state[event] = DOWN | MENDED if state[event] & DOWN else rules.nodes[event].new
    else:
        event = node if kind == EVENT else rules.nodes[node].first
        if not is_held_down(rules, state, event):
            state[event] |= MENDED
    if kind != EVENT:
        state[node] = 0
    if len(every(rules, CAUSE)):
        for event in every(rules, EVENT):
            if rules.nodes[event].latch and state[event] == DOWN:
                state[event] |= MENDED
    work.counters[STAGES] |= LIFT | COMMIT | DRAW | BOXES


@kernel
def lift(rules: Rules, state: Ints, work: Work) -> None:
    """Brings up the largest set of mended events that can be up together.

    Trying them all first lets a trigger and its dependents come back at once.
    """
    copy(state, work.saved)
    retry = True
    while retry:
        for event in every(rules, EVENT):
            if work.saved[event] & (MENDED | _STAYS) == MENDED:
                state[event] = rules.nodes[event].new
                announce(rules, work, event)
        update_gates(rules, state, work)
        retry = False
        for event in every(rules, EVENT):
            if work.saved[event] & (MENDED | _STAYS) == MENDED and is_held_down(rules, state, event):
                work.saved[event] |= _STAYS
                retry = True
        for node in range(len(state) if retry else 0):
            state[node] = work.saved[node] & ~_STAYS


@kernel
def is_frozen(rules: Rules, state: Ints, event: int) -> bool:
    frozen = False
    for box in linked(rules, event, GRT):
        frozen = frozen or bool(state[box] & BUSY and rules.nodes[box].freeze)
    for job in linked(rules, event, JOB):
        box = rules.nodes[job].second
        frozen = frozen or bool(state[box] & BUSY and rules.nodes[box].freeze)
    return frozen


@kernel
def update_boxes(rules: Rules, state: Ints) -> None:
    for box in every(rules, GRT):
        if state[box] == 0 and state[rules.nodes[box].first] & DOWN:
            state[box] = BUSY
    for box in every(rules, SRT):
        if not state[box] & FIXED:
            _update_srt(rules, state, box)


@kernel
def _update_srt(rules: Rules, state: Ints, box: int) -> None:
    row = rules.nodes[box]
    triggered, any_down = bool(state[row.first] & DOWN), False
    for job in linked(rules, box, JOB):
        any_down = any_down or bool(state[rules.nodes[job].first] & DOWN)
    started = bool(state[box] & BUSY) or (triggered and row.rate == 0)
    state[box] = BUSY if started and (triggered if row.until_trigger else any_down) else 0
    for job in linked(rules, box, JOB):
        if not state[box] or not state[rules.nodes[job].first] & DOWN:
            state[job] = 0


@kernel
def _is_waiting(rules: Rules, state: Ints, job: int) -> bool:
    event = rules.nodes[job].first
    waiting = bool(state[event] & DOWN) and not is_held_down(rules, state, event)
    for other in linked(rules, event, JOB):
        waiting = waiting and not state[other] & BUSY
    return waiting


@kernel
def offer_jobs(rules: Rules, state: Ints, work: Work) -> None:
    """A free crew takes the first waiting event. Boxes that compete for events draw lots."""
    boxes = 0
    for box in every(rules, SRT):
        start = work.counters[OFFERED]
        if state[box] == BUSY and (rules.nodes[box].contested or not start):
            _offer_first_jobs(rules, state, work, box)
        if work.counters[OFFERED] > start:
            boxes += 1
            if not rules.nodes[box].contested:
                return
    for option in range(work.counters[OFFERED]):
        work.weights[option] /= boxes


@kernel
def _offer_first_jobs(rules: Rules, state: Ints, work: Work, box: int) -> None:
    start, crews, rank = work.counters[OFFERED], rules.nodes[box].number, -1
    for job in linked(rules, box, JOB):
        crews -= 1 if state[job] & BUSY else 0
    for job in linked(rules, box, JOB):
        if crews and (rank < 0 or rank == rules.nodes[job].number) and _is_waiting(rules, state, job):
            rank = rules.nodes[job].number
            offer(work, job, PICK, 1.0)
    if 0 < work.counters[OFFERED] - start <= crews and not rules.nodes[box].contested:
        work.counters[OFFERED] = start + 1  # all will be taken, so the order is immaterial
    for option in range(start, work.counters[OFFERED]):
        work.weights[option] /= work.counters[OFFERED] - start
