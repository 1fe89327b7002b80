"""Inspections and replacements.

All the checks of one instant look first, and only then is anything done, so that their order does not matter.
"""

from __future__ import annotations

from ftsim.dynamics.step.causes import is_held_down
from ftsim.dynamics.step.repairs import begin_renewals, renew
from ftsim.dynamics.step.tables import (
    BOXES,
    CHECKS,
    DOWN,
    FINDINGS,
    FIXED,
    FOUND,
    LACKING,
    LOOKING,
    OFFERED,
    PHASE_SHIFT,
    PICK,
    READERS,
    SPARED,
    STAGES,
    UNSEEN,
    Ints,
    Rules,
    Work,
    linked,
    offer,
)
from ftsim.dynamics.step.tracking import advance, put
from ftsim.plan.circuit import CHECK, EVENT
from ftsim.support.jit import inline_kernel, kernel


@kernel
def tick(rules: Rules, state: Ints, work: Work, visit: int) -> None:
    """One phase of a random period is over."""
    phase = ((state[visit] >> PHASE_SHIFT) + 1) % rules.nodes[visit].number
    put(rules, state, work, visit, phase << PHASE_SHIFT)
    if phase == 0:
        take_visit(rules, state, work, visit)


@kernel
def take_visit(rules: Rules, state: Ints, work: Work, visit: int) -> None:
    """The caller keeps the time of a visit whose `rate` is 0. It takes all those of one instant, and then settles."""
    if rules.nodes[visit].replaces:
        for event in linked(rules, visit, READERS):
            renew(rules, state, work, event)
        begin_renewals(rules, state, work)
        return
    for check in linked(rules, visit, READERS):
        row = rules.nodes[check]
        if not state[check] & FIXED and row.factor > 0 and can_be_found(rules, state, row.first):
            put(rules, state, work, check, LOOKING if row.factor < 1 else FOUND)
            work.counters[STAGES] |= CHECKS


@inline_kernel
def can_be_found(rules: Rules, state: Ints, node: int) -> bool:
    if rules.nodes[node].kind != EVENT:
        return bool(state[node] & DOWN)
    if state[node] & DOWN:
        return bool(state[node] & UNSEEN)
    return 0 < rules.nodes[node].number <= state[node] >> PHASE_SHIFT


@kernel
def run_checks(rules: Rules, state: Ints, work: Work) -> None:
    """Offers the lottery of the first check that is still looking. Once there is none, acts on the findings."""
    place = work.later[FINDINGS]
    while place != FINDINGS and not work.counters[OFFERED]:
        check, place = rules.places[place].node, work.later[place]
        if state[check] == LOOKING:
            offer(work, check, PICK, rules.nodes[check].factor)
            offer(work, check, SPARED, 1 - rules.nodes[check].factor)
    if not work.counters[OFFERED]:
        _spread_findings(rules, state, work)
        _act_on_findings(rules, state, work)


@inline_kernel
def _is_exposed(rules: Rules, state: Ints, check: int) -> bool:
    """Its event is down unseen, while what reveals it is down too."""
    row = rules.nodes[check]
    if row.second < 0 or state[check] & FIXED or rules.nodes[row.first].kind != EVENT:
        return False
    return bool(state[row.second] & DOWN) and state[row.first] & ~LACKING == DOWN | UNSEEN


@inline_kernel
def _spread_findings(rules: Rules, state: Ints, work: Work) -> None:
    """Adds what is revealed, and all the rest of a visit for which one finding renews all."""
    place, spread = work.later[FINDINGS], -1
    while place != FINDINGS:
        check = rules.places[place].node
        event, visit = rules.nodes[check].first, rules.nodes[check].visit
        if _is_exposed(rules, state, check) and (
            rules.nodes[event].needs_repair or not is_held_down(rules, state, event)
        ):
            put(rules, state, work, check, FOUND)
        if state[check] == FOUND and visit != spread:
            spread = visit
            for other in linked(rules, visit, CHECK):
                put(rules, state, work, other, FOUND)
        place = work.later[place]


@inline_kernel
def _act_on_findings(rules: Rules, state: Ints, work: Work) -> None:
    place, renewed = work.later[FINDINGS], False
    while place != FINDINGS:
        check = rules.places[place].node
        if state[check] == FOUND:
            event = rules.nodes[check].first
            put(rules, state, work, check, 0)
            if rules.nodes[event].kind == EVENT:
                renewed = _attend(rules, state, work, event) or renewed
        place = advance(rules, work, place, _is_exposed(rules, state, check))
    if renewed:
        begin_renewals(rules, state, work)


@inline_kernel
def _attend(rules: Rules, state: Ints, work: Work, event: int) -> bool:
    """Once, however many checks have found it. True if it is renewed, rather than left to a repair."""
    row, is_down = rules.nodes[event], bool(state[event] & DOWN)
    for check in linked(rules, event, CHECK):
        put(rules, state, work, check, state[check] & ~FOUND)
    if is_down and not state[event] & UNSEEN:
        return False
    if is_down and row.needs_repair:
        put(rules, state, work, event, state[event] & (DOWN | LACKING))
        pay_for_own_repair(rules, state, work, event)
        work.counters[STAGES] |= BOXES
        return False
    work.paid[0] += row.cost if is_down or not row.is_common else 0.0
    renew(rules, state, work, event)
    return True


@inline_kernel
def pay_for_own_repair(rules: Rules, state: Ints, work: Work, event: int) -> None:
    """After the event has failed or been found."""
    if rules.nodes[event].repair > 0 and state[event] & ~LACKING == DOWN:
        work.paid[0] += rules.nodes[event].cost
