"""Holds the engines' answers to one question against each other."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from itertools import combinations
from typing import NamedTuple

from ftsim.api.results import Estimate, Result
from ftsim.engines.measures import MEASURES
from ftsim.validation import verdicts
from ftsim.validation.crosschecking.opinions import AGREE, BOUNDS, DISAGREE, ESTIMATE, EXACT, NO_ESTIMATE
from ftsim.validation.verdicts import FAIL, INCONCLUSIVE, PASS

TOLERANCE = 1e-7  # relative, between exact engines

_COMPLEMENTS = {name for name, measure in MEASURES.items() if measure.is_complement}
_WORDS = {PASS: AGREE, FAIL: DISAGREE}


class Finding(NamedTuple):
    estimate: Estimate
    kind: str
    relative_error: float  # of an exact engine's own numerics
    absolute_error: float

    @property
    def width(self) -> float:
        """How far off it could be and still pass, as a share of its value.

        A range around an availability is measured by the chance of being down, since all are close to 1.
        """
        low, high, value = self.estimate.low, self.estimate.high, self.estimate.value
        spread = self.absolute_error + (0.0 if self.kind == EXACT or low == high else high - low)
        scale = low if self.kind == BOUNDS else value
        if self.kind != EXACT and self.estimate.measure in _COMPLEMENTS:
            spread, scale = spread and spread + self.relative_error, min(scale, 1 - value)
        return self.relative_error + (spread / scale if 0 < scale < math.inf else math.inf if spread else 0.0)


def finding(result: Result, at: int) -> Finding:
    details = result.details
    kind = BOUNDS if details.get("approximate") else EXACT
    if "runs" in details:
        kind = NO_ESTIMATE if verdicts.is_inconclusive(result, result[at]) else ESTIMATE
    relative = max(TOLERANCE, 2 * details.get("rel_precision", 0))
    absolute = details.get("abs_precision", 0) + 2 * details.get("error_bound", 0)
    return Finding(result[at], kind, relative, absolute)


def judged(findings: Mapping[str, Finding]) -> dict[str, str]:
    """Each engine is held to the answer that most others bear out. Without such a majority, all dissent."""
    if not findings:
        return {}
    table = {
        name: {other: _judge(findings[name], findings[other]) for other in findings if other != name}
        for name in findings
    }
    support = {name: sum(word == PASS for word in row.values()) for name, row in table.items()}
    leader = max(
        findings, key=lambda name: (findings[name].kind == EXACT, support[name], -findings[name].width)
    )
    words = {name: _WORDS.get(word, word) for name, word in table[leader].items()}
    if any(word == DISAGREE and support[name] >= support[leader] for name, word in words.items()):
        words[leader] = DISAGREE
    else:
        words[leader] = AGREE if support[leader] else INCONCLUSIVE
    if findings[leader].kind != EXACT:  # two ranges can both meet the leader's, and yet miss each other
        for pair in combinations(table[leader], 2):
            if table[pair[0]][pair[1]] == FAIL and DISAGREE not in (words[pair[0]], words[pair[1]]):
                words |= dict.fromkeys(pair, DISAGREE)
    return words


def _judge(first: Finding, second: Finding) -> str:
    relative = max(first.relative_error, second.relative_error)
    absolute = first.absolute_error + second.absolute_error
    one, other = first.estimate, second.estimate
    if first.kind == second.kind == EXACT:
        close = partial(math.isclose, rel_tol=relative, abs_tol=absolute)
        if not (close(one.low, other.low) and close(one.high, other.high)):
            return FAIL
        is_too_coarse = absolute > 0.01 * one.high > 0  # for so small a value
        return INCONCLUSIVE if is_too_coarse else PASS
    if any(own.kind == NO_ESTIMATE and own.estimate.high == math.inf for own in (first, second)):
        return INCONCLUSIVE
    if min(one.high, other.high) * (1 + relative) + absolute < max(one.low, other.low):
        return FAIL
    return PASS if is_telling(first) and is_telling(second) else INCONCLUSIVE


def is_telling(found: Finding) -> bool:
    """A range that would hold nearly anything confirms nothing."""
    if found.kind in (EXACT, NO_ESTIMATE):
        return found.kind == EXACT
    return found.width <= verdicts.WIDEST
