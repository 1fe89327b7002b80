"""Every engine that applies, side by side."""

from __future__ import annotations

import math
import time as clock
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from typing import NamedTuple

from ftsim.api.analyze import analyze
from ftsim.api.choices import ALL_ENGINES, OPTIMAL_COST, SIMULATORS
from ftsim.api.optimize import optimize
from ftsim.api.questions import (
    Heading,
    Names,
    Times,
    checked_times,
    choose,
    headings,
    listed_names,
    queries,
    seed_or_drawn,
)
from ftsim.api.results import Estimate, Result
from ftsim.api.simulate import simulate
from ftsim.model.model import Model
from ftsim.support import limits, progress
from ftsim.support.errors import LimitError, UnsupportedError, listed
from ftsim.support.tabular import Json, Row, Tabular, jsonable, without_empty_columns
from ftsim.validation import verdicts
from ftsim.validation.compute import Simulation
from ftsim.validation.junit import Case, junit
from ftsim.validation.verdicts import FAIL, INCONCLUSIVE, PASS, SKIPPED

AGREE, DISAGREE = "agree", "disagree"
TOLERANCE = 1e-7  # relative, between exact engines

_WORDS = {PASS: AGREE, FAIL: DISAGREE}


@dataclass(frozen=True)
class Opinion:
    """One engine's answer to one question."""

    event: str
    measure: str
    time: float | None
    engine: str
    value: float | None = None
    low: float | None = None
    high: float | None = None
    states: int | None = None
    runs: int | None = None
    seconds: float = 0.0
    verdict: str = SKIPPED
    reason: str = ""


@dataclass(frozen=True)
class Crosscheck(Tabular):
    """`verdict` is "agree", "disagree" or "inconclusive". `dissenters` are the engines that stand apart."""

    opinions: tuple[Opinion, ...]
    verdict: str
    dissenters: tuple[str, ...]
    seed: int

    @property
    def ok(self) -> bool:
        return self.verdict == AGREE

    @property
    def notes(self) -> tuple[str, ...]:
        reasons = {
            opinion.engine: opinion.reason.split("\n")[0] for opinion in self.opinions if opinion.reason
        }
        skipped: dict[str, list[str]] = {}  # by reason
        for engine, reason in reasons.items():
            skipped.setdefault(reason, []).append(engine)
        endings = {
            AGREE: "Verdict: the engines agree.",
            DISAGREE: f"Verdict: DISAGREEMENT, from {listed(self.dissenters, 9)}.",
            INCONCLUSIVE: "Verdict: inconclusive, since no two independent engines gave answers that confirm each other.",
        }
        return (
            *(
                f"{', '.join(engines)} {'were' if len(engines) > 1 else 'was'} skipped: {reason}"
                for reason, engines in skipped.items()
            ),
            f"seed: {self.seed}",
            endings[self.verdict],
        )

    def rows(self) -> list[Row]:
        return [asdict(opinion) for opinion in self.opinions]

    def to_dict(self) -> Json:
        summary = {"verdict": self.verdict, "dissenters": self.dissenters, "seed": self.seed}
        return dict(jsonable({**summary, "results": self.rows()}))

    def to_junit(self) -> str:
        statuses = {DISAGREE: FAIL, AGREE: PASS, SKIPPED: SKIPPED, INCONCLUSIVE: SKIPPED}
        cases = [
            Case(
                group=opinion.engine,
                name=f"{opinion.event} {opinion.measure} {opinion.time or ''}".strip(),
                status=statuses[opinion.verdict],
                message=opinion.reason or f"{opinion.verdict}: {opinion.value}",
                seconds=opinion.seconds,
            )
            for opinion in self.opinions
        ]
        return junit(
            "ftsim crosscheck", [*cases, Case("all", "verdict", PASS if self.ok else FAIL, self.notes[-1], 0)]
        )

    def _blocks(self) -> list[str | list[Row]]:
        rows = [row | {"seconds": round(row["seconds"], 2), "reason": ""} for row in self.rows()]
        rows = [row | {"low": None, "high": None} if row["low"] == row["high"] else row for row in rows]
        return [without_empty_columns(rows), "\n".join(self.notes)]


def crosscheck(
    model: Model,
    time: Times = None,
    measure: Names = None,
    event: Names = None,
    engine: Names = None,
    *,
    budget: float | None = None,
    seed: int | None = None,
    rel_error: float | None = None,
    workers: int | None = None,
    max_states: int = limits.STATES,
) -> Crosscheck:
    """Asks every engine, or those named, allowing each `budget` seconds, and compares their answers."""
    named = [choose(name, ALL_ENGINES, "engine") for name in dict.fromkeys(listed_names(engine))]
    times = checked_times(time)
    seconds = budget or limits.CHECK_SECONDS
    seed = seed_or_drawn(seed)
    simulation = Simulation(
        seed=seed, budget=seconds, rel_error=rel_error or verdicts.REL_ERROR, workers=workers
    )
    if model.needs_strategy:
        questions = [Heading(model.top, OPTIMAL_COST, None)]
        simulation["confidence"] = verdicts.confidence(1)
        ways = _ways_to_optimal_cost(model, max_states, simulation)
    else:
        questions = headings(queries(model, times, measure, event), bool(times))
        simulation["confidence"] = verdicts.confidence(2 * len(questions))

        def solve(name: str) -> Result:
            if name in SIMULATORS:
                return simulate(model, times, measure, event, name, **simulation)
            return analyze(model, times, measure, event, name, max_states=max_states)

        ways = {name: partial(solve, name) for name in named or ALL_ENGINES}
    # A simulator stops itself at the budget, and then needs time to finish.
    outcomes = {
        name: _attempt(way, 2 * seconds if name in SIMULATORS else seconds) for name, way in ways.items()
    }
    return _compare(questions, outcomes, seed)


def _ways_to_optimal_cost(
    model: Model, max_states: int, simulation: Simulation
) -> dict[str, Callable[[], Result]]:
    """The optimum, Storm's, and the best strategy's cost on its own chain and in simulation."""
    best = cache(lambda: optimize(model, compare=False, max_states=max_states))
    return {
        "auto": best,
        "storm": lambda: optimize(model, "storm", max_states=max_states),
        "strategy": lambda: optimize(model, strategy=best().strategy, compare=False, max_states=max_states),
        "simpy": lambda: simulate(model, strategy=best().strategy, **simulation),
    }


class _Outcome(NamedTuple):
    result: Result | None
    seconds: float
    reason: str = ""  # why there is no result


def _attempt(solve: Callable[[], Result], budget: float) -> _Outcome:
    start = clock.perf_counter()
    try:
        with progress.time_budget(budget):
            result = solve()
    except (UnsupportedError, LimitError) as error:
        return _Outcome(None, clock.perf_counter() - start, str(error))
    if result.details.get("interrupted"):
        raise KeyboardInterrupt
    return _Outcome(result, clock.perf_counter() - start)


def _compare(questions: list[Heading], outcomes: dict[str, _Outcome], seed: int) -> Crosscheck:
    results = {name: outcome.result for name, outcome in outcomes.items() if outcome.result is not None}
    opinions = []
    confirmed = True
    for at, question in enumerate(questions):
        words = _verdicts({name: _Answer(result[at], result.details) for name, result in results.items()})
        # On a static tree, bdd is the very method that auto uses.
        agreeing = {"auto" if name == "bdd" else name for name, word in words.items() if word == AGREE}
        confirmed &= len(agreeing) > 1
        for name, (result, seconds, reason) in outcomes.items():
            opinion = Opinion(*question, name, seconds=seconds, reason=reason)
            if result is not None:
                opinion = replace(
                    opinion,
                    value=result[at].value,
                    low=result[at].low,
                    high=result[at].high,
                    states=result.states or None,
                    runs=result.details.get("runs"),
                    verdict=words[name],
                )
            opinions.append(opinion)
    dissenters = tuple(dict.fromkeys(opinion.engine for opinion in opinions if opinion.verdict == DISAGREE))
    verdict = AGREE if confirmed else INCONCLUSIVE
    return Crosscheck(tuple(opinions), DISAGREE if dissenters else verdict, dissenters, seed)


class _Answer(NamedTuple):
    estimate: Estimate
    details: Mapping[str, float]  # of which only the figures are read

    @property
    def is_simulated(self) -> bool:
        return "runs" in self.details

    @property
    def relative_error(self) -> float:
        return 2 * self.details.get("rel_precision", 0)

    @property
    def absolute_error(self) -> float:
        return self.details.get("abs_precision", 0) + 2 * self.details.get("error_bound", 0)


def _verdicts(answers: dict[str, _Answer]) -> dict[str, str]:
    """Each engine is held to the answer that most others bear out. Without such a majority, all dissent."""
    if not answers:
        return {}
    table = {
        name: {other: _judge(answers[name], answers[other]) for other in answers if other != name}
        for name in answers
    }
    support = {name: sum(word == PASS for word in row.values()) for name, row in table.items()}
    leader = max(answers, key=lambda name: (not answers[name].is_simulated, support[name]))
    words = {name: _WORDS.get(word, word) for name, word in table[leader].items()}
    if any(word == DISAGREE and support[name] >= support[leader] for name, word in words.items()):
        words[leader] = DISAGREE
    else:
        words[leader] = AGREE if support[leader] else INCONCLUSIVE
    return words


def _judge(first: _Answer, second: _Answer) -> str:
    relative = max(TOLERANCE, first.relative_error, second.relative_error)
    absolute = first.absolute_error + second.absolute_error
    if first.is_simulated or second.is_simulated:
        words = set()
        for own, other in ((first, second), (second, first)):
            if own.is_simulated:
                least = other.estimate.low * (1 - relative) - absolute
                most = other.estimate.high * (1 + relative) + absolute
                words.add(verdicts.judge_interval(own.estimate, least, most))
        return next(word for word in (FAIL, INCONCLUSIVE, PASS) if word in words)
    close = partial(math.isclose, rel_tol=relative, abs_tol=absolute)
    if not (
        close(first.estimate.low, second.estimate.low) and close(first.estimate.high, second.estimate.high)
    ):
        return FAIL
    is_too_coarse = absolute > 0.01 * first.estimate.high > 0  # for so small a value
    return INCONCLUSIVE if is_too_coarse else PASS
