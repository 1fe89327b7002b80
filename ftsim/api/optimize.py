"""Finds the best repair strategy, or the cost of a saved one."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from ftsim.api import saved_strategy
from ftsim.api.choices import COST, OPTIMAL_COST, OPTIMISERS, RULES
from ftsim.api.optimization import Optimization, list_details
from ftsim.api.questions import choose
from ftsim.api.results import Estimate
from ftsim.api.strategy import OpenStrategy, Strategy
from ftsim.dynamics.decisions.build import build
from ftsim.dynamics.decisions.continuous import require_chain
from ftsim.dynamics.decisions.problem import Problem
from ftsim.engines.strategy import solve
from ftsim.engines.strategy.horizon import finite
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.engines.strategy.lists.findings import Findings
from ftsim.engines.strategy.lists.planner import Planner
from ftsim.engines.strategy.neglect import neglected
from ftsim.engines.strategy.optimum import Cost, Optimum
from ftsim.engines.strategy.reach import foresee
from ftsim.engines.strategy.table import Table
from ftsim.model.model import Model
from ftsim.support import files, limits, progress
from ftsim.support.errors import LimitError, ModelError, listed
from ftsim.support.tabular import Json
from ftsim.support.threads import one_blas_thread

_DEFAULT_GAP = 0.01
_QUICK, _CLOSE = (
    5.0,
    1e-3,
)  # an exact solution is taken if it needs so many seconds, or bounds would be this close
_COMPARING = 30.0  # seconds for the comparisons, or three times those of the optimum if that is more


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
    _check(model, horizon, discount, strategy, rel_precision, budget)
    shows_all = choose(rules, RULES, "choice of rules") == "all"
    if choose(engine, OPTIMISERS, "engine") == "storm":
        if horizon or discount or strategy or down is not None or rel_precision or budget:
            raise ModelError("the engine storm finds only the least long-run cost")
        return _by_storm(model, engine, max_states)
    given = table_of(strategy, model) if strategy else None
    compares = compare and down is None and not (horizon or discount)
    question = _Question(given, horizon, discount, compares, max_states, rel_precision, budget)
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
    return Optimization(engine, found.states, (estimate,), tuple(notes), details, found.strategy, shows_all)


@dataclass
class _Answer:
    cost: Cost
    states: int
    strategy: Strategy
    details: Json = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, findings: Findings, left_down: dict[str, float]) -> None:
        self.details["simple_strategies"] = findings.simple
        if findings.cost:
            self.details |= {"priority_list": list_details(findings, self.cost), "left_down": left_down}
        if findings.left_out:
            self.notes.append(f"Left out, as too slow or too inexact: {listed(findings.left_out)}.")


@dataclass
class _Question:
    given: Table | Playbook | None
    horizon: float | None
    discount: float | None
    compares: bool
    max_states: int
    rel_precision: float | None
    budget: float | None
    start: float = field(default_factory=time.monotonic)

    def answer(self, problem: Problem) -> _Answer:
        require_chain(problem)
        asks_for_bounds = bool(self.rel_precision or self.budget)
        can_bound = not (self.horizon or self.discount or isinstance(self.given, Table))
        if not can_bound or (self.max_states != limits.STATES and not asks_for_bounds):
            with progress.time_budget(self.budget or math.inf):
                return self._exactly(problem, self.max_states)
        reach, seconds = foresee(problem), (self.budget or math.inf) / 2
        is_enough = (self.rel_precision or 0) >= _CLOSE and reach.seconds > _QUICK
        if reach.limit and reach.seconds <= seconds and not is_enough:
            with suppress(progress.DeadlineError, MemoryError):
                try:
                    return self._exactly(
                        problem, min(reach.limit, self.max_states), self.start + 1.4 * seconds
                    )
                except LimitError:
                    if progress.seconds_left() <= 0:
                        raise
        return self._with_bounds(Problem(problem.model, lumped=False) if problem.lumped else problem)

    def _exactly(self, problem: Problem, max_states: int, deadline: float = math.inf) -> _Answer:
        with progress.until(deadline):
            process = build(problem, max_states)
            if self.given:
                policy = self.given.policy(process)
                best = Optimum(solve.cost_of(process, policy, self.discount), policy)
            elif self.horizon:
                best = finite(process, self.horizon, self.discount or 1.0)
            else:
                best = solve.discounted(process, self.discount) if self.discount else solve.long_run(process)
        found = _Answer(
            best.cost, len(process), Strategy(process, best.policy, for_now_only=bool(self.horizon))
        )
        if not best.cost.is_precise:
            found.details["approximate"] = True
            found.notes.append(
                "Approximate: the solver could not bring the bounds closer. The value is the upper one."
            )
        if self.compares:
            now, occupancy = time.monotonic(), found.strategy._occupancy
            deadline = (
                self.start + self.budget if self.budget else now + max(_COMPARING, 3 * (now - self.start))
            )
            findings = Planner(process, best, occupancy, deadline).compare(with_list=not self.given)
            found.add(findings, neglected(process, occupancy.shares))
        return found

    def _with_bounds(self, problem: Problem) -> _Answer:
        from ftsim.engines.strategy.large.certify import Certifier

        seconds = self.budget - (time.monotonic() - self.start) if self.budget else limits.STRATEGY_SECONDS
        gap = self.rel_precision or _DEFAULT_GAP
        certifier = Certifier(
            problem, min(seconds, 0.9 * progress.seconds_left()), gap, is_patient=not self.budget
        )
        own = (
            certifier.own_cost(self.given)
            if isinstance(self.given, Playbook)
            else certifier.best(self.compares)
        )
        found = _Answer(own.cost, own.states, OpenStrategy(own.best.playbook))
        found.details |= {"approximate": True, "gap": own.cost.gap, "simulated": own.best.is_simulated}
        found.notes.append(_bounds_note(own.cost, own.best.is_simulated, is_optimum=not self.given))
        if (self.rel_precision or self.budget) and own.cost.gap > gap:
            found.details["out_of_budget"] = True
            found.notes.append("The budget ran out before the bounds were as close as asked.")
        if self.compares and not self.given:
            found.add(own.findings, own.neglected)
        return found


def _bounds_note(cost: Cost, is_simulated: bool, is_optimum: bool) -> str:
    start = "Approximate: the model is too large to solve exactly."
    if not is_optimum:
        return f"{start} Low and high are {'a 95% confidence interval from simulation' if is_simulated else 'certain bounds'}."
    high = (
        "was simulated, and high is its upper 95% confidence limit"
        if is_simulated
        else "is certainly at most high"
    )
    gap = f" The gap is {cost.gap:.1%}." if cost.gap < 10 else ""
    return f"{start} No strategy costs less than low. The cost of the one found {high}.{gap}"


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
