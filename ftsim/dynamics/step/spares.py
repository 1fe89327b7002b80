"""Claiming spares, and waking or resting their modules."""

from __future__ import annotations

from ftsim.dynamics.step.gates import first_free_rank, is_free, touch
from ftsim.dynamics.step.tables import (
    CHOSEN,
    CLAIM,
    CLAIMANTS,
    COMMIT,
    DOWN,
    FIXED,
    HELD,
    HOLDING,
    LIFT,
    OFFERED,
    ON,
    PHASE_SHIFT,
    PICK,
    READERS,
    STAGES,
    TAKEN,
    Ints,
    Rules,
    Work,
    linked,
    offer,
)
from ftsim.dynamics.step.tracking import advance, put
from ftsim.numerics.chains.kinds import CHOICE, LOTTERY
from ftsim.plan.circuit import SLOT
from ftsim.support.jit import inline_kernel, kernel


@inline_kernel
def _wants_spare(rules: Rules, state: Ints, gate: int) -> bool:
    if state[gate] & (HOLDING | FIXED) or not state[rules.nodes[gate].first] & DOWN:
        return False
    return first_free_rank(rules, state, gate) >= 0


@inline_kernel
def offer_claims(rules: Rules, state: Ints, work: Work) -> int:
    """Gates that lose their unit together race. Gates that were waiting, and so are down, draw lots."""
    chosen, waiting, place = -1, 0, work.later[CLAIMANTS]
    while place != CLAIMANTS:
        gate = rules.places[place].node
        wants = _wants_spare(rules, state, gate)
        place = advance(rules, work, place, wants)
        if wants:
            if state[gate] & DOWN:
                waiting += 1
            else:
                offer(work, gate, PICK, 1.0)
                chosen = gate if state[gate] & CHOSEN or work.counters[OFFERED] == 1 else chosen
    work.counters[STAGES] |= CLAIM if work.counters[OFFERED] + waiting > 1 else 0
    if work.counters[OFFERED] > 1 and not state[chosen] & CHOSEN:
        return CHOICE
    work.counters[OFFERED] = 0
    if chosen >= 0:
        _offer_slots(rules, state, work, chosen, 1.0)
    elif waiting:
        _offer_to_waiting(rules, state, work, 1.0 / waiting)
    return LOTTERY


@kernel
def _offer_to_waiting(rules: Rules, state: Ints, work: Work, chance: float) -> None:
    place = work.later[CLAIMANTS]
    while place != CLAIMANTS:
        gate, place = rules.places[place].node, work.later[place]
        if _wants_spare(rules, state, gate):
            _offer_slots(rules, state, work, gate, chance)


@kernel
def _offer_slots(rules: Rules, state: Ints, work: Work, gate: int, chance: float) -> None:
    rank, start = first_free_rank(rules, state, gate), work.counters[OFFERED]
    for slot in linked(rules, gate, SLOT):
        if rules.nodes[slot].number == rank and is_free(rules, state, slot):
            offer(work, slot, PICK, chance)
    for option in range(start, work.counters[OFFERED]):
        work.weights[option] /= work.counters[OFFERED] - start


@kernel
def claim(rules: Rules, state: Ints, work: Work, slot: int) -> None:
    row = rules.nodes[slot]
    work.counters[STAGES] |= COMMIT | (LIFT if state[row.second] & DOWN else 0)
    put(rules, state, work, slot, HELD)
    put(rules, state, work, row.token, TAKEN)
    put(rules, state, work, row.second, state[row.second] & DOWN | HOLDING)
    for rival in linked(rules, row.token, SLOT):  # the winner if it was waiting, and others if they were not
        gate = rules.nodes[rival].second
        if state[rules.nodes[gate].first] & DOWN and (gate == row.second) == bool(state[gate] & DOWN):
            touch(work, gate)


@kernel
def update_switch(rules: Rules, state: Ints, work: Work, switch: int) -> None:
    """A module is active while an active gate uses it, and stays so if it fails in use."""
    row = rules.nodes[switch]
    root_is_down = state[row.first] & DOWN
    on = bool(row.forever and root_is_down and state[switch] & ON)
    if row.switch >= 0 and state[row.switch] & ON and not root_is_down:
        on = True
    for slot in linked(rules, switch, SLOT):
        outer = rules.nodes[slot].switch
        if state[slot] & HELD and (outer < 0 or state[outer] & ON):
            on = True
    if on and not state[switch] & ON:
        for event in linked(rules, switch, READERS):
            if not state[event] & (DOWN | FIXED):
                phase = rules.phases[rules.nodes[event].phases + (state[event] >> PHASE_SHIFT)]
                put(rules, state, work, event, phase.activated << PHASE_SHIFT)
    put(rules, state, work, switch, ON if on else 0)
