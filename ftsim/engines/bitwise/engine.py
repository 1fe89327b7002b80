"""The simulator `bitwise`."""

from __future__ import annotations

import time

from ftsim.engines.auto.together import static_events
from ftsim.engines.bitwise.estimate import Estimator
from ftsim.engines.monte_carlo.settings import Settings
from ftsim.engines.query import Query
from ftsim.model.elements import BasicEvent
from ftsim.model.model import Model
from ftsim.numerics.intervals import Interval
from ftsim.support.errors import Problem, UnsupportedError
from ftsim.support.tabular import Json

_LARGE = 50  # basic events. A smaller tree is quick for a simulator that owes nothing to diagrams.
_FIX = "Use the engine compiled."


def suits(model: Model, asked: list[Query]) -> bool:
    return (
        len(model.tree.all(BasicEvent)) >= _LARGE and not model.has_visits and refusal(model, asked) is None
    )


def refusal(model: Model, asked: list[Query]) -> Problem | None:
    for query in asked:
        if not (query.measure.needs_time and query.measure.is_chance_at_a_time):
            return Problem(
                f"the bitwise engine gives only chances at a time, not the {query.measure}", fix=_FIX
            )
    for passage in (False, True):
        if events := tuple(query.event for query in asked if query.passage == passage):
            static = static_events(model.tree, events, passage).roots
            if others := [event for event in events if event not in static]:
                cause = f"the bitwise engine needs static gates over independent events, unlike '{others[0]}'"
                return Problem(cause + ", and for a first failure no repair" * passage, fix=_FIX)
    return None


def estimate(model: Model, asked: list[Query], settings: Settings) -> tuple[list[Interval], Json]:
    """An interval for each query and time, and the details of the result."""
    if problem := refusal(model, asked):
        raise UnsupportedError([problem])
    end, interrupted = time.monotonic() + settings.seconds, {}
    estimators = [Estimator(model.tree, query, settings, stream) for stream, query in enumerate(asked)]
    try:
        for done, estimator in enumerate(estimators):
            estimator.run((end - time.monotonic()) / (len(estimators) - done))
    except KeyboardInterrupt:
        interrupted = {"interrupted": True}
    counts = [count for own in estimators for count in own.counts]
    intervals = [
        count.interval(own.query.measure.is_complement, settings.confidence)
        for own in estimators
        for count in own.counts
    ]
    unsure = [at for at, interval in enumerate(intervals) if not interval.conclusive]
    return intervals, {
        # For one time, since the runs of the other simulators serve all times.
        "runs": sum(max(count.runs for count in own.counts) for own in estimators),
        "pilot_runs": sum(count.pilot_runs for count in counts),
        "seed": settings.seed,
        "confidence": settings.confidence,
        "importance_sampling": any(0 < count.region < 1 for count in counts),
        "inconclusive": bool(unsure),
        "inconclusive_results": unsure,
        "out_of_budget": any(count.out_of_budget for count in counts),
        **interrupted,
    }
