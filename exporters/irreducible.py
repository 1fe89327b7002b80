"""Whether every marking of a model's net can be reached from every other."""

from __future__ import annotations

import math

from scipy.sparse.csgraph import connected_components

from ftsim.dynamics.net.build import net_of
from ftsim.dynamics.net.reachability import Graph
from ftsim.dynamics.net.unfolding import unfold
from ftsim.exporters.request import Request
from ftsim.model.elements import BasicEvent, Maintenance, RepairBox
from ftsim.model.laws import NEVER
from ftsim.model.model import Model
from ftsim.support.errors import LimitError

# An export should take no longer than a few seconds for this.
_MOST_TRANSITIONS, _MOST_MARKINGS = 500, 5000


def is_known_irreducible(request: Request) -> bool:
    """False also if the net is too large to tell, has only one marking, or if that may depend on an open order."""
    net, observed = net_of(request.model, [request.event])
    size = sum(math.prod(net.classes[index] for index in own.variables) for own in net.transitions)
    if size > _MOST_TRANSITIONS or not _repairs_everything(request.model):
        return False
    try:
        chain = Graph(unfold(net), observed, False, min(request.max_states, _MOST_MARKINGS)).chain()
    except LimitError:
        return False
    if chain.choices is not None or chain.size == 1:
        return False
    return int(connected_components(chain.rates, connection="strong")[0]) == 1


def _repairs_everything(model: Model) -> bool:
    elements = model.elements.values()
    covered = {name for own in elements if isinstance(own, RepairBox | Maintenance) for name in own.targets}
    events = (event for event in elements if isinstance(event, BasicEvent) and event.lifetime != NEVER)
    return all(event.repair or event.name in covered for event in events)
