"""Every engine that applies, side by side."""

from __future__ import annotations

import math
import time as clock
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import Any

from ftsim.api.analyze import analyze
from ftsim.api.choices import ALL_ENGINES, OPTIMAL_COST, SIMULATORS
from ftsim.api.optimize import optimize
from ftsim.api.questions import Names, Times, checked_times, choose, listed_names, queries, seed_or_drawn
from ftsim.api.results import Estimate, Result
from ftsim.api.simulate import simulate
from ftsim.model.model import Model
from ftsim.support import limits, progress
from ftsim.support.errors import LimitError, UnsupportedError, listed
from ftsim.support.tabular import Row, Tabular, jsonable, without_empty_columns
from ftsim.validation import verdicts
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
        skipped: dict[str, list[str]] = {}  # by reason
        for engine, reason in {o.engine: o.reason.split("\n")[0] for o in self.opinions if o.reason}.items():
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

    def to_dict(self) -> dict[str, Any]:
        return dict(
            jsonable(
                {
                    "verdict": self.verdict,
                    "dissenters": self.dissenters,
                    "seed": self.seed,
                    "results": self.rows(),
                }
            )
        )

    def to_junit(self) -> str:
        statuses = {DISAGREE: FAIL, AGREE: PASS, SKIPPED: SKIPPED, INCONCLUSIVE: SKIPPED}
        cases = [
            Case(
                o.engine,
                f"{o.event} {o.measure} {o.time or ''}".strip(),
                statuses[o.verdict],
                o.reason or f"{o.verdict}: {o.value}",
                o.seconds,
            )
            for o in self.opinions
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
    engines = [choose(name, ALL_ENGINES, "engine") for name in dict.fromkeys(listed_names(engine))] or list(
        ALL_ENGINES
    )
    times, seconds = checked_times(time), budget or limits.CHECK_SECONDS
    seed = seed_or_drawn(seed)
    if model.needs_strategy:
        return _of_strategies(model, seconds, seed, rel_error or verdicts.REL_ERROR, workers, max_states)
    questions = [
        (q.event, q.measure.name, t)
        for q in queries(model, times, measure, event)
        for t in (times and q.times) or [None]
    ]
    simulation: dict[str, Any] = {
        "rel_error": rel_error or verdicts.REL_ERROR,
        "confidence": verdicts.confidence(2 * len(questions)),
    }

    def solve(name: str) -> Result:
        with progress.time_budget(2 * seconds if name in SIMULATORS else seconds):
            if name not in SIMULATORS:
                return analyze(model, times, measure, event, name, max_states=max_states)
            return simulate(
                model, times, measure, event, name, seed=seed, budget=seconds, workers=workers, **simulation
            )

    return compare(questions, {name: timed(solve, name) for name in engines}, seed)


def _of_strategies(
    model: Model, seconds: float, seed: int, rel_error: float, workers: int | None, max_states: int
) -> Crosscheck:
    """The optimum, Storm's, and the best strategy's cost on its own chain and in simulation."""
    best = cache(lambda: optimize(model, compare=False, max_states=max_states))
    simulation: dict[str, Any] = {
        "seed": seed,
        "budget": seconds,
        "rel_error": rel_error,
        "confidence": verdicts.confidence(1),
    }
    ways: dict[str, Callable[[], Result]] = {
        "auto": best,
        "storm": lambda: optimize(model, "storm", max_states=max_states),
        "strategy": lambda: optimize(model, strategy=best().strategy, compare=False, max_states=max_states),
        "simpy": lambda: simulate(model, strategy=best().strategy, workers=workers, **simulation),
    }

    def solve(name: str) -> Result:
        with progress.time_budget(2 * seconds if name in SIMULATORS else seconds):
            return ways[name]()

    return compare([(model.top, OPTIMAL_COST, None)], {name: timed(solve, name) for name in ways}, seed)


Outcome = tuple[Result | str, float]  # or why there is none; and the seconds that it took


def timed(solve: Any, name: str) -> Outcome:
    start = clock.perf_counter()
    try:
        outcome = solve(name)
    except (UnsupportedError, LimitError) as error:
        return str(error), clock.perf_counter() - start
    if outcome.details.get("interrupted"):
        raise KeyboardInterrupt
    return outcome, clock.perf_counter() - start


def compare(
    questions: list[tuple[str, str, float | None]], outcomes: dict[str, Outcome], seed: int
) -> Crosscheck:
    results = {name: result for name, (result, _) in outcomes.items() if isinstance(result, Result)}
    opinions, confirmed = [], True
    for at, question in enumerate(questions):
        words = _verdicts({name: (result[at], result) for name, result in results.items()})
        # On a static tree, bdd is the very method that auto uses.
        confirmed &= (
            len({"auto" if name == "bdd" else name for name, word in words.items() if word == AGREE}) > 1
        )
        for name, (result, seconds) in outcomes.items():
            opinion = Opinion(
                *question, name, seconds=seconds, reason=result if isinstance(result, str) else ""
            )
            if isinstance(result, Result):
                found, sizes = (
                    result[at],
                    dict[str, Any](states=result.states or None, runs=result.details.get("runs")),
                )
                opinion = replace(
                    opinion, value=found.value, low=found.low, high=found.high, verdict=words[name], **sizes
                )
            opinions.append(opinion)
    dissenters = tuple(dict.fromkeys(opinion.engine for opinion in opinions if opinion.verdict == DISAGREE))
    return Crosscheck(
        tuple(opinions), DISAGREE if dissenters else AGREE if confirmed else INCONCLUSIVE, dissenters, seed
    )


Answer = tuple[Estimate, Result]


def _verdicts(answers: dict[str, Answer]) -> dict[str, str]:
    """Each engine is held to the answer that most others bear out. Without such a majority, all dissent."""
    table = {a: {b: _judge(answers[a], answers[b]) for b in answers if b != a} for a in answers}
    support = {name: sum(word == PASS for word in row.values()) for name, row in table.items()}
    leader = max(
        answers, key=lambda name: ("runs" not in answers[name][1].details, support[name]), default=""
    )
    words = {name: _WORDS.get(word, word) for name, word in table.get(leader, {}).items()}
    if leader:
        outvoted = any(word == DISAGREE and support[name] >= support[leader] for name, word in words.items())
        words[leader] = DISAGREE if outvoted else AGREE if support[leader] else INCONCLUSIVE
    return words


def _judge(first: Answer, second: Answer) -> str:
    (a, of_a), (b, of_b) = first, second
    relative = max(TOLERANCE, *(2 * result.details.get("rel_precision", 0) for result in (of_a, of_b)))
    absolute = sum(
        r.details.get("abs_precision", 0) + 2 * r.details.get("error_bound", 0) for r in (of_a, of_b)
    )
    simulated = [
        (own, other) for own, other, result in ((a, b, of_a), (b, a, of_b)) if "runs" in result.details
    ]
    if simulated:
        words = {
            verdicts.judge_interval(
                own, other.low * (1 - relative) - absolute, other.high * (1 + relative) + absolute
            )
            for own, other in simulated
        }
        return FAIL if FAIL in words else INCONCLUSIVE if INCONCLUSIVE in words else PASS
    if not all(
        math.isclose(x, y, rel_tol=relative, abs_tol=absolute) for x, y in ((a.low, b.low), (a.high, b.high))
    ):
        return FAIL
    return INCONCLUSIVE if absolute > 0.01 * a.high > 0 else PASS  # too coarse for so small a value
