"""The engines `auto`, `bdd` and `ctmc`: one way of solving, with different reductions."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ftsim.engines.auto.mean_time import integral
from ftsim.engines.auto.solution import EntangledError, Solution
from ftsim.engines.markov.solve import answer
from ftsim.engines.query import Answer, Query
from ftsim.errors import UnsupportedError
from ftsim.names import MTTF
from ftsim.model.model import Model
from ftsim.plan.circuit import CAUSE, XOR
from ftsim.plan.lowering import lower
from ftsim.plan.parts import Reductions
from ftsim.plan.planner import make_plan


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
    if query.measure == MTTF and query.negated:
        raise UnsupportedError("the bdd engine cannot find the mttf with not or xor", fix="Use the engine auto.")
    return solve(model, query, Reductions.only("modules"))


def solve(model: Model, query: Query, reductions: Reductions) -> Answer:
    if query.measure == MTTF and query.negated:
        reductions = replace(reductions, modules=False)
    # Logarithms of 0 and powers that overflow are how the laws reach their limits.
    with np.errstate(divide="ignore", over="ignore"):
        try:
            return _by_plan(model, query, reductions)
        except EntangledError:
            return _by_plan(model, query, replace(reductions, modules=False))


def _by_plan(model: Model, query: Query, reductions: Reductions) -> Answer:
    plan = make_plan(model.tree, query.event, query.passage, reductions)
    solution = Solution(plan, query.max_states)
    if solution.only_chain is not None:
        return replace(answer(solution.only_chain, query), states=solution.states)
    # The best choice for one part depends on the others, unless all that counts is its own failure.
    if solution.undecided and (query.negated or query.measure == MTTF):
        raise EntangledError
    if query.measure != MTTF:
        low, high = np.broadcast_to(solution.odds(query.horizons).down, (2, len(query.horizons)))
    elif solution.odds(np.array([np.inf]), support=True).up[0]:
        low = high = np.array([math.inf])
    else:
        cone = plan.circuit.cone(plan.parts[-1].root)
        laws = [law for node in cone for law in plan.circuit.laws(node)]
        low = high = np.array([integral(lambda times: solution.odds(times).up, laws)])
    return Answer(low, high, solution.states, tuple(sorted(solution.undecided)))
