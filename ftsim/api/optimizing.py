"""How `optimize` gets its answer: exactly if that is within reach, and otherwise with bounds."""

from __future__ import annotations

import math
import time
from contextlib import suppress
from dataclasses import dataclass, field

from ftsim.api.optimization import list_details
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
from ftsim.support import limits, progress
from ftsim.support.errors import LimitError, listed
from ftsim.support.tabular import Json

_DEFAULT_GAP = 0.01
_QUICK = 5.0  # seconds, within which the exact solution is taken although bounds would do
_CLOSE = 1e-3  # a gap that is easier to reach by the exact solution
_COMPARING = 30.0  # seconds for the comparisons, or three times those of the optimum if that is more


@dataclass
class Answer:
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
class Question:
    given: Table | Playbook | None
    horizon: float | None
    discount: float | None
    compares: bool
    max_states: int
    rel_precision: float | None
    budget: float | None
    start: float = field(default_factory=time.monotonic)

    def answer(self, problem: Problem) -> Answer:
        require_chain(problem)
        asks_for_bounds = bool(self.rel_precision or self.budget)
        can_bound = not (self.horizon or self.discount or isinstance(self.given, Table))
        reach, seconds = foresee(problem), (self.budget or math.inf) / 2
        if not can_bound and not reach.limit and reach.states > self.max_states:
            cause = f"the decision process needs more than {self.max_states:,} states"
            raise LimitError(
                cause, fix="Use fewer events, or leave out --horizon and --discount to get bounds."
            )
        if not can_bound or (self.max_states != limits.STATES and not asks_for_bounds):
            with progress.time_budget(self.budget or math.inf):
                return self._exactly(problem, self.max_states)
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

    def _exactly(self, problem: Problem, max_states: int, deadline: float = math.inf) -> Answer:
        with progress.until(deadline):
            process = build(problem, max_states)
            if self.given:
                policy = self.given.policy(process)
                best = Optimum(solve.cost_of(process, policy, self.discount), policy)
            elif self.horizon:
                best = finite(process, self.horizon, self.discount or 1.0)
            else:
                best = solve.discounted(process, self.discount) if self.discount else solve.long_run(process)
        found = Answer(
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
            found.add(findings, neglected(process, occupancy.shares) if occupancy.is_sound else {})
            if not occupancy.is_sound:
                found.notes.append(
                    "How often each state is met was not found, so the rules' frequencies are rough."
                )
        return found

    def _with_bounds(self, problem: Problem) -> Answer:
        from ftsim.engines.strategy.large.certify import Certifier, own_cost
        from ftsim.engines.strategy.large.schedule import Schedule

        seconds = self.budget - (time.monotonic() - self.start) if self.budget else limits.STRATEGY_SECONDS
        gap = self.rel_precision or _DEFAULT_GAP
        schedule = Schedule(min(seconds, 0.9 * progress.seconds_left()), is_patient=not self.budget)
        if isinstance(self.given, Playbook):
            own = own_cost(self.given, schedule, gap)
        else:
            own = Certifier(problem, schedule, gap).best(with_list=self.compares)
        found = Answer(own.cost, own.states, OpenStrategy(own.best.playbook))
        found.details |= {"approximate": True, "gap": own.cost.gap, "simulated": own.best.is_simulated}
        found.notes.append(_bounds_note(own.cost, own.best.is_simulated, is_optimum=not self.given))
        if (self.rel_precision or self.budget) and own.cost.gap > gap:
            found.details["out_of_budget"] = True
            found.notes.append("The budget ran out before the bounds were as close as asked.")
        if self.compares and not self.given:
            found.add(own.findings, own.neglected)
        return found


def _bounds_note(cost: Cost, is_simulated: bool, is_optimum: bool) -> str:
    start = "Approximate: the model is too large to solve exactly in the time."
    if not is_optimum:
        return f"{start} Low and high are {'a 95% confidence interval from simulation' if is_simulated else 'certain bounds'}."
    high = (
        "was simulated, and high is its upper 95% confidence limit"
        if is_simulated
        else "is certainly at most high"
    )
    gap = f" The gap is {cost.gap:.1%}." if cost.gap < 10 else ""
    return f"{start} No strategy costs less than low. The cost of the one found {high}.{gap}"
