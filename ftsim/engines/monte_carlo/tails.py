"""How much of a mean time to failure may lie in lives so rare and so long that the runs have met none."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from ftsim.engines.monte_carlo.experiment import ELAPSED, Experiment, stressed_events
from ftsim.engines.monte_carlo.figures import Figure
from ftsim.engines.monte_carlo.moments import chance_by, spread
from ftsim.engines.monte_carlo.tally import Tally
from ftsim.model.elements import BasicEvent, Dependency, Element, Priority, Spare, Vote
from ftsim.model.laws import PhaseType
from ftsim.model.tree import Tree

_STEP = 1.5  # the ratio of one time to the next
_MOST_STEPS = 150
_NEVER = 1e-14  # a chance that rounding could have made


def may_have_long_lives(tree: Tree) -> bool:
    def is_uneven(element: Element) -> bool:
        if isinstance(element, BasicEvent) and (
            isinstance(element.lifetime, PhaseType) or spread(element.lifetime) > 2
        ):
            return True
        return isinstance(element, BasicEvent | Dependency) and 0 < element.probability < 1

    return any(map(is_uneven, tree.elements.values()))


class Tails:
    """Repairs, spares and restrictions only put the first failure off, so they are left out."""

    def __init__(self, experiment: Experiment, usual: float) -> None:
        """`usual` is the length of the runs so far."""
        times = [usual]
        chances = [_still_up(experiment.tree, usual)]
        while chances[-1] > _NEVER and len(times) < _MOST_STEPS:
            times.append(times[-1] * _STEP)
            chances.append(_still_up(experiment.tree, times[-1]))
        self._times, self._chances = np.array(times), np.array(chances)

    def variance(self, figure: Figure, tally: Tally, runs: float) -> float:
        """What lies beyond the reach of the runs counts in full, and the rest as they should show it."""
        mean = tally.mean(ELAPSED)
        if not mean:
            return 0.0
        areas = (self._chances[1:] * self._chances[:-1]) ** 0.5 * np.diff(self._times) / mean
        unseen = self._chances[1:] * runs < 1
        seen = 2 * areas[~unseen] @ (self._times[:-1][~unseen] / mean - 1).clip(0)
        return float(min(areas[unseen].sum(), 1) ** 2 + seen / runs)


def _still_up(tree: Tree, time: float) -> float:
    """At least about so often, with inputs taken as independent, and every trigger as down from the start."""
    up: dict[str, float] = {}
    spared = dict.fromkeys(stressed_events(tree), 0.0)
    for dependency in tree.all(Dependency):
        spared |= {name: spared.get(name, 1.0) * (1 - dependency.probability) for name in dependency.targets}
    ended = cache(lambda law: chance_by(law, time))
    for name, element in tree.elements.items():
        if isinstance(element, BasicEvent):
            pace = max(1.0, tree.standby.dormancy(name))
            own = (1 - element.probability) * (1 - ended(element.lifetime)) if pace == 1 else 0.0
        elif isinstance(element, Vote | Priority | Spare):
            inputs = element.inputs[:1] if element.keyword == "por" else element.inputs
            needed = element.threshold if isinstance(element, Vote) else len(inputs)
            own = _fewer_down(needed, [up[one] for one in inputs])
        else:
            own = 0.0
        up[name] = own * spared.get(name, 1.0) if own > _NEVER else 0.0
    return up[tree.top]


def _fewer_down(needed: int, ups: list[float]) -> float:
    if needed == 1:
        return math.prod(ups)
    counts = np.zeros(needed)  # the chance of each number of inputs that are down
    counts[:1] = 1
    for up in ups:
        counts = counts * up + np.append(0, counts[:-1]) * (1 - up)
    return float(counts.sum())
