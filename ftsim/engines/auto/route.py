"""Decides how `auto` solves a question: the method to start with, and what to do if that gives out.

Nothing here solves anything, so `info` can print the very route that `analyze` will follow.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ftsim.dynamics.exploration.build import markov_obstacle
from ftsim.engines.auto import methods
from ftsim.engines.auto.lone import in_step
from ftsim.engines.auto.maintenance import renewing, wearing
from ftsim.engines.auto.maintenance.bills import Bill
from ftsim.engines.auto.reach import outlook
from ftsim.engines.auto.solution import EntangledError, aged, law_gate
from ftsim.engines.auto.tightening import WithinReachError
from ftsim.engines.auto.together import static_company
from ftsim.engines.measures import FREQUENCY, MTTF, Kind
from ftsim.engines.query import Answer, Query
from ftsim.engines.static.frequency import has_static_frequency, static_frequency
from ftsim.engines.static.parametric import CannotFoldError, ParametricDiagram
from ftsim.model.model import Model
from ftsim.model.tree import Tree
from ftsim.numerics.diagrams.diagram import TooManyNodesError
from ftsim.numerics.quadrature import IntegrationError
from ftsim.plan.circuit import CAUSE, TOKEN
from ftsim.plan.parts import Cluster, Plan, Purpose, Reductions
from ftsim.plan.planner import make_plan
from ftsim.plan.renewal import find_renewal
from ftsim.support.errors import Problem, listed


@dataclass(frozen=True)
class Route:
    method: str
    query: Query
    run: Callable[[], Answer]
    plan: Plan | None = None
    diagram: ParametricDiagram | None = None
    why_unfolded: str = ""
    between_visits: Plan | None = None  # for a renewal
    detour: Callable[[], Route] | None = None  # taken at any dead end
    bill: Bill | None = None

    @property
    def fallbacks(self) -> list[Fallback]:
        plan = self.plan
        return [fallback for fallback in FALLBACKS if plan is not None and fallback.applies(plan, self.query)]

    @property
    def obstacle(self) -> Problem | None:
        """Why it leads to no answer."""
        if self.bill is not None:
            return self.bill.obstacle
        return None if self.plan is None else _obstacle(self.plan)


def _obstacle(plan: Plan) -> Problem | None:
    circuit = plan.circuit
    chains = [own for own in _clusters(plan) if not (law_gate(plan, own) or aged(plan, own))]
    found = (markov_obstacle(circuit, circuit.cone(*own.outputs), with_calendar=True) for own in chains)
    return next(filter(None, found), in_step(plan))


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
    if model.indices and reductions.parametric and query.measure.kind not in (Kind.FLOW, Kind.BILL):
        if query.passage and (model.has_repair or query.negated):
            why_unfolded = "its first failure needs a Markov chain"
        else:
            try:
                diagram = ParametricDiagram(model, query.event)
                return Route(
                    "parametric BDD", query, partial(methods.by_diagram, diagram, query), diagram=diagram
                )
            except CannotFoldError as error:
                why_unfolded = str(error)
    if together := static_company(model.tree, query, reductions):
        alone = partial(choose_route, model, query, reductions)
        detour = alone if len(together.roots) > 1 else None
        return Route("static logic, module by module", query, partial(together.answer, query), detour=detour)
    return replace(choose_tree_route(model.tree, query, reductions), why_unfolded=why_unfolded)


def choose_tree_route(tree: Tree, query: Query, reductions: Reductions) -> Route:
    if query.measure.kind is Kind.BILL:
        bill = Bill(tree, query, reductions)
        return Route("each group of events that pay by its own method", query, bill.answer, bill=bill)
    if query.measure == FREQUENCY and reductions.modules and has_static_frequency(tree, query.event):
        return Route("BDD of critical events", query, partial(static_frequency, tree, query))
    if query.measure.kind is Kind.FLOW:
        reductions = replace(reductions, laws=False)  # an integral's slope is too rough
    elif query.measure == MTTF and query.negated:  # it does not follow from the parts' laws
        reductions = replace(reductions, modules=False, laws=False)
    return _by_renewal(tree, query, reductions) or _planned(tree, query, reductions)


def _by_renewal(tree: Tree, query: Query, reductions: Reductions) -> Route | None:
    renewal = find_renewal(tree, query.event) if reductions.renewals else None
    if renewal is None or not renewing.can_answer(renewal, query):
        return None
    plan = make_plan(renewal.between, query.event, replace(purpose_of(query), long_run=False), reductions)
    if _obstacle(plan) or any(outlook(plan, own, query).is_out_of_reach for own in _clusters(plan)):
        return None
    when = " once it finds anything" if renewal.keeps_wear else ""
    reason = f"{listed(renewal.names, 3)} leaves everything as new{when}"
    method = f"renewal, since {reason}; between visits, each part by its own method"
    run = partial(wearing.by_wear if renewal.keeps_wear else renewing.by_renewal, renewal, plan, query)
    return Route(method, query, run, between_visits=plan, detour=partial(_planned, tree, query, reductions))


def purpose_of(query: Query) -> Purpose:
    measure = query.measure
    long_run = not measure.needs_time and not measure.is_passage
    return Purpose(passage=query.passage, long_run=long_run, flows=measure.kind is Kind.FLOW)


def _planned(tree: Tree, query: Query, reductions: Reductions) -> Route:
    plan = make_plan(tree, query.event, purpose_of(query), reductions)
    if reductions.modules and _may_fall_at_visits(plan):
        return _as_one_part(plan, query)
    method = "each part by its own method" if reductions.modules else "the whole as one part"
    return Route(method, query, partial(methods.by_plan, plan, query), plan)


def _may_fall_at_visits(plan: Plan) -> bool:
    """Several parts move in the instant of a visit, so those failures do not follow from the parts' flows."""
    circuit, root = plan.circuit, plan.parts[-1].root
    return (
        plan.purpose.flows and bool(circuit.calendar(circuit.cone(root))) and circuit.can_fall_on_repair(root)
    )


def _clusters(plan: Plan) -> list[Cluster]:
    return [cluster for part in plan.parts for cluster in part.clusters]


def _may_entangle(plan: Plan, query: Query) -> bool:
    """Only dependents and claims on a spare leave an order open."""
    kinds = {node.kind for node in plan.circuit.nodes}
    return plan.reductions.modules and bool(_clusters(plan) and kinds & {CAUSE, TOKEN})


def _as_one_part(plan: Plan, query: Query) -> Route:
    return _planned(plan.tree, query, replace(plan.reductions, modules=False))


def _is_static_at_a_time(plan: Plan, query: Query) -> bool:
    return query.measure.needs_time and query.measure.is_chance_at_a_time and not _clusters(plan)


def _pruned(plan: Plan, query: Query) -> Route:
    return Route("bounds from a pruned diagram", query, partial(methods.by_pruning, plan, query))


def _integrates_what_a_chain_can_hold(plan: Plan, query: Query) -> bool:
    circuit, whole = plan.circuit, plan.parts[-1]
    integrated = [cluster for cluster in _clusters(plan) if law_gate(plan, cluster)]
    roots = [output for cluster in integrated for output in cluster.outputs]
    if query.measure == MTTF and (integrated or whole.gates or not whole.clusters):
        roots = [whole.root]  # the mean time is itself an integral, of everything
    return bool(roots) and markov_obstacle(circuit, circuit.cone(*roots), with_calendar=True) is None


def _without_integrals(plan: Plan, query: Query) -> Route:
    modules = plan.reductions.modules and query.measure != MTTF
    return _planned(plan.tree, query, replace(plan.reductions, modules=modules, laws=False))


def _may_get_bounds(plan: Plan, query: Query) -> bool:
    if query.asks_for_bounds or not query.allows_bounds:
        return False
    foreseen = [outlook(plan, cluster, query) for cluster in _clusters(plan) if not law_gate(plan, cluster)]
    return any(own.gets_bounds and own.is_worth_solving_whole for own in foreseen)


def _whole_chains(plan: Plan, query: Query) -> Route:
    return _planned(plan.tree, replace(query, default_budget=0), plan.reductions)


FALLBACKS = (
    Fallback(
        WithinReachError, "the bounds stay over 1% apart", "the whole chain", _may_get_bounds, _whole_chains
    ),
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
