"""Which move comes next, and when, under a biasing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ftsim.dynamics.step.causes import may_fail
from ftsim.dynamics.step.tables import FAIL, OFFERED, Floats, Ints, Rules, Work, linked
from ftsim.engines.compiled.chance import FIXED_TIME, LawRow, age_at, exponential, hazard, uniform
from ftsim.plan.circuit import GUARD
from ftsim.support.jit import inline_kernel, kernel


class Setup(NamedTuple):
    """By node: the laws of its life and of its repair or delay, and their first cells, or -1."""

    lives: Sequence[LawRow]
    repairs: Sequence[LawRow]
    cells: Sequence[int]
    repair_cells: Sequence[int]
    start_cells: Sequence[int]
    brisk_rates: Sequence[float]  # moves at this rate or more are not biased
    mortal: Sequence[int]  # the nodes that count as SURVIVORS
    marks: Sequence[float]  # the times asked for, in order
    zones: Sequence[float]
    window: Sequence[float]  # the warm-up and the horizon
    output: int
    levels: int
    has_clocks: bool  # some law is not exponential
    stops_when_down: bool
    regenerates: bool
    keeps_all: bool
    totals: bool
    calms: bool
    most_steps: int  # of a run without bias
    most_biased_steps: int


class Run(NamedTuple):
    """One run's own state. `factors`, `jumps` and `exposure` are empty without biasing."""

    seeds: Ints
    counters: Ints
    state: Ints
    ages: Floats  # by event
    ends: Floats  # by node: the time left of its repair or delay
    running: Ints  # by node: the last step in which that clock ran
    delays: Floats  # by option with a clock: the time until it comes; negative for one with a rate
    factors: Floats
    jumps: Floats
    exposure: Floats


# In `Run.counters`. ZONE and CONTEXT are offsets among a site's cells.
STEPS, FLAGS, ZONE, CONTEXT, ROWS = range(5)


@inline_kernel
def cell(setup: Setup, run: Run, node: int) -> int:
    return setup.cells[node] + run.counters[CONTEXT] if len(run.factors) and setup.cells[node] >= 0 else -1


@inline_kernel
def option_cell(setup: Setup, run: Run, work: Work, option: int) -> int:
    node = work.nodes[option]
    if work.arguments[option] >= FAIL:
        return cell(setup, run, node) if work.weights[option] < setup.brisk_rates[node] else -1
    return _repair_cell(setup, run, node)


@inline_kernel
def _repair_cell(setup: Setup, run: Run, node: int) -> int:
    return (
        setup.repair_cells[node] + run.counters[ZONE]
        if len(run.factors) and setup.repair_cells[node] >= 0
        else -1
    )


@inline_kernel
def biased_rate(setup: Setup, run: Run, work: Work, option: int) -> float:
    if setup.has_clocks and run.delays[option] >= 0:
        return 0.0
    at = option_cell(setup, run, work, option)
    return work.weights[option] * run.factors[at] if at >= 0 else work.weights[option]


@kernel
def repair_hazard(setup: Setup, run: Run, node: int) -> float:
    """The hazard at which a repair with a clock will end. Under bias it is booked at once."""
    at, reached = _repair_cell(setup, run, node), exponential(run.seeds)
    if at >= 0:
        reached /= run.factors[at]
        run.jumps[at] += 1
        run.exposure[at] += reached
    return reached


@kernel
def read_clocks(rules: Rules, setup: Setup, run: Run, work: Work) -> float:
    """Sets the delay of each option that has a clock, and returns the shortest.

    A life is drawn anew from its age at every step, which keeps it right under any change of speed.
    """
    soonest, step = math.inf, run.counters[STEPS]
    for option in range(work.counters[OFFERED]):
        node, ages = work.nodes[option], work.arguments[option] >= FAIL
        law = setup.lives[node] if ages else setup.repairs[node]
        if not law.kind:
            run.delays[option] = -1.0
        elif not ages:
            if run.running[node] != step - 1:
                run.ends[node] = age_at(law.kind, law.first, law.second, repair_hazard(setup, run, node))
            run.running[node], run.delays[option] = step, run.ends[node]
        elif len(linked(rules, node, GUARD)) and not may_fail(rules, run.state, work, node):
            run.delays[option] = math.inf
        else:
            at = cell(setup, run, node)
            reached = hazard(law.kind, law.first, law.second, run.ages[node])
            reached += exponential(run.seeds) / (run.factors[at] if at >= 0 else 1.0)
            left = age_at(law.kind, law.first, law.second, reached) - run.ages[node]
            run.delays[option] = min(max(left, 0.0) / work.weights[option], 1e300)
        if run.delays[option] >= 0:
            soonest = min(soonest, run.delays[option])
    return soonest


@kernel
def pass_time(setup: Setup, run: Run, work: Work, time: float) -> None:
    """Ages the clocks, and adds up the unbiased hazard."""
    for option in range(work.counters[OFFERED]):
        node, ages, gained = work.nodes[option], work.arguments[option] >= FAIL, work.weights[option] * time
        if setup.has_clocks and run.delays[option] >= 0:
            law, age = setup.lives[node], run.ages[node]
            if not ages:
                run.ends[node] = max(run.ends[node] - time, 0.0)
                continue
            run.ages[node] = age + gained
            gained = hazard(law.kind, law.first, law.second, age + gained) - hazard(
                law.kind, law.first, law.second, age
            )
            gained = gained if run.delays[option] < math.inf else 0.0
        at = option_cell(setup, run, work, option)
        if at >= 0:
            run.exposure[at] += gained


@inline_kernel
def draw_move(setup: Setup, run: Run, work: Work, total: float) -> int:
    left, chosen = uniform(run.seeds) * total, -1
    for option in range(work.counters[OFFERED]):
        rate = biased_rate(setup, run, work, option)
        chosen, left = option if rate > 0 else chosen, left - rate
        if left < 0:
            break
    return chosen


@kernel
def first_clock(run: Run, work: Work, limit: float) -> int:
    """Of the clocks that run out within the limit, and so together, a repair goes before any failure."""
    chosen = -1
    for option in range(work.counters[OFFERED]):
        if 0 <= run.delays[option] <= limit and (chosen < 0 or work.arguments[option] != FAIL):
            chosen = option
    return chosen


@inline_kernel
def count_jump(setup: Setup, run: Run, work: Work, option: int) -> None:
    at, node = option_cell(setup, run, work, option), work.nodes[option]
    ages = work.arguments[option] >= FAIL
    if at >= 0 and (setup.lives[node].kind != FIXED_TIME if ages else not setup.repairs[node].kind):
        run.jumps[at] += 1
