"""The clocks of inspections and replacements.

At a fixed period each event has a clock of its own, which runs only while a visit would have something to do there.
So the visits that find nothing cost nothing.
"""

from __future__ import annotations

import math

from ftsim.dynamics.step.tables import DOWN, STAGES, Rules, Work, every
from ftsim.dynamics.step.tracking import enlist
from ftsim.dynamics.step.visits import can_be_found, take_visit
from ftsim.engines.compiled.chance import FIXED_TIME, duration, exponential
from ftsim.engines.compiled.heap import due_by, push, remove
from ftsim.engines.compiled.records import (
    BEATS,
    BY_AGE,
    ELAPSED_TIME,
    FLAGS,
    IDLE,
    INSPECTING,
    NEXT,
    NOW,
    ON_BEAT,
    RATE,
    TICKING,
    VISITED,
    VISITING,
    Run,
    Setup,
)
from ftsim.engines.monte_carlo.experiment import OVERRAN, REPLACEMENTS, VISITS
from ftsim.numerics.calendar import SAME_TIME
from ftsim.plan.circuit import VISIT
from ftsim.support.jit import inline_kernel, kernel

_MOST_PERIODS = 1e9  # beyond which rounding blurs the time to the next visit


@kernel
def set_visit(rules: Rules, setup: Setup, run: Run, visit: int) -> None:
    row, period = setup.visits[visit], setup.repairs[visit]
    if row.event >= 0 and not _has_work(rules, run, row.event, row.turn):
        stop_visit(run, visit)
    elif run.kinds[visit] == IDLE:
        run.kinds[visit] = VISITING
        if row.turn == BY_AGE:
            push(run, visit, period.first)
        elif period.kind == FIXED_TIME:
            push(run, visit, _until_next(run, period.first, row.first, row.turn))
        else:
            push(run, visit, row.first if row.first >= 0 else _draw_period(setup, run, visit))


@inline_kernel
def _has_work(rules: Rules, run: Run, event: int, turn: int) -> bool:
    if turn == INSPECTING:
        return can_be_found(rules, run.state, event)
    return not run.state[event] & DOWN if turn == BY_AGE else run.state[event] != rules.nodes[event].new


@inline_kernel
def stop_visit(run: Run, visit: int) -> None:
    if run.kinds[visit] == VISITING:
        run.kinds[visit] = IDLE
        remove(run, visit)


@inline_kernel
def _until_next(run: Run, period: float, first: float, turn: int) -> float:
    """A visit that is due just now still comes, unless its turn in this instant is over."""
    now = run.times[ELAPSED_TIME]
    if now > _MOST_PERIODS * period:
        run.counters[FLAGS] |= OVERRAN
        return math.inf
    time = first + period * math.ceil(max(now * (1 - SAME_TIME) - first, 0.0) / period)
    return max(time - now, 0.0) + (period if time <= run.times[VISITED + turn] * (1 + SAME_TIME) else 0.0)


@kernel
def _draw_period(setup: Setup, run: Run, visit: int) -> float:
    """Of an Erlang period, `Run.ages` keeps the time at which the first phase ends."""
    row, period = setup.visits[visit], setup.repairs[visit]
    if period.kind:
        return duration(period.kind, period.first, period.second, run.seeds)
    length = exponential(run.seeds) / row.rate
    run.ages[visit] = run.times[ELAPSED_TIME] + length
    for _ in range(row.phases - 1):
        length += exponential(run.seeds) / row.rate
    return length


@kernel
def is_visit_next(run: Run, slack: float) -> bool:
    """Once a move is known to come. Failures and repairs that are due with a visit go first."""
    if run.counters[NEXT] < 0 or run.kinds[run.counters[NEXT]] != VISITING:
        return False
    for node in due_by(run, run.ends[0] + slack):
        if RATE <= run.kinds[node] < VISITING:
            run.counters[NEXT] = node
            return False
    return True


@kernel
def take_visits(rules: Rules, setup: Setup, run: Run, work: Work, slack: float) -> None:
    """Of the visits that are due, all whose turn comes first. The instant is still to be settled."""
    due, turn = due_by(run, run.ends[0] + slack), INSPECTING
    for visit in due:
        turn = min(turn, setup.visits[visit].turn)
    for over in range(turn + 1):
        run.times[VISITED + over] = run.times[ELAPSED_TIME]
    work.counters[STAGES] = 0
    for visit in due:
        if setup.visits[visit].turn == turn:
            _take(rules, setup, run, work, visit)


@inline_kernel
def _take(rules: Rules, setup: Setup, run: Run, work: Work, visit: int) -> None:
    row, period = setup.visits[visit], setup.repairs[visit]
    take_visit(rules, run.state, work, visit)
    run.paid[VISITS if row.turn == INSPECTING else REPLACEMENTS] += row.cost
    if row.beats:
        run.counters[BEATS] = (run.counters[BEATS] + 1) % row.beats
        run.counters[ON_BEAT] = run.counters[BEATS] == 0
    if period.kind == FIXED_TIME:
        stop_visit(run, visit)
        enlist(rules, work, setup.places[visit])
    else:
        remove(run, visit)
        push(run, visit, _draw_period(setup, run, visit))


@kernel
def ends_a_beat(rules: Rules, setup: Setup, run: Run) -> bool:
    """After a move: whether all the periods now stand as they did at the start."""
    now = run.times[ELAPSED_TIME]
    if not run.counters[ON_BEAT] or (
        run.counters[TICKING] and run.ends[0] <= run.times[NOW] + now * SAME_TIME
    ):
        return False
    run.counters[ON_BEAT] = late = 0
    for visit in every(rules, VISIT):
        late += setup.visits[visit].phases > 1 and run.ages[visit] < now
    return late == 0


@inline_kernel
def clear_visits(run: Run) -> None:
    run.counters[BEATS] = run.counters[ON_BEAT] = 0
    for turn in range(INSPECTING + 1):
        run.times[VISITED + turn] = -1.0
