"""The steps that earlier runs took. A small Markov model takes the same few again and again.

A run without bias starts on the atlas, where a step is a look-up. It leaves for good at a fork, or at a new
step once the atlas is full, and goes on with clocks.
"""

from __future__ import annotations

import math

from ftsim.dynamics.step.canonical import mix
from ftsim.dynamics.step.dynamics import offer_moves, take_move
from ftsim.dynamics.step.tables import OFFERED, Ints, Rules, Work, copy
from ftsim.dynamics.step.tracking import put
from ftsim.engines.compiled.chance import exponential, uniform
from ftsim.engines.compiled.clocks import clear_clocks
from ftsim.engines.compiled.moves import finish_instant, is_allowed
from ftsim.engines.compiled.records import CHARTED, HERE, Run, Setup
from ftsim.support.jit import inline_kernel, kernel


@inline_kernel
def _charted(run: Run, number: int) -> Ints:
    return run.atlas.states[number * len(run.state) : (number + 1) * len(run.state)]


@inline_kernel
def present(run: Run) -> Ints:
    """On the atlas, `Run.state` lags behind."""
    return _charted(run, run.counters[HERE]) if run.counters[HERE] >= 0 else run.state


@inline_kernel
def charted_delay(run: Run, longest: float) -> float:
    """The time until the next move, or infinity if there is none within the longest."""
    delay = exponential(run.seeds) / run.atlas.totals[run.counters[HERE]]
    return delay if delay <= longest else math.inf


@inline_kernel
def take_charted(rules: Rules, setup: Setup, run: Run, work: Work) -> None:
    atlas, here = run.atlas, run.counters[HERE]
    move, reached = atlas.starts[here], uniform(run.seeds) * atlas.totals[here]
    for total in atlas.sums[move : atlas.starts[here + 1] - 1]:
        move += total < reached
    if atlas.targets[move] < 0:
        atlas.targets[move] = _take_new(rules, setup, run, work, move)
    run.counters[HERE] = atlas.targets[move]


@kernel
def _take_new(rules: Rules, setup: Setup, run: Run, work: Work, move: int) -> int:
    """The number of the state that follows, or -1 if the run leaves the atlas."""
    state, node, argument = present(run), run.atlas.nodes[move], run.atlas.arguments[move]
    for at in range(len(state)):
        put(rules, run.state, work, at, state[at])
    if is_allowed(rules, run, work, node, argument):
        take_move(rules, run.state, work, node, argument)
    if finish_instant(rules, setup, run, work) or run.counters[CHARTED] == len(run.atlas.totals):
        clear_clocks(rules, setup, run, work)
        return -1
    return chart(rules, run, work)


@kernel
def chart(rules: Rules, run: Run, work: Work) -> int:
    """The number of `Run.state`, which is added if it is new."""
    numbers, at = run.atlas.numbers, 0
    for value in run.state:
        at = mix(at + value + 1)
    at %= len(numbers)
    while numbers[at] and not _equal(_charted(run, numbers[at] - 1), run.state):
        at = (at + 1) % len(numbers)
    if not numbers[at]:
        _add(rules, run, work)
        numbers[at] = run.counters[CHARTED]
    return numbers[at] - 1


@inline_kernel
def _equal(first: Ints, second: Ints) -> bool:
    difference = 0
    for at in range(len(first)):
        difference |= first[at] ^ second[at]
    return difference == 0


@inline_kernel
def _add(rules: Rules, run: Run, work: Work) -> None:
    atlas, number, total = run.atlas, run.counters[CHARTED], 0.0
    copy(run.state, _charted(run, number))
    offer_moves(rules, run.state, work)
    for option in range(work.counters[OFFERED]):
        move, total = atlas.starts[number] + option, total + work.weights[option]
        atlas.nodes[move], atlas.arguments[move] = work.nodes[option], work.arguments[option]
        atlas.sums[move], atlas.targets[move] = total, -1
    atlas.totals[number], atlas.starts[number + 1] = total, atlas.starts[number] + work.counters[OFFERED]
    run.counters[CHARTED] = number + 1
