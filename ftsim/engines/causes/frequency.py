"""The failure frequency of a coherent static tree: each event's own, times the chance that it is critical."""

from __future__ import annotations

import numpy as np

from ftsim.engines.causes.conditioning import condition
from ftsim.engines.causes.structure import Structure
from ftsim.engines.query import Answer, Query
from ftsim.model.elements import BasicEvent, Element, Vote
from ftsim.model.laws import Weibull, has_closed_form, is_exponential, rate_of
from ftsim.model.tree import Tree


def static_frequency(tree: Tree, query: Query) -> Answer | None:
    if not all(map(_is_simple, tree.relevant(query.event).elements.values())):
        return None
    structure, found = Structure(tree, query.event), []
    for time in query.times:
        odds, hazards = structure.odds(time), [_hazard(event, time) for event in structure.events]
        found.append(condition(structure.diagram, odds).difference @ (odds.up * hazards))
    return Answer(np.array(found), np.array(found))


def _is_simple(element: Element) -> bool:
    if not isinstance(element, BasicEvent):
        return isinstance(element, Vote)
    law = element.lifetime
    return has_closed_form(law, element.repair) and (is_exponential(law) or isinstance(law, Weibull))


def _hazard(event: BasicEvent, time: float) -> float:
    law = event.lifetime
    if not isinstance(law, Weibull):
        return rate_of(law)
    return law.shape / law.scale * (time / law.scale) ** (law.shape - 1) if time or law.shape > 1 else np.inf
