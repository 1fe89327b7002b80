"""The simulator's kernel: runs from the start to their end."""

from __future__ import annotations

import math
from typing import NamedTuple

from ftsim.dynamics.chance import SAME_TIME
from ftsim.dynamics.step.causes import may_fail
from ftsim.dynamics.step.dynamics import offer_moves, settle, start, take_move, take_now
from ftsim.dynamics.step.gates import fail
from ftsim.dynamics.step.tables import (
    DOWN,
    FAIL,
    MEND,
    OFFERED,
    READERS,
    Floats,
    Ints,
    Rules,
    Work,
    copy,
    every,
    linked,
)
from ftsim.engines.compiled.chance import exponential, uniform
from ftsim.engines.compiled.clocks import (
    CONTEXT,
    FLAGS,
    ROWS,
    STEPS,
    ZONE,
    Run,
    Setup,
    biased_rate,
    cell,
    count_jump,
    draw_move,
    first_clock,
    pass_time,
    read_clocks,
)
from ftsim.engines.monte_carlo.experiment import (
    CHOSE,
    DOWN_TIME,
    ELAPSED,
    ENDED_DOWN,
    OUTAGES,
    OVERRAN,
    START_DRAWS,
    STUCK,
    SURVIVORS,
    UNTIL_DOWN,
)
from ftsim.numerics.chains.kinds import CHOICE, TIMED
from ftsim.plan.circuit import EVENT, GRT, GUARD
from ftsim.support.jit import inline_kernel, kernel
from ftsim.support.jit.entry import Entry


class Batch(NamedTuple):
    """The mixture, and a row of each result for every run that counts."""

    shares: Floats
    factors: Floats
    values: Floats
    jumps: Floats
    exposure: Floats
    fresh: Ints  # the state at the start, if chance has no part in it


@kernel
def _bias_fork(setup: Setup, run: Run, work: Work, draws_phase: bool) -> tuple[int, int]:
    """Raises the odds of a coin's heads, or of the less likely first phases. Returns the cell and tails."""
    node, tails = work.nodes[0], 1
    at = cell(setup, run, node) if work.arguments[0] == FAIL else -1
    if draws_phase and setup.start_cells[node] >= 0:
        at = setup.start_cells[node] + run.counters[CONTEXT]
        for option in range(work.counters[OFFERED]):
            tails = option if work.weights[option] > work.weights[tails] else tails
    for option in range(work.counters[OFFERED] if at >= 0 else 0):
        work.weights[option] *= 1.0 if option == tails else run.factors[at]
    return at, tails


@kernel
def _finish_instant(rules: Rules, setup: Setup, run: Run, work: Work) -> bool:
    """Open choices are made with equal chance. Returns whether there was any fork."""
    kind, forked = settle(rules, run.state, work), False
    while kind != TIMED:
        run.counters[FLAGS] |= CHOSE if kind == CHOICE else 0
        at, tails = -1, 1
        if len(run.factors):
            at, tails = _bias_fork(setup, run, work, rules.nodes[work.nodes[0]].kind == EVENT)
        total = 0.0
        for weight in work.weights[0 : work.counters[OFFERED]]:
            total += weight
        left, option = uniform(run.seeds) * total - work.weights[0], 0
        while left > 0 and option + 1 < work.counters[OFFERED]:
            option += 1
            left -= work.weights[option]
        if at >= 0:
            run.exposure[at] += 1
            run.jumps[at] += option != tails
        take_now(rules, run.state, work, work.nodes[option], work.arguments[option])
        kind, forked = settle(rules, run.state, work), True
    return forked


@inline_kernel
def _take(rules: Rules, setup: Setup, run: Run, work: Work, option: int, limit: float) -> None:
    node, argument = work.nodes[option], work.arguments[option]
    count_jump(setup, run, work, option)
    if argument == FAIL and len(linked(rules, node, GUARD)) and not may_fail(rules, run.state, work, node):
        return
    take_move(rules, run.state, run.state, work, node, argument)
    if setup.has_clocks:
        _fail_together(rules, setup, run, work, option, limit)
    _finish_instant(rules, setup, run, work)
    if setup.has_clocks:
        _renew_clocks(rules, run, node, argument)


@kernel
def _fail_together(rules: Rules, setup: Setup, run: Run, work: Work, first: int, limit: float) -> None:
    """Lives that end within the limit end in one propagation."""
    for option in range(work.counters[OFFERED] if work.arguments[first] == FAIL else 0):
        node, due = work.nodes[option], 0 <= run.delays[option] <= limit
        if (
            option != first
            and due
            and work.arguments[option] == FAIL
            and may_fail(rules, run.state, work, node)
        ):
            count_jump(setup, run, work, option)
            fail(rules, run.state, run.state, work, node)


@kernel
def _renew_clocks(rules: Rules, run: Run, node: int, argument: int) -> None:
    run.running[node] = -2
    for event in every(rules, EVENT):
        if run.state[event] & DOWN:
            run.ages[event] = 0.0
    if argument == MEND and rules.nodes[node].kind == GRT:
        for event in linked(rules, node, READERS):
            run.ages[event] = 0.0


@inline_kernel
def _level(rules: Rules, setup: Setup, state: Ints, has_been_down: bool) -> int:
    if setup.calms and has_been_down:
        return setup.levels - 1
    count = 0
    for event in every(rules, EVENT)[0 : len(every(rules, EVENT)) if setup.levels > 1 else 0]:
        count += state[event] & DOWN and not rules.nodes[event].lasting and not rules.nodes[event].latch
    return min(count, setup.levels - (2 if setup.calms else 1))


@inline_kernel
def _is_fresh(state: Ints, fresh: Ints) -> bool:
    difference = 0
    for node in range(len(state)):
        difference |= state[node] ^ fresh[node]
    return difference == 0


@inline_kernel
def _put_off(setup: Setup, run: Run) -> float:
    """By how much this run's warm-up and horizon are later than the experiment's."""
    share = 0.0
    for _ in range(START_DRAWS if setup.window[0] else 0):
        share += uniform(run.seeds) / START_DRAWS
    return share * setup.window[0]


@kernel
def _survivors(setup: Setup, state: Ints) -> int:
    count = 0
    for at in range(len(setup.mortal)):
        count += not state[setup.mortal[at]] & DOWN
    return count


@inline_kernel
def _report(setup: Setup, values: Floats, mark: int, now: float, down: int) -> bool:
    """Fills the columns of a time that comes before the next move. Returns whether any is above 0."""
    values[mark], marks, width = down, len(setup.marks), len(values)
    if not setup.totals:
        return down > 0
    values[marks + mark] = values[width + DOWN_TIME] + down * (setup.marks[mark] - now)
    values[2 * marks + mark] = values[width + OUTAGES]
    return down > 0 or values[marks + mark] + values[2 * marks + mark] > 0


@kernel
def _walk(rules: Rules, setup: Setup, run: Run, work: Work, fresh: Ints, values: Floats) -> bool:
    """One run, from the settled start. Returns whether the event was seen down."""
    now, mark, zone, hit, width = 0.0, 0, 0, False, len(values)
    last_step = run.counters[STEPS] + (setup.most_biased_steps if len(run.factors) else setup.most_steps)
    later = _put_off(setup, run)
    warm_up, horizon = setup.window[0] + later, setup.window[1] + later
    while True:
        down = run.state[setup.output] & DOWN
        run.counters[STEPS] += 1
        delay = soonest = math.inf
        total, edge = 0.0, horizon
        if not (down and setup.stops_when_down):
            if len(run.factors):
                run.counters[ZONE] = zone * setup.levels
                run.counters[CONTEXT] = run.counters[ZONE] + _level(
                    rules, setup, run.state, values[width + OUTAGES] > 0
                )
                edge = min(horizon, setup.zones[zone])
            offer_moves(rules, run.state, work)
            soonest = read_clocks(rules, setup, run, work) if setup.has_clocks else soonest
            for option in range(work.counters[OFFERED]):
                total += biased_rate(setup, run, work, option)
            delay = min(soonest, exponential(run.seeds) / total)
        until = min(now + delay, edge)
        ends = (down and setup.stops_when_down) or delay == edge == math.inf or now + delay > edge == horizon
        while mark < len(setup.marks) and (ends or setup.marks[mark] < until):
            hit, mark = _report(setup, values, mark, now, down) or hit, mark + 1
        if now < warm_up <= until:
            values[width + SURVIVORS] = _survivors(setup, run.state)
        until = now if ends and (until == math.inf or (down and setup.stops_when_down)) else until
        counted = max(until - max(now, warm_up), 0.0)
        values[width + ELAPSED] += counted
        values[width + DOWN_TIME] += counted * down
        if not down and not values[width + OUTAGES]:
            values[width + UNTIL_DOWN] += counted
        if until > now and (len(run.factors) or setup.has_clocks):
            pass_time(setup, run, work, until - now if now + delay > edge else delay)
        if ends or run.counters[STEPS] > last_step:
            stuck = delay == horizon == math.inf and not (down and setup.stops_when_down)
            run.counters[FLAGS] |= OVERRAN if not ends else STUCK if stuck else 0
            values[width + ENDED_DOWN] = down
            return hit
        moves, now = now + delay <= edge, until
        if not moves:
            zone += 1
            continue
        limit = delay + now * SAME_TIME if delay == soonest else -1.0
        option = first_clock(run, work, limit) if delay == soonest else draw_move(setup, run, work, total)
        _take(rules, setup, run, work, option, limit)
        if not down and run.state[setup.output] & DOWN and now >= warm_up:
            values[width + OUTAGES] += 1
        if setup.regenerates and _is_fresh(run.state, fresh):
            return hit


@inline_kernel
def _choose_biasing(run: Run, batch: Batch) -> None:
    left, biasing, cells = uniform(run.seeds), 0, len(run.factors)
    while biasing + 1 < len(batch.shares) and left > batch.shares[biasing]:
        left, biasing = left - batch.shares[biasing], biasing + 1
    for at in range(cells):
        run.factors[at], run.jumps[at], run.exposure[at] = batch.factors[biasing * cells + at], 0.0, 0.0


def _simulate(rules: Rules, setup: Setup, run: Run, work: Work, batch: Batch, count: int) -> None:
    width, cells, by_chance = len(batch.values) // count, len(run.factors), True
    for _ in range(count):
        row, run.counters[CONTEXT] = run.counters[ROWS], 0
        values = batch.values[row * width : row * width + width]
        for at in range(width):
            values[at] = 0.0
        if cells:
            _choose_biasing(run, batch)
        for node in range(len(run.state) if setup.has_clocks else 0):
            run.ages[node], run.running[node] = 0.0, -2
        if by_chance:
            start(rules, run.state, work)
            by_chance = _finish_instant(rules, setup, run, work)
            copy(run.state, batch.fresh)
        copy(batch.fresh, run.state)
        if _walk(rules, setup, run, work, batch.fresh, values) or setup.keeps_all:
            for at in range(cells):
                batch.jumps[row * cells + at], batch.exposure[row * cells + at] = (
                    run.jumps[at],
                    run.exposure[at],
                )
            run.counters[ROWS] += 1
        if run.counters[FLAGS] & OVERRAN:
            return


simulate = Entry(_simulate)
simulate.compiled = True
