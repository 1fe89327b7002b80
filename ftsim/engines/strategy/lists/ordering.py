"""The search for the best order: policy iteration among lists.

The values and frequencies of one list price all others at first order. Each repair in turn is moved to the place
that is cheapest by those prices, and the list that results is evaluated, and kept if it really is better.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ftsim.engines.strategy.lists.priorities import Order, PriorityList, Trial
from ftsim.numerics.arrays import Vector
from ftsim.support import progress

_CELLS = 2_000_000  # of the table of prices
_ROUNDS, _PASSES = 10, 4


def improving_orders(trial: Trial) -> Iterator[Trial]:
    """Each is better than the one before."""
    for count in range(_ROUNDS):
        progress.report("searching for a priority list", count)
        proposals = _proposals(_prices(trial), trial.priorities.order, trial.desk.gap * trial.cost.high / 10)
        trials = (trial.followed_by(PriorityList(order)) for order in proposals)
        better = next((own for own in trials if own.is_better_than(trial)), None)
        if better is None:
            return
        yield (trial := better)


def _prices(trial: Trial) -> Vector:
    """By state and orbit: what it would add to the cost to start that there. Infinite if it cannot start."""
    desk, process = trial.desk, trial.desk.process
    starts = np.flatnonzero(~process.is_preventive)
    sources = process.starts.source[starts]
    weights = np.bincount(sources, trial.frequencies[starts] * abs(trial.regrets[starts]), len(process))
    states = np.argsort(-weights, kind="stable")[: min(_CELLS // len(desk.orbits), np.count_nonzero(weights))]
    row = np.full(len(process), -1)
    row[states] = np.arange(len(states))
    starts = starts[row[sources] >= 0]
    cells = row[process.starts.source[starts]] * len(desk.orbits) + desk.orbit_of[starts]
    size = len(states) * len(desk.orbits)
    totals = np.bincount(cells, trial.frequencies[starts] * trial.regrets[starts], size)
    counts = np.bincount(cells, minlength=size)
    return np.where(counts > 0, totals / np.maximum(counts, 1), np.inf).reshape(-1, len(desk.orbits))


def _proposals(prices: Vector, order: Order, least_gain: float) -> Iterator[Order]:
    """All the moves that pay, and in case that overshoots, the best one alone."""
    moved = order
    for _ in range(_PASSES):
        before = moved
        for orbit in before:
            gain, tried = _best_move(prices, moved, orbit)
            moved = tried if gain > least_gain else moved
        if moved == before:
            break
    if moved != order:
        yield moved
        single = max(_best_move(prices, order, orbit) for orbit in order)[1]
        if single not in (moved, order):
            yield single


def _best_move(prices: Vector, order: Order, orbit: int) -> tuple[float, Order]:
    """Of the places that are as good, it takes the nearest."""
    others, place = [other for other in order if other != orbit], order.index(orbit)
    rows = prices[np.isfinite(prices[:, orbit])]
    if not (len(rows) and others):
        return 0.0, order
    rival = np.isfinite(rows[:, others]).argmax(axis=1)  # the place of the first that could start instead
    yielding = rows[np.arange(len(rows)), np.array(others)[rival]] - rows[:, orbit]
    by_place = np.append(
        0, np.cumsum(np.bincount(rival, np.where(np.isfinite(yielding), yielding, 0), len(others)))
    )
    cheapest = np.flatnonzero(by_place == by_place.min())
    best = int(cheapest[abs(cheapest - place).argmin()])
    return float(by_place[place] - by_place[best]), (*others[:best], orbit, *others[best:])
