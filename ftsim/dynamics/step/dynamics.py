"""The step function itself: `settle` runs an instant until it ends or forks, `offer_moves` lists
what time can bring, and `take_now` and `take_move` apply one of their options."""

from __future__ import annotations

from ftsim.dynamics.step.causes import is_held_down, offer_causes, strike
from ftsim.dynamics.step.gates import fail, remember_order, touch, update_gates
from ftsim.dynamics.step.repairs import end_repair, is_frozen, lift, offer_jobs, update_boxes
from ftsim.dynamics.step.spares import claim, offer_claims, update_switch
from ftsim.dynamics.step.tables import (
    BOXES,
    BUSY,
    CAUSES,
    CHOSEN,
    CLAIM,
    COMMIT,
    DOWN,
    DRAW,
    EVERY_STAGE,
    FAIL,
    FIXED,
    LIFT,
    MEND,
    MENDED,
    OFFERED,
    ON,
    PHASE_SHIFT,
    PICK,
    QUEUED,
    STAGES,
    Ints,
    Rules,
    Work,
    every,
    linked,
    offer,
)
from ftsim.numerics.chains.kinds import LOTTERY, TIMED
from ftsim.plan.circuit import AFTER, CAUSE, EVENT, GRT, JOB, SLOT, SPARE, SRT, STRESS, SWITCH
from ftsim.support.jit import inline_kernel, kernel


@kernel
def start(rules: Rules, state: Ints, work: Work) -> None:
    """Everything new. The first instant is still to be settled."""
    for node in range(len(state)):
        state[node] = rules.nodes[node].new
        if EVENT < rules.nodes[node].kind <= SPARE:
            touch(work, node)
    work.counters[STAGES] = EVERY_STAGE


@kernel
def settle(rules: Rules, state: Ints, work: Work) -> int:
    """Returns TIMED once the instant is over, or else the kind of fork, with its options in `work`."""
    return settle_stages(rules, state, work, rules.stages)


@kernel
def settle_stages(rules: Rules, state: Ints, work: Work, allowed: int) -> int:
    while True:
        if work.counters[QUEUED]:
            update_gates(rules, state, work)
        stages = work.counters[STAGES] = work.counters[STAGES] & allowed
        if not stages:
            return TIMED
        stage = stages & -stages
        work.counters[OFFERED] = 0
        work.counters[STAGES] = stages ^ stage
        fork = _run_stage(rules, state, work, stage)
        if work.counters[OFFERED] > 1:
            work.counters[STAGES] |= stage
            return fork
        if work.counters[OFFERED]:
            work.counters[STAGES] |= stage & (DRAW | BOXES)  # the others know whether they must run again
            take_now(rules, state, work, work.nodes[0], work.arguments[0])


@kernel
def is_between_propagations(work: Work) -> bool:
    """After `settle`: whether all gates have had their last word, though dependents may still follow."""
    return not work.counters[STAGES] & (LIFT | CLAIM | COMMIT)


@inline_kernel
def _run_stage(rules: Rules, state: Ints, work: Work, stage: int) -> int:
    if stage == CLAIM:
        return offer_claims(rules, state, work)
    if stage == CAUSES:
        return offer_causes(rules, state, work)
    if stage == COMMIT:
        _commit(rules, state)
    elif stage == LIFT:
        lift(rules, state, work)
    elif stage == DRAW:
        _offer_first_phases(rules, state, work)
    else:
        update_boxes(rules, state)
        offer_jobs(rules, state, work)
    return LOTTERY


@inline_kernel
def _commit(rules: Rules, state: Ints) -> None:
    """One propagation is over: whatever went down in it counts as simultaneous."""
    for gate in every(rules, AFTER):
        if not state[gate] & FIXED:
            remember_order(rules, state, gate)
    for switch in every(rules, SWITCH):
        if not state[switch] & FIXED:
            update_switch(rules, state, switch)
    for cause in every(rules, CAUSE):
        row = rules.nodes[cause]
        if not row.lasting and not state[cause] & FIXED and not state[row.first] & DOWN:
            state[cause] = 0  # the next failure of the trigger tosses the coin anew


@kernel
def _offer_first_phases(rules: Rules, state: Ints, work: Work) -> None:
    """Ends a repair: events that were held down stay so, and those that are new draw their phase."""
    for event in every(rules, EVENT):
        state[event] &= ~MENDED
        row = rules.nodes[event]
        if state[event] == row.undrawn and not work.counters[OFFERED]:
            for phase in range(row.undrawn >> PHASE_SHIFT):
                if rules.phases[row.phases + phase].start_chance > 0:
                    offer(work, event, phase, rules.phases[row.phases + phase].start_chance)


@kernel
def take_now(rules: Rules, state: Ints, work: Work, node: int, argument: int) -> None:
    """Applies an option that `settle` offered."""
    kind = rules.nodes[node].kind
    if kind == SLOT:
        claim(rules, state, work, node)
    elif kind == JOB:
        state[node] = BUSY
    elif kind == EVENT:
        state[node] = argument << PHASE_SHIFT
    elif argument == PICK:
        state[node] |= CHOSEN
    else:
        event = strike(rules, state, node, argument)
        work.counters[STAGES] |= BOXES
        if event >= 0:
            fail(rules, state, state, work, event)


@inline_kernel
def speed(rules: Rules, state: Ints, event: int) -> float:
    """How fast an event that is up ages, dormancy aside."""
    row = rules.nodes[event]
    if row.plain:
        return row.rate
    if is_frozen(rules, state, event):
        return 0.0
    fastest = -1.0
    for stress in linked(rules, event, STRESS):
        force = rules.nodes[stress]
        if not state[stress] & FIXED and state[force.first] & DOWN:
            fastest = max(fastest, force.rate if force.factor < 0 else force.factor * row.rate)
    return fastest if fastest >= 0 else row.rate


@kernel
def offer_moves(rules: Rules, state: Ints, work: Work) -> None:
    """Offers all that can happen with time, at its rate. A guard may yet forbid a failure."""
    work.counters[OFFERED] = 0
    for event in every(rules, EVENT):
        if not state[event] & (DOWN | FIXED):
            _offer_ageing(rules, state, work, event)
        elif state[event] == DOWN and rules.nodes[event].repair > 0 and not is_held_down(rules, state, event):
            offer(work, event, MEND, rules.nodes[event].repair)
    for kind in range(GRT, JOB + 1):
        for node in every(rules, kind):
            row = rules.nodes[node]
            unnoticed = state[node] == 0 and row.rate > 0 and state[row.first] & DOWN
            if unnoticed if kind == SRT else state[node] == BUSY:
                offer(work, node, PICK if kind == SRT else MEND, row.rate)


@inline_kernel
def _offer_ageing(rules: Rules, state: Ints, work: Work, event: int) -> None:
    row = rules.nodes[event]
    phase = rules.phases[row.phases + (state[event] >> PHASE_SHIFT)]
    pace, first, last = speed(rules, state, event), phase.active, phase.dormant
    if row.switch >= 0 and not state[row.switch] & ON:
        if row.own_dormant_chain:
            first, last = phase.dormant, phase.end
        else:
            pace *= row.factor
    for move in range(first, last if pace > 0 else first):
        offer(work, event, rules.moves[move].target, pace * rules.moves[move].rate)


@inline_kernel
def take_move(rules: Rules, before: Ints, state: Ints, work: Work, node: int, argument: int) -> bool:
    """Applies a move to `state`, a copy of `before`. False if it is forbidden: `state` is then void."""
    work.counters[STAGES] = 0
    if argument == FAIL:
        return fail(rules, before, state, work, node)
    if argument == MEND:
        end_repair(rules, state, work, node)
    elif argument == PICK:
        state[node] = BUSY
        work.counters[STAGES] = BOXES
    else:
        state[node] = argument << PHASE_SHIFT
    return True
