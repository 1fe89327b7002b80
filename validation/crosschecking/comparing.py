"""From what the engines said to one question, to their opinions and what those prove."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ftsim.api.questions import Heading
from ftsim.validation.crosschecking.asking import UNBIASED, Outcomes
from ftsim.validation.crosschecking.evidence import Evidence, evidence_of
from ftsim.validation.crosschecking.judging import finding, is_telling, judged
from ftsim.validation.crosschecking.opinions import AGREE, DISAGREE, Opinion


class Comparison(NamedTuple):
    opinions: list[Opinion]
    evidence: Evidence
    has_sound_estimate: (
        bool  # compiled has a close one, and any bias in its runs is borne out by another method
    )

    @property
    def is_disputed(self) -> bool:
        return any(opinion.verdict == DISAGREE for opinion in self.opinions)


def compare(headings: Sequence[Heading], outcomes: Outcomes) -> Comparison:
    """Over several times, the weakest evidence counts."""
    found = [_at_one_time(heading, outcomes, at) for at, heading in enumerate(headings)]
    return Comparison(
        [opinion for own in found for opinion in own.opinions],
        max((own.evidence for own in found), key=_weakness),
        all(own.has_sound_estimate for own in found),
    )


def _weakness(evidence: Evidence) -> tuple[bool, bool, float]:
    return not evidence.is_agreement, len(evidence.readings) < 2, evidence.resolution


def _at_one_time(heading: Heading, outcomes: Outcomes, at: int) -> Comparison:
    results = {name: own.result for name, own in outcomes.items() if own.result is not None}
    findings = {name: finding(result, at) for name, result in results.items()}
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
    agreeing = {name: own for name, own in findings.items() if words[name] == AGREE}
    is_sound = "compiled" in agreeing or any(
        is_telling(findings[name]) and not results[name].details["importance_sampling"]
        for name in ("compiled", UNBIASED)
        if name in results
    )
    return Comparison(opinions, evidence_of(agreeing), is_sound)
