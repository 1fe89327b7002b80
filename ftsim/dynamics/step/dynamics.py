"""The step function itself: `settle` runs an instant until it ends or forks, `offer_moves` lists
what time can bring, and `take_now` and `take_move` apply one of their options."""

from __future__ import annotations

from ftsim.dynamics.step.boxes import is_frozen, offer_arrivals, offer_jobs, take_job, update_boxes
from ftsim.dynamics.step.causes import is_held_down, offer_causes, strike
from ftsim.dynamics.step.gates import fail, remember_order, touch, update_gates
from ftsim.dynamics.step.repairs import end_repair, lift
from ftsim.dynamics.step.spares import claim, offer_claims, update_switch
from ftsim.dynamics.step.stocks import deliver, reorder, take_parts
from ftsim.dynamics.step.tables import (
    BOXES,
    BUSY,
    CAUSES,
    CHECKS,
    CHOSEN,
    CLAIM,
    COINS,
    COMMIT,
    DELIVER,
    DOWN,
    DRAW,
    EVERY_STAGE,
    FAIL,
    FATAL,
    FIXED,
    FOUND,
    LIFT,
    MEND,
    MENDED,
    OFFERED,
    ON,
    ORDERS,
    PHASE_SHIFT,
    PICK,
    QUEUED,
    RENEWED,
    STAGES,
    SWITCHES,
    TICK,
    Ints,
    Rules,
    Work,
    every,
    linked,
    offer,
)
from ftsim.dynamics.step.tracking import advance, put
from ftsim.dynamics.step.visits import pay_for_own_repair, run_checks, tick
from ftsim.numerics.chains.kinds import LOTTERY, TIMED
from ftsim.plan.circuit import CHECK, DELIVERY, EVENT, GRT, JOB, SLOT, SPARE, SRT, STOCK, STRESS, VISIT
from ftsim.support.jit import inline_kernel, kernel


@kernel
def start(rules: Rules, state: Ints, work: Work) -> None:
    """Everything new. The first instant is still to be settled."""
    for node in range(len(state)):
        put(rules, state, work, node, rules.nodes[node].new)
        if EVENT < rules.nodes[node].kind <= SPARE:
            touch(work, node)
    work.counters[STAGES] = EVERY_STAGE


@inline_kernel
def settle(rules: Rules, state: Ints, work: Work) -> int:
    """Returns TIMED once the instant is over, or else the kind of fork, with its options in `work`.

    The instant is cut short once the FATAL node is down between two propagations.
    """
    return settle_stages(rules, state, work, rules.stages)


@kernel
def settle_stages(rules: Rules, state: Ints, work: Work, allowed: int) -> int:
    while True:
        if work.counters[QUEUED]:
            update_gates(rules, state, work)
        stages = work.counters[STAGES] = work.counters[STAGES] & allowed
        if not stages or _is_fatal(state, work):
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


@inline_kernel
def is_between_propagations(work: Work) -> bool:
    """After `settle`: whether all gates have had their last word, though dependents may still follow."""
    return not work.counters[STAGES] & (LIFT | CLAIM | COMMIT)


@inline_kernel
def _is_fatal(state: Ints, work: Work) -> bool:
    node = work.counters[FATAL]
    return node >= 0 and bool(state[node] & DOWN) and is_between_propagations(work)


@inline_kernel
def _run_stage(rules: Rules, state: Ints, work: Work, stage: int) -> int:
    if stage == CLAIM:
        return offer_claims(rules, state, work)
    if stage == CAUSES:
        return offer_causes(rules, state, work)
    if stage == COMMIT:
        _commit(rules, state, work)
    elif stage == LIFT:
        lift(rules, state, work)
    elif stage == DRAW:
        _offer_first_phases(rules, state, work)
    elif stage == CHECKS:
        run_checks(rules, state, work)
    else:
        update_boxes(rules, state, work)
        if rules.stocks:
            reorder(rules, state, work)
        if rules.queues:
            offer_arrivals(rules, state, work)
        if not work.counters[OFFERED]:
            offer_jobs(rules, state, work)
    return LOTTERY


@inline_kernel
def _commit(rules: Rules, state: Ints, work: Work) -> None:
    """One propagation is over: whatever went down in it counts as simultaneous."""
    place = work.later[ORDERS]
    while place != ORDERS:
        gate = rules.places[place].node
        if not state[gate] & FIXED:
            remember_order(rules, state, work, gate)
        place = advance(rules, work, place, False)
    place = work.later[SWITCHES]
    while place != SWITCHES:
        switch = rules.places[place].node
        if not state[switch] & FIXED:
            update_switch(rules, state, work, switch)
        place = advance(rules, work, place, False)
    place = work.later[COINS]
    while place != COINS:
        cause = rules.places[place].node
        if not state[cause] & FIXED and not state[rules.nodes[cause].first] & DOWN:
            put(rules, state, work, cause, 0)  # the next failure of the trigger tosses the coin anew
        place = advance(rules, work, place, False)


@inline_kernel
def _offer_first_phases(rules: Rules, state: Ints, work: Work) -> None:
    """Ends a repair: events that were held down stay so, and those that are new draw their phase."""
    place = work.later[RENEWED]
    while place != RENEWED:
        event = rules.places[place].node
        put(rules, state, work, event, state[event] & ~MENDED)
        row = rules.nodes[event]
        place = advance(rules, work, place, state[event] == row.undrawn)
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
        take_job(rules, state, work, node, argument)
    elif kind == CHECK:
        put(rules, state, work, node, FOUND if argument == PICK else 0)
    elif kind == EVENT:
        put(rules, state, work, node, argument << PHASE_SHIFT)
    elif kind == STOCK:
        take_parts(rules, state, work, argument)
    elif argument == PICK:
        put(rules, state, work, node, state[node] | CHOSEN)
    else:
        event = strike(rules, state, work, node, argument)
        work.counters[STAGES] |= BOXES
        if event >= 0:
            fail(rules, state, work, event)
            pay_for_own_repair(rules, state, work, event)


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
        _offer_event_moves(rules, state, work, event)
    for kind in range(GRT, VISIT + 1):
        for node in every(rules, kind):
            _offer_box_move(rules, state, work, node)


@inline_kernel
def offer_own_moves(rules: Rules, state: Ints, work: Work, node: int) -> None:
    """Adds the moves of one node to the options: either ageing, or a single repair or delay."""
    if rules.nodes[node].kind == EVENT:
        _offer_event_moves(rules, state, work, node)
    else:
        _offer_box_move(rules, state, work, node)


@inline_kernel
def _offer_event_moves(rules: Rules, state: Ints, work: Work, event: int) -> None:
    if not state[event] & (DOWN | FIXED):
        _offer_ageing(rules, state, work, event)
    elif state[event] == DOWN and rules.nodes[event].repair > 0 and not is_held_down(rules, state, event):
        offer(work, event, MEND, rules.nodes[event].repair)


@inline_kernel
def _offer_box_move(rules: Rules, state: Ints, work: Work, node: int) -> None:
    row = rules.nodes[node]
    if row.kind == VISIT:
        if row.rate > 0 and not state[node] & FIXED:
            offer(work, node, TICK, row.rate)
    elif row.kind == DELIVERY:
        if state[node] >> PHASE_SHIFT:
            offer(work, node, DELIVER, row.rate * (state[node] >> PHASE_SHIFT))
    elif row.kind != SRT:
        if state[node] & BUSY:
            offer(work, node, MEND, row.rate)
    elif state[node] == 0 and row.rate > 0 and state[row.first] & DOWN:
        offer(work, node, PICK, row.rate)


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
def take_move(rules: Rules, state: Ints, work: Work, node: int, argument: int) -> bool:
    """Applies a move. False if it is forbidden: the state is then void."""
    work.counters[STAGES] = 0
    if argument == FAIL:
        if not fail(rules, state, work, node):
            return False
        pay_for_own_repair(rules, state, work, node)
    elif argument == MEND:
        end_repair(rules, state, work, node)
    elif argument == TICK:
        tick(rules, state, work, node)
    elif argument == DELIVER:
        deliver(rules, state, work, node)
    elif argument == PICK:
        put(rules, state, work, node, BUSY)
        work.counters[STAGES] = BOXES
    else:
        put(rules, state, work, node, argument << PHASE_SHIFT)
    return True
