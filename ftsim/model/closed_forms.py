"""The chance that an event on its own is down, and how often that changes."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import special
from scipy.sparse import csr_array

from ftsim.formats import rounding
from ftsim.formats.expressions import MISSION_TIME, Expression
from ftsim.formats.periodic_tests import Regime
from ftsim.model.elements import BasicEvent
from ftsim.model.laws import (
    NEVER,
    Duration,
    Erlang,
    Fixed,
    Formula,
    Law,
    Lognormal,
    PhaseType,
    Uniform,
    Weibull,
    has_closed_form,
    landmarks,
    mean_of,
    rate_of,
)
from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import Chain
from ftsim.numerics.chains.longrun import mean_time_to_failure
from ftsim.numerics.flows import Flows
from ftsim.numerics.odds import Odds
from ftsim.support.errors import LimitError, ModelError, Place, UnsupportedError
from ftsim.support.graphs import reachable

MOST_TESTS = 100_000


def ended(law: Duration | Formula, times: Vector) -> Odds:
    """The chance that a duration is over by each time, which may be 0 or infinite."""
    match law:
        case Erlang(rate=0):
            return Odds(np.zeros_like(times), np.ones_like(times))
        case Erlang(phases=1):
            return _from_hazard(law.rate * times)
        case Erlang():
            return Odds(
                special.gammainc(law.phases, law.rate * times),
                special.gammaincc(law.phases, law.rate * times),
            )
        case Weibull():
            return _from_hazard((times / law.scale) ** law.shape)
        case Lognormal():
            score = (np.log(times) - law.mean) / law.stddev
            return Odds(special.ndtr(score), special.ndtr(-score))
        case Uniform():
            width = law.high - law.low
            return Odds(np.clip((times - law.low) / width, 0, 1), np.clip((law.high - times) / width, 0, 1))
        case Formula():
            return _from_formula(law, times)
        case Fixed():
            running = rounding.less(times, law.time).astype(float)
            return Odds(1 - running, running)


def _from_formula(law: Formula, times: Vector) -> Odds:
    if np.isinf(times).any():
        landmarks(law)  # which refuses
    down = Expression(law.terms, law.place or Place("a formula")).evaluate(
        {MISSION_TIME: times}
    ) + np.zeros_like(times)
    if (wrong := ~((down >= 0) & (down <= 1))).any():
        raise ModelError(f"this probability is {down[wrong][0]:g} at the time {times[wrong][0]:g}", law.place)
    return Odds(law.share * down, 1 - law.share * down)


def event_odds(event: BasicEvent, times: Vector) -> Odds:
    if not has_closed_form(event.lifetime, event.repair) or event.is_discrete:
        raise UnsupportedError(f"the law of '{event.name}' has no closed form", event.place)
    return lone_event(event.lifetime, rate_of(event.repair or NEVER), event.probability, times)


def _from_hazard(hazard: Vector) -> Odds:
    return Odds(-np.expm1(-hazard), np.exp(-hazard))


def lone_event(lifetime: Law, repair_rate: float, probability: float, times: Vector) -> Odds:
    """An event on its own, down at first with `probability`. With repair, its lifetime is exponential."""
    assert not isinstance(lifetime, PhaseType)
    if not repair_rate:
        down, up = ended(lifetime, times)
        return (
            Odds(probability + (1 - probability) * down, (1 - probability) * up)
            if probability
            else Odds(down, up)
        )
    assert isinstance(lifetime, Erlang)
    total = lifetime.rate + repair_rate
    mixed, unmixed = _from_hazard(total * times)
    return Odds(
        mixed * (lifetime.rate / total) + unmixed * probability,
        mixed * (repair_rate / total) + unmixed * (1 - probability),
    )


def lone_flows(lifetime: Law, repair_rate: float, probability: float, times: Vector) -> Flows:
    """As for `lone_event`."""
    assert not isinstance(lifetime, PhaseType)
    if not repair_rate:
        return Flows((1 - probability) * density(lifetime, times), np.zeros_like(times))
    odds = lone_event(lifetime, repair_rate, probability, times)
    return Flows(odds.up * rate_of(lifetime), odds.down * repair_rate)


def density(law: Duration | Formula, times: Vector) -> Vector:
    finite = np.where(np.isinf(times), 1.0, times)
    match law:
        case Erlang():
            mean = law.rate * finite
            found = law.rate * np.exp(
                special.xlogy(law.phases - 1, mean) - mean - special.gammaln(law.phases)
            )
        case Weibull():
            ratio = finite / law.scale
            found = law.shape / law.scale * np.exp(special.xlogy(law.shape - 1, ratio) - ratio**law.shape)
        case Lognormal():
            logs = np.log(np.maximum(finite, 1e-308))
            score = (logs - law.mean) / law.stddev
            found = np.exp(-(score**2) / 2 - logs) / (law.stddev * math.sqrt(2 * math.pi)) * (finite > 0)
        case Uniform():
            found = ((law.low <= finite) & (finite < law.high)) / (law.high - law.low)
        case Fixed() if np.isinf(times).all():
            found = finite
        case _:
            cause = f"a {type(law).__name__.lower()} law has no rate of failure at a given time"
            raise UnsupportedError(cause, fix="Estimate the number of failures with `ftsim simulate`.")
    return np.where(np.isinf(times), 0.0, found)


def long_run(lifetime: Law, repair: Duration, times: Vector) -> tuple[Odds, Flows]:
    """Of an event that repairs itself, averaged over all time. Only the means of its two laws count."""
    up, down = mean_duration(lifetime), mean_duration(repair)
    ones = np.ones_like(times)
    if math.isinf(up):
        return Odds(0 * ones, ones), Flows(0 * ones, 0 * ones)
    frequency = ones / (up + down)
    return Odds(down * frequency, up * frequency), Flows(frequency, frequency)


def mean_duration(law: Law) -> float:
    if isinstance(law, Formula):
        raise UnsupportedError("an event's probability is a formula, so it has no time of failure")
    return _mean_of_phases(law) if isinstance(law, PhaseType) else mean_of(law)


def _mean_of_phases(law: PhaseType) -> float:
    size = law.phases + 1  # the last state is down
    rates, start = np.zeros((size, size)), np.zeros(size)
    for move in law.moves:
        rates[move.source, move.target] += move.rate
    start[[phase for phase, _ in law.start]] = [chance for _, chance in law.start]
    reached = sorted(
        reachable(np.flatnonzero(start).tolist(), lambda phase: np.flatnonzero(rates[phase]).tolist())
    )
    down = np.array(reached)[:, None] == law.phases
    return mean_time_to_failure(Chain(csr_array(rates[reached][:, reached]), start[reached], down))


def corners(law: Law, horizon: float) -> list[float]:
    """The times, up to the horizon at least, at which the chance of being down jumps or bends."""
    if isinstance(law, Formula):
        return [time for call in _calls(law, "<periodic-test") for time in _tests(call, horizon)]
    if isinstance(law, Uniform):
        return [law.low, law.high]
    return landmarks(law) if _is_sudden(law) else []


def _is_sudden(law: Law) -> bool:
    """Whether it ends within so short a span that an integral of its density could step over it."""
    match law:
        case Weibull():
            return law.shape > 20
        case Lognormal():
            return law.stddev < 0.05
        case Erlang():
            return law.phases > 400
    return isinstance(law, Fixed)


def _calls(law: Formula, prefix: str) -> Iterator[Expression]:
    pending = [Expression(law.terms, law.place or Place("a formula"))]
    for expression in pending:
        if expression.function is not None:
            pending += expression.operands()
            if expression.function.startswith(prefix):
                yield expression


def _tests(call: Expression, horizon: float) -> list[float]:
    """Their starts and ends. The last argument is the time, in whatever unit."""
    *given, start = call.arguments({MISSION_TIME: 0.0})
    period, first, length = (
        (*given[3:5], given[6]) if len(given) == len(Regime._fields) else (*given[-2:], 0.0)
    )
    pace = call.arguments({MISSION_TIME: 1.0})[-1] - start
    count = (start + pace * horizon - first) / period
    if count > MOST_TESTS:
        raise LimitError(f"a periodic test comes more than {MOST_TESTS:,} times by {horizon:g}", call.place)
    starts = [first + test * period - start for test in range(int(count) + 1)] if pace > 0 else []
    return [float((time + since) / pace) for time in starts for since in sorted({0.0, float(length)})]
