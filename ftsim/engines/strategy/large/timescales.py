"""What a simulation of a playbook must outlast, and what it cannot tell."""

from __future__ import annotations

import math

from ftsim.dynamics.decisions.plant import Part, Plant
from ftsim.dynamics.decisions.problem import Problem
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.model.elements import (
    BasicEvent,
    Dependency,
    Priority,
    RateDependency,
    RepairBox,
    Restrictor,
    Spare,
)
from ftsim.model.laws import Erlang, mean_of

_UNSEEN = 3.7  # failures that may well have gone unseen: the upper limit of a Poisson count of 0


def longest_repair(plant: Plant) -> float:
    """In the mean, with the wait for parts."""
    problem = plant.problem
    speeds = [*(own.speed for own in problem.repairs), *(own.mending for own in plant.parts if own.mending)]
    delays = [mean_of(box.delay) for box in problem.model.tree.all(RepairBox) if box.delay]
    leads = [mean_of(stock.lead) for stock in problem.stocks]
    return 1 / min(speeds, default=math.inf) + max(delays, default=0) + max(leads, default=0)


def unseen_cost(problem: Problem, duration: float, time: float) -> float:
    """What failures may add that did not show in so much time. Each has the dearest repair, and every penalty
    for its `duration`."""
    penalty = sum(price for _, price in problem.penalties) * min(duration, time)
    price = max((repair.offers[-1][0] for repair in problem.repairs), default=0.0)
    return float(_UNSEEN * (penalty + price + sum(stock.cost for stock in problem.stocks)) / time)


class Timescales:
    def __init__(self, playbook: Playbook) -> None:
        self._playbook, self._plant = playbook, Plant.alike(playbook.problem)
        problem, tree = playbook.problem, playbook.problem.model.tree
        listed = (problem.repairs[entry.repair] for entry in playbook.entries if not entry.worn_from)
        grounds = [ground for repair in listed for ground in repair.grounds if not ground.worn_from]
        self._prompt = {ground.event for ground in grounds if ground.trigger is None}
        self._prompt -= {problem.slots[slot].name for view in playbook.idle_views for slot in view}
        mended = (tree.covered - set(playbook.given_up)) | {
            own.name for own in self._plant.parts if own.mending
        }
        self._lasting = [part for part in self._plant.parts if part.name not in mended]

    @property
    def doomed(self) -> list[str]:
        """The events that the long run finds down for good, and so can as well fail at once."""
        return [part.name for part in self._lasting if part.rate]

    @property
    def longest_life(self) -> float:
        return max((_life(part) for part in self._plant.parts if part not in self._lasting), default=0.0)

    @property
    def settling(self) -> float:
        """The slowest mean duration that the start can show in. It is infinite if runs can differ for good."""
        if self._has_lasting_chance():
            return math.inf
        slow = (
            own
            for own in self._plant.parts
            if not (own.mending or own.name in self._prompt or own in self._lasting)
        )
        return max([longest_repair(self._plant), *map(_life, slow)])

    def _has_lasting_chance(self) -> bool:
        """Such as which of two events failed first. A few runs cannot weigh that, however long they are."""
        tree = self._playbook.problem.model.tree
        dynamic = [
            own
            for kind in (Priority, Restrictor, Spare, Dependency, RateDependency)
            for own in tree.all(kind)
        ]
        entangled = tree.below(*(name for element in dynamic for name in element.inputs))
        for part in self._lasting:
            event = tree.elements[part.name]
            assert isinstance(event, BasicEvent)
            if part.name in entangled or 0 < event.probability < 1 or not isinstance(event.lifetime, Erlang):
                return True
        return any(gate.forever for gate in tree.all(Priority))


def _life(part: Part) -> float:
    fastest = max([part.rate, *(rate for rate, _ in part.faster)])
    return 1 / fastest if fastest else 0.0
