"""Finds the best repair strategy, or the cost of a saved one."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable

from ftsim.api import saved_strategy
from ftsim.api.amounts import in_model_unit
from ftsim.api.choices import COST, OPTIMAL_COST, OPTIMISERS, RULES
from ftsim.api.optimization import Optimization
from ftsim.api.optimizing import Question
from ftsim.api.questions import choose
from ftsim.api.results import Estimate
from ftsim.api.strategy import Strategy
from ftsim.dynamics.decisions.problem import Problem
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.engines.strategy.table import Table
from ftsim.model.elements import BasicEvent
from ftsim.model.model import Model
from ftsim.support import files, limits
from ftsim.support.errors import ModelError, ModelWarning
from ftsim.support.threads import one_blas_thread


def optimize(
    model: Model,
    engine: str = "auto",
    *,
    horizon: float | str | None = None,
    discount: float | None = None,
    strategy: Strategy | files.PathLike | None = None,
    down: str | Iterable[str] | None = None,
    repairing: str | Iterable[str] = (),
    lumping: bool = True,
    compare: bool = True,
    max_states: int = limits.STATES,
    rel_precision: float | None = None,
    budget: float | None = None,
    rules: str = "few",
) -> Optimization:
    """The least long-run cost per step or unit of time, and a strategy that reaches it.

    With a `horizon` or a `discount` factor, the least expected total cost. With a `strategy`, or the
    file of a saved one, that strategy's own cost. With `down`, `details["start"]` says what to do now.
    With `compare`, `details` has the best "priority_list" that was found, and the costs of "simple_strategies".

    A model that is too large gets a good strategy, whose cost is `high`, and a certain bound `low` on the best
    possible. They are at most `rel_precision` times `low` apart, unless the `budget` in seconds ends first.
    With `rules="all"` the result's text has every rule of the best strategy.
    """
    horizon = None if horizon is None else in_model_unit(model, horizon)
    _check(model, horizon, discount, strategy, rel_precision, budget)
    if repairing and down is None:
        warnings.warn(
            "--repairing goes with --down, and has no effect without it", ModelWarning, stacklevel=2
        )
    shows_all = choose(rules, RULES, "choice of rules") == "all"
    if choose(engine, OPTIMISERS, "engine") == "storm":
        if horizon or discount or strategy or down is not None or rel_precision or budget:
            raise ModelError("the engine storm finds only the least long-run cost")
        return _by_storm(model, engine, max_states)._about(model)
    given = table_of(strategy, model) if strategy else None
    compares = compare and down is None and not (horizon or discount)
    question = Question(given, horizon, discount, compares, max_states, rel_precision, budget)
    with one_blas_thread():
        found = question.answer(given.problem if given else Problem(model, lumping))
    details = {"error_bound": (found.cost.high - found.cost.low) / 2, **found.details}
    notes = [_meaning(model, horizon, discount), *found.notes]
    if down is not None:
        details["start"], assumed = found.strategy._advice(down, repairing)
        if assumed is not None:
            notes.append(
                f"That depends on more than what is down. Assumed: {'; '.join(assumed) or 'all else is as new'}."
            )
    estimate = Estimate(model.top, COST if given else OPTIMAL_COST, horizon, found.cost.value, *found.cost)
    failing = [name for name, own in model.written.items() if isinstance(own, BasicEvent)]
    return Optimization(
        engine, found.states, (estimate,), tuple(notes), details, found.strategy, shows_all
    )._about(model, failing)


def _by_storm(model: Model, engine: str, max_states: int) -> Optimization:
    from ftsim.engines.storm.engine import least_cost

    states, value = least_cost(model, max_states)
    estimate = Estimate(model.top, OPTIMAL_COST, None, value, value, value)
    return Optimization(engine, states, (estimate,), notes=(), details={"rel_precision": 1e-6})


def table_of(strategy: Strategy | files.PathLike, model: Model) -> Table | Playbook:
    if not isinstance(strategy, Strategy):
        return saved_strategy.read(strategy, model)
    if saved_strategy.fingerprint(strategy.table.problem.model) != saved_strategy.fingerprint(model):
        raise ModelError("this strategy was made for another model, or other parameters")
    return strategy.table


def _check(
    model: Model,
    horizon: float | None,
    discount: float | None,
    strategy: object,
    rel_precision: float | None,
    budget: float | None,
) -> None:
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
    for name, value in (("precision", rel_precision), ("budget", budget)):
        if value is not None and not 0 < value < math.inf:
            raise ModelError(f"a {name} must be above 0, not {value}")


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
