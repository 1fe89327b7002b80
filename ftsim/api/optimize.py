"""Finds the best repair strategy, or the cost of a saved one."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress

from ftsim.api import saved_strategy
from ftsim.api.choices import COST, OPTIMAL_COST, OPTIMISERS
from ftsim.api.questions import choose
from ftsim.api.results import Estimate
from ftsim.api.strategy import Optimization, Strategy
from ftsim.dynamics.decisions import continuous, discrete
from ftsim.dynamics.decisions.problem import Problem
from ftsim.dynamics.decisions.process import Process
from ftsim.engines.strategy import solve
from ftsim.engines.strategy.table import Table
from ftsim.model.model import Model
from ftsim.support import files, limits
from ftsim.support.errors import LimitError, ModelError


def optimize(
    model: Model,
    engine: str = "auto",
    *,
    horizon: float | None = None,
    discount: float | None = None,
    strategy: Strategy | files.PathLike | None = None,
    down: str | Iterable[str] | None = None,
    repairing: str | Iterable[str] = (),
    lumping: bool = True,
    compare: bool = True,
    max_states: int = limits.STATES,
) -> Optimization:
    """The least long-run cost per step or unit of time, and a strategy that reaches it.

    With a `horizon` or a `discount` factor, the least expected total cost. With a `strategy`, or the
    file of a saved one, that strategy's own cost. With `down`, `details["start"]` says what to do now.
    With `compare`, `details["simple_strategies"]` gives the long-run costs of simple rules.
    """
    _check(model, horizon, discount, strategy)
    if choose(engine, OPTIMISERS, "engine") == "storm":
        if horizon or discount or strategy or down is not None:
            raise ModelError("the engine storm finds only the least long-run cost")
        return _by_storm(model, engine, max_states)
    table = table_of(strategy, model) if strategy else None
    problem = table.problem if table else Problem(model, lumping)
    build = discrete.build if model.is_discrete else continuous.build
    process = build(problem, max_states)
    only = table.policy(process) if table else None
    if horizon:
        found = solve.finite(process, horizon, discount or 1.0)
    elif discount:
        found = solve.discounted(process, discount, only)
    else:
        found = solve.long_run(process, only)
    best = Strategy(process, found.policy, for_now_only=bool(horizon))
    details: dict[str, object] = {"error_bound": (found.high - found.low) / 2}
    if down is not None:
        details["start"] = best.decide(down, repairing)
    elif compare and not (horizon or discount):
        details["simple_strategies"] = _costs_of_simple_strategies(process)
    low, high = float(found.low), float(found.high)
    value = (low + high) / 2
    notes = [_meaning(model, horizon, discount)]
    if not found.is_precise:
        value = high
        details["approximate"] = True
        notes.append("Approximate: rounding keeps the bounds apart. The value is the upper one.")
    estimate = Estimate(model.top, COST if table else OPTIMAL_COST, horizon, value, low, high)
    return Optimization(engine, len(process), (estimate,), tuple(notes), details, best)


def _by_storm(model: Model, engine: str, max_states: int) -> Optimization:
    from ftsim.engines.storm.engine import least_cost

    states, value = least_cost(model, max_states)
    estimate = Estimate(model.top, OPTIMAL_COST, None, value, value, value)
    return Optimization(engine, states, (estimate,), notes=(), details={"rel_precision": 1e-6})


def _costs_of_simple_strategies(process: Process) -> dict[str, float]:
    """Leaves out those whose cost cannot be found precisely."""
    costs = {}
    for name, policy in solve.simple_policies(process).items():
        with suppress(LimitError):
            found = solve.long_run(process, policy)
            if found.is_precise:
                costs[name] = found.high
    return costs


def table_of(strategy: Strategy | files.PathLike, model: Model) -> Table:
    if not isinstance(strategy, Strategy):
        return saved_strategy.read(strategy, model)
    if saved_strategy.fingerprint(strategy.table.problem.model) != saved_strategy.fingerprint(model):
        raise ModelError("this strategy was made for another model, or other parameters")
    return strategy.table


def _check(model: Model, horizon: float | None, discount: float | None, strategy: object) -> None:
    model.require_probabilities()
    if horizon is not None and not (
        0 < horizon < math.inf and (horizon == int(horizon) or not model.is_discrete)
    ):
        raise ModelError(f"the horizon must be above 0, and in discrete time a whole number, not {horizon}")
    if discount is not None and not 0 < discount < 1:
        raise ModelError(
            f"the discount must lie strictly between 0 and 1, not {discount}", fix="For instance: 0.99"
        )
    if horizon and strategy:
        raise ModelError(
            "a saved strategy is evaluated in the long run or with a discount, not up to a horizon"
        )


def _meaning(model: Model, horizon: float | None, discount: float | None) -> str:
    unit = "step" if model.is_discrete else "unit of time"
    if not (horizon or discount):
        return f"The cost is per {unit}, in the long run. It lies between low and high."
    text = "The cost is the expected total from a new system"
    if discount:
        text += f", discounted by {discount:g} per {unit}"
    if horizon:
        text += ". The rules are those for the whole horizon still to go"
    return f"{text}."
