"""Decides how `auto` solves a question: the method to start with, and what to do if that gives out.

Nothing here solves anything, so `info` can print the very route that `analyze` will follow.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ftsim.dynamics.exploration.build import markov_obstacle
from ftsim.engines.auto import methods
from ftsim.engines.auto.solution import EntangledError, law_gate
from ftsim.engines.measures import FREQUENCY, MTTF
from ftsim.engines.query import Answer, Query
from ftsim.engines.static.frequency import has_static_frequency, static_frequency
from ftsim.engines.static.parametric import CannotFoldError, ParametricDiagram
from ftsim.model.model import Model
from ftsim.model.tree import Tree
from ftsim.numerics.diagrams.manager import TooManyNodesError
from ftsim.numerics.quadrature import IntegrationError
from ftsim.plan.circuit import CAUSE, TOKEN
from ftsim.plan.parts import Cluster, Plan, Reductions
from ftsim.plan.planner import make_plan
from ftsim.support.errors import Problem


@dataclass(frozen=True)
class Route:
    method: str
    query: Query
    run: Callable[[], Answer]
    plan: Plan | None = None
    diagram: ParametricDiagram | None = None
    why_unfolded: str = ""

    @property
    def fallbacks(self) -> list[Fallback]:
        plan = self.plan
        return [fallback for fallback in FALLBACKS if plan is not None and fallback.applies(plan, self.query)]

    @property
    def obstacle(self) -> Problem | None:
        """Why it leads to no answer."""
        plan = self.plan
        if plan is None:
            return None
        chains = [cluster for cluster in _clusters(plan) if law_gate(plan, cluster) is None]
        found = (markov_obstacle(plan.circuit, plan.circuit.cone(*cluster.outputs)) for cluster in chains)
        return next(filter(None, found), None)


@dataclass(frozen=True)
class Fallback:
    """For a dead end that only the work can show."""

    error: type[Exception]
    when: str
    method: str
    applies: Callable[[Plan, Query], bool]
    route: Callable[[Plan, Query], Route]


def choose_route(model: Model, query: Query, reductions: Reductions) -> Route:
    """A parametric BDD if the tree can stay folded, and otherwise the route of its unfolding."""
    why_unfolded = ""
    if model.indices and reductions.parametric and query.measure != FREQUENCY:
        if query.passage and (model.has_repair or query.negated):
            why_unfolded = "its first failure needs a Markov chain"
        else:
            try:
                diagram = ParametricDiagram(model, query.event)
                return Route(
                    "parametric BDD", query, partial(methods.by_laws, diagram, query), diagram=diagram
                )
            except CannotFoldError as error:
                why_unfolded = str(error)
    return replace(choose_tree_route(model.tree, query, reductions), why_unfolded=why_unfolded)


def choose_tree_route(tree: Tree, query: Query, reductions: Reductions) -> Route:
    if query.measure == FREQUENCY and reductions.modules and has_static_frequency(tree, query.event):
        return Route("BDD of critical events", query, partial(static_frequency, tree, query))
    if query.measure == FREQUENCY or (query.measure == MTTF and query.negated):
        reductions = replace(
            reductions, modules=False, laws=False
        )  # these do not follow from the parts' laws
    return _planned(tree, query, reductions)


def _planned(tree: Tree, query: Query, reductions: Reductions) -> Route:
    plan = make_plan(tree, query.event, query.passage, reductions)
    method = "each part by its own method" if reductions.modules else "the whole as one part"
    return Route(method, query, partial(methods.by_plan, plan, query), plan)


def _clusters(plan: Plan) -> list[Cluster]:
    return [cluster for part in plan.parts for cluster in part.clusters]


def _may_entangle(plan: Plan, query: Query) -> bool:
    """Only dependents and claims on a spare leave an order open."""
    kinds = {node.kind for node in plan.circuit.nodes}
    return plan.reductions.modules and bool(_clusters(plan) and kinds & {CAUSE, TOKEN})


def _as_one_part(plan: Plan, query: Query) -> Route:
    return _planned(plan.tree, query, replace(plan.reductions, modules=False))


def _is_static_at_a_time(plan: Plan, query: Query) -> bool:
    return query.measure.needs_time and query.measure.is_probability and not _clusters(plan)


def _pruned(plan: Plan, query: Query) -> Route:
    return Route("bounds from a pruned diagram", query, partial(methods.by_pruning, plan, query))


def _integrates_what_a_chain_can_hold(plan: Plan, query: Query) -> bool:
    circuit, whole = plan.circuit, plan.parts[-1]
    integrated = [cluster for cluster in _clusters(plan) if law_gate(plan, cluster)]
    roots = [output for cluster in integrated for output in cluster.outputs]
    if query.measure == MTTF and (integrated or whole.gates or not whole.clusters):
        roots = [whole.root]  # the mean time is itself an integral, of everything
    return bool(roots) and markov_obstacle(circuit, circuit.cone(*roots)) is None


def _without_integrals(plan: Plan, query: Query) -> Route:
    modules = plan.reductions.modules and query.measure != MTTF
    return _planned(plan.tree, query, replace(plan.reductions, modules=modules, laws=False))


FALLBACKS = (
    Fallback(
        EntangledError,
        "open orders in several parts bear on each other",
        "the whole as one part",
        _may_entangle,
        _as_one_part,
    ),
    Fallback(
        TooManyNodesError,
        "a BDD outgrows its limit",
        "bounds from a pruned diagram",
        _is_static_at_a_time,
        _pruned,
    ),
    Fallback(
        IntegrationError,
        "an integral does not converge",
        "Markov chains in its place",
        _integrates_what_a_chain_can_hold,
        _without_integrals,
    ),
)
