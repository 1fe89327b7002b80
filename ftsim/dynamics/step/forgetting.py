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


@kernel
def forget(rules: Rules, state: Ints, work: Work, outputs: Sequence[int], since_base: bool) -> None:
    """Fixes the nodes that will never change, then drops those that no open node needs.

    `since_base` says that `Work.base` is an earlier state with nothing left to forget.
    """
    if _fix(rules, state, work, since_base) or not since_base:
        _drop(rules, state, work, outputs)


@inline_kernel
def _fix(rules: Rules, state: Ints, work: Work, since_base: bool) -> bool:
    queued, stack, size, any_fixed = work.dirty, work.saved, 0, False
    for at in range(len(changes(work)) if since_base else len(state)):
        node = work.changed[at] if since_base else at
        if not since_base or state[node] != work.base[node]:
            queued[node], stack[size] = 1, node
            size += 1
    while size:
        size -= 1
        node = stack[size]
        queued[node], verdict = 0, _OPEN if state[node] & FIXED else _verdict(rules, state, node)
        if verdict != _OPEN:
            put(rules, state, work, node, verdict)
            any_fixed = True
            for needer in linked(rules, node, NEEDERS):
                if not queued[needer] and not state[needer] & FIXED:
                    queued[needer], stack[size] = 1, needer
                    size += 1
    return any_fixed


@inline_kernel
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
