"""The clocks of lives that are not exponential.

In a short run most first lives outlast the horizon. So a run starts by drawing only which of them do not. The others
are ASLEEP: they age without a clock until a step touches them, and stay so from run to run.
"""

from __future__ import annotations

import math

from ftsim.dynamics.step.tables import OFFERED, Rules, Work
from ftsim.dynamics.step.tracking import enlist
from ftsim.engines.compiled.cells import cell, factor
from ftsim.engines.compiled.chance import FIXED_TIME, age_at, duration, exponential, hazard
from ftsim.engines.compiled.heap import push
from ftsim.engines.compiled.records import ASLEEP, ELAPSED_TIME, LIFE, NOW, Run, Setup
from ftsim.support.jit import inline_kernel, kernel

_NEVER = 1e300  # a life's end that overflows is still one that no guard holds back


@kernel
def note_first_life(setup: Setup, run: Run, work: Work, event: int) -> None:
    """From the event's options at the start. A biasing would have to book every life, so under one none sleeps."""
    law, warm_up, horizon = setup.lives[event], setup.window[0], setup.window[1]
    if work.counters[OFFERED] and law.kind != FIXED_TIME and not (len(run.factors) or warm_up):
        risk = hazard(law.kind, law.first, law.second, work.weights[0] * horizon)
        if risk < 1:
            run.first_speeds[event], run.first_risks[event] = work.weights[0], risk


@kernel
def deal_first_lives(rules: Rules, setup: Setup, run: Run, work: Work) -> None:
    """An exponential draw has no memory, so what one life leaves of it serves the next."""
    left = -1.0
    for event in setup.wearing:
        run.ages[event] = run.first_ends[event] = 0.0
        if left < 0 < run.first_risks[event]:
            left = exponential(run.seeds)
        if 0 < left < run.first_risks[event]:
            run.first_ends[event] = left
            enlist(rules, work, setup.places[event])
        left -= run.first_risks[event]


@inline_kernel
def age_of(run: Run, event: int) -> float:
    """Of a life that is running or asleep."""
    lived = run.times[ELAPSED_TIME] if run.kinds[event] == ASLEEP else run.times[NOW] - run.since[event]
    return run.ages[event] + run.speeds[event] * lived


@kernel
def start_life(setup: Setup, run: Run, work: Work, event: int) -> None:
    law, age, at = setup.lives[event], run.ages[event], cell(setup, run, event)
    run.kinds[event], run.speeds[event], run.cells[event] = LIFE, work.weights[0], at
    if run.blocked[event]:
        run.cells[event] = -1  # it ages, but without hazard
        push(run, event, math.inf)
        return
    if run.times[ELAPSED_TIME] == 0 and run.speeds[event] == run.first_speeds[event]:
        if not run.first_ends[event]:
            run.kinds[event] = ASLEEP
            return
        left = age_at(law.kind, law.first, law.second, run.first_ends[event])
    elif age == 0 and at < 0:
        left = duration(law.kind, law.first, law.second, run.seeds)
    else:
        reached = hazard(law.kind, law.first, law.second, age) + exponential(run.seeds) / factor(run, at)
        left = max(age_at(law.kind, law.first, law.second, reached) - age, 0.0)
    push(run, event, min(left / run.speeds[event], _NEVER))
