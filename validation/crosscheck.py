"""Every engine that applies, side by side."""

from __future__ import annotations

import time as clock
from dataclasses import replace

from ftsim.api.choices import ALL_ENGINES, OPTIMAL_COST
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
from ftsim.model.model import Model
from ftsim.support import limits
from ftsim.validation import verdicts
from ftsim.validation.compute import Simulation
from ftsim.validation.crosschecking.asking import MODULES, Outcomes, Question, ask_each, optimal_costs
from ftsim.validation.crosschecking.evidence import Evidence, evidence_of
from ftsim.validation.crosschecking.judging import finding, judged
from ftsim.validation.crosschecking.opinions import AGREE, DISAGREE, Crosscheck, Opinion
from ftsim.validation.verdicts import INCONCLUSIVE

__all__ = ["Crosscheck", "Opinion", "crosscheck"]

_NETS = ("swn", "storm")
_ALL_SECONDS = 48  # up to which simpy may go on, where it is the only second reading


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
    """Asks every engine, or those named, allowing each `budget` seconds, and compares their answers.

    One that plainly cannot finish is skipped at once. `evidence` of the result says what the verdict rests on.
    """
    named = [choose(name, ALL_ENGINES, "engine") for name in dict.fromkeys(listed_names(engine))]
    times, seed = checked_times(time), seed_or_drawn(seed)
    simulation = Simulation(seed=seed, rel_error=rel_error or verdicts.REL_ERROR, workers=workers)
    if model.needs_strategy:
        simulation["confidence"] = verdicts.confidence(1)
        outcomes = optimal_costs(model, max_states, simulation, budget or limits.CHECK_SECONDS)
        opinions, evidence = _compare(Heading(model.top, OPTIMAL_COST, None), outcomes, 0)
        return _concluded(opinions, evidence.is_agreement, seed, ())
    asked = list(dict.fromkeys(queries(model, times, measure, event, max_states=max_states)))
    simulation["confidence"] = verdicts.confidence(2 * len(headings(asked, bool(times))))
    questions = [Question(model, query, bool(times), simulation) for query in asked]
    _ask_all(questions, named, budget)
    opinions, weakest = [], {}
    for query, question in zip(asked, questions, strict=True):
        found = [
            _compare(own, question.outcomes, at) for at, own in enumerate(headings([query], bool(times)))
        ]
        opinions += [opinion for own, _ in found for opinion in own]
        weakest[query] = max((evidence for _, evidence in found), key=_weakness)
    sentences = tuple(
        own.sentence(f"The {query.measure} of '{query.event}'") for query, own in weakest.items()
    )
    return _concluded(opinions, all(own.is_agreement for own in weakest.values()), seed, sentences)


def _ask_all(questions: list[Question], named: list[str], budget: float | None) -> None:
    seconds, end = budget or limits.CHECK_SECONDS, clock.monotonic() + _ALL_SECONDS
    for name in named or ALL_ENGINES:
        without_net = [own for own in questions if not own.has_answer_of(*_NETS, MODULES)]
        if name == "simpy" and without_net and budget is None:
            seconds = max(seconds, end - clock.monotonic())
        ask_each(questions, name, seconds)
        if name == _NETS[-1] and not named:
            ask_each([own for own in without_net if not own.has_answer_of(name)], MODULES, seconds)


def _compare(heading: Heading, outcomes: Outcomes, at: int) -> tuple[list[Opinion], Evidence]:
    findings = {name: finding(own.result, at) for name, own in outcomes.items() if own.result is not None}
    words = judged(findings)
    opinions = []
    for name, (result, seconds, reason) in outcomes.items():
        opinion = Opinion(*heading, name, seconds=seconds, reason=reason)
        if result is not None:
            opinion = replace(
                opinion,
                value=result[at].value,
                low=result[at].low,
                high=result[at].high,
                states=result.states or None,
                runs=result.details.get("runs"),
                verdict=words[name],
                kind=findings[name].kind,
            )
        opinions.append(opinion)
    return opinions, evidence_of({name: own for name, own in findings.items() if words[name] == AGREE})


def _weakness(evidence: Evidence) -> tuple[bool, bool, float]:
    return not evidence.is_agreement, len(evidence.readings) < 2, evidence.resolution


def _concluded(opinions: list[Opinion], confirmed: bool, seed: int, evidence: tuple[str, ...]) -> Crosscheck:
    dissenters = tuple(dict.fromkeys(opinion.engine for opinion in opinions if opinion.verdict == DISAGREE))
    verdict = DISAGREE if dissenters else AGREE if confirmed else INCONCLUSIVE
    return Crosscheck(tuple(opinions), verdict, dissenters, seed, () if dissenters else evidence)
