"""The tables and the state that the step function works on. A state is one integer for each node."""

from __future__ import annotations

from collections.abc import MutableSequence, Sequence
from typing import Any, NamedTuple

import numpy as np

from ftsim.plan.circuit import KINDS
from ftsim.support.jit import inline_kernel, kernel
from ftsim.support.jit.arguments import Offset

Ints = MutableSequence[int]
Floats = MutableSequence[float]

# The bits of a node's state.
DOWN = 1
FIXED = 2  # will never change again
GONE = DOWN | FIXED  # also the state of a node that no longer matters
TAKEN = ON = HEADS = 1  # token, switch, cause
MENDED = 4  # event: comes up in this instant unless a dependency holds it down
HOLDING = HELD = 4  # spare gate, slot
TAILS = BUSY = 4  # cause; box or job
SUBJECT_WAS_DOWN = 4  # order gate
REFERENCE_WAS_DOWN = 8
DISARMED = 16
CHOSEN = 8  # spare gate or cause: its turn has come, and a lottery follows
UNSEEN = 8  # event that is down: no inspection has found it yet
LACKING = 16  # event that is down: it has yet to take its spare parts
LOOKING, FOUND = 4, 8  # check, within an instant
# In the bits above: the phase of an event that is up or of a visit, a job's place in its queue, or a number of parts.
PHASE_SHIFT = 3

# The stages of an instant that are still to run.
LIFT, CLAIM, COMMIT, DRAW, CAUSES, CHECKS, BOXES = (1 << stage for stage in range(7))
EVERY_STAGE = 127


# The arguments of actions. A phase, from 0, is an argument too.
FAIL, MEND, SPARED, PICK, TICK, QUEUE, DELIVER = -1, -2, -3, -4, -5, -6, -7

# A node's links are its ties, by kind, and then these. Readers are the needers that follow it at once.
# Counters count it among their inputs that are down. Watchers are places on agendas, not nodes.
INPUTS, READERS, COUNTERS, WATCHERS, NEEDERS = range(KINDS, KINDS + 5)
ROLES = KINDS + 5

# The agendas. From FIRST_QUEUE on, each SRT box has one for its jobs.
MOVERS, RENEWED, LATCHES, CLAIMANTS, ORDERS, SWITCHES, COINS, DUE = range(8)
FINDINGS, GRT_BOXES, SRT_BOXES, STOCKS, FIRST_QUEUE = range(8, 13)


class NodeRow(NamedTuple):
    kind: int
    # Threshold, rank, guard's rule, crews, a visit's phases, the phase from which an event is worn, a stock's size,
    # or a delivery's next stage.
    number: int = 0
    first: int = -1  # the first input
    second: int = -1  # the second input; a slot's gate, a job's box, a cause's target, a delivery's stock
    switch: int = -1
    token: int = -1
    visit: int = -1  # of a check
    queue: int = -1  # SRT box: the agenda of its jobs
    phases: int = 0  # event: where its rows start in `Rules.phases`
    new: int = 0  # event: its state when new
    failed: int = DOWN  # event: its state when it has just gone down
    undrawn: int = -1  # event: its state while its first phase is still to be drawn
    circle: int = 0  # shared by nodes that need each other, directly or not
    wakes: int = 0  # the stages to run after it changes
    acts_on: int = 0  # cause: a bit for each thing that is sensitive to order, and that it can reach
    rate: float = 0.0  # of ageing, of a box, job, visit or order, or set by a stress; a cause's probability; a stock's holding
    factor: float = (
        1.0  # event: while dormant; stress: while in force, or -1 if it sets a rate; check: detection
    )
    repair: float = 0.0
    cost: float = 0.0
    lasting: bool = True  # no repair can undo it
    is_output: bool = False
    latch: bool = False
    plain: bool = False  # event: neither stresses nor boxes change its speed
    exclusive: bool = False  # order gate: is strict; delivery: holds one order at most
    forever: bool = False  # order gate: stays disarmed; switch: stays on while its root is down
    freeze: bool = False
    until_trigger: bool = False
    contested: bool = False  # SRT box: another one covers some of its events, or they need parts
    own_dormant_chain: bool = False
    by_arrival: bool = False
    replaces: bool = False
    needs_repair: bool = False  # event: an inspection does not renew it at once when it is down
    is_common: bool = False


class PhaseRow(NamedTuple):
    """`Rules.moves[active:dormant]` apply in this phase when active, `[dormant:end]` when not."""

    active: int
    dormant: int
    end: int
    activated: int
    start_chance: float


class MoveRow(NamedTuple):
    target: int
    rate: float


class PlaceRow(NamedTuple):
    """A node's place on an agenda. Place a is the head of agenda a, and has no node."""

    agenda: int
    node: int


class Rules(NamedTuple):
    """The last node's links list the nodes of each kind."""

    nodes: Sequence[NodeRow]
    spans: Sequence[Offset]
    links: Sequence[int]
    phases: Sequence[PhaseRow]
    moves: Sequence[MoveRow]
    stages: int  # those that this circuit has any use for
    places: Sequence[PlaceRow]
    tracks: bool  # see `tracking`
    queues: bool  # some box serves in the order of arrival
    stocks: bool = False


class Work(NamedTuple):
    """Scratch space, the options that the last call offered, and what `tracking` keeps."""

    dirty: Ints
    heap: Ints
    counters: Ints
    saved: Ints
    nodes: Ints
    arguments: Ints
    weights: Floats
    earlier: Ints  # by place: its neighbours on the agenda
    later: Ints
    downs: Ints  # by counter
    idle: Ints  # by SRT box: the crews that might take a job
    trial: Ints  # pairs of a node and its former state
    base: Ints  # a state to compare with and return to
    changed: Ints
    is_changed: Ints
    renewed: Ints  # by event: `renew` has reached it, until the caller resets that
    paid: Floats  # the costs of events and orders, and those of orders alone, until the caller resets them


# In `Work.counters`. FATAL is -1, or a node whose going down leaves nothing to settle: see `dynamics.settle`.
STAGES, QUEUED, OFFERED, TRIED, CHANGED, DIFFERING, FATAL = range(7)


# numpy's arrays are no `MutableSequence` to mypy, though kernels use them as one.
def ints(size: int, dtype: type[np.signedinteger] = np.int64) -> Any:
    return np.zeros(size, dtype)


def floats(size: int) -> Any:
    return np.zeros(size)


def most_options(rules: Rules) -> int:
    return 2 * len(rules.nodes) + len(rules.moves) + len(rules.phases) + 2


def new_work(rules: Rules, more_options: int = 0) -> Work:
    size, most = len(rules.nodes), most_options(rules) + more_options
    earlier, later = _full_agendas(rules)
    work = Work(
        dirty=ints(size),
        heap=ints(size),
        counters=ints(7),
        saved=ints(size + 1),
        nodes=ints(most),
        arguments=ints(most),
        weights=floats(most),
        earlier=earlier,
        later=later,
        downs=ints(size),
        idle=ints(size),
        trial=ints(4 * size),  # a propagation writes to a node at most twice
        base=ints(size),
        changed=ints(size + 1),
        is_changed=ints(size, np.int8),
        renewed=ints(size, np.int8),
        paid=floats(2),
    )
    work.counters[TRIED] = work.counters[FATAL] = -1
    return work


def _full_agendas(rules: Rules) -> tuple[Ints, Ints]:
    earlier, later = ints(len(rules.places)), ints(len(rules.places))
    last: dict[int, int] = {}
    for place, (agenda, _) in enumerate(rules.places):
        before = last.get(agenda, agenda)
        earlier[place], later[before], last[agenda] = before, place, place
    for agenda, place in last.items():
        earlier[agenda], later[place] = place, agenda
    return earlier, later


@inline_kernel
def linked(rules: Rules, node: int, role: int) -> Sequence[int]:
    at = node * ROLES + role
    return rules.links[rules.spans[at] : rules.spans[at + 1]]


@inline_kernel
def needs(rules: Rules, node: int) -> Sequence[int]:
    return rules.links[rules.spans[node * ROLES] : rules.spans[node * ROLES + READERS]]


@inline_kernel
def every(rules: Rules, kind: int) -> Sequence[int]:
    at = len(rules.nodes) * ROLES + kind
    return rules.links[rules.spans[at] : rules.spans[at + 1]]


@inline_kernel
def offer(work: Work, node: int, argument: int, weight: float) -> None:
    at = work.counters[OFFERED]
    work.nodes[at], work.arguments[at], work.weights[at] = node, argument, weight
    work.counters[OFFERED] = at + 1


@kernel
def copy(source: Ints, target: Ints) -> None:
    for at in range(len(source)):
        target[at] = source[at]


def offered(work: Work) -> list[tuple[int, int, float]]:
    """For Python callers: each option's node, argument and weight."""
    return [(work.nodes[at], work.arguments[at], work.weights[at]) for at in range(work.counters[OFFERED])]
