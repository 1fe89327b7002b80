"""Gates follow their inputs, and guards judge a failure."""

from __future__ import annotations

from ftsim.dynamics.step.tables import (
    CLAIM,
    COMMIT,
    DISARMED,
    DOWN,
    FIXED,
    HELD,
    HOLDING,
    INPUTS,
    QUEUED,
    READERS,
    REFERENCE_WAS_DOWN,
    STAGES,
    SUBJECT_WAS_DOWN,
    Ints,
    Rules,
    Work,
    linked,
)
from ftsim.dynamics.step.tracking import put
from ftsim.plan.circuit import AFTER, EVENT, FORBID, GUARD, NOT, REQUIRE, SLOT, SPARE, VOTE, XOR
from ftsim.support.jit import inline_kernel, kernel


@inline_kernel
def touch(work: Work, gate: int) -> None:
    """Queues a gate for `update_gates`, in a heap with the lowest row on top."""
    if not work.dirty[gate]:
        work.dirty[gate], at = 1, work.counters[QUEUED]
        work.counters[QUEUED] = at + 1
        while at and work.heap[at - 1 >> 1] > gate:
            work.heap[at], at = work.heap[at - 1 >> 1], at - 1 >> 1
        work.heap[at] = gate


@inline_kernel
def _lowest_queued(work: Work) -> int:
    heap, size = work.heap, work.counters[QUEUED] - 1
    lowest, last, at = heap[0], heap[size], 0
    work.counters[QUEUED], work.dirty[lowest] = size, 0
    while 2 * at + 1 < size:
        child = 2 * at + (2 if 2 * at + 2 < size and heap[2 * at + 2] < heap[2 * at + 1] else 1)
        if heap[child] > last:
            break
        heap[at], at = heap[child], child
    heap[at] = last
    return lowest


@inline_kernel
def announce(rules: Rules, state: Ints, work: Work, node: int) -> None:
    """The node has gone down or come up. A gate whose count is at hand is queued only if it is to follow."""
    work.counters[STAGES] |= rules.nodes[node].wakes
    for gate in linked(rules, node, READERS):
        is_counted = rules.tracks and rules.nodes[gate].kind <= XOR
        if not is_counted or _is_down_with(rules, gate, work.downs[gate]) != bool(state[gate] & DOWN):
            touch(work, gate)


@kernel
def update_gates(rules: Rules, state: Ints, work: Work) -> None:
    """Each gate is looked at once, since its row comes after those of its inputs."""
    while work.counters[QUEUED]:
        gate = _lowest_queued(work)
        if not state[gate] & FIXED and _is_down(rules, state, work, gate) != bool(state[gate] & DOWN):
            put(rules, state, work, gate, state[gate] ^ DOWN)
            announce(rules, state, work, gate)


@inline_kernel
def _count_down(rules: Rules, state: Ints, work: Work, node: int) -> int:
    if rules.tracks:
        return work.downs[node]
    count = 0
    for read in linked(rules, node, INPUTS):
        count += state[read] & DOWN
    return count


@inline_kernel
def _is_down(rules: Rules, state: Ints, work: Work, gate: int) -> bool:
    row = rules.nodes[gate]
    if row.kind == SPARE:
        return _spare_is_down(rules, state, work, gate)
    if row.kind > XOR:
        return _order_is_down(rules, state, gate)
    return _is_down_with(rules, gate, _count_down(rules, state, work, gate))


@inline_kernel
def _is_down_with(rules: Rules, gate: int, count: int) -> bool:
    row = rules.nodes[gate]
    return count >= row.number if row.kind == VOTE else count == (0 if row.kind == NOT else 1)


@inline_kernel
def _order_is_down(rules: Rules, state: Ints, gate: int) -> bool:
    """The order is judged in the instant in which the subject goes down, and holds while it stays so."""
    row = rules.nodes[gate]
    if not state[row.first] & DOWN or state[gate] & DISARMED:
        return False
    if state[gate] & SUBJECT_WAS_DOWN:
        return bool(state[gate] & DOWN)
    now, before = bool(state[row.second] & DOWN), bool(state[gate] & REFERENCE_WAS_DOWN)
    if row.kind == AFTER:
        return before if row.exclusive else now
    return not (now if row.exclusive else before)


@kernel
def remember_order(rules: Rules, state: Ints, work: Work, gate: int) -> None:
    row = rules.nodes[gate]
    down, subject, reference = state[gate] & DOWN, state[row.first] & DOWN, state[row.second] & DOWN
    out_of_order = not down and (subject if row.kind == AFTER else reference)
    if state[gate] & DISARMED or (row.forever and out_of_order):
        put(rules, state, work, gate, DISARMED)
    else:
        put(rules, state, work, gate, down | subject * SUBJECT_WAS_DOWN | reference * REFERENCE_WAS_DOWN)


@inline_kernel
def _spare_is_down(rules: Rules, state: Ints, work: Work, gate: int) -> bool:
    """Lets go of a spare that is down or not needed. A gate about to claim another stays up."""
    primary_is_down = state[rules.nodes[gate].first] & DOWN
    if state[gate] & HOLDING:
        for slot in linked(rules, gate, SLOT):
            if state[slot] & HELD:
                if primary_is_down and not state[rules.nodes[slot].first] & DOWN:
                    return False
                _release(rules, state, work, slot)
    if not primary_is_down:
        return False
    if first_free_rank(rules, state, gate) < 0:
        return True
    work.counters[STAGES] |= CLAIM
    return bool(state[gate] & DOWN)


@kernel
def _release(rules: Rules, state: Ints, work: Work, slot: int) -> None:
    row = rules.nodes[slot]
    put(rules, state, work, slot, 0)
    put(rules, state, work, row.second, state[row.second] & ~HOLDING)
    if not state[row.token] & FIXED:
        put(rules, state, work, row.token, 0)
    work.counters[STAGES] |= CLAIM | COMMIT


@inline_kernel
def is_free(rules: Rules, state: Ints, slot: int) -> bool:
    row = rules.nodes[slot]
    return state[slot] == 0 and state[row.token] == 0 and not state[row.first] & DOWN


@inline_kernel
def first_free_rank(rules: Rules, state: Ints, gate: int) -> int:
    for slot in linked(rules, gate, SLOT):
        if is_free(rules, state, slot):
            return rules.nodes[slot].number
    return -1


@kernel
def fail(rules: Rules, state: Ints, work: Work, event: int) -> bool:
    """Fails an event. False if a guard forbids it: the state is then void."""
    guards = linked(rules, event, GUARD)
    for guard in guards:
        row = rules.nodes[guard]
        subject, reference = state[row.first] & DOWN, state[max(row.second, 0)] & DOWN
        work.saved[guard] = subject * SUBJECT_WAS_DOWN | reference * REFERENCE_WAS_DOWN
    put(rules, state, work, event, rules.nodes[event].failed)
    announce(rules, state, work, event)
    update_gates(rules, state, work)
    allowed = True
    for guard in guards:
        allowed = allowed and not forbids(rules, state, work, guard, work.saved[guard])
    return allowed


@kernel
def forbids(rules: Rules, state: Ints, work: Work, guard: int, before: int) -> bool:
    row = rules.nodes[guard]
    if state[guard] & FIXED:
        return False
    if row.number != REQUIRE and row.number != FORBID:
        return _count_down(rules, state, work, guard) > 1
    if not state[row.first] & DOWN or before & SUBJECT_WAS_DOWN:
        return False
    if row.number == FORBID:
        return bool(before & REFERENCE_WAS_DOWN)
    # A gate may go down together with its predecessor, but a basic event cannot clear its own way.
    if rules.nodes[row.first].kind == EVENT:
        return not before & REFERENCE_WAS_DOWN
    return not state[row.second] & DOWN
