"""The chances of the events of a static tree with maintenance, where a cut set's is their product."""

from __future__ import annotations

from ftsim.engines.auto.engine import solve_tree
from ftsim.engines.auto.route import choose_tree_route
from ftsim.engines.measures import AVAILABILITY, UNAVAILABILITY
from ftsim.engines.query import Query
from ftsim.engines.static.structure import Structure
from ftsim.model.elements import BasicEvent, Inspection, Maintenance, Negation, Vote
from ftsim.model.laws import Fixed
from ftsim.model.tree import Tree
from ftsim.plan.parts import Reductions
from ftsim.support.errors import LimitError


def has_static_logic(tree: Tree) -> bool:
    return all(isinstance(own, BasicEvent | Vote | Negation | Maintenance) for own in tree.elements.values())


def chances(structure: Structure, time: float, of_being_up: bool) -> list[float] | None:
    """By variable. None unless the events are independent, and each can be solved."""
    tree = structure.tree
    if not has_static_logic(tree) or any(map(_ties_events, tree.all(Maintenance))):
        return None
    found = []
    for event in structure.events:
        own = tree.relevant(event.name)
        query = Query(event.name, AVAILABILITY if of_being_up else UNAVAILABILITY, (time,))
        if choose_tree_route(own, query, Reductions()).obstacle:
            return None
        try:
            found.append(float(solve_tree(own, query, Reductions()).high[0]))
        except LimitError:
            return None
    return found


def _ties_events(visit: Maintenance) -> bool:
    if isinstance(visit, Inspection) and visit.is_revealed:
        return True
    is_random = visit.period is not None and not isinstance(visit.period, Fixed)
    return len(visit.targets) > 1 and (is_random or (isinstance(visit, Inspection) and visit.renews_all))
