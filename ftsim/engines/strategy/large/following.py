"""The kernel that follows a playbook through the step function. It draws what happens next, and books each state
at its mean time."""

from __future__ import annotations

from typing import NamedTuple

from ftsim.dynamics.decisions.process import WAIT
from ftsim.dynamics.exploration.rates import Rates, update_rates
from ftsim.dynamics.step.dynamics import offer_own_moves, settle, start, take_move, take_now
from ftsim.dynamics.step.stocks import lacks_parts, reorder, take_parts
from ftsim.dynamics.step.tables import (
    BUSY,
    DOWN,
    FAIL,
    OFFERED,
    PHASE_SHIFT,
    READERS,
    Floats,
    Ints,
    Rules,
    Work,
    linked,
)
from ftsim.dynamics.step.tracking import put, rebase, revert
from ftsim.engines.strategy.large.orders import Orders
from ftsim.numerics.chains.kinds import TIMED
from ftsim.plan.circuit import STOCK
from ftsim.support.jit import inline_kernel, kernel
from ftsim.support.jit.entry import Entry

COST, TIME, LULLS, DRAWN = range(4)  # in `Run.totals`
_FOR_EVER = 1e30  # the time in a state that nothing leaves


class Run(NamedTuple):
    state: Ints
    used: Ints  # by resource
    totals: Floats
    draws: Floats  # uniform numbers


@inline_kernel
def _is_due(state: Ints, event: int, worn_from: int) -> bool:
    if state[event] & DOWN:
        return worn_from == 0
    return 0 < worn_from <= state[event] >> PHASE_SHIFT


@kernel
def _takes_parts(orders: Orders, state: Ints, repair: int, event: int) -> bool:
    takes = lacks_parts(state, event)
    for at in range(orders.repairs[repair].grounds, orders.repairs[repair + 1].grounds):
        ground = orders.grounds[at]
        takes = takes or (
            ground.event == event and ground.worn_from > 0 and _is_due(state, event, ground.worn_from)
        )
    return takes


@kernel
def _has_parts(rules: Rules, orders: Orders, state: Ints, repair: int) -> bool:
    events = linked(rules, orders.repairs[repair].box, READERS)
    for stock in linked(rules, orders.repairs[repair].box, STOCK):
        needed = 0
        for event in events:
            for own in linked(rules, event, STOCK):
                needed += own == stock and _takes_parts(orders, state, repair, event)
        if needed > state[stock] >> PHASE_SHIFT:
            return False
    return True


@kernel
def _price(rules: Rules, orders: Orders, run: Run, repair: int) -> float:
    """Of starting it now, or -1 if that is not allowed. The cheapest ground comes first."""
    own, after, state = orders.repairs[repair], orders.repairs[repair + 1], run.state
    for box in orders.rivals[own.rivals : after.rivals]:
        if state[box] & BUSY:
            return -1.0
    for at in range(own.needs, after.needs):
        need = orders.needs[at]
        if run.used[need.resource] + need.amount > orders.amounts[need.resource]:
            return -1.0
    if rules.stocks and not _has_parts(rules, orders, state, repair):
        return -1.0
    for at in range(own.grounds, after.grounds):
        ground = orders.grounds[at]
        if _is_due(state, ground.event, ground.worn_from) and (
            ground.trigger < 0 or state[ground.trigger] & DOWN
        ):
            return ground.cost
    return -1.0


@kernel
def _decided(orders: Orders, state: Ints, otherwise: int) -> int:
    key, low, high = 0, 0, len(orders.keys)
    for at in range(len(orders.views)):
        view = orders.views[at]
        key ^= view.weight if state[view.node] & view.bit else 0
    while low < high:
        middle = low + high >> 1
        if orders.keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return orders.decisions[low] if low < len(orders.keys) and orders.keys[low] == key else otherwise


@kernel
def _urgency(orders: Orders, run: Run, call: int) -> float:
    """It is -1 if the repair is held back."""
    own, urgency = orders.calls[call], orders.calls[call].urgency
    for at in range(own.first, own.last):
        urgency += orders.more[at].price * (run.state[orders.more[at].node] & DOWN)
    for at in range(orders.repairs[own.repair].needs, orders.repairs[own.repair + 1].needs):
        used, amount = run.used[orders.needs[at].resource], orders.needs[at].amount
        if (
            urgency < orders.reserve[0]
            and used
            and used + 2 * amount > orders.amounts[orders.needs[at].resource]
        ):
            return -1.0
    return urgency


@kernel
def _next_start(rules: Rules, orders: Orders, run: Run) -> int:
    first, highest, can_start = WAIT, -1.0, False
    for at in range(len(orders.calls)):
        call = orders.calls[at]
        if _is_due(run.state, call.event, call.worn_from) and _price(rules, orders, run, call.repair) >= 0:
            urgency, can_start = _urgency(orders, run, at), True
            if urgency > highest:
                first, highest = call.repair, urgency
    decided = _decided(orders, run.state, first) if can_start and len(orders.keys) else first
    return decided if decided == WAIT or _price(rules, orders, run, decided) >= 0 else first


@kernel
def _hold(orders: Orders, run: Run, repair: int, sign: int) -> None:
    for at in range(orders.repairs[repair].needs, orders.repairs[repair + 1].needs):
        run.used[orders.needs[at].resource] += sign * orders.needs[at].amount


@kernel
def _start_repair(rules: Rules, orders: Orders, run: Run, work: Work, repair: int) -> None:
    run.totals[COST] += _price(rules, orders, run, repair)
    _hold(orders, run, repair, 1)
    put(rules, run.state, work, orders.repairs[repair].box, BUSY)
    if rules.stocks:
        for event in linked(rules, orders.repairs[repair].box, READERS):
            if _takes_parts(orders, run.state, repair, event):
                take_parts(rules, run.state, work, event)
        reorder(rules, run.state, work)


@inline_kernel
def _draw(run: Run) -> float:
    """The numbers are used again if an instant needs more than are left."""
    run.totals[DRAWN] += 1
    return run.draws[int(run.totals[DRAWN]) % len(run.draws)]


@kernel
def _drawn_option(work: Work, share: float) -> int:
    total, count = 0.0, work.counters[OFFERED]
    for weight in work.weights[0:count]:
        total += weight
    left, option = share * total, 0
    while option < count - 1 and left >= work.weights[option]:
        left, option = left - work.weights[option], option + 1
    return option


@kernel
def _finish_instant(rules: Rules, run: Run, work: Work) -> None:
    while settle(rules, run.state, work) != TIMED:
        option = _drawn_option(work, _draw(run))
        take_now(rules, run.state, work, work.nodes[option], work.arguments[option])


@inline_kernel
def _drawn_place(rates: Rates, share: float) -> int:
    at, left, leaves = 1, share * rates.sums[1], len(rates.sums) // 2
    while at < leaves:
        at *= 2
        if left >= rates.sums[at] and rates.sums[at + 1] > 0:
            left, at = left - rates.sums[at], at + 1
    return at - leaves


@inline_kernel
def _cost_rate(orders: Orders, state: Ints) -> float:
    total = 0.0
    for at in range(len(orders.penalties)):
        total += orders.penalties[at].price * (state[orders.penalties[at].node] & DOWN)
    for at in range(len(orders.shelves)):
        total += orders.shelves[at].price * (state[orders.shelves[at].node] >> PHASE_SHIFT)
    return total


@inline_kernel
def _is_lull(orders: Orders, run: Run) -> bool:
    is_lull = True
    for resource in range(len(run.used)):
        is_lull = is_lull and run.used[resource] <= orders.lull_limits[resource]
    return is_lull


@kernel
def _move(rules: Rules, orders: Orders, run: Run, work: Work, node: int, argument: int) -> None:
    rebase(rules, run.state, work)
    if not take_move(rules, run.state, work, node, argument):
        revert(rules, run.state, work)
    elif orders.repair_of[node] >= 0:
        _hold(orders, run, orders.repair_of[node], -1)
    _finish_instant(rules, run, work)


def _follow(rules: Rules, orders: Orders, run: Run, work: Work, rates: Rates, is_new: int) -> None:
    """Adds to the totals until the numbers are used up."""
    if is_new:
        start(rules, run.state, work)
        _finish_instant(rules, run, work)
        for event in orders.doomed:
            if not run.state[event] & DOWN:
                _move(rules, orders, run, work, event, FAIL)
    while run.totals[DRAWN] < len(run.draws) - 2:
        repair = _next_start(rules, orders, run)
        if repair != WAIT:
            _start_repair(rules, orders, run, work, repair)
            continue
        update_rates(rules, run.state, work, rates)
        stay = 1 / rates.sums[1] if rates.sums[1] > 0 else _FOR_EVER
        run.totals[COST] += stay * _cost_rate(orders, run.state) + work.paid[0]
        run.totals[TIME] += stay
        run.totals[LULLS] += _is_lull(orders, run) * (1.0 if rates.sums[1] > 0 else _FOR_EVER)
        work.paid[0] = 0.0
        if rates.sums[1] == 0:
            return
        work.counters[OFFERED] = 0
        offer_own_moves(rules, run.state, work, rules.places[_drawn_place(rates, _draw(run))].node)
        option = _drawn_option(work, _draw(run))
        _move(rules, orders, run, work, work.nodes[option], work.arguments[option])


follow = Entry(_follow)
