"""Dependents go down after their trigger, one at a time, and stay down while it is."""

from __future__ import annotations

from ftsim.dynamics.step.gates import fail
from ftsim.dynamics.step.tables import (
    CAUSES,
    CHOSEN,
    DOWN,
    DUE,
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
    linked,
    offer,
)
from ftsim.dynamics.step.tracking import advance, begin_trial, end_trial, put
from ftsim.numerics.chains.kinds import CHOICE, LOTTERY
from ftsim.plan.circuit import CAUSE, GUARD
from ftsim.support.jit import inline_kernel, kernel


@inline_kernel
def has_coin(rules: Rules, cause: int) -> bool:
    return rules.nodes[cause].rate < 1 or rules.nodes[cause].first < 0


@inline_kernel
def is_held_down(rules: Rules, state: Ints, event: int) -> bool:
    held = False
    for cause in linked(rules, event, CAUSE):
        trigger = rules.nodes[cause].first
        if trigger >= 0 and not state[cause] & FIXED and state[trigger] & DOWN:
            held = held or bool(state[cause] & HEADS) or not has_coin(rules, cause)
    return held


@inline_kernel
def _is_triggered(rules: Rules, state: Ints, cause: int) -> bool:
    row = rules.nodes[cause]
    if state[cause] & (FIXED | HEADS | TAILS) or (row.first >= 0 and not state[row.first] & DOWN):
        return False
    # For a dependent that is down, the coin still decides whether it is held down.
    return not state[row.second] & (DOWN | FIXED) or has_coin(rules, cause)


@inline_kernel
def is_due(rules: Rules, state: Ints, work: Work, cause: int) -> bool:
    if not _is_triggered(rules, state, cause):
        return False
    event = rules.nodes[cause].second
    if state[event] & (DOWN | FIXED) or not len(linked(rules, event, GUARD)):
        return True
    return may_fail(rules, state, work, event)


@kernel
def may_fail(rules: Rules, state: Ints, work: Work, event: int) -> bool:
    stages = work.counters[STAGES]
    begin_trial(work)
    allowed = fail(rules, state, work, event)
    end_trial(rules, state, work, True)
    work.counters[STAGES] = stages
    return allowed


@inline_kernel
def offer_causes(rules: Rules, state: Ints, work: Work) -> int:
    """A cause that reaches nothing sensitive in common with the others can as well go first."""
    once, twice, chosen, place = 0, 0, -1, work.later[DUE]
    while place != DUE and (
        once or not work.counters[OFFERED]
    ):  # the first may reach nothing sensitive at all
        cause = rules.places[place].node
        if is_due(rules, state, work, cause):
            offer(work, cause, PICK, 1.0)
            twice |= once & rules.nodes[cause].acts_on
            once |= rules.nodes[cause].acts_on
        place = advance(rules, work, place, _is_triggered(rules, state, cause))
    for cause in work.nodes[0 : work.counters[OFFERED]]:
        acts_on = rules.nodes[cause].acts_on  # 0 also for a shared coin, whose dependents are not yet due
        if state[cause] & CHOSEN or not acts_on or (chosen < 0 and not acts_on & twice):
            chosen = cause
    if chosen < 0:
        return CHOICE
    work.counters[STAGES] |= CAUSES if work.counters[OFFERED] > 1 or place != DUE else 0
    work.counters[OFFERED] = 0
    chance = rules.nodes[chosen].rate
    offer(work, chosen, FAIL, chance)
    if chance < 1:
        offer(work, chosen, SPARED, 1 - chance)
    return LOTTERY


@kernel
def strike(rules: Rules, state: Ints, work: Work, cause: int, outcome: int) -> int:
    """Records the outcome. Returns the event that must now fail, or -1."""
    row = rules.nodes[cause]
    if outcome == SPARED or row.first < 0:
        put(rules, state, work, cause, TAILS)
    else:
        put(rules, state, work, cause, HEADS if row.rate < 1 else 0)
    return row.second if outcome == FAIL and not state[row.second] & (DOWN | FIXED) else -1
