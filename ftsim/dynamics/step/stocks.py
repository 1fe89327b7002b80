"""Stocks of spare parts.

A listed event goes down LACKING, and no repair works on it until it has taken its parts. It keeps them until it
is up. A stock's state counts the parts on its shelf, and a delivery's the orders that it holds.
"""

from __future__ import annotations

from ftsim.dynamics.step.causes import is_held_down
from ftsim.dynamics.step.tables import (
    BOXES,
    BUSY,
    DOWN,
    FIXED,
    INPUTS,
    LACKING,
    PHASE_SHIFT,
    READERS,
    STAGES,
    STOCKS,
    UNSEEN,
    Ints,
    Rules,
    Work,
    every,
    linked,
    offer,
)
from ftsim.dynamics.step.tracking import advance, put
from ftsim.plan.circuit import DELIVERY, GRT, STOCK
from ftsim.support.jit import inline_kernel, kernel

_ONE = 1 << PHASE_SHIFT


@inline_kernel
def lacks_parts(state: Ints, event: int) -> bool:
    return state[event] & (DOWN | LACKING) == DOWN | LACKING


@inline_kernel
def _wants_parts(state: Ints, event: int) -> bool:
    """It lacks them, and that is known."""
    return state[event] & (DOWN | LACKING | UNSEEN) == DOWN | LACKING


@kernel
def has_parts(rules: Rules, state: Ints, event: int) -> bool:
    """Whether all that a repair of the event takes is on the shelves."""
    last, needed = -1, 0
    for stock in linked(rules, event, STOCK):
        last, needed = stock, needed + 1 if stock == last else 1
        if state[stock] >> PHASE_SHIFT < needed:
            return False
    return True


@kernel
def take_parts(rules: Rules, state: Ints, work: Work, event: int) -> None:
    """The instant is still to be settled, which reorders any that were taken unforeseen."""
    for stock in linked(rules, event, STOCK):
        put(rules, state, work, stock, state[stock] - _ONE)
    if state[event] & DOWN:
        put(rules, state, work, event, state[event] & ~LACKING)
    work.counters[STAGES] |= BOXES


@kernel
def awaits_parts(rules: Rules, state: Ints, box: int) -> bool:
    """Whether a global repair cannot start yet."""
    waits = False
    for event in linked(rules, box, READERS):
        waits = waits or _wants_parts(state, event)
    return waits


@kernel
def reorder(rules: Rules, state: Ints, work: Work) -> None:
    """Keeps the parts on the shelf and on order at the size, plus those that events are known to lack."""
    place = work.later[STOCKS]
    while place != STOCKS:
        stock, wanted, is_lacked = rules.places[place].node, 0, False
        for event in linked(rules, stock, INPUTS):
            wanted, is_lacked = wanted + _wants_parts(state, event), is_lacked or lacks_parts(state, event)
        if not state[stock] & FIXED:
            for _ in range(rules.nodes[stock].number + wanted - _on_hand_or_ordered(rules, state, stock)):
                _order(rules, state, work, stock)
        place = advance(rules, work, place, is_lacked)


@kernel
def _on_hand_or_ordered(rules: Rules, state: Ints, stock: int) -> int:
    total = state[stock]
    for delivery in linked(rules, stock, DELIVERY):
        total += state[delivery]
    return total >> PHASE_SHIFT


@kernel
def _order(rules: Rules, state: Ints, work: Work, stock: int) -> None:
    work.paid[0] += rules.nodes[stock].cost
    work.paid[1] += rules.nodes[stock].cost
    for delivery in linked(rules, stock, DELIVERY):
        if not (state[delivery] and rules.nodes[delivery].exclusive):
            put(rules, state, work, delivery, state[delivery] + _ONE)
            return


@kernel
def deliver(rules: Rules, state: Ints, work: Work, delivery: int) -> None:
    """One order moves on to its next stage, or to the shelf."""
    stock, stage = rules.nodes[delivery].second, rules.nodes[delivery].number
    target = linked(rules, stock, DELIVERY)[stage] if stage else stock
    put(rules, state, work, delivery, state[delivery] - _ONE)
    put(rules, state, work, target, state[target] + _ONE)
    work.counters[STAGES] |= BOXES


@kernel
def offer_parts(rules: Rules, state: Ints, work: Work) -> int:
    """Offers, as the argument of its first stock, each event that takes its parts without a crew. Counts them."""
    count, place = 0, work.later[STOCKS]
    while place != STOCKS:
        stock, place, last = rules.places[place].node, work.later[place], -1
        for event in linked(rules, stock, INPUTS):
            is_its_turn = (
                event != last and lacks_parts(state, event) and linked(rules, event, STOCK)[0] == stock
            )
            if is_its_turn and has_parts(rules, state, event) and _calls_for_parts(rules, state, event):
                offer(work, stock, event, 1.0)
                count += 1
            last = event
    return count


@kernel
def _calls_for_parts(rules: Rules, state: Ints, event: int) -> bool:
    """Its own repair could start, or a global one is called for or under way."""
    is_seen = not state[event] & UNSEEN
    calls = is_seen and rules.nodes[event].repair > 0 and not is_held_down(rules, state, event)
    for box in linked(rules, event, GRT):
        calls = calls or bool(state[box] & BUSY or (is_seen and state[rules.nodes[box].first] & DOWN))
    return calls


@kernel
def holding(rules: Rules, state: Ints) -> float:
    """What the shelves cost for each unit of time."""
    total = 0.0
    for stock in every(rules, STOCK):
        total += rules.nodes[stock].rate * (state[stock] >> PHASE_SHIFT)
    return total
