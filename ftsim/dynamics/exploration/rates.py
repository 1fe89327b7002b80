"""Finds a state's likely moves without looking at the others, in a binary tree over the agenda MOVERS.

Entry 1 is the root, entry n has the children 2n and 2n + 1, and the second half are the leaves.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ftsim.dynamics.step.dynamics import offer_own_moves
from ftsim.dynamics.step.tables import FAIL, MOVERS, OFFERED, Floats, Ints, Rules, Work, floats
from ftsim.dynamics.step.tracking import advance
from ftsim.support.jit import inline_kernel, kernel


class Rates(NamedTuple):
    """By entry, of the moves below it. Leaf p stands for place p."""

    sums: Floats
    peaks: Floats  # the fastest ageing, or infinity if there is any other move


def new_rates(rules: Rules) -> Rates:
    last = max(at for at, place in enumerate(rules.places) if place.agenda == MOVERS)
    return Rates(floats(2 << last.bit_length()), floats(2 << last.bit_length()))


@kernel
def update_rates(rules: Rules, state: Ints, work: Work, rates: Rates) -> None:
    place = work.later[MOVERS]
    while place != MOVERS:
        work.counters[OFFERED], total, peak = 0, 0.0, 0.0
        offer_own_moves(rules, state, work, rules.places[place].node)
        for option in range(work.counters[OFFERED]):
            total += work.weights[option]
            peak = max(peak, work.weights[option] if work.arguments[option] >= FAIL else math.inf)
        _set_leaf(rates, len(rates.sums) // 2 + place, total, peak)
        place = advance(rules, work, place, False)


@inline_kernel
def _set_leaf(rates: Rates, at: int, total: float, peak: float) -> None:
    """Sums are added up anew, so that no rounding builds up."""
    sums, peaks = rates.sums, rates.peaks
    if sums[at] != total or peaks[at] != peak:
        while at:
            sums[at], peaks[at] = total, peak
            total, peak, at = total + sums[at ^ 1], max(peak, peaks[at ^ 1]), at >> 1


@kernel
def offer_likely(rules: Rules, state: Ints, options: Work, rates: Rates, scale: float, least: float) -> float:
    """Offers the moves of the nodes whose peak, scaled, is not below the least. Returns the rate of the others."""
    options.counters[OFFERED], lost, at, leaves = 0, 0.0, 1, len(rates.sums) // 2
    while at:
        peak = rates.peaks[at]
        if peak == 0 or (peak < math.inf and peak * scale < least):
            lost += rates.sums[at]
        elif at < leaves:
            at *= 2
            continue
        else:
            offer_own_moves(rules, state, options, rules.places[at - leaves].node)
        while at & 1:
            at >>= 1
        at += 1 if at else 0
    return lost
