"""The chance that an event on its own is down."""

from __future__ import annotations

import numpy as np
from scipy import special

from ftsim.formats import rounding
from ftsim.formats.expressions import MISSION_TIME, Expression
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
    rate_of,
)
from ftsim.numerics.arrays import Vector
from ftsim.numerics.odds import Odds
from ftsim.support.errors import ModelError, Place, UnsupportedError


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
