"""The scripts of an experiment, and what a run keeps of its own.

A lead is how long before a given time something happens. It is about its `stay`, with a long tail. With a
`power` above 0 it instead reaches back to any time since the start, whose chance grows as that power.
"""

from __future__ import annotations

import math
from collections.abc import MutableSequence, Sequence
from typing import NamedTuple

from ftsim.support.jit import kernel

MOST_ROLES = 40


class Member(NamedTuple):
    """One of a group of sites that stand in for each other. `stay` and `power` are those of its lead."""

    site: int
    chance: float
    stay: float
    power: float


class Role(NamedTuple):
    """One of `members[first:end]` fails."""

    first: int
    end: int
    least_stay: float = 0.0
    holds: bool = True  # otherwise it need not stay down, since its effect outlasts it


class Coin(NamedTuple):
    site: int
    at_start: bool  # otherwise it is tossed once between the script's first failure and its last


class Script(NamedTuple):
    """`roles[first:end]`, of which the first is the anchor, and `coins[first_coin:end_coin]`."""

    share: float
    shares_so_far: float
    first: int
    end: int
    first_coin: int
    end_coin: int
    stay: float  # of the outage, and with `power` the anchor's lead on a mark
    power: float


class Mark(NamedTuple):
    time: float
    is_instant: bool  # what counts is to be down just then


class Anchoring(NamedTuple):
    """By site: `scripts[first:end]` have its group as their anchor, which picks it with this chance."""

    first: int = 0
    end: int = 0
    chance: float = 0.0


class Scripts(NamedTuple):
    """Without marks the runs are cycles. `cycle` then holds the typical time of a first cue,
    the longest lead, and the latest first cue.
    """

    scripts: Sequence[Script]
    roles: Sequence[Role]
    members: Sequence[Member]
    coins: Sequence[Coin]
    anchorings: Sequence[Anchoring]
    marks: Sequence[Mark]
    cycle: Sequence[float]


class Trail(NamedTuple):
    """One run's script, and by site what the likelihood needs of its last failure or toss."""

    times: MutableSequence[float]
    earlier_times: MutableSequence[float]  # of a coin: the toss before
    rarities: MutableSequence[float]  # 1 over the hazard or the chance of heads; 0 for tails
    worked: MutableSequence[float]  # the hazard that its repair has outlasted, or UP
    parts: MutableSequence[int]  # in the script
    cue_times: MutableSequence[float]  # by role
    cue_sites: MutableSequence[int]
    lots: MutableSequence[float]  # uniform numbers, from which a script is drawn
    progress: MutableSequence[int]
    likelihood: MutableSequence[float]  # one number


UP = -1.0
NO_PART, CUED, STRUCK, HELD, AT_START = range(5)  # in `Trail.parts`
SCRIPT, CUES_LEFT, UNDER_WAY, VOID = PROGRESS = range(4)  # in `Trail.progress`
LOTS = 2 * MOST_ROLES + 1
NO_SCRIPT = -1


@kernel
def draw_lead(stay: float, power: float, span: float, lot: float) -> float:
    if power:
        return span * (1 - math.pow(lot, 1 / power))
    share = lot * span / (span + stay)
    return stay * share / (1 - share)


@kernel
def lead_density(stay: float, power: float, span: float, lead: float) -> float:
    if not 0 <= lead < span:
        return 0.0
    if power:
        return power * math.pow(1 - lead / span, power - 1) / span
    return stay / (stay + lead) * (1 + stay / span) / (stay + lead)
