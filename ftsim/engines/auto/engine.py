"""The engine `auto`. With reductions switched off, the same code serves `bdd` and `ctmc`."""

from __future__ import annotations

import numpy as np

from ftsim.engines.auto.route import FALLBACKS, Route, choose_route, choose_tree_route
from ftsim.engines.measures import Kind
from ftsim.engines.query import Answer, Query
from ftsim.model.elements import BasicEvent, Negation, Vote
from ftsim.model.model import Model
from ftsim.model.tree import Tree
from ftsim.plan.parts import Reductions
from ftsim.support.errors import Problem

_DEAD_ENDS = tuple(fallback.error for fallback in FALLBACKS)


def refusal(model: Model, query: Query) -> Problem | None:
    if model.is_markovian or (query.measure.kind is not Kind.TIME and _needs_no_chain(model)):
        return None  # without planning twice
    return choose_route(model, query, Reductions()).obstacle


def answer(model: Model, query: Query) -> Answer:
    return solve(model, query, Reductions())


def solve(model: Model, query: Query, reductions: Reductions) -> Answer:
    return _follow(choose_route(model, query, reductions))


def solve_tree(tree: Tree, query: Query, reductions: Reductions) -> Answer:
    return _follow(choose_tree_route(tree, query, reductions))


def _needs_no_chain(model: Model) -> bool:
    static = all(isinstance(element, BasicEvent | Vote | Negation) for element in model.elements.values())
    return static and not model.has_repair


def _follow(route: Route) -> Answer:
    try:
        with np.errstate(divide="ignore", over="ignore"):  # that is how the laws reach their limits
            return route.run()
    except _DEAD_ENDS as error:
        fallback = next((own for own in route.fallbacks if isinstance(error, own.error)), None)
        if route.detour is not None:
            detour = route.detour()
        elif fallback is None or route.plan is None:
            raise
        else:
            detour = fallback.route(route.plan, route.query)
    return _follow(detour)  # outside the handler, which holds on to the memory of the failed try
