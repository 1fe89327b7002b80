"""The failure frequency of a coherent static tree: each event's own, times the chance that it is critical."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ftsim.engines.query import Answer, Query
from ftsim.engines.static.structure import Structure
from ftsim.model.elements import BasicEvent, Element, Vote
from ftsim.model.laws import Weibull, has_closed_form, is_exponential, rate_of
from ftsim.model.tree import Tree
from ftsim.numerics.diagrams.conditioning import condition
from ftsim.numerics.logic.network import FALSE, TRUE

_SAME_POWER = 1e-12


def has_static_frequency(tree: Tree, event: str) -> bool:
    return all(map(_is_simple, tree.relevant(event).elements.values()))


def static_frequency(tree: Tree, query: Query) -> Answer:
    structure = Structure(tree, query.event)
    found = np.array([_frequency(structure, time) for time in query.times])
    return Answer(found, found)


def _is_simple(element: Element) -> bool:
    if not isinstance(element, BasicEvent):
        return isinstance(element, Vote)
    law = element.lifetime
    return has_closed_form(law, element.repair) and (is_exponential(law) or isinstance(law, Weibull))


def _frequency(structure: Structure, time: float) -> float:
    if time == 0 and any(_onset(event).power < 1 for event in structure.events):
        return _limit_at_zero(structure)
    odds = structure.odds(time)
    densities = [
        _hazard(event, time) * up if up else 0 for event, up in zip(structure.events, odds.up, strict=True)
    ]
    return float(condition(structure.diagram, odds).difference @ np.array(densities))


def _hazard(event: BasicEvent, time: float) -> float:
    law = event.lifetime
    if not isinstance(law, Weibull):
        return rate_of(law)
    return float(law.shape / law.scale * (time / law.scale) ** (law.shape - 1))


class _Onset(NamedTuple):
    """A chance that starts out as `factor * time ** power`."""

    power: float
    factor: float


def _onset(event: BasicEvent) -> _Onset:
    """Of failing, for an event that starts up. Powers above 1 never count, so their factor is left out."""
    law = event.lifetime
    if not isinstance(law, Weibull):
        return _Onset(1.0, rate_of(law))
    return _Onset(law.shape, law.scale**-law.shape if law.shape <= 1 else 0.0)


def _limit_at_zero(structure: Structure) -> float:
    """A Weibull hazard with a shape below 1 is infinite at time 0, while its chance of being critical may be 0.

    The limit is the slope of the chance of being up at 0 and down just after. That chance is followed down the
    diagram in its leading term, over pairs of nodes: one for the state at 0, and one for the state after.
    """
    diagram, (low, high) = structure.diagram, structure.diagram.both_ways
    pairs = {(diagram.root, diagram.root): _Onset(0.0, 1.0)}
    for variable, first, last in reversed(diagram.levels):
        event, here = structure.events[variable], range(2 * first, 2 * last)
        fails, starts_up = _onset(event), 1 - event.probability
        ways = (
            (high, high, _Onset(0.0, event.probability)),
            (low, low, _Onset(0.0, starts_up)),
            (low, high, _Onset(fails.power, starts_up * fails.factor)),
        )
        for before, after in [pair for pair in pairs if pair[0] in here or pair[1] in here]:
            so_far = pairs.pop((before, after))
            for branch_before, branch_after, step in ways:
                pair = (
                    int(branch_before[before]) if before in here else before,
                    int(branch_after[after]) if after in here else after,
                )
                term = _Onset(so_far.power + step.power, so_far.factor * step.factor)
                if term.factor and term.power <= 1 + _SAME_POWER:
                    pairs[pair] = _sum(pairs.get(pair), term)
    onset = pairs.get((FALSE, TRUE), _Onset(1.0, 0.0))
    return onset.factor if onset.power >= 1 - _SAME_POWER else math.inf


def _sum(known: _Onset | None, term: _Onset) -> _Onset:
    if known is None:
        return term
    if abs(known.power - term.power) > _SAME_POWER:
        return min(known, term)
    return _Onset(known.power, known.factor + term.factor)
