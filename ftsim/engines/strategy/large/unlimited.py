"""The penalties of a plant whose crews are unlimited, which no strategy can get below."""

from __future__ import annotations

import math

from ftsim.dynamics.decisions.plant import Plant
from ftsim.engines.auto.engine import solve_tree
from ftsim.engines.measures import MEASURES
from ftsim.engines.query import Query
from ftsim.model.elements import BasicEvent
from ftsim.model.tree import Tree
from ftsim.plan.parts import Reductions


def least_penalties(plant: Plant) -> float:
    """Of a kinder plant. Its events are then independent, and each is down as little as it can be."""
    logic = dict(plant.logic)
    for name, chance in _chances(plant).items():
        logic[name] = BasicEvent(name=name, place=logic[name].place, probability=chance)
    total = 0.0
    for name, penalty in plant.problem.penalties:
        top = plant.status(name)
        query = Query(top, MEASURES["unreliability"], (1.0,))
        total += penalty * float(solve_tree(Tree(logic, top).relevant(top), query, Reductions()).low[0])
    return total * (1 - 1e-9)


def _chances(plant: Plant) -> dict[str, float]:
    """A global repair ties its events. If they are in series, the first stands for all; if not, none is ever down."""
    problem = plant.problem
    rates = {part.name: part.rate for part in plant.parts}
    speeds = dict(zip(rates, plant.speeds, strict=True))
    groups = [repair for repair in problem.repairs if repair.events[1:]]
    for group in groups:
        is_alone = sum(not set(group.events).isdisjoint(other.events) for other in groups) == 1
        own = [rates[name] for name in group.events]
        rates |= dict.fromkeys(group.events, 0.0)
        if is_alone and group.name not in plant.loose_repairs:
            first = group.events[0]
            rates[first] = -math.expm1(-sum(own)) if problem.model.is_discrete else sum(own)
            speeds[first] = max(speeds[name] for name in group.events)
    # In discrete time a delay can pay, for an event that is likelier to fail in a step than to stay down.
    flips = {name for name in rates if problem.model.is_discrete and rates[name] + speeds[name] > 1}
    return {name: rate / (rate + speeds[name]) for name, rate in rates.items() if rate and name not in flips}
