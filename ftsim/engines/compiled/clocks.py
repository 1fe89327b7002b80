"""Which node moves next, and when, under a biasing. Only the clocks that a step has touched are set anew."""

from __future__ import annotations

import math

from ftsim.dynamics.scripts.book import UP
from ftsim.dynamics.step.causes import may_fail
from ftsim.dynamics.step.dynamics import offer_own_moves
from ftsim.dynamics.step.tables import DOWN, FAIL, MEND, MOVERS, OFFERED, Rules, Work, every, linked
from ftsim.dynamics.step.tracking import advance, enlist
from ftsim.engines.compiled.cells import biased_rate, cell, factor, option_cell
from ftsim.engines.compiled.chance import duration, exponential, hazard
from ftsim.engines.compiled.heap import push, remove, ticking
from ftsim.engines.compiled.lives import age_of, deal_first_lives, start_life
from ftsim.engines.compiled.mending import start_mending, stop_mending
from ftsim.engines.compiled.pool import book_pooled, pick, pool_delay, wind_pool
from ftsim.engines.compiled.records import (
    ASLEEP,
    BY_AGE,
    CONTEXT,
    CREDIT,
    DURATION,
    ELAPSED_TIME,
    IDLE,
    NEXT,
    NOW,
    POOL_END,
    POOLED,
    RATE,
    SEVERAL,
    TICKING,
    ZONE,
    Run,
    Setup,
)
from ftsim.engines.compiled.visits import clear_visits, set_visit, stop_visit
from ftsim.plan.circuit import EVENT, VISIT
from ftsim.support.jit import inline_kernel, kernel


@inline_kernel
def offer_only(rules: Rules, run: Run, work: Work, node: int) -> None:
    work.counters[OFFERED] = 0
    offer_own_moves(rules, run.state, work, node)


@inline_kernel
def _is_in_own_cell(setup: Setup, run: Run, work: Work, option: int) -> bool:
    """Whether the option is ageing, and biased as the pool would bias it."""
    own = cell(setup, run, work.nodes[option])
    return work.arguments[option] >= FAIL and option_cell(setup, run, work, option) == own


@kernel
def poolable_rate(setup: Setup, run: Run, work: Work, node: int) -> float:
    """The sum of the node's options, if they are exponential ageing and all biased alike. Otherwise 0."""
    total = 0.0
    for option in range(work.counters[OFFERED]):
        if not _is_in_own_cell(setup, run, work, option):
            return 0.0
        total += work.weights[option]
    return 0.0 if setup.lives[node].kind else total


@inline_kernel
def touch_clock(rules: Rules, setup: Setup, work: Work, node: int) -> None:
    enlist(rules, work, setup.places[node])


@inline_kernel
def set_clocks(rules: Rules, setup: Setup, run: Run, work: Work) -> None:
    for event in setup.guarded:  # any step may change a guard's mind
        run.blocked[event] = not (run.state[event] & DOWN or may_fail(rules, run.state, work, event))
        touch_clock(rules, setup, work, event)
    place = work.later[MOVERS]
    while place != MOVERS:
        node = rules.places[place].node
        if len(setup.visits) and rules.nodes[node].kind == VISIT:
            set_visit(rules, setup, run, node)
        else:
            _set_clock(rules, setup, run, work, node)
        place = advance(rules, work, place, False)


@inline_kernel
def _set_clock(rules: Rules, setup: Setup, run: Run, work: Work, node: int) -> None:
    """A repair or delay runs on. Any other clock is drawn anew, a life from its age."""
    offer_only(rules, run, work, node)
    moves = work.counters[OFFERED] > 0
    is_duration = moves and work.arguments[0] < FAIL and setup.repairs[node].kind > 0
    if is_duration and run.kinds[node] == DURATION:
        return
    stop_clock(setup, run, node)
    if len(setup.wearing) + len(setup.visits) and (run.state[node] & DOWN or work.renewed[node]):
        _forget_age(rules, setup, run, work, node)
    if is_duration:
        _start_duration(setup, run, node)
    elif moves and work.arguments[0] >= FAIL and setup.lives[node].kind:
        start_life(setup, run, work, node)
    elif moves:
        _start_rate(setup, run, work, node)
    if len(setup.mortal):
        run.has_failed[node] |= run.state[node] & DOWN
    if len(run.mending) and setup.sites[node] >= 0:
        if moves and work.arguments[0] == MEND:
            start_mending(setup, run, node)
        elif rules.nodes[node].kind == EVENT and not run.state[node] & DOWN:
            run.trail.worked[setup.sites[node]] = UP


@kernel
def _forget_age(rules: Rules, setup: Setup, run: Run, work: Work, node: int) -> None:
    run.ages[node], work.renewed[node] = 0.0, 0
    for visit in linked(rules, node, VISIT):
        if setup.visits[visit].turn == BY_AGE:
            stop_visit(run, visit)
            touch_clock(rules, setup, work, visit)


@inline_kernel
def _start_rate(setup: Setup, run: Run, work: Work, node: int) -> None:
    if work.counters[OFFERED] > 1:
        _start_several(setup, run, work, node)
        return
    rate, at = work.weights[0], option_cell(setup, run, work, 0)
    run.speeds[node], run.cells[node], run.arguments[node] = rate, at, work.arguments[0]
    _pool_or_push(run, node, _is_in_own_cell(setup, run, work, 0), rate * factor(run, at))


@kernel
def _start_several(setup: Setup, run: Run, work: Work, event: int) -> None:
    rate = total = 0.0
    for option in range(work.counters[OFFERED]):
        total += biased_rate(setup, run, work, option)
        rate += work.weights[option] if _is_in_own_cell(setup, run, work, option) else 0.0
    run.speeds[event], run.cells[event], run.arguments[event] = rate, cell(setup, run, event), SEVERAL
    _pool_or_push(run, event, poolable_rate(setup, run, work, event) > 0, total)


@inline_kernel
def _pool_or_push(run: Run, node: int, is_poolable: bool, biased: float) -> None:
    if is_poolable and run.speeds[node] <= run.usual[node] and run.counters[CREDIT] > 0:
        run.kinds[node] = POOLED
    else:
        run.kinds[node] = RATE
        push(run, node, exponential(run.seeds) / biased)


@kernel
def _start_duration(setup: Setup, run: Run, node: int) -> None:
    law, run.kinds[node] = setup.repairs[node], DURATION
    push(run, node, duration(law.kind, law.first, law.second, run.seeds))


@inline_kernel
def stop_clock(setup: Setup, run: Run, node: int) -> None:
    if run.kinds[node] >= RATE:
        if len(run.factors) or len(setup.wearing):
            _book(setup, run, node)
        if len(run.mending):
            stop_mending(setup, run, node)
        remove(run, node)
    elif run.kinds[node] == ASLEEP:
        run.ages[node] = age_of(run, node)
    if len(run.factors):
        book_pooled(setup, run, node)
    run.kinds[node] = IDLE


@kernel
def _book(setup: Setup, run: Run, node: int) -> None:
    """Brings the age and the exposure of a clock in the heap up to date."""
    gained, at = run.speeds[node] * (run.times[NOW] - run.since[node]), run.cells[node]
    run.since[node] = run.times[NOW]
    if run.kinds[node] == DURATION or gained == 0:
        return
    if run.kinds[node] != RATE:
        law, age = setup.lives[node], run.ages[node]
        run.ages[node] = age + gained
        if at >= 0:
            gained = hazard(law.kind, law.first, law.second, age + gained)
            gained -= hazard(law.kind, law.first, law.second, age)
    if at >= 0:
        run.exposure[at] += gained


@kernel
def book_all(rules: Rules, setup: Setup, run: Run) -> None:
    for node in ticking(run):
        _book(setup, run, node)
    for event in every(rules, EVENT):
        book_pooled(setup, run, event)


@kernel
def enter_context(rules: Rules, setup: Setup, run: Run, work: Work, zone: int, level: int) -> None:
    """The factors change, so what they drive is to be drawn anew."""
    if zone * setup.levels != run.counters[ZONE]:
        book_all(rules, setup, run)
    run.counters[ZONE], run.counters[CONTEXT] = zone * setup.levels, zone * setup.levels + level
    for node in ticking(run):
        touch_clock(rules, setup, work, node)
    if run.counters[CREDIT] > 0:
        wind_pool(setup, run)


@inline_kernel
def next_delay(rules: Rules, setup: Setup, run: Run, work: Work, longest: float) -> float:
    """The time until the node NEXT moves, or infinity if none does within the longest."""
    set_clocks(rules, setup, run, work)
    while True:
        now, pool_end = run.times[NOW], run.times[POOL_END]
        end = run.ends[0] if run.counters[TICKING] else math.inf
        if min(end, pool_end) - now > longest or end == pool_end == math.inf:
            return math.inf
        if end <= pool_end:
            run.counters[NEXT] = run.heap[0]
            return max(end - now, 0.0)
        run.counters[NEXT] = pick(setup, run)
        run.counters[CREDIT] += 1 if run.counters[NEXT] >= 0 else -1
        if run.counters[NEXT] >= 0 or not run.counters[CREDIT]:
            return max(pool_end - now, 0.0)
        run.times[POOL_END] += pool_delay(setup, run)


@kernel
def close_pool(rules: Rules, setup: Setup, run: Run, work: Work) -> None:
    """It has wasted as much as it costs to give each event its own clock for the rest of this run."""
    run.times[POOL_END] = math.inf
    for event in every(rules, EVENT):
        if run.kinds[event] == POOLED:
            touch_clock(rules, setup, work, event)


@inline_kernel
def pass_time(run: Run, time: float) -> None:
    run.times[NOW] += time
    if len(run.factors):
        run.spent[run.counters[CONTEXT] - run.counters[ZONE]] += time


@inline_kernel
def clear_clocks(rules: Rules, setup: Setup, run: Run, work: Work) -> None:
    """For a new run. The pool stays as it is."""
    for node in ticking(run):
        run.kinds[node] = IDLE
        touch_clock(rules, setup, work, node)
    if len(setup.wearing):
        deal_first_lives(rules, setup, run, work)
    for event in setup.mortal:
        run.has_failed[event] = 0
    for at in range(len(run.booked)):
        run.booked[at] = 0.0
    for level in range(len(run.spent)):
        run.spent[level] = 0.0
    run.counters[TICKING] = run.counters[ZONE] = run.counters[CONTEXT] = 0
    run.counters[CREDIT], run.times[NOW] = len(every(rules, EVENT)) + 1, 0.0
    if len(setup.visits) + len(setup.wearing):
        run.times[ELAPSED_TIME] = 0.0
        clear_visits(run)
    wind_pool(setup, run)
