"""The engines `auto`, `bdd` and `ctmc`: one way of solving, with different reductions."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ftsim.engines.auto.curves import Source
from ftsim.engines.auto.mean_time import mean_time
from ftsim.engines.auto.solution import Effort, EntangledError, Solution, lone_odds
from ftsim.engines.bdd.enclosure import enclose
from ftsim.engines.bdd.manager import TooManyNodesError
from ftsim.engines.bdd.parametric import CannotFoldError, ParametricDiagram
from ftsim.engines.causes.frequency import static_frequency
from ftsim.engines.markov.build import explorer
from ftsim.engines.markov.explore import TooManyStatesError
from ftsim.engines.markov.harmless import choices_are_harmless
from ftsim.engines.markov.partial import unexplored_chance
from ftsim.engines.markov.solve import answer
from ftsim.engines.quadrature import IntegrationError
from ftsim.engines.query import Answer, Query
from ftsim.errors import UnsupportedError
from ftsim.model.model import Model
from ftsim.model.tree import Tree
from ftsim.names import FREQUENCY, MTTF
from ftsim.plan.circuit import CAUSE, XOR
from ftsim.plan.lowering import lower
from ftsim.plan.parts import Cluster, Plan, Reductions
from ftsim.plan.planner import make_plan

_ROUNDING = 1e-10  # certified bounds are widened by the solver's own error


def auto(model: Model, query: Query) -> Answer:
    return solve(model, query, Reductions())


def ctmc(model: Model, query: Query) -> Answer:
    return solve(model, query, Reductions.only())


def bdd(model: Model, query: Query) -> Answer:
    circuit = lower(model.tree)
    for node in sorted(circuit.cone(circuit.named[query.event])):
        found = circuit[node]
        if found.kind > XOR and (found.kind != CAUSE or found.inputs):
            cause = f"the bdd engine solves static trees only, and '{found.name}' is dynamic"
        elif query.passage and circuit.is_repairable(node):
            cause = f"the bdd engine cannot find the {query.measure} with repair, which '{found.name}' has"
        else:
            continue
        raise UnsupportedError(cause, model.tree.elements[found.name].place, "Use the engine auto.")
    if query.measure in (MTTF, FREQUENCY) and query.negated:
        raise UnsupportedError(
            f"the bdd engine cannot find the {query.measure} with not or xor", fix="Use the engine auto."
        )
    return solve(model, query, Reductions.only("modules"))


def solve(model: Model, query: Query, reductions: Reductions) -> Answer:
    with suppress(CannotFoldError), _limits_of_laws():
        return _measure(folded(model, query, reductions), query)
    return solve_tree(model.tree, query, reductions)


def solve_tree(tree: Tree, query: Query, reductions: Reductions) -> Answer:
    if query.measure == FREQUENCY and reductions.modules and (static := static_frequency(tree, query)):
        return static
    if query.measure == FREQUENCY or (query.measure == MTTF and query.negated):
        reductions = replace(reductions, modules=False, laws=False)
    with _limits_of_laws():
        try:
            return _by_plan(tree, query, reductions)
        except EntangledError:
            return _by_plan(tree, query, replace(reductions, modules=False))
        except TooManyNodesError:
            if not query.times or query.measure == FREQUENCY:
                raise
            bounded = make_plan(tree, query.event, query.passage, reductions)
            if any(part.clusters for part in bounded.parts):
                raise
        except IntegrationError as error:
            with suppress(UnsupportedError):  # a chain is exact, where there is one
                return _by_plan(tree, query, replace(reductions, modules=query.measure != MTTF, laws=False))
            raise error
        return _enclosed(bounded, query)  # outside the handler, which holds the large diagram


def _enclosed(plan: Plan, query: Query) -> Answer:
    circuit = plan.circuit
    leaves = {p.root: lone_odds(circuit, p.root, query.horizons) for p in plan.parts if not p.gates}
    low, high = enclose(circuit, plan.parts[-1].root, leaves)
    note = "Approximate: the decision diagram is too large, and was pruned. The exact result lies between low and high."
    return Answer(low * (1 - _ROUNDING), np.minimum(high * (1 + _ROUNDING), 1), approximation=note)


def _limits_of_laws() -> np.errstate:
    """Logarithms of 0 and powers that overflow are how the laws reach their limits."""
    return np.errstate(divide="ignore", over="ignore")


def open_choices(model: Model, events: list[str], max_states: int) -> tuple[str, ...]:
    """The elements whose order is open and can change how these events, taken together, go down and come up."""
    circuit = lower(model.tree)
    whole = Cluster([circuit.named[event] for event in events])
    if len(events) == 1:
        effort, plan = Effort(max_states), make_plan(model.tree, events[0], False, Reductions(laws=False))
        with suppress(EntangledError):
            Solution(plan, effort)
            return () if all(map(choices_are_harmless, effort.chains)) else tuple(sorted(effort.undecided))
    exploration = explorer(circuit, whole, Reductions(), max_states)
    exploration.run()
    chain = exploration.chain()
    return () if choices_are_harmless(chain) else chain.undecided


def folded(model: Model, query: Query, reductions: Reductions) -> ParametricDiagram:
    if not model.indices or not reductions.parametric or query.measure == FREQUENCY:
        raise CannotFoldError("")
    if query.passage and (model.has_repair or query.negated):
        raise CannotFoldError("its first failure needs a Markov chain")
    return ParametricDiagram(model, query.event)


def _measure(source: Source, query: Query) -> Answer:
    if query.measure == MTTF:
        return Answer(*np.full((2, 1), mean_time(source)))
    return Answer(*np.broadcast_to(source.odds(query.horizons).down, (2, len(query.horizons))))


def _by_plan(tree: Tree, query: Query, reductions: Reductions) -> Answer:
    plan = make_plan(tree, query.event, query.passage, reductions)
    in_part = (
        query.precision is not None and bool(query.times) and not query.negated and query.measure != FREQUENCY
    )
    effort = Effort(query.max_states, max(query.times) if in_part else None)
    solution = Solution(plan, effort)
    if in_part:
        found = _to_precision(solution, effort, query)
    elif solution.only_chain is not None:
        found = answer(solution.only_chain, query)
    elif effort.undecided and (query.negated or query.measure == MTTF):
        raise EntangledError  # the best choice for one part then depends on the others
    else:
        found = _measure(solution, query)
    return replace(
        found, states=sum(chain.size for chain in effort.chains), undecided=tuple(sorted(effort.undecided))
    )


def _to_precision(solution: Solution, effort: Effort, query: Query) -> Answer:
    assert query.precision is not None
    while True:
        found = _measure(solution, query)
        partial = [chain for chain in effort.chains if chain.unexplored is not None]
        if not partial:
            return found
        gap = float((found.high - found.low).max())
        if effort.undecided:  # open choices keep the bounds apart however far one explores
            gap = min(gap, sum(unexplored_chance(chain, query.horizons) for chain in solution.chains_in_use))
        if gap <= query.precision:
            note = "Approximate: only the likeliest states were explored. The exact result lies between low and high."
            return Answer(found.low * (1 - _ROUNDING), found.high * (1 + _ROUNDING), approximation=note)
        try:
            solution.grow()
        except TooManyStatesError as error:
            cause = f"{error.problems[0].cause} for a precision of {query.precision:g}"
            fix = f"The bounds so far are {gap:.3g} apart. Ask for less, raise --max-states, or use `ftsim simulate`."
            raise TooManyStatesError(cause, fix=fix) from None
