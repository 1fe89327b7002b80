"""What the simulator's kernels read, and what they keep during a run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ftsim.dynamics.scripts.book import Trail
from ftsim.dynamics.step.tables import Floats, Ints
from ftsim.engines.compiled.chance import LawRow

REPLACING, BY_AGE, INSPECTING = range(3)  # the turns of visits within one instant


class VisitRow(NamedTuple):
    """The law of its period, or the age, is in `Setup.repairs`."""

    turn: int = REPLACING
    rate: float = 0.0  # of each phase of an Erlang period
    phases: int = 0
    first: float = -1.0  # the time of the first visit, if that is known
    cost: float = 0.0
    event: int = -1  # if set, the clock runs only while there is something to do for it
    beats: int = 0  # a cycle may end at every so-manyth visit


class Setup(NamedTuple):
    """By node: the laws of its life and of its repair or delay, and their first cells, or -1."""

    lives: Sequence[LawRow]
    repairs: Sequence[LawRow]
    visits: Sequence[VisitRow]  # or empty
    cells: Sequence[int]
    repair_cells: Sequence[int]
    start_cells: Sequence[int]
    brisk_rates: Sequence[float]  # moves at this rate or more are not biased
    sites: Sequence[int]  # in a script: an event's own, a cause's coin, or that of a job's event; or -1
    nodes: Sequence[int]  # by site
    places: Sequence[int]  # on the agenda MOVERS
    events: Sequence[int]
    wearing: Sequence[int]  # the events whose lives are not exponential
    guarded: Sequence[int]  # those of them that a guard may hold back
    mortal: Sequence[int]  # the nodes that count as SURVIVORS
    marks: Sequence[float]  # the times asked for, in order
    zones: Sequence[float]
    window: Sequence[float]  # the warm-up and the horizon
    output: int
    levels: int
    stops_when_down: bool
    regenerates: bool
    keeps_all: bool
    totals: bool
    bills: bool
    calms: bool
    most_steps: int  # of a run without bias
    most_biased_steps: int


class Atlas(NamedTuple):
    """State n has the moves from `starts[n]` to `starts[n + 1]`. With no room for states, it is not used."""

    states: Ints
    numbers: Ints  # open addressing; holds a state's number plus 1
    totals: Floats
    starts: Ints
    nodes: Ints
    arguments: Ints
    sums: Floats  # of the state's rates up to this one
    targets: Ints  # or -1


class Run(NamedTuple):
    """One run's own state. `factors`, `jumps` and `exposure` are empty without biasing."""

    seeds: Ints
    counters: Ints
    times: Floats
    state: Ints
    factors: Floats
    jumps: Floats
    exposure: Floats
    awaiting: Ints  # by event: what it counts for in AWAITING
    # The clocks, by node.
    kinds: Ints
    speeds: Floats  # of a life; or else the rate that can be biased
    since: Floats  # the time up to which age and exposure are booked
    ages: Floats
    arguments: Ints  # of its move at a rate, or SEVERAL
    blocked: Ints  # whether a guard keeps a life from ending
    cells: Ints  # where it is booked
    positions: Ints  # in the heap
    # The first lives that may sleep, by event: see `lives`.
    first_speeds: Floats
    first_risks: Floats  # the hazard up to the horizon
    first_ends: Floats  # the hazard at which it ends in this run, or 0 if that is beyond the horizon
    # The heap, by position.
    heap: Ints
    ends: Floats
    due: Ints  # the nodes whose clocks run out together
    # The pool. Each biasing and context has a row of `sums` and one of `guides`.
    usual: Floats  # by node
    sums: Floats
    guides: Ints
    spent: Floats  # by level: the time in this zone
    booked: Floats  # by node and level: how much of that is in its exposure
    atlas: Atlas
    has_failed: Ints  # by node, for the mortal ones
    paid: Floats  # by bill, but for what the step function counts
    # For scripts, without which these are empty.
    trail: Trail
    mending: Ints  # the nodes whose repairs are under way
    began: Floats  # by node: when its repair did
    cut_short: Floats  # by site: the hazard of the repairs that were dropped since it failed


# In `Run.counters`. ZONE and CONTEXT are offsets among a site's cells. TICKING is the size of the heap, NEXT the
# node that moves next or -1 if the pool is to close, and CREDIT the number of picks that the pool may still waste.
# CHARTED is the number of states on the atlas, and HERE the present one or -1. MENDING is the size of that list.
# BEATS counts the visits towards the next beat, and ON_BEAT is set within its instant.
COUNTERS = 15
STEPS, FLAGS, ROWS, BIASING, ZONE, CONTEXT, AWAITING, TICKING, NEXT, CREDIT, CHARTED, HERE = range(12)
MENDING, BEATS, ON_BEAT = range(12, COUNTERS)
SEVERAL = -9  # no argument of a move
# In `Run.times`. Two count from an origin that moves: see `heap.time_in`. From VISITED on: when each turn was last over.
TIMES = 6
NOW, POOL_END, ELAPSED_TIME, VISITED = range(4)
# The kinds of clock. All from RATE on are in the heap.
IDLE, POOLED, ASLEEP, RATE, LIFE, DURATION, VISITING = range(7)
