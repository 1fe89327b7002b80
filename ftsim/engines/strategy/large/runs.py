"""Independent long runs of a playbook, in continuous or in discrete time, which go on slice by slice."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

from ftsim.dynamics.decisions.plant import Plant
from ftsim.dynamics.decisions.problem import DOWN, UP
from ftsim.dynamics.decisions.process import WAIT
from ftsim.dynamics.decisions.situations import start_costs, usage
from ftsim.dynamics.exploration.rates import new_rates
from ftsim.dynamics.step.assemble import Machine
from ftsim.dynamics.step.tables import floats, ints, new_work
from ftsim.engines.strategy.large.following import COST, LULLS, TIME, Run, follow
from ftsim.engines.strategy.large.orders import lull_limits, orders_of
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.numerics.arrays import Integers, Vector
from ftsim.support import progress
from ftsim.support.jit.arguments import Tables
from ftsim.support.jit.entry import PATIENCE

Slice = tuple[Vector, Vector, Vector]  # by run: the cost, the time, and the steps that were a lull

_RUNS, _STEPPED_RUNS = 32, 1024
_DRAWS, _INTERPRETED_DRAWS = 4000, 40  # for a slice of one run


def continuous_slices(playbook: Playbook, doomed: list[str], random: np.random.Generator) -> Iterator[Slice]:
    """The `doomed` events fail at the start."""
    problem = playbook.problem
    machine = Machine(problem.circuit, problem.watched, tracks=True)
    orders, rules = Tables(orders_of(playbook, machine, doomed)), machine.rules
    runs = [
        (ints(len(machine.nodes)), ints(len(problem.model.resources)), new_work(rules), new_rates(rules))
        for _ in range(_RUNS)
    ]
    is_new = 1
    while True:
        totals = floats(4 * _RUNS).reshape(_RUNS, 4)
        for (state, used, work, rates), own in zip(runs, totals, strict=True):
            draws = floats(_DRAWS if follow.compiled else _INTERPRETED_DRAWS)
            random.random(out=draws)
            follow(machine.tables, orders, Run(state, used, own, draws), work, rates, is_new)
        is_new = 0
        yield totals[:, COST], totals[:, TIME], totals[:, LULLS]


def discrete_slices(playbook: Playbook, doomed: list[str], random: np.random.Generator) -> Iterator[Slice]:
    """Each slice is one step of many runs."""
    problem, plant = playbook.problem, Plant.alike(playbook.problem)
    situations = np.zeros((_STEPPED_RUNS, len(problem.slots)), np.int8, order="F")
    situations[:, [problem.status(name) for name in doomed]] = DOWN
    while True:
        cost = plant.penalties(plant.evaluate(situations)) + _start_all(playbook, situations)
        is_lull = np.ones(len(cost))
        for used, limit in zip(usage(problem, situations).values(), lull_limits(problem), strict=True):
            is_lull *= used <= limit
        _step(plant, situations, random)
        yield cost, np.ones(len(cost)), is_lull


def _start_all(playbook: Playbook, situations: Integers) -> Vector:
    """Returns what each run pays."""
    problem, paid, acting = playbook.problem, np.zeros(len(situations)), np.arange(len(situations))
    while len(acting):
        chosen = playbook.choose(situations.T.take(acting, axis=1).T)
        acting, chosen = acting[chosen != WAIT], chosen[chosen != WAIT]
        if any(repair.offers[-1][0] for repair in problem.repairs):
            paid[acting] += np.array(list(start_costs(problem, situations[acting])))[
                chosen, np.arange(len(acting))
            ]
        situations[acting, np.array(problem.repair_slots, np.intp)[chosen]] = 1
    return paid


def _step(plant: Plant, situations: Integers, random: np.random.Generator) -> None:
    problem, count = plant.problem, len(situations)
    before = situations.copy(order="F")
    for at, part in enumerate(plant.parts):
        situations[:, at] ^= random.random(count) < np.where(before[:, at], part.mending, part.rate)
    for repair, slot in zip(problem.repairs, problem.repair_slots, strict=True):
        runs = np.flatnonzero(before[:, slot])
        ends = random.random(len(runs)) < repair.speed
        situations[runs[ends], slot] = 0
        for event in map(problem.status, repair.events):
            situations[runs, event] = np.where(ends, UP, before[runs, event])


def prepare_kernel(playbook: Playbook, deadline: float) -> None:
    """Until it is compiled. After a moment that goes on in the background, also past the deadline."""
    if playbook.problem.model.is_discrete:
        return
    slices, start = continuous_slices(playbook, [], np.random.default_rng(0)), time.monotonic()
    while not follow.compiled and time.monotonic() < deadline:
        next(slices)
        if time.monotonic() > start + 10 * PATIENCE:
            progress.report("compiling the simulator, once", 0)
            time.sleep(0.5)
