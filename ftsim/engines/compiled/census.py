"""Counts how long each basic event is down, with the top event and without it, in unbiased runs."""

from __future__ import annotations

import math
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from ftsim.dynamics.step.tables import DOWN, STAGES, Floats, Ints, Rules, Work, floats, ints
from ftsim.dynamics.step.tracking import revert
from ftsim.engines.compiled.chance import uniform
from ftsim.engines.compiled.clocks import clear_clocks, next_delay, pass_time
from ftsim.engines.compiled.moves import finish_instant, take_next
from ftsim.engines.compiled.records import ELAPSED_TIME, FLAGS, STEPS, Run, Setup
from ftsim.engines.compiled.simulator import CompiledSimulator
from ftsim.engines.compiled.visits import is_visit_next
from ftsim.engines.compiled.walk import Batch, prepare
from ftsim.engines.monte_carlo.experiment import OVERRAN, Experiment
from ftsim.model.elements import BasicEvent
from ftsim.numerics.arrays import Vector
from ftsim.numerics.calendar import SAME_TIME
from ftsim.support.jit import inline_kernel, kernel
from ftsim.support.jit.entry import Entry

# In `Counts.totals`. A weight is a length of time, or 1 for a run that is looked at only at its end.
# A glance is a look at the events while the top is up.
WEIGHT, DOWN_WEIGHT, OUTAGES, OUTAGE_SQUARES, GLANCE_WEIGHT, GLANCE_SQUARES = _TOTALS = range(6)
_EVENTS_A_STEP = 8  # that are looked at, in the mean, while the top is up


class Counts(NamedTuple):
    totals: Vector
    with_top: Vector  # by event: the weight of its being down while the top is
    without_top: Vector
    steps: int
    flags: int


class _Sheet(NamedTuple):
    events: Ints
    window: Floats  # from when to when weight is counted. If that is one time, each run has the weight 1
    totals: Floats
    with_top: Floats
    without_top: Floats


@inline_kernel
def _add(run: Run, sheet: _Sheet, counts: Floats, weight: float) -> None:
    for at in range(len(sheet.events)):
        counts[at] += weight * (run.state[sheet.events[at]] & DOWN)


@inline_kernel
def _observe(run: Run, sheet: _Sheet, down: int, weight: float) -> None:
    """While the top is up it takes only a glance now and then, so that a step's cost stays as it is."""
    sheet.totals[WEIGHT] += weight
    stride = max(len(sheet.events) / _EVENTS_A_STEP, 1.0)
    if down:
        sheet.totals[DOWN_WEIGHT] += weight
        _add(run, sheet, sheet.with_top, weight)
    elif uniform(run.seeds) * stride < 1:
        sheet.totals[GLANCE_WEIGHT] += stride * weight
        sheet.totals[GLANCE_SQUARES] += (stride * weight) ** 2
        _add(run, sheet, sheet.without_top, stride * weight)


@kernel
def _follow(rules: Rules, setup: Setup, run: Run, work: Work, sheet: _Sheet) -> None:
    now, outage, first, last = 0.0, 0.0, sheet.window[0], sheet.window[1]
    for _ in range(setup.most_steps):
        run.counters[STEPS] += 1
        delay, down = next_delay(rules, setup, run, work, last - now), run.state[setup.output] & DOWN
        if delay < math.inf and is_visit_next(run, (now + delay) * SAME_TIME):
            # The end comes before its visits.
            delay = delay if (now + delay) * (1 + 3 * SAME_TIME) < last else math.inf
        ends = delay == math.inf
        weight = min(delay, last - now) - max(first - now, 0.0) if first < last else 1.0 * ends
        if weight > 0:
            _observe(run, sheet, down, weight)
            outage += down * weight
        if outage > 0 and (ends or not down):
            sheet.totals[OUTAGES] += 1
            sheet.totals[OUTAGE_SQUARES] += outage**2
            outage = 0.0
        if ends:
            return
        pass_time(run, delay)
        now = run.times[ELAPSED_TIME] = now + delay
        take_next(rules, setup, run, work, now * SAME_TIME)
    run.counters[FLAGS] |= OVERRAN


def _count(rules: Rules, setup: Setup, run: Run, work: Work, batch: Batch, sheet: _Sheet, runs: int) -> None:
    prepare(rules, setup, run, work, batch)
    unsettled = work.counters[STAGES]
    for _ in range(runs):
        revert(rules, run.state, work)
        clear_clocks(rules, setup, run, work)
        if unsettled:
            work.counters[STAGES] = unsettled
            finish_instant(rules, setup, run, work)
        _follow(rules, setup, run, work, sheet)


_counting = Entry(_count)
_counting.compiled = True


class Census(CompiledSimulator):
    def __init__(self, experiment: Experiment) -> None:
        super().__init__(experiment)
        self._has_atlas = False  # on it, the state lags
        machine, events = self._machine, experiment.tree.all(BasicEvent)
        rows = {event.name: machine.row.get(machine.circuit.named[event.name]) for event in events}
        self.rows = {name: row for name, row in rows.items() if row is not None}

    def count(self, runs: int, window: tuple[float, float], seed: np.random.SeedSequence) -> Counts:
        run, size = self._new_run(seed, None), len(self.rows)
        sheet = _Sheet(ints(size), floats(2), floats(len(_TOTALS)), floats(size), floats(size))
        np.asarray(sheet.events)[:], np.asarray(sheet.window)[:] = list(self.rows.values()), window
        unbiased = Batch(*(floats(0) for _ in Batch._fields))
        _counting(self._machine.tables, self._setup, run, deepcopy(self._work), unbiased, sheet, runs)
        totals, with_top, without_top = map(np.asarray, (sheet.totals, sheet.with_top, sheet.without_top))
        return Counts(totals, with_top, without_top, int(run.counters[STEPS]), int(run.counters[FLAGS]))
