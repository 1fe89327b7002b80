"""The simulator's kernel: runs from the start to their end."""

from __future__ import annotations

import math
from typing import NamedTuple

from ftsim.dynamics.scripts.book import VOID, Scripts
from ftsim.dynamics.scripts.likelihood import is_void
from ftsim.dynamics.step.dynamics import settle, start
from ftsim.dynamics.step.stocks import holding
from ftsim.dynamics.step.tables import DOWN, MOVERS, PHASE_SHIFT, STAGES, Floats, Rules, Work, every, linked
from ftsim.dynamics.step.tracking import is_at_base, rebase, revert
from ftsim.engines.compiled.atlas import chart, charted_delay, present, take_charted
from ftsim.engines.compiled.chance import uniform
from ftsim.engines.compiled.clocks import (
    book_all,
    clear_clocks,
    enter_context,
    next_delay,
    offer_only,
    pass_time,
    poolable_rate,
)
from ftsim.engines.compiled.lives import note_first_life
from ftsim.engines.compiled.moves import finish_instant, take_next
from ftsim.engines.compiled.pool import tabulate
from ftsim.engines.compiled.prompting import begin_run, cue_time, failure_hazard, note_move, take_cue
from ftsim.engines.compiled.records import (
    AWAITING,
    BIASING,
    CHARTED,
    CONTEXT,
    ELAPSED_TIME,
    FLAGS,
    HERE,
    NEXT,
    ROWS,
    STEPS,
    Run,
    Setup,
)
from ftsim.engines.compiled.visits import ends_a_beat, is_visit_next
from ftsim.engines.monte_carlo.experiment import (
    ALL_PAID,
    DOWN_TIME,
    ELAPSED,
    ENDED_DOWN,
    LIKELIHOOD,
    OUTAGES,
    OVERRAN,
    REPAIRS,
    REPLACEMENTS,
    START_DRAWS,
    STOCKS,
    STUCK,
    SURVIVORS,
    VISITS,
)
from ftsim.numerics.calendar import SAME_TIME
from ftsim.plan.circuit import DELIVERY, EVENT, GUARD
from ftsim.support.jit import inline_kernel, kernel
from ftsim.support.jit.entry import Entry

_INSTANT = 1e-300


class Batch(NamedTuple):
    """The mixture, and a row of each result for every run that counts."""

    shares: Floats  # what they leave goes to the scripts
    factors: Floats
    values: Floats
    jumps: Floats
    exposure: Floats


@inline_kernel
def _marks_of(worn_from: int, state: int) -> int:
    """Wear that an inspection can find races it as a failure races a repair, so it counts as one more."""
    if state & DOWN:
        return 2 if worn_from else 1
    return int(0 < worn_from <= state >> PHASE_SHIFT)


@kernel
def _follow_context(rules: Rules, setup: Setup, run: Run, work: Work, zone: int, has_been_down: bool) -> None:
    """The level is the number of events that await repair and of orders. Those that have changed are still on the agenda."""
    place = work.later[MOVERS]
    while place != MOVERS:
        node, place = rules.places[place].node, work.later[place]
        row = rules.nodes[node]
        if row.kind == DELIVERY or (row.kind == EVENT and not row.lasting and not row.latch):
            marks = (
                _marks_of(row.number, run.state[node])
                if row.kind == EVENT
                else run.state[node] >> PHASE_SHIFT
            )
            run.counters[AWAITING] += marks - run.awaiting[node]
            run.awaiting[node] = marks
    level = min(run.counters[AWAITING], setup.levels - (2 if setup.calms else 1))
    level = setup.levels - 1 if setup.calms and has_been_down else level
    if zone * setup.levels + level != run.counters[CONTEXT]:
        enter_context(rules, setup, run, work, zone, level)


@inline_kernel
def _put_off(setup: Setup, run: Run) -> float:
    """By how much this run's warm-up and horizon are later than the experiment's."""
    share = 0.0
    for _ in range(START_DRAWS if setup.window[0] else 0):
        share += uniform(run.seeds) / START_DRAWS
    return share * setup.window[0]


@kernel
def _survivors(setup: Setup, run: Run) -> int:
    count = 0
    for at in range(len(setup.mortal)):
        count += not (present(run)[setup.mortal[at]] & DOWN or run.has_failed[setup.mortal[at]])
    return count


@kernel
def _report_bills(setup: Setup, run: Run, work: Work, values: Floats, mark: int, held: float) -> None:
    """`held` is what the stocks have cost since the last move."""
    marks, total = len(setup.marks), 0.0
    for bill in range(ALL_PAID):
        paid = work.paid[0] - work.paid[1] if bill == REPAIRS else run.paid[bill]
        paid += work.paid[1] + held if bill == STOCKS else 0.0
        values[marks + bill * max(marks, 1) + mark], total = paid, total + paid
    values[marks + ALL_PAID * max(marks, 1) + mark] = total


@inline_kernel
def _open_bills(run: Run, work: Work, paid: float, for_orders: float) -> None:
    run.paid[VISITS], run.paid[REPLACEMENTS], run.paid[STOCKS] = 0.0, 0.0, 0.0
    work.paid[0], work.paid[1] = paid, for_orders


@inline_kernel
def _report(setup: Setup, values: Floats, mark: int, now: float, down: int) -> bool:
    """Fills the columns of a time that comes before the next move. Returns whether any is above 0."""
    values[mark], marks, width = down, len(setup.marks), len(values)
    if not setup.totals:
        return down > 0
    values[marks + mark] = values[width + DOWN_TIME] + down * (setup.marks[mark] - now)
    values[2 * marks + mark] = values[width + OUTAGES]
    return down > 0 or values[marks + mark] + values[2 * marks + mark] > 0


@inline_kernel
def _delay(rules: Rules, setup: Setup, run: Run, work: Work, longest: float) -> float:
    if run.counters[HERE] >= 0:
        return charted_delay(run, longest)
    return next_delay(rules, setup, run, work, longest)


@inline_kernel
def _move(rules: Rules, book: Scripts, setup: Setup, run: Run, work: Work, now: float) -> None:
    if run.counters[HERE] >= 0:
        take_charted(rules, setup, run, work)
        return
    node = run.counters[NEXT]
    hazard = failure_hazard(rules, setup, run, work, node) if len(run.mending) else -1.0
    take_next(rules, setup, run, work, now * SAME_TIME)
    if hazard >= 0:
        note_move(book, setup, run, node, hazard)


@inline_kernel
def _is_at_start(rules: Rules, setup: Setup, run: Run, work: Work) -> bool:
    if len(setup.visits) and not ends_a_beat(rules, setup, run):
        return False
    return run.counters[HERE] == 0 if run.counters[HERE] >= 0 else is_at_base(rules, run.state, work)


@kernel
def _walk(rules: Rules, book: Scripts, setup: Setup, run: Run, work: Work, values: Floats) -> bool:
    """One run, from the settled start. Returns whether the event was seen down."""
    now, mark, zone, hit, width = 0.0, 0, 0, False, len(values)
    last_step = run.counters[STEPS] + (setup.most_biased_steps if len(run.factors) else setup.most_steps)
    later = _put_off(setup, run)
    warm_up, horizon = setup.window[0] + later, setup.window[1] + later
    down = present(run)[setup.output] & DOWN
    cue = cue_time(book, run)
    while True:
        run.counters[STEPS] += 1
        delay, edge = math.inf, horizon
        if not (down and setup.stops_when_down):
            if len(run.factors):
                _follow_context(rules, setup, run, work, zone, values[width + OUTAGES] > 0)
                edge = min(horizon, setup.zones[zone])
            edge = min(edge, cue)
            delay = _delay(rules, setup, run, work, edge - now)
        until = min(now + delay, edge)
        ends = delay == math.inf and edge == horizon
        passing = until  # a time that is asked for is read before its visits
        if len(setup.visits) and delay < math.inf and is_visit_next(run, until * SAME_TIME):
            passing = until * (1 + 3 * SAME_TIME) + _INSTANT
        while mark < len(setup.marks) and (ends or setup.marks[mark] < passing):
            if setup.bills:
                _report_bills(
                    setup, run, work, values, mark, holding(rules, run.state) * (setup.marks[mark] - now)
                )
            hit, mark = _report(setup, values, mark, now, down) or hit, mark + 1
        if now < warm_up <= until:
            values[width + SURVIVORS] = _survivors(setup, run)
            _open_bills(run, work, 0.0, 0.0)
        until = now if ends and (until == math.inf or (down and setup.stops_when_down)) else until
        passed = until - now if delay == math.inf else delay
        counted = passed if now >= warm_up else max(until - warm_up, 0.0)
        values[width + ELAPSED] += counted
        values[width + DOWN_TIME] += counted * down
        if setup.bills:
            run.paid[STOCKS] += counted * holding(rules, run.state)
        pass_time(run, passed)
        if ends or run.counters[STEPS] > last_step:
            stuck = delay == horizon == math.inf and not (down and setup.stops_when_down)
            run.counters[FLAGS] |= OVERRAN if not ends else STUCK if stuck else 0
            values[width + ENDED_DOWN] = down
            return hit
        now = run.times[ELAPSED_TIME] = until
        if delay < math.inf:
            _move(rules, book, setup, run, work, now)
        elif now == cue:
            take_cue(rules, book, setup, run, work)
            cue = cue_time(book, run)
        else:
            zone += 1
            continue
        was_down, down = down, present(run)[setup.output] & DOWN
        if down > was_down and now >= warm_up:
            values[width + OUTAGES] += 1
        if run.trail.progress[VOID] or (setup.regenerates and _is_at_start(rules, setup, run, work)):
            return hit


@inline_kernel
def _choose_biasing(book: Scripts, run: Run, batch: Batch) -> None:
    """A scripted run has none."""
    left, biasing, cells = uniform(run.seeds), 0, len(run.factors)
    last = len(batch.shares) - (0 if len(run.mending) else 1)
    while biasing < last and left > batch.shares[biasing]:
        left, biasing = left - batch.shares[biasing], biasing + 1
    if len(run.mending):
        begin_run(book, run, biasing == last)
    run.counters[BIASING] = biasing = biasing % len(batch.shares)
    for at in range(cells):
        run.factors[at], run.jumps[at], run.exposure[at] = batch.factors[biasing * cells + at], 0.0, 0.0


@kernel
def prepare(rules: Rules, setup: Setup, run: Run, work: Work, batch: Batch) -> None:
    """The base is the start, as far as it can be settled without chance."""
    start(rules, run.state, work)
    settle(rules, run.state, work)
    rebase(rules, run.state, work)
    for event in every(rules, EVENT):
        offer_only(rules, run, work, event)
        run.usual[event] = poolable_rate(setup, run, work, event)
        if setup.lives[event].kind and not len(linked(rules, event, GUARD)):
            note_first_life(setup, run, work, event)
    tabulate(setup, run, batch.factors)
    if len(run.atlas.totals) and not work.counters[STAGES]:
        chart(rules, run, work)


@inline_kernel
def _restart(rules: Rules, setup: Setup, run: Run, work: Work, unsettled: int) -> None:
    """`unsettled` are the stages that the base has yet to run."""
    run.counters[HERE] = 0 if run.counters[CHARTED] else -1
    if not run.counters[CHARTED]:
        revert(rules, run.state, work)
        clear_clocks(rules, setup, run, work)
        work.counters[STAGES] = unsettled
        finish_instant(rules, setup, run, work)


def _simulate(
    rules: Rules, book: Scripts, setup: Setup, run: Run, work: Work, batch: Batch, count: int
) -> None:
    prepare(rules, setup, run, work, batch)
    width, cells, unsettled = len(batch.values) // count, len(run.factors), work.counters[STAGES]
    first_paid, first_orders = (work.paid[0], work.paid[1]) if len(setup.marks) else (0.0, 0.0)
    for _ in range(count):
        row = run.counters[ROWS]
        values = batch.values[row * width : row * width + width]
        for at in range(width):
            values[at] = 0.0
        if len(batch.shares):
            _choose_biasing(book, run, batch)
        _open_bills(run, work, first_paid, first_orders)
        _restart(rules, setup, run, work, unsettled)
        if (_walk(rules, book, setup, run, work, values) or setup.keeps_all) and not is_void(run.trail):
            values[width + LIKELIHOOD] = run.trail.likelihood[0]
            if setup.bills and not len(setup.marks):
                _report_bills(setup, run, work, values, 0, 0.0)
            if cells:
                book_all(rules, setup, run)
            for at in range(cells):
                batch.jumps[row * cells + at] = run.jumps[at]
                batch.exposure[row * cells + at] = run.exposure[at]
            run.counters[ROWS] += 1
        if run.counters[FLAGS] & OVERRAN:
            return


simulate = Entry(_simulate)
simulate.compiled = True
