"""Probabilities that carry their complement, so that neither is ever found by subtraction."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ftsim.model.laws import Duration, Erlang, Fixed, Lognormal, Uniform, Weibull


class Odds(NamedTuple):
    """Arrays over time. Where there are bounds, a first axis holds the low and the high chance of down."""

    down: Any
    up: Any

    def negated(self) -> Odds:
        return Odds(self.up, self.down)


def all_down(inputs: Sequence[Odds]) -> Odds:
    down, up = inputs[0]
    for other in inputs[1:]:
        down, up = down * other.down, up + down * other.up
    return Odds(down, up)


def any_down(inputs: Sequence[Odds]) -> Odds:
    return all_down([odds.negated() for odds in inputs]).negated()


def at_least(threshold: int, inputs: Sequence[Odds]) -> Odds:
    """For independent inputs."""
    if threshold == len(inputs):
        return all_down(inputs)
    if threshold == 1:
        return any_down(inputs)
    if 2 * threshold > len(inputs) + 1:
        return at_least(len(inputs) - threshold + 1, [odds.negated() for odds in inputs]).negated()
    exactly = np.zeros((threshold, *np.broadcast_shapes(*{np.shape(odds.down) for odds in inputs})))
    exactly[0], reached = 1, 0
    for down, up in inputs:
        moved = exactly * down
        exactly *= up
        exactly[1:] += moved[:-1]
        reached = reached + moved[-1]
    return Odds(reached, exactly.sum(axis=0))


def ended(law: Duration, times: Any) -> Odds:
    """The chance that a duration is over by each time, which may be 0 or infinite."""
    match law:
        case Erlang(rate=0):
            return Odds(np.zeros_like(times), np.ones_like(times))
        case Erlang(phases=1):
            return _from_hazard(law.rate * times)
        case Erlang():
            return Odds(special.gammainc(law.phases, law.rate * times), special.gammaincc(law.phases, law.rate * times))
        case Weibull():
            return _from_hazard((times / law.scale) ** law.shape)
        case Lognormal():
            score = (np.log(times) - law.mean) / law.stddev
            return Odds(special.ndtr(score), special.ndtr(-score))
        case Uniform():
            width = law.high - law.low
            return Odds(np.clip((times - law.low) / width, 0, 1), np.clip((law.high - times) / width, 0, 1))
        case Fixed():
            return Odds(1.0 * (times >= law.time), 1.0 * (times < law.time))


def _from_hazard(hazard: Any) -> Odds:
    return Odds(-np.expm1(-hazard), np.exp(-hazard))


def lone_event(lifetime: Duration, repair_rate: float, probability: float, times: Any) -> Odds:
    """An event on its own, down at first with `probability`. With repair, its lifetime is exponential."""
    if not repair_rate:
        down, up = ended(lifetime, times)
        return Odds(probability + (1 - probability) * down, (1 - probability) * up) if probability else Odds(down, up)
    assert isinstance(lifetime, Erlang)
    total = lifetime.rate + repair_rate
    mixed, unmixed = _from_hazard(total * times)
    return Odds(
        mixed * (lifetime.rate / total) + unmixed * probability,
        mixed * (repair_rate / total) + unmixed * (1 - probability),
    )
