"""One clock for all events that age at no more than their usual rate, which is that of the start.

It runs at the sum of the usual rates and picks an event from a table that never changes. A pick is wasted so far
as that event is now slower, or down (thinning, after Lewis and Shedler). So neither a failure, a new run nor a
change of the bias has to touch the other events.
"""

from __future__ import annotations

from ftsim.dynamics.step.tables import Floats
from ftsim.engines.compiled.chance import exponential, uniform
from ftsim.engines.compiled.heap import time_in
from ftsim.engines.compiled.records import BIASING, CONTEXT, POOL_END, POOLED, ZONE, Run, Setup
from ftsim.support.jit import inline_kernel, kernel

GUIDES = 2  # for each event


@kernel
def tabulate(setup: Setup, run: Run, factors: Floats) -> None:
    """A row of `sums` adds up the biased rates of the events. Its guides say where to start a search in it."""
    size, contexts = len(setup.events), len(setup.zones) * setup.levels
    for row in range(len(run.sums) // size):
        total, first = 0.0, row * size
        offset = row // contexts * len(run.factors) + row % contexts
        for at in range(size):
            event = setup.events[at]
            is_biased = len(factors) and setup.cells[event] >= 0
            total += run.usual[event] * (factors[offset + setup.cells[event]] if is_biased else 1.0)
            run.sums[first + at] = total
        at = 0
        for guide in range(size * GUIDES):
            while at + 1 < size and run.sums[first + at] <= total * (guide / (size * GUIDES)):
                at += 1
            run.guides[first * GUIDES + guide] = at


@inline_kernel
def _first_of_row(setup: Setup, run: Run) -> int:
    row = run.counters[BIASING] * len(setup.zones) * setup.levels + run.counters[CONTEXT]
    return row * len(setup.events)


@inline_kernel
def pool_delay(setup: Setup, run: Run) -> float:
    return exponential(run.seeds) / run.sums[_first_of_row(setup, run) + len(setup.events) - 1]


@inline_kernel
def wind_pool(setup: Setup, run: Run) -> None:
    run.times[POOL_END] = time_in(run, pool_delay(setup, run))


@inline_kernel
def pick(setup: Setup, run: Run) -> int:
    """The event that moves when the pool's clock runs out, or -1."""
    size, first, share = len(setup.events), _first_of_row(setup, run), uniform(run.seeds)
    at, reached = run.guides[first * GUIDES + int(share * size * GUIDES)], share * run.sums[first + size - 1]
    at += run.sums[first + at] < reached  # mostly the only step, and one without a branch to mispredict
    while run.sums[first + at] < reached:
        at += 1
    node = setup.events[at]
    if run.kinds[node] != POOLED:
        return -1
    rate, usual = run.speeds[node], run.usual[node]
    return node if rate == usual or uniform(run.seeds) * usual < rate else -1


@kernel
def book_pooled(setup: Setup, run: Run, event: int) -> None:
    """Adds the hazard since the last booking to the event's exposure, if it is in the pool."""
    for level in range(setup.levels):
        at = event * setup.levels + level
        if run.kinds[event] == POOLED and setup.cells[event] >= 0:
            gained = run.speeds[event] * (run.spent[level] - run.booked[at])
            run.exposure[setup.cells[event] + run.counters[ZONE] + level] += gained
        run.booked[at] = run.spent[level]
