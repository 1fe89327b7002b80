"""Estimates by Monte Carlo."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from functools import partial

import numpy as np

from ftsim.api.choices import BITWISE, COST
from ftsim.api.optimize import table_of
from ftsim.api.questions import (
    Names,
    Times,
    checked_times,
    choose,
    cost_rows,
    headings,
    listed_names,
    queries,
    require_accepted,
    seed_or_drawn,
    with_events,
)
from ftsim.api.results import Estimate, Result
from ftsim.api.safety import with_bands
from ftsim.api.sequences import as_asked, given_initiator
from ftsim.api.strategy import Strategy
from ftsim.engines.bitwise import engine as bitwise
from ftsim.engines.measures import MTTF, Kind
from ftsim.engines.monte_carlo.account import Account, priced_parts
from ftsim.engines.monte_carlo.design import sharing_runs
from ftsim.engines.monte_carlo.settings import Settings
from ftsim.engines.monte_carlo.study import Study
from ftsim.engines.query import Query
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.engines.strategy.table import Table
from ftsim.engines.table import SIMULATORS
from ftsim.model.elements import BasicEvent, Dependency, Priority, Restrictor
from ftsim.model.laws import NEVER
from ftsim.model.model import Model
from ftsim.support import files, limits
from ftsim.support.errors import ModelError
from ftsim.support.tabular import Json, Row
from ftsim.support.workers import Workers, check_count

_TRIES_FOR_A_STORY = 300
_CURVE_SECONDS = 5.0  # for a plot of the teeth, whose troughs never get precise


def simulate(
    model: Model,
    time: Times = None,
    measure: Names = None,
    event: Names = None,
    engine: str | None = None,
    *,
    runs: int | None = None,
    rel_error: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    budget: float | None = None,
    confidence: float = 0.95,
    importance_sampling: bool = True,
    trace: bool = False,
    strategy: Strategy | files.PathLike | None = None,
) -> Result:
    """Estimates each measure, with `low` and `high` as its confidence interval.

    It makes `runs` runs, or goes on until the 95% interval is within `rel_error` of the value, for at
    most `budget` seconds. One `seed` gives the same numbers for any `workers`, and on a Dask
    `scheduler`. After Ctrl-C it returns the estimate so far. `details` of the result says whether it
    is "inconclusive", "interrupted" or "out_of_budget". With a `strategy`, it estimates that
    strategy's long-run cost. The default `engine` is "compiled", for a large static tree without a
    `scheduler` "bitwise", and for a strategy that lists its states "simpy".
    """
    table = table_of(strategy, model) if strategy else None
    can_compile = table is None or (isinstance(table, Playbook) and not model.is_discrete and runs is None)
    may_change = engine is None and not (trace or scheduler)
    engine = choose(engine or ("compiled" if can_compile else "simpy"), [*SIMULATORS, BITWISE], "simulator")
    simulator = SIMULATORS["compiled" if engine == BITWISE else engine]()  # for its habits
    _check(seed, confidence, workers, runs=runs, rel_error=rel_error, budget=budget)
    times = checked_times(time, model)
    settings = Settings(
        engine=engine,
        seed=int(seed_or_drawn(seed)),
        runs=runs,
        rel_error=rel_error or (simulator.HABITS.rel_error if runs is None else None),
        seconds=budget or (limits.SIMULATION_SECONDS if runs is None else math.inf),
        confidence=confidence,
        biasing=importance_sampling,
    )
    if table:
        if times or measure or event:
            raise ModelError("a strategy is simulated for its long-run cost alone")
        if engine != "simpy" and not (can_compile and engine == "compiled"):
            only = "a large plant's in continuous time, without --runs"
            raise ModelError(f"this strategy needs the engine simpy: compiled takes only {only}")
        with Workers(workers, scheduler) as pool:
            return _cost(model, table, replace(settings, biasing=False), pool)
    model = with_events(model, event := listed_names(event))
    wanted = queries(model, times, measure, event)
    asked = [given_initiator(model, query) for query in wanted]
    settings = replace(settings, runs=runs and int(runs))
    if engine == BITWISE and (trace or scheduler):
        lack = "has no history to trace" if trace else "does not run on a scheduler"
        raise ModelError(f"the engine bitwise {lack}", fix="Use the engine compiled.")
    if engine == BITWISE or (may_change and bitwise.suits(model, asked)):
        return as_asked(_bitwise(model, asked, settings, timed=bool(times)), model, wanted)
    costs = [query for query in dict.fromkeys(asked) if query.measure.kind is Kind.COST]
    others = [query for query in asked if query not in costs]
    require_accepted(
        simulator, model, [*others, *(part for own in costs for part in priced_parts(model, own))]
    )
    details: Json = {}
    with Workers(workers, scheduler, threads=simulator.HABITS.shares_a_process) as pool:
        streams = itertools.count()

        def study(group: list[Query]) -> Study:
            return Study(simulator, model, group, settings, pool, next(streams))

        tasks: list[Study | Account] = [*map(study, sharing_runs(others))]
        tasks += [Account(model, query, study) for query in costs]
        try:
            for task in tasks:
                task.run(settings.seconds / len(tasks))
        except KeyboardInterrupt:
            details["interrupted"] = True
    if trace and not details and (studies := _studies(tasks)):
        details["trace"] = _story(min(studies, key=lambda own: own.experiment.bills), settings.seed)
    result = as_asked(_result(settings, asked, tasks, details, timed=bool(times)), model, wanted)
    again = partial(
        simulate,
        model,
        engine=engine,
        runs=runs,
        seed=settings.seed,
        workers=workers,
        budget=_CURVE_SECONDS,
        importance_sampling=False,
    )
    return with_bands(result, model, again)._about(model)


def _bitwise(model: Model, asked: list[Query], settings: Settings, timed: bool) -> Result:
    intervals, details = bitwise.estimate(model, asked, settings)
    pairs = zip(headings(asked, timed), intervals, strict=True)
    estimates = tuple(Estimate(*heading, own.value, own.low, own.high) for heading, own in pairs)
    return Result(BITWISE, 0, estimates, tuple(_notes([], details)), details)._about(model)


def _cost(model: Model, table: Table | Playbook, settings: Settings, pool: Workers) -> Result:
    from ftsim.engines.strategy.costs import CompiledCostStudy, CostStudy

    study: CostStudy | CompiledCostStudy
    if isinstance(table, Playbook) and settings.engine == "compiled":
        study = CompiledCostStudy(table, settings)
    else:
        study = CostStudy(table, settings, pool)
    details: Json = {}
    try:
        study.run()
    except KeyboardInterrupt:
        details["interrupted"] = True
    *figures, conclusive = study.interval(settings.confidence)
    details |= {
        "runs": study.runs,
        "seed": settings.seed,
        "confidence": settings.confidence,
        "importance_sampling": False,
        "inconclusive": not conclusive,
        "inconclusive_results": [] if conclusive else [0],
        "out_of_budget": study.out_of_budget,
    }
    notes = (*_notes([], details), f"Each run averages the cost after a warm-up of {study.warm_up:.3g}.")
    return Result(settings.engine, 0, (Estimate(model.top, COST, None, *figures),), notes, details)._about(
        model
    )


def _check(seed: int | None, confidence: float, workers: int | None, **positive: float | None) -> None:
    check_count(workers)
    for name, value in positive.items():
        if value is not None and not value >= (1 if name == "runs" else math.ulp(0)):
            raise ModelError(f"{name} must be above 0, not {value}")
    if (seed is not None and seed < 0) or not 0 < confidence < 1:
        raise ModelError("the seed must be 0 or more, and the confidence between 0 and 1")


def _story(study: Study, seed: int) -> list[Row]:
    from ftsim.engines.simpy.simulator import SimpySimulator

    tries = 1 if study.experiment.warm_up else _TRIES_FOR_A_STORY
    history = SimpySimulator(study.experiment).story(np.random.SeedSequence(seed), study.mixture, tries)
    return [{"time": float(time), "element": name, "what": what} for time, name, what in history]


def _studies(tasks: list[Study | Account]) -> list[Study]:
    return [study for task in tasks for study in (task.studies if isinstance(task, Account) else [task])]


def _result(
    settings: Settings, asked: list[Query], tasks: list[Study | Account], details: Json, timed: bool
) -> Result:
    estimates: list[Estimate] = []
    unsure = []
    costs: list[Row] = []
    studies, study_of = _studies(tasks), {query: task for task in tasks for query in task.asked}
    for query in asked:
        if isinstance(task := study_of[query], Account):
            costs += cost_rows(query, task.by_kind(), timed)
        for heading, interval in zip(headings([query], timed), task.intervals(query), strict=True):
            if not interval.conclusive:
                unsure.append(len(estimates))
            estimates.append(Estimate(*heading, interval.value, interval.low, interval.high))
    counts = {
        "runs": sum(study.tally.runs for study in studies if study.tally),
        "pilot_runs": sum(study.pilot_runs for study in studies),
        "seed": settings.seed,
        "confidence": settings.confidence,
        "importance_sampling": any(study.mixture for study in studies),
        "inconclusive": bool(unsure),
        "inconclusive_results": unsure,
        "out_of_budget": any(study.out_of_budget for study in studies),
    }
    if any(study.made_choices for study in studies):
        counts["nondeterministic_rule"] = "equal chance"
    details = counts | details | ({"costs": costs} if costs else {})
    return Result(settings.engine, 0, tuple(estimates), tuple(_notes(studies, details)), details)


def _notes(studies: list[Study], details: Json) -> list[str]:
    method = " with importance sampling" if details["importance_sampling"] else ""
    notes = [
        f"Estimated by simulation{method}: low to high is a {100 * details['confidence']:.6g}% confidence interval."
    ]
    if details["inconclusive"]:
        notes.append(
            "Inconclusive: the runs saw too little of what decides a value, so it is at best a bound."
        )
    if details.get("interrupted"):
        notes.append("Interrupted: this is the estimate so far.")
    elif details["out_of_budget"]:
        notes.append("The budget ran out, or more runs promised nothing: this is the estimate so far.")
    if "nondeterministic_rule" in details:
        notes.append(
            "Possibly non-deterministic: where the model leaves the order of dependents or claims open, each next "
            "one was drawn with equal chance. If that order matters, `ftsim analyze` gives the bounds."
        )
    for study in studies:
        first = study.asked[0]
        if study.is_unsettled:
            notes.append(
                "The long run was not reached: a part that is never repaired outlived the longest warm-up."
            )
        elif study.experiment.warm_up:
            notes.append(
                f"The long run is averaged over stretches that follow a warm-up of {study.experiment.warm_up:.3g}."
            )
        if first.measure == MTTF and 0 < study.intervals(first)[0].value < math.inf and _may_survive(study):
            notes.append(
                "The mttf is infinite if the event may never go down. No run showed that, but a rare one could."
            )
    return list(dict.fromkeys(notes))


def _may_survive(study: Study) -> bool:
    return any(
        isinstance(element, Priority | Restrictor | Dependency)
        or (isinstance(element, BasicEvent) and element.lifetime == NEVER)
        for element in study.experiment.tree.elements.values()
    )
