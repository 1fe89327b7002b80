"""Dependents go down after their trigger, one at a time, and stay down while it is."""

from __future__ import annotations

from ftsim.dynamics.step.gates import fail
from ftsim.dynamics.step.tables import (
    CAUSES,
    CHOSEN,
    DOWN,
    FAIL,
    FIXED,
    HEADS,
    OFFERED,
    PICK,
    SPARED,
    STAGES,
    TAILS,
    Ints,
    Rules,
    Work,
    copy,
    every,
    linked,
    offer,
)
from ftsim.numerics.chains.kinds import CHOICE, LOTTERY
from ftsim.plan.circuit import CAUSE, GUARD
from ftsim.support.jit import inline_kernel, kernel


@kernel
def has_coin(rules: Rules, cause: int) -> bool:
    return rules.nodes[cause].rate < 1 or rules.nodes[cause].first < 0


@kernel
def is_held_down(rules: Rules, state: Ints, event: int) -> bool:
    held = False
    for cause in linked(rules, event, CAUSE):
        trigger = rules.nodes[cause].first
        if trigger >= 0 and not state[cause] & FIXED and state[trigger] & DOWN:
            held = held or bool(state[cause] & HEADS) or not has_coin(rules, cause)
    return held


@inline_kernel
def is_due(rules: Rules, state: Ints, work: Work, cause: int) -> bool:
    row = rules.nodes[cause]
    if state[cause] & (FIXED | HEADS | TAILS) or (row.first >= 0 and not state[row.first] & DOWN):
        return False
    if state[row.second] & (DOWN | FIXED):
        return has_coin(rules, cause)  # the coin still decides whether the dependent is held down
    return not len(linked(rules, row.second, GUARD)) or may_fail(rules, state, work, row.second)


@kernel
def may_fail(rules: Rules, state: Ints, work: Work, event: int) -> bool:
    stages = work.counters[STAGES]
    copy(state, work.saved)
    allowed = fail(rules, state, work.saved, work, event)
    work.counters[STAGES] = stages
    return allowed


@inline_kernel
def offer_causes(rules: Rules, state: Ints, work: Work) -> int:
    """A cause that reaches nothing sensitive in common with the others can as well go first."""
    once, twice, chosen = 0, 0, -1
    for cause in every(rules, CAUSE):
        if is_due(rules, state, work, cause):
            offer(work, cause, PICK, 1.0)
            twice |= once & rules.nodes[cause].acts_on
            once |= rules.nodes[cause].acts_on
    for cause in work.nodes[0 : work.counters[OFFERED]]:
        if state[cause] & CHOSEN or (chosen < 0 and not rules.nodes[cause].acts_on & twice):
            chosen = cause
    if chosen < 0:
        return CHOICE
    work.counters[STAGES] |= CAUSES if work.counters[OFFERED] > 1 else 0
    work.counters[OFFERED] = 0
    chance = rules.nodes[chosen].rate
    offer(work, chosen, FAIL, chance)
    if chance < 1:
        offer(work, chosen, SPARED, 1 - chance)
    return LOTTERY


@kernel
def strike(rules: Rules, state: Ints, cause: int, outcome: int) -> int:
    """Records the outcome. Returns the event that must now fail, or -1."""
    row = rules.nodes[cause]
    if outcome == SPARED or row.first < 0:
        state[cause] = TAILS
    else:
        state[cause] = HEADS if row.rate < 1 else 0
    return row.second if outcome == FAIL and not state[row.second] & (DOWN | FIXED) else -1
