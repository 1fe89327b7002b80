"""Keeps a run to its script, and keeps the trail that the run's weight follows from."""

from __future__ import annotations

import math

from ftsim.dynamics.scripts.book import CUES_LEFT, UP, VOID, Scripts
from ftsim.dynamics.scripts.cues import begin, choose_script, next_cue, strike, write_script
from ftsim.dynamics.scripts.likelihood import end_instant, note_failure
from ftsim.dynamics.step.dynamics import take_move
from ftsim.dynamics.step.tables import DOWN, FAIL, OFFERED, Rules, Work
from ftsim.engines.compiled.cells import option_cell
from ftsim.engines.compiled.chance import hazard_rate, uniform
from ftsim.engines.compiled.clocks import offer_only, stop_clock, touch_clock
from ftsim.engines.compiled.lives import age_of
from ftsim.engines.compiled.mending import book_mending
from ftsim.engines.compiled.moves import finish_instant, is_allowed
from ftsim.engines.compiled.records import ASLEEP, ELAPSED_TIME, LIFE, MENDING, Run, Setup
from ftsim.plan.circuit import EVENT
from ftsim.support.jit import inline_kernel, kernel


@kernel
def begin_run(book: Scripts, run: Run, scripted: bool) -> None:
    trail = run.trail
    for site in range(len(trail.times)):
        trail.times[site], trail.rarities[site], trail.worked[site] = -1.0, 0.0, UP
    run.counters[MENDING], run.times[ELAPSED_TIME] = 0, 0.0
    begin(book, trail)
    if scripted:
        trail.lots[0] = uniform(run.seeds)
        for at in range(choose_script(book, trail)):
            trail.lots[at] = uniform(run.seeds)
        write_script(book, trail)


@inline_kernel
def cue_time(book: Scripts, run: Run) -> float:
    return run.trail.cue_times[next_cue(book, run.trail)] if run.trail.progress[CUES_LEFT] else math.inf


@kernel
def failure_hazard(rules: Rules, setup: Setup, run: Run, work: Work, node: int) -> float:
    """Of a node just now, or -1 if it is no site that is up. Leaves the node's moves as the options."""
    if node < 0 or rules.nodes[node].kind != EVENT or setup.sites[node] < 0 or run.state[node] & DOWN:
        return -1.0
    offer_only(rules, run, work, node)
    rate, law = 0.0, setup.lives[node]
    for option in range(work.counters[OFFERED]):
        rate += work.weights[option] if work.arguments[option] == FAIL else 0.0
    if run.kinds[node] != LIFE and run.kinds[node] != ASLEEP:
        return rate
    return rate * hazard_rate(law.kind, law.first, law.second, age_of(run, node))


@inline_kernel
def _note(run: Run, site: int, hazard: float) -> None:
    note_failure(run.trail, site, run.times[ELAPSED_TIME], hazard)
    run.cut_short[site] = 0.0


@kernel
def note_move(book: Scripts, setup: Setup, run: Run, event: int, hazard: float) -> None:
    """After the instant of a move that came by chance, and whose event had this hazard."""
    if run.state[event] & DOWN:
        _note(run, setup.sites[event], hazard)
        book_mending(setup, run)
        end_instant(book, run.trail, setup.sites[event])


@kernel
def take_cue(rules: Rules, book: Scripts, setup: Setup, run: Run, work: Work) -> None:
    cue = next_cue(book, run.trail)
    site = run.trail.cue_sites[cue]
    event = setup.nodes[site]
    hazard = failure_hazard(rules, setup, run, work, event)
    if hazard <= 0 or not is_allowed(rules, run, work, event, FAIL):
        run.trail.progress[VOID] = 1
        return
    _count_failure(rules, setup, run, work, event)
    _note(run, site, hazard)
    strike(book, run.trail, cue)
    stop_clock(setup, run, event)
    touch_clock(rules, setup, work, event)
    take_move(rules, run.state, work, event, FAIL)
    finish_instant(rules, setup, run, work)
    run.trail.progress[VOID] |= not run.state[event] & DOWN  # by chance, that would not have been noted
    book_mending(setup, run)
    end_instant(book, run.trail, site)


@kernel
def _count_failure(rules: Rules, setup: Setup, run: Run, work: Work, event: int) -> None:
    """For the biasings, as if it had come by chance."""
    offer_only(rules, run, work, event)
    for option in range(work.counters[OFFERED]):
        at = option_cell(setup, run, work, option)
        if work.arguments[option] == FAIL and at >= 0:
            run.jumps[at] += 1
            return
