"""The search for the exceptions to a list that gain most.

Putting a repair first, holding it back or starting it early gains or loses something in each state,
at first order. An exception is a few conditions that pick out much of the gain and little of the loss. The most
promising are then evaluated.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ftsim.dynamics.decisions.process import Process
from ftsim.engines.strategy.lists.priorities import FIRST, HOLD, PREVENTIVE, Amendment, PriorityList, Trial
from ftsim.engines.strategy.optimum import PRECISE, Cost
from ftsim.engines.strategy.solve import long_run_cost
from ftsim.numerics.arrays import Mask, Vector
from ftsim.support import progress

MOST = 5
_LEAST_GAIN = 1e-4  # as a share of the cost
_TRIED = 3  # of the most promising, in each round
_STATES, _PAIRED = 3000, 40  # the states and the conditions that the search looks at
_WORTH_A_CONDITION = 1.15  # by how much another one must raise the gain


def improving_amendments(trial: Trial) -> Iterator[Trial]:
    """Each is better than the one before."""
    for count in range(2 * MOST):
        if len(trial.priorities.amendments) == MOST:
            return
        progress.report("searching for exceptions", count)
        least = _LEAST_GAIN * trial.cost.high
        trials = (trial.followed_by(trial.priorities.amended(own)) for own in _most_promising(trial, least))
        better = next((own for own in trials if own.cost.high < trial.cost.low - least), None)
        if better is None:
            return
        yield (trial := better)


def gains_in_turn(trial: Trial, amendments: Iterable[Amendment]) -> dict[Amendment, float]:
    """What each gains on top of those before it. One that gains nothing there is left out."""
    desk, priorities, gains = trial.desk, trial.priorities, {}

    def cost(own: PriorityList) -> Cost:
        return long_run_cost(desk.process, desk.landing(desk.ranks(own)), PRECISE, trial.evaluation.waiting)

    before = cost(priorities)
    for amendment in amendments:
        if (after := cost(priorities.amended(amendment))).high < before.low:
            gains[amendment] = before.middle - after.middle
            priorities, before = priorities.amended(amendment), after
    return gains


def _most_promising(trial: Trial, least: float) -> list[Amendment]:
    desk = trial.desk
    starting, is_preventive = _gains_of_starting(trial), desk.process.is_preventive
    early = starting * (is_preventive & np.isinf(desk.least(trial.ranks)))
    # Replacing a worn event beats running it to failure also where waiting for its last phase would beat both.
    late = np.where(_is_in_last_phase(desk.process), early, -abs(early))
    ways = [(FIRST, starting * ~is_preventive), (HOLD, _gains_of_holding_back(trial)), (PREVENTIVE, late)]
    if any(own.kind == PREVENTIVE for own in trial.priorities.amendments):
        ways.append((PREVENTIVE, early))
    hopes = [
        (hope, orbit, way)
        for way, (_, gains) in enumerate(ways)
        for orbit, hope in enumerate(np.bincount(desk.orbit_of, np.maximum(gains, 0)).tolist())
    ]
    found: list[tuple[float, Amendment]] = []
    for hope, orbit, way in sorted(hopes, reverse=True):
        if hope <= (found[_TRIED - 1][0] if len(found) >= _TRIED else least):
            break
        kind, gains = ways[way]
        own = np.where(desk.orbit_of == orbit, gains, 0)
        starts = np.flatnonzero(own)
        starts = starts[np.argsort(-abs(own[starts]), kind="stable")[:_STATES]]
        gain, conditions = _best_conditions(desk.conditions(orbit, starts), own[starts])
        if gain > least:
            found = sorted([*found, (gain, Amendment(orbit, kind, conditions))], reverse=True)
    return [amendment for _, amendment in found[:_TRIED]]


def _is_in_last_phase(process: Process) -> Mask:
    """By start: one of the events on which it may start early is."""
    problem, found = process.problem, np.zeros(len(process.starts.source), bool)
    for number, repair in enumerate(problem.repairs):
        for name in repair.worn_from:
            phases = process.situations[:, problem.status(name)]
            found |= (process.starts.repair == number) & (phases == phases.max())[process.starts.source]
    return found


def _gains_of_starting(trial: Trial) -> Vector:
    """By start. Twins share the gain of their state, since they draw lots."""
    desk = trial.desk
    cells = desk.process.starts.source * len(desk.orbits) + desk.orbit_of
    twins = np.bincount(cells)[cells] if len(desk.orbits) < len(desk.process.problem.repairs) else 1
    return -trial.frequencies * trial.regrets / twins


def _gains_of_holding_back(trial: Trial) -> Vector:
    """The next on the list starts instead, or else the state waits."""
    desk, evaluation, source = trial.desk, trial.evaluation, trial.desk.process.starts.source
    taken = evaluation.landing.taken
    ranks = np.where(taken > 0, np.inf, trial.ranks)
    instead = desk.least(np.where((ranks == desk.least(ranks)) & np.isfinite(ranks), trial.regrets, np.inf))
    regrets = np.where(np.isfinite(instead), instead, (evaluation.waiting - evaluation.values)[source])
    return np.asarray(trial.frequencies * taken * (trial.regrets - regrets))


def _best_conditions(conditions: dict[str, Mask], gains: Vector) -> tuple[float, tuple[str, ...]]:
    """None, or the best one, the best pair, or that pair with a third: whichever is worth its length."""
    best: tuple[float, tuple[int, ...]] = float(gains.sum()), ()
    if not conditions:
        return best[0], ()
    texts, holds = list(conditions), np.array(list(conditions.values()), float)
    singles, won = holds @ gains, holds @ np.maximum(gains, 0)
    telling = np.argsort(-(won**2) / (2 * won - singles + 1e-300), kind="stable")[:_PAIRED]
    pairs = (holds[telling] * gains) @ holds.T
    first, second = (int(at) for at in np.unravel_index(pairs.argmax(), pairs.shape))
    pair = int(telling[first]), second
    triples = holds @ (gains * holds[pair[0]] * holds[pair[1]])
    for gain, used in (
        (singles.max(), (int(singles.argmax()),)),
        (pairs.max(), pair),
        (triples.max(), (*pair, int(triples.argmax()))),
    ):
        if gain > _WORTH_A_CONDITION * max(best[0], 0):
            best = float(gain), used
    return best[0], tuple(texts[at] for at in sorted(set(best[1])))
