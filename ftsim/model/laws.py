"""The laws of lifetimes and repair times."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ftsim.formats.expressions import Call, Term
from ftsim.support.errors import Place, UnsupportedError

DOWN = -1  # the target of the move that ends a lifetime


class Move(NamedTuple):
    source: int
    target: int
    rate: float


@dataclass(frozen=True, slots=True)
class PhaseType:
    """The time until a small Markov chain, whose phases count from 0, reaches DOWN."""

    phases: int
    moves: tuple[Move, ...]
    dormant_moves: tuple[Move, ...] | None = None  # None: `moves`, slowed by the dormancy factor
    activation: tuple[tuple[int, int], ...] = ()  # (phase, the phase that activation turns it into)
    start: tuple[tuple[int, float], ...] = ((0, 1.0),)  # (phase, probability)


@dataclass(frozen=True, slots=True)
class Erlang:
    """A run of exponential phases, each at `rate`. With one phase it is the exponential law."""

    rate: float
    phases: int = 1


@dataclass(frozen=True, slots=True)
class Weibull:
    shape: float
    scale: float


@dataclass(frozen=True, slots=True)
class Lognormal:
    """`mean` and `stddev` are those of the logarithm."""

    mean: float
    stddev: float


@dataclass(frozen=True, slots=True)
class Uniform:
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class Fixed:
    time: float


@dataclass(frozen=True, slots=True)
class Formula:
    """No lifetime, but the chance of being down as a function of the time, times `share`. For static trees."""

    terms: tuple[Term, ...]
    share: float = 1.0
    place: Place | None = field(default=None, compare=False)

    @property
    def includes_repair(self) -> bool:
        return any(
            isinstance(t, Call) and t.function.startswith(("<GLM", "<periodic-test")) for t in self.terms
        )


Duration = Erlang | Weibull | Lognormal | Uniform | Fixed
Law = Duration | PhaseType | Formula

NEVER = Erlang(0.0)


def is_markovian(law: Law | None) -> bool:
    return law is None or isinstance(law, Erlang | PhaseType)


def as_phase_type(law: Law) -> PhaseType:
    if isinstance(law, PhaseType):
        return law
    assert isinstance(law, Erlang)
    last = law.phases - 1
    moves = (Move(phase, DOWN if phase == last else phase + 1, law.rate) for phase in range(law.phases))
    return PhaseType(law.phases, tuple(moves) if law.rate else ())


def rate_of(law: Law) -> float:
    """The rate of a law that is known to be exponential."""
    assert isinstance(law, Erlang) and law.phases == 1
    return law.rate


def mean_of(law: Duration) -> float:
    match law:
        case Erlang():
            return law.phases / law.rate if law.rate else math.inf
        case Weibull():
            return law.scale * _exp(math.lgamma(1 + 1 / law.shape))
        case Lognormal():
            return _exp(law.mean + law.stddev**2 / 2)
        case Uniform():
            return (law.low + law.high) / 2
        case Fixed():
            return law.time


def _exp(power: float) -> float:
    return math.exp(power) if power < 709 else math.inf


def has_closed_form(lifetime: Law, repair: Duration | None) -> bool:
    """For the chance that an event on its own is down."""
    if repair is None:
        return not isinstance(lifetime, PhaseType)
    return is_exponential(lifetime) and is_exponential(repair)


def landmarks(law: Law) -> list[float]:
    """Times at which the law does something."""
    match law:
        case Erlang():
            return [law.phases / law.rate] if law.rate else []
        case PhaseType():
            return [1 / move.rate for move in law.moves]
        case Weibull():
            return [law.scale]
        case Lognormal():
            return [math.exp(min(max(law.mean, -600), 600))]
        case Uniform():
            return [law.high]
        case Fixed():
            return [law.time]
    raise UnsupportedError(
        "an event's probability is a formula, so it has no time of failure",
        fix="Use `ftsim analyze` with -t.",
    )


def is_exponential(law: Law | None) -> bool:
    return isinstance(law, Erlang) and law.phases == 1
