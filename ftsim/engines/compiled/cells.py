"""The cell in which a move is biased and booked, or -1 if there is none."""

from __future__ import annotations

from ftsim.dynamics.step.tables import FAIL, Work
from ftsim.engines.compiled.records import CONTEXT, ZONE, Run, Setup
from ftsim.support.jit import inline_kernel


@inline_kernel
def cell(setup: Setup, run: Run, node: int) -> int:
    return setup.cells[node] + run.counters[CONTEXT] if len(run.factors) and setup.cells[node] >= 0 else -1


@inline_kernel
def repair_cell(setup: Setup, run: Run, node: int) -> int:
    is_biased = len(run.factors) and setup.repair_cells[node] >= 0
    return setup.repair_cells[node] + run.counters[ZONE] if is_biased else -1


@inline_kernel
def option_cell(setup: Setup, run: Run, work: Work, option: int) -> int:
    node = work.nodes[option]
    if work.arguments[option] < FAIL:
        return repair_cell(setup, run, node)
    return (
        cell(setup, run, node) if len(run.factors) and work.weights[option] < setup.brisk_rates[node] else -1
    )


@inline_kernel
def factor(run: Run, at: int) -> float:
    return run.factors[at] if at >= 0 else 1.0


@inline_kernel
def biased_rate(setup: Setup, run: Run, work: Work, option: int) -> float:
    return work.weights[option] * factor(run, option_cell(setup, run, work, option))
