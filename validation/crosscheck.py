"""Every engine that applies, side by side."""

from __future__ import annotations

import time as clock
from dataclasses import replace
from typing import NamedTuple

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
    with_events,
)
from ftsim.model.model import Model
from ftsim.support import limits
from ftsim.validation import verdicts
from ftsim.validation.compute import Simulation
from ftsim.validation.crosschecking.asking import (
    MODULES,
    UNBIASED,
    Question,
    ask_each,
    optimal_costs,
    with_shares,
)
from ftsim.validation.crosschecking.comparing import Comparison, compare
from ftsim.validation.crosschecking.opinions import AGREE, DISAGREE, Crosscheck, Opinion
from ftsim.validation.verdicts import INCONCLUSIVE

__all__ = ["Crosscheck", "Opinion", "crosscheck"]

_NETS = ("swn", "storm")
_ALL_SECONDS = 48  # by which the search for a second reading should end, if no budget is given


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
    times, seed = checked_times(time, model), seed_or_drawn(seed)
    simulation = Simulation(seed=seed, rel_error=rel_error or verdicts.REL_ERROR, workers=workers)
    model = with_events(model, event := listed_names(event))
    if model.needs_strategy:
        simulation["confidence"] = verdicts.confidence(1)
        outcomes = optimal_costs(model, max_states, simulation, budget or limits.CHECK_SECONDS)
        found = compare([Heading(model.top, OPTIMAL_COST, None)], outcomes)
        return _concluded([_Conclusion(found.opinions, [], found.evidence.is_agreement, [])], seed)
    asked = list(dict.fromkeys(queries(model, times, measure, event, max_states=max_states)))
    simulation["confidence"] = verdicts.confidence(3 * len(headings(asked, bool(times))) + 2 * len(asked))
    questions = [Question(model, query, bool(times), simulation) for query in asked]
    seconds, end = budget or limits.CHECK_SECONDS, clock.monotonic() + _ALL_SECONDS
    for name in named or ALL_ENGINES:
        ask_each(questions, name, seconds)
        if name == _NETS[-1] and not named:
            ask_each([own for own in questions if not own.has_answer_of(*_NETS)], MODULES, seconds)
    if not named:
        _seek_a_second_reading(questions, budget or min(max(end - clock.monotonic(), seconds / 2), seconds))
    checked = _concluded([_conclusion(question) for question in questions], seed)
    labels = {query.event: model.describe(query.event).label for query in asked}
    return replace(checked, labels=labels if any(labels.values()) else {}, time_unit=model.time_unit)


def _seek_a_second_reading(questions: list[Question], seconds: float) -> None:
    for question, share in with_shares([own for own in questions if _lacks_a_reading(own)], seconds):
        end = clock.monotonic() + share
        if question.was_biased and not _compared(question).has_sound_estimate:
            question.ask(UNBIASED, share / 3)
        if _compared(question).has_sound_estimate:
            question.ask_under_stress(max(end - clock.monotonic(), share / 2))


def _compared(question: Question) -> Comparison:
    return compare(question.headings, question.outcomes)


def _lacks_a_reading(question: Question) -> bool:
    found = _compared(question)
    return question.has_answer_of("compiled") and len(found.evidence.readings) < 2 and not found.is_disputed


class _Conclusion(NamedTuple):
    opinions: list[Opinion]
    stressed: list[Opinion]
    is_confirmed: bool
    evidence: list[str]


def _conclusion(question: Question) -> _Conclusion:
    found = _compared(question)
    sentence = found.evidence.sentence(question.subject)
    if question.stressed is None:
        return _Conclusion(found.opinions, [], found.evidence.is_agreement, [sentence])
    _, factor, heading = question.stressed
    stressed = compare([heading], question.stressed_outcomes)
    if not found.evidence.is_agreement:
        sentence = f"{question.subject} itself rests on compiled alone."
    stressed_subject = f"With {factor:,} times the failure rates, the {heading.measure}"
    sentences = [sentence, stressed.evidence.sentence(stressed_subject)]
    is_confirmed = found.evidence.is_agreement or stressed.evidence.is_agreement
    return _Conclusion(found.opinions, stressed.opinions, is_confirmed, sentences)


def _concluded(found: list[_Conclusion], seed: int) -> Crosscheck:
    opinions = tuple(opinion for own in found for opinion in own.opinions)
    stressed = tuple(opinion for own in found for opinion in own.stressed)
    dissenters = tuple(dict.fromkeys(own.engine for own in opinions + stressed if own.verdict == DISAGREE))
    if dissenters:
        return Crosscheck(opinions, DISAGREE, dissenters, seed, (), stressed)
    verdict = AGREE if all(own.is_confirmed for own in found) else INCONCLUSIVE
    return Crosscheck(
        opinions, verdict, (), seed, tuple(line for own in found for line in own.evidence), stressed
    )
