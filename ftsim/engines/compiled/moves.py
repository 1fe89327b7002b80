"""Makes the move that has come, and draws the forks of its instant."""

from __future__ import annotations

from ftsim.dynamics.scripts.cues import must_be_heads
from ftsim.dynamics.scripts.likelihood import note_toss
from ftsim.dynamics.step.causes import may_fail
from ftsim.dynamics.step.dynamics import settle, take_move, take_now
from ftsim.dynamics.step.gates import fail
from ftsim.dynamics.step.stocks import deliver
from ftsim.dynamics.step.tables import FAIL, OFFERED, Ints, Rules, Work, linked
from ftsim.engines.compiled.cells import biased_rate, cell, option_cell
from ftsim.engines.compiled.chance import FIXED_TIME, uniform
from ftsim.engines.compiled.clocks import close_pool, offer_only, stop_clock, touch_clock
from ftsim.engines.compiled.heap import due_by
from ftsim.engines.compiled.pool import wind_pool
from ftsim.engines.compiled.records import (
    CONTEXT,
    DURATION,
    ELAPSED_TIME,
    FLAGS,
    LIFE,
    NEXT,
    POOLED,
    SEVERAL,
    VISITING,
    Run,
    Setup,
)
from ftsim.engines.compiled.visits import take_visits
from ftsim.engines.monte_carlo.experiment import CHOSE
from ftsim.numerics.chains.kinds import CHOICE, TIMED
from ftsim.plan.circuit import DELIVERY, EVENT, GUARD
from ftsim.support.jit import inline_kernel, kernel


@inline_kernel
def take_next(rules: Rules, setup: Setup, run: Run, work: Work, slack: float) -> None:
    """Clocks that run out within the slack do so together."""
    node = run.counters[NEXT]
    if node < 0:
        close_pool(rules, setup, run, work)
        return
    if run.kinds[node] < LIFE:
        _take_at_rate(rules, setup, run, work, node)
    elif run.kinds[node] == VISITING:
        take_visits(rules, setup, run, work, slack)
    else:
        _end_clocks(rules, setup, run, work, slack)
    finish_instant(rules, setup, run, work)


@inline_kernel
def _take_at_rate(rules: Rules, setup: Setup, run: Run, work: Work, node: int) -> None:
    if run.kinds[node] == POOLED:
        wind_pool(setup, run)
    touch_clock(rules, setup, work, node)
    argument, at = run.arguments[node], run.cells[node]
    if argument == SEVERAL:
        offer_only(rules, run, work, node)
        option = _draw_move(setup, run, work)
        argument, at = work.arguments[option], option_cell(setup, run, work, option)
    elif at >= 0 and run.kinds[node] == POOLED:
        at = cell(setup, run, node)  # the context may have changed since
    if at >= 0:
        run.jumps[at] += 1
    if is_allowed(rules, run, work, node, argument):
        take_move(rules, run.state, work, node, argument)


@inline_kernel
def is_allowed(rules: Rules, run: Run, work: Work, node: int, argument: int) -> bool:
    return argument != FAIL or not len(linked(rules, node, GUARD)) or may_fail(rules, run.state, work, node)


@kernel
def _draw_move(setup: Setup, run: Run, work: Work) -> int:
    total = 0.0
    for option in range(work.counters[OFFERED]):
        total += biased_rate(setup, run, work, option)
    left, option = uniform(run.seeds) * total - biased_rate(setup, run, work, 0), 0
    while left > 0 and option + 1 < work.counters[OFFERED]:
        option += 1
        left -= biased_rate(setup, run, work, option)
    return option


@kernel
def _end_clocks(rules: Rules, setup: Setup, run: Run, work: Work, slack: float) -> None:
    """Parts come first, all together. A repair goes before any failure, and lives end in one propagation."""
    due = due_by(run, run.ends[0] + slack)
    _sort_by_place(setup, due)
    if rules.stocks and _receive_parts(rules, setup, run, work, due):
        return
    first = run.counters[NEXT]
    for node in due:
        if run.kinds[node] == DURATION or (run.kinds[node] == run.kinds[first] == LIFE and node < first):
            first = node
    together = due[0 : len(due) if run.kinds[first] == LIFE else 0]
    _end_clock(rules, setup, run, work, first)
    take_move(rules, run.state, work, first, work.arguments[0])
    for event in together:
        if run.kinds[event] == LIFE and may_fail(rules, run.state, work, event):
            _end_clock(rules, setup, run, work, event)
            fail(rules, run.state, work, event)


@kernel
def _receive_parts(rules: Rules, setup: Setup, run: Run, work: Work, due: Ints) -> bool:
    received = False
    for node in due:
        if rules.nodes[node].kind == DELIVERY:
            _end_clock(rules, setup, run, work, node)
            deliver(rules, run.state, work, node)
            received = True
    return received


@inline_kernel
def _sort_by_place(setup: Setup, nodes: Ints) -> None:
    for end in range(1, len(nodes)):
        at = end
        while at and setup.places[nodes[at - 1]] > setup.places[nodes[at]]:
            nodes[at - 1], nodes[at], at = nodes[at], nodes[at - 1], at - 1


@kernel
def _end_clock(rules: Rules, setup: Setup, run: Run, work: Work, node: int) -> None:
    """Leaves the node's move as the only option."""
    if run.kinds[node] == LIFE and run.cells[node] >= 0 and setup.lives[node].kind != FIXED_TIME:
        run.jumps[run.cells[node]] += 1
    stop_clock(setup, run, node)
    touch_clock(rules, setup, work, node)
    offer_only(rules, run, work, node)


@inline_kernel
def finish_instant(rules: Rules, setup: Setup, run: Run, work: Work) -> bool:
    """Returns whether there was any fork."""
    kind, forked = settle(rules, run.state, work), False
    while kind != TIMED:
        _take_fork(rules, setup, run, work, kind)
        kind, forked = settle(rules, run.state, work), True
    return forked


@kernel
def _take_fork(rules: Rules, setup: Setup, run: Run, work: Work, kind: int) -> None:
    """Open choices are made with equal chance."""
    run.counters[FLAGS] |= CHOSE if kind == CHOICE else 0
    at, tails = -1, 1
    if len(run.factors):
        at, tails = _bias_fork(setup, run, work, rules.nodes[work.nodes[0]].kind == EVENT)
    total = 0.0
    for weight in work.weights[0 : work.counters[OFFERED]]:
        total += weight
    left, option = uniform(run.seeds) * total - work.weights[0], 0
    while left > 0 and option + 1 < work.counters[OFFERED]:
        option += 1
        left -= work.weights[option]
    if len(run.mending) and kind != CHOICE and work.arguments[0] == FAIL:
        option = _scripted_toss(rules, setup, run, work, option)
    if at >= 0:
        run.exposure[at] += 1
        run.jumps[at] += option != tails
    take_now(rules, run.state, work, work.nodes[option], work.arguments[option])


@kernel
def _scripted_toss(rules: Rules, setup: Setup, run: Run, work: Work, drawn: int) -> int:
    """The option to take, of which the first is heads."""
    node = work.nodes[0]
    if setup.sites[node] < 0:
        return drawn
    option = 0 if must_be_heads(run.trail, setup.sites[node]) else drawn
    note_toss(run.trail, setup.sites[node], run.times[ELAPSED_TIME], rules.nodes[node].rate, option == 0)
    return option


@kernel
def _bias_fork(setup: Setup, run: Run, work: Work, draws_phase: bool) -> tuple[int, int]:
    """Raises the odds of a coin's heads, or of the less likely first phases. Returns the cell and tails."""
    node, tails = work.nodes[0], 1
    at = cell(setup, run, node) if work.arguments[0] == FAIL else -1
    if draws_phase and setup.start_cells[node] >= 0:
        at = setup.start_cells[node] + run.counters[CONTEXT]
        for option in range(work.counters[OFFERED]):
            tails = option if work.weights[option] > work.weights[tails] else tails
    for option in range(work.counters[OFFERED] if at >= 0 else 0):
        work.weights[option] *= 1.0 if option == tails else run.factors[at]
    return at, tails
