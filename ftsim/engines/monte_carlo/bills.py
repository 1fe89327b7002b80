"""Which costs the runs must count. Penalties follow from downtimes, and most periodic visits from a formula."""

from __future__ import annotations

from dataclasses import replace

from ftsim.engines.query import Query
from ftsim.model.elements import BasicEvent, Maintenance, Stock
from ftsim.model.laws import Erlang, Fixed
from ftsim.model.tree import Tree


def is_foreseen(visit: Maintenance, query: Query) -> bool:
    """Whether a formula gives the number of its visits."""
    return visit.period is not None and (not query.times or isinstance(visit.period, Erlang | Fixed))


def payers(tree: Tree) -> list[BasicEvent]:
    tended = tree.hidden | tree.covered
    return [event for event in tree.all(BasicEvent) if event.cost and (event.repair or event.name in tended)]


def billed(tree: Tree, query: Query) -> list[str]:
    """The events that runs must follow to see all that is paid."""
    counted = (visit for visit in tree.all(Maintenance) if visit.cost and not is_foreseen(visit, query))
    names = [event.name for event in payers(tree)]
    names += [stock.inputs[0] for stock in tree.all(Stock) if stock.is_priced]
    for visit in counted:
        if visit.period:
            names += [visit.targets[0], visit.name]
        else:
            names += [name for name in visit.targets if tree.age_limits[name] is visit]
    return names


def billed_part(whole: Tree, query: Query) -> Tree:
    tree = whole.relevant(*billed(whole, query) or [query.event])
    free = {
        visit.name: replace(visit, cost=0.0) for visit in tree.all(Maintenance) if is_foreseen(visit, query)
    }
    return Tree({**tree.elements, **free}, tree.top, tree.standby)
