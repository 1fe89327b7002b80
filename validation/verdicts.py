"""The statuses of a check, and how a simulation is held to an exact value."""

from __future__ import annotations

import math

from ftsim.api.results import Estimate, Result
from ftsim.support.errors import FtsimError, LimitError, UnsupportedError

PASS, FAIL, INCONCLUSIVE, SKIPPED, LIMIT, ERROR = "pass", "fail", "inconclusive", "skipped", "limit", "error"

FALSE_ALARMS = 1e-3  # the chance that a correct simulator fails any of the checks of one run
REL_ERROR = 0.05  # what a simulation aims for
WIDEST = 0.6  # an interval wider than this share of its value tells too little to pass
# The widest aim that can pass. An aim is half of a 95% interval, and the checks use a wider one.
LOOSEST = WIDEST / 5


def confidence(checks: int) -> float:
    """By Bonferroni's bound."""
    return 1 - FALSE_ALARMS / max(checks, 1)


def is_inconclusive(result: Result, estimate: Estimate) -> bool:
    """Whether the simulator itself does not stand by this one of its estimates."""
    return any(result[at] is estimate for at in result.details.get("inconclusive_results", ()))


def judge_interval(estimate: Estimate, least: float, most: float) -> str:
    if estimate.low < estimate.high == math.inf:
        return INCONCLUSIVE
    if estimate.high < least * (1 - 1e-9) or estimate.low > most * (1 + 1e-9):
        return FAIL
    is_narrow = estimate.low == estimate.high or estimate.high - estimate.low <= WIDEST * estimate.value
    return PASS if is_narrow else INCONCLUSIVE


def status_of(error: FtsimError) -> str:
    if isinstance(error, LimitError):
        return LIMIT
    return SKIPPED if isinstance(error, UnsupportedError) else ERROR
