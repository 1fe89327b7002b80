"""Forgets what can no longer matter, so that states with the same future become equal."""

from __future__ import annotations

from collections.abc import Sequence

from ftsim.dynamics.step.tables import (
    DISARMED,
    DOWN,
    FIXED,
    GONE,
    HELD,
    INPUTS,
    NEEDERS,
    ON,
    TAILS,
    TAKEN,
    Ints,
    Rules,
    Work,
    linked,
    needs,
)
from ftsim.dynamics.step.tracking import changes, put
from ftsim.plan.circuit import (
    AFTER,
    CAUSE,
    EVENT,
    FORBID,
    GUARD,
    REQUIRE,
    SLOT,
    SPARE,
    STRESS,
    SWITCH,
    TOKEN,
    VOTE,
    XOR,
)
from ftsim.support.jit import inline_kernel, kernel

_OPEN = 0  # a verdict: the node may still change. The others are FIXED, for up, and GONE.


@inline_kernel
def forget(rules: Rules, state: Ints, work: Work, outputs: Sequence[int], since_base: bool) -> None:
    """Fixes the nodes that will never change, then drops those that no open node needs.

    `since_base` says that nothing was left to forget at some time since the state was `Work.base`.
    """
    fixed = _fix(rules, state, work, since_base)
    if since_base:
        _drop_below(rules, state, work, fixed)
    else:
        _drop(rules, state, work, outputs)


@kernel
def _fix(rules: Rules, state: Ints, work: Work, since_base: bool) -> int:
    """Lists in `work.heap` the nodes that it fixes, and returns their number."""
    queued, stack, size, fixed = work.dirty, work.saved, 0, 0
    for at in range(len(changes(work)) if since_base else len(state)):
        node = work.changed[at] if since_base else at
        # A static gate is fixed through its inputs alone.
        if not since_base or not EVENT < rules.nodes[node].kind <= XOR:
            queued[node], stack[size] = 1, node
            size += 1
    while size:
        size -= 1
        node = stack[size]
        queued[node], verdict = 0, _OPEN if state[node] & FIXED else _verdict(rules, state, node)
        if verdict != _OPEN:
            put(rules, state, work, node, verdict)
            work.heap[fixed], fixed = node, fixed + 1
            for needer in linked(rules, node, NEEDERS):
                if not queued[needer] and not state[needer] & FIXED:
                    queued[needer], stack[size] = 1, needer
                    size += 1
    return fixed


@kernel
def _drop(rules: Rules, state: Ints, work: Work, outputs: Sequence[int]) -> None:
    needed, stack, size = work.dirty, work.saved, 0
    for node in outputs:
        needed[node], stack[size] = 1, node
        size += 0 if state[node] & FIXED else 1
    while size:
        size -= 1
        for other in needs(rules, stack[size]):
            stack[size] = other  # kept only if it is new and open, without a branch to mispredict
            size += 1 & ~(needed[other] | state[other] // FIXED)
            needed[other] = 1
    for node in range(len(state)):
        put(rules, state, work, node, state[node] if needed[node] else GONE)
        needed[node] = 0


@kernel
def _drop_below(rules: Rules, state: Ints, work: Work, closed: int) -> None:
    """The same as `_drop`, where only what the nodes in `work.heap` needed can have lost its use."""
    while closed:
        closed -= 1
        for node in needs(rules, work.heap[closed]):
            count = 0 if state[node] == GONE else _unused(rules, state, work, node)
            for unused in work.saved[0:count]:
                if not state[unused] & FIXED:
                    work.heap[closed], closed = unused, closed + 1
                put(rules, state, work, unused, GONE)


@inline_kernel
def _unused(rules: Rules, state: Ints, work: Work, node: int) -> int:
    """Lists in `work.saved` the node and the open nodes that need it, and returns their number.

    Returns 0 on meeting an output, or a node outside the circle: should that be dropped, this is asked again.
    """
    seen, found, count, at, is_used = work.dirty, work.saved, 1, 0, False
    seen[node], found[0] = 1, node
    while at < count and not is_used:
        is_used = rules.nodes[found[at]].is_output
        for needer in linked(rules, found[at], NEEDERS):
            if not (seen[needer] or state[needer] & FIXED):
                if rules.nodes[needer].circle != rules.nodes[node].circle:
                    is_used = True
                    break
                seen[needer], found[count], count = 1, needer, count + 1
        at += 1
    for other in found[0:count]:
        seen[other] = 0
    return 0 if is_used else count


@inline_kernel
def _all_fixed(state: Ints, nodes: Sequence[int]) -> bool:
    fixed = FIXED
    for node in nodes:
        fixed &= state[node]
    return bool(fixed)


@inline_kernel
def _verdict(rules: Rules, state: Ints, node: int) -> int:
    kind = rules.nodes[node].kind
    if kind == EVENT:
        return _event_verdict(rules, state, node)
    if kind == VOTE:
        return _vote_verdict(rules, state, node)
    settled = _gate_is_settled(rules, state, node) if kind <= SPARE else _is_settled(rules, state, node)
    if not settled:
        return _OPEN
    return state[node] & DOWN | FIXED if kind <= SPARE or kind == SWITCH else GONE


@inline_kernel
def _event_verdict(rules: Rules, state: Ints, event: int) -> int:
    row = rules.nodes[event]
    if state[event] & DOWN:
        return GONE if row.lasting else _OPEN
    if row.rate == 0 and _all_fixed(state, linked(rules, event, CAUSE)):
        return FIXED if _all_fixed(state, linked(rules, event, STRESS)) else _OPEN
    return _OPEN


@inline_kernel
def _vote_verdict(rules: Rules, state: Ints, gate: int) -> int:
    down_for_good, may_be_down = 0, 0
    for read in linked(rules, gate, INPUTS):
        down_for_good += state[read] == GONE
        may_be_down += state[read] != FIXED
    threshold = rules.nodes[gate].number
    return GONE if down_for_good >= threshold else FIXED if may_be_down < threshold else _OPEN


@inline_kernel
def _gate_is_settled(rules: Rules, state: Ints, gate: int) -> bool:
    row = rules.nodes[gate]
    if row.kind <= XOR:
        return _all_fixed(state, linked(rules, gate, INPUTS))
    if row.kind == SPARE:
        primary = state[row.first]
        return primary == FIXED or (primary == GONE and _all_fixed(state, linked(rules, gate, SLOT)))
    if state[row.first] & FIXED or state[gate] & DISARMED:
        return True
    hopeless = state[row.second] == (FIXED if row.kind == AFTER else GONE)
    return hopeless and not state[gate] & DOWN


@inline_kernel
def _is_settled(rules: Rules, state: Ints, node: int) -> bool:
    """For the machinery: it has nothing left to do."""
    row = rules.nodes[node]
    first = state[row.first] if row.first >= 0 else GONE
    if row.kind == SLOT:
        return not state[node] & HELD and bool((state[row.token] | state[row.second]) & FIXED)
    if row.kind == TOKEN:
        return first == GONE or bool(row.lasting and state[node] & TAKEN)
    if row.kind == SWITCH:
        return first == GONE or bool(row.lasting and state[node] & ON)
    if row.kind == CAUSE:
        return first == FIXED or (first == GONE and bool(state[node] & TAILS))
    if row.kind == GUARD and (row.number == REQUIRE or row.number == FORBID):
        return bool(first & FIXED) or state[row.second] == (GONE if row.number == REQUIRE else FIXED)
    return row.kind == STRESS and first == FIXED
