"""Coloured nets. Each index of the model is a colour class, and each transition has its indices as variables."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import NamedTuple


# These two are no tuples, which would be equal whenever their indices are.
@dataclass(frozen=True)
class Next:
    """The colour after a variable's. A transition that uses it cannot fire for the last colour."""

    index: str


@dataclass(frozen=True)
class Every:
    """All colours of a class at once."""

    index: str


Term = str | int | Next | Every  # a variable or one colour, if not one of the above


class Mark(NamedTuple):
    """A place's tokens of some colours. As a condition, they are there or, if negated, absent."""

    place: str
    terms: tuple[Term, ...] = ()
    present: bool = True
    count: int = 1  # type: ignore[assignment]

    def __invert__(self) -> Mark:
        return self._replace(present=not self.present)

    @property
    def variables(self) -> list[str]:
        return [t if isinstance(t, str) else t.index for t in self.terms if isinstance(t, str | Next)]

    def over_all(self, bound: Iterable[str]) -> Mark:
        """For every colour of the variables that are not bound."""
        kept = set(bound)
        return self._replace(
            terms=tuple(Every(t) if isinstance(t, str) and t not in kept else t for t in self.terms)
        )


class Stage(IntEnum):
    """Immediate transitions, from the highest priority down. Within a stage the earlier goes first."""

    LOOK = auto()  # an inspection notes what there is to find
    DETECT = auto()  # a lottery between finding and missing
    SPREAD = auto()
    TREAT = auto()
    RESTORE = auto()  # before the logic sees any of it, so that it is simultaneous
    LOGIC = auto()
    REVOKE = auto()  # a failure that a restrictor forbids, or a repair that a dependency does
    CONFIRM = auto()
    CLAIM = auto()  # a lottery among free replicas
    RELEASE = auto()
    RACE = auto()  # a choice among gates that lost their unit together
    QUEUE = auto()  # a lottery among gates that waited
    JUDGE = auto()  # the propagation is over: order gates remember it
    REMEMBER = auto()
    ACTIVATE = auto()
    TIDY = auto()
    DRAW = auto()  # a lottery among first phases
    BEGIN = auto()  # a sure first phase, which needs no lottery
    TOSS = auto()  # a lottery between a coin's sides
    URGE = auto()
    DEPEND = auto()  # a choice among dependents
    REVEAL = auto()
    ENQUEUE = auto()  # a lottery among replicas that arrive together
    BOXES = auto()
    CALL = auto()  # the first in a queue
    HIRE = auto()  # a lottery among waiting replicas
    DISPATCH = auto()  # a lottery among boxes
    TIMED = auto()


LOTTERIES = (
    Stage.DETECT,
    Stage.CLAIM,
    Stage.QUEUE,
    Stage.DRAW,
    Stage.TOSS,
    Stage.ENQUEUE,
    Stage.HIRE,
    Stage.DISPATCH,
)
CHOICES = (Stage.RACE, Stage.DEPEND)


@dataclass(frozen=True)
class Transition:
    """It needs its `tests` and what it `takes`. Its weight, or rate, is the product of `factors`."""

    name: str
    element: str
    stage: Stage
    tests: tuple[Mark, ...] = ()
    takes: tuple[Mark, ...] = ()
    gives: tuple[Mark, ...] = ()
    factors: tuple[float, ...] = ()
    cost: float = 0.0  # of each firing

    @property
    def weight(self) -> float:
        return float(math.prod(self.factors))

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(v for mark in self.tests + self.takes + self.gives for v in mark.variables))


@dataclass(frozen=True)
class Definition:
    """A place that follows a vote over conditions. A variable that it lacks counts once for each colour."""

    mark: Mark
    threshold: int
    conditions: tuple[Mark, ...]


@dataclass(frozen=True)
class Place:
    domain: tuple[str, ...]
    capacity: int = 1
    fleeting: bool = False  # it is empty whenever time passes


@dataclass
class Net:
    """All places start empty. `transitions` include those that keep the definitions true."""

    classes: Mapping[str, int]
    places: dict[str, Place] = field(default_factory=dict)
    transitions: list[Transition] = field(default_factory=list)
    definitions: list[Definition] = field(default_factory=list)
    # Each is (variables, marks): for any colours of those variables, at most one such token is there.
    exclusions: list[tuple[tuple[str, ...], tuple[Mark, ...]]] = field(default_factory=list)
    down: dict[str, str] = field(default_factory=dict)  # by event: its place

    def by_priority(self) -> list[tuple[int, Transition]]:
        """Highest first, with 0 for the timed ones. Only a lottery or a choice shares a priority."""
        ordered = sorted(self.transitions, key=lambda transition: transition.stage)
        shared = (*LOTTERIES, *CHOICES, Stage.TIMED)
        keys = [(t.stage, 0 if t.stage in shared else at) for at, t in enumerate(ordered)]
        priority = {key: rank for rank, key in enumerate(dict.fromkeys([(Stage.TIMED, 0), *reversed(keys)]))}
        return [(priority[key], transition) for key, transition in zip(keys, ordered, strict=True)]
