"""The repairs under way, as far as scripts care: they hold some, and must know what each has outlasted."""

from __future__ import annotations

from ftsim.dynamics.scripts.book import UP
from ftsim.dynamics.scripts.cues import is_held
from ftsim.engines.compiled.chance import age_at, exponential, hazard
from ftsim.engines.compiled.heap import push, remove
from ftsim.engines.compiled.records import ELAPSED_TIME, MENDING, Run, Setup
from ftsim.support.jit import kernel


@kernel
def start_mending(setup: Setup, run: Run, node: int) -> None:
    """After the node's clock has been set. If its repair is held, that is drawn again."""
    run.mending[run.counters[MENDING]], run.began[node] = node, run.times[ELAPSED_TIME]
    run.counters[MENDING] += 1
    if not is_held(run.trail, setup.sites[node]):
        return
    law, hold = setup.repairs[node], max(run.trail.cue_times[0] - run.times[ELAPSED_TIME], 0.0)
    if law.kind:
        reached = hazard(law.kind, law.first, law.second, hold) + exponential(run.seeds)
        length = age_at(law.kind, law.first, law.second, reached)
    else:
        length = hold + exponential(run.seeds) / run.speeds[node]
    remove(run, node)
    push(run, node, length)


@kernel
def _outlasted(setup: Setup, run: Run, node: int) -> float:
    """Brings the trail up to date. Returns the hazard of this repair so far."""
    law, site, age = setup.repairs[node], setup.sites[node], run.times[ELAPSED_TIME] - run.began[node]
    reached = hazard(law.kind, law.first, law.second, age) if law.kind else run.speeds[node] * age
    if run.trail.worked[site] != UP:
        run.trail.worked[site] = run.cut_short[site] + reached
    return reached


@kernel
def stop_mending(setup: Setup, run: Run, node: int) -> None:
    for at in range(run.counters[MENDING]):
        if run.mending[at] == node:
            run.cut_short[setup.sites[node]] += _outlasted(setup, run, node)
            run.counters[MENDING] -= 1
            run.mending[at] = run.mending[run.counters[MENDING]]
            return


@kernel
def book_mending(setup: Setup, run: Run) -> None:
    for node in run.mending[0 : run.counters[MENDING]]:
        _outlasted(setup, run, node)
