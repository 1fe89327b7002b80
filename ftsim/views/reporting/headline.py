"""The figure at the head of a report. Only a value is written as one."""

from __future__ import annotations

import math

from ftsim.api.choices import SUMMED_MEASURES
from ftsim.api.results import Estimate, Result
from ftsim.support.tabular import Row, shown
from ftsim.validation.verdicts import is_inconclusive
from ftsim.views.reporting.page import paragraph, table


def headline(result: Result) -> str:
    last = _latest(result)
    body = paragraph(_figure(result), "headline") + paragraph(_meaning(last, result))
    if len(result) > 1 or last.low != last.high:
        body += table([_row(result, at) for at in range(len(result))])
    return body


def span(result: Result) -> str:
    last = _latest(result)
    low, high = f"{last.low:.6g}", f"{last.high:.6g}"
    if low == high:
        return low
    return f"at least {low}" if last.high == math.inf else f"{low} to {high}"


def looseness(result: Result) -> float:
    """The headline's range, as a share of its low end."""
    last = _latest(result)
    if last.low == last.high:
        return 0.0
    return (last.high - last.low) / last.low if last.low and not is_inconclusive(result, last) else math.inf


def _latest(result: Result) -> Estimate:
    return max(result.results, key=lambda estimate: estimate.time or 0)


def _figure(result: Result) -> str:
    last = _latest(result)
    if is_inconclusive(result, last):
        return "Inconclusive"
    return f"{last.value:.6g}" if "runs" in result.details else span(result)


def _row(result: Result, at: int) -> Row:
    found = result[at]
    has_value = not is_inconclusive(result, found) if "runs" in result.details else found.low == found.high
    return vars(found) | ({} if has_value else {"value": None})


def _meaning(estimate: Estimate, result: Result) -> str:
    opening = "up to" if estimate.measure in SUMMED_MEASURES else "at"
    when = "" if estimate.time is None else f" {opening} time {shown(estimate.time)}"
    low, high = f"{estimate.low:.6g}", f"{estimate.high:.6g}"
    what = f"{estimate.measure.replace('-', ' ')} of {estimate.event}{when}"
    if is_inconclusive(result, estimate):
        sentence = f"The simulation gives no estimate of the {what}"
    elif "runs" in result.details:
        sentence = f"An estimate of the {what}" + (f", between {low} and {high}" if low != high else "")
    else:
        sentence = f"The {what}" if low == high else f"Certain bounds on the {what}"
    count, unit = (result.details["runs"], "runs") if "runs" in result.details else (result.states, "states")
    return f"{sentence}. Engine {result.engine}" + (f", {count:,} {unit}." if count else ".")
