"""Which maintained events `aged` and `tested` can solve, and those as the parts of a solution."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from ftsim.engines.auto.maintenance import tested
from ftsim.engines.auto.maintenance.aged import AgeingLaw, FirstFailure, RenewedAtVisits, RepairedOrReplaced
from ftsim.engines.auto.maintenance.tested import Tested
from ftsim.model.closed_forms import corners
from ftsim.model.laws import NEVER, Erlang, Fixed, Weibull, is_exponential, rate_of
from ftsim.numerics.arrays import Vector
from ftsim.numerics.calendar import Calendar, Schedule
from ftsim.numerics.chains.outputs import Moves, Outcomes
from ftsim.numerics.odds import Odds
from ftsim.plan.circuit import CHECK, EVENT, VISIT, Circuit, Life
from ftsim.plan.parts import Cluster, Purpose

Method = RepairedOrReplaced | FirstFailure | RenewedAtVisits | Tested


class MaintainedEvent:
    """`calendar` holds the times at which its curve breaks."""

    chain = None

    def __init__(self, method: Method, calendar: Calendar | None) -> None:
        self.method, self.calendar = method, calendar

    def law(self, times: Vector) -> Odds:
        return self.method.at(times).odds

    def moves(self, times: Vector) -> Moves:
        odds, falls, rises = self.method.at(times)
        outcomes = Outcomes(np.array([[False], [True]]), np.array([odds.up, odds.down]))
        nothing = np.zeros_like(times)
        return Moves(outcomes, np.array([0, 1]), np.array([1, 0]), np.array([falls, rises]), nothing, nothing)


def aged_event(circuit: Circuit, cluster: Cluster, purpose: Purpose) -> MaintainedEvent | None:
    """If the cluster is one maintained event that no chain can hold, and there is a method for the purpose."""
    event, *others = cluster.outputs
    found = circuit[event]
    if others or found.kind != EVENT or not found.ties or not isinstance(found.detail.lifetime, AgeingLaw):
        return None
    life: Life = found.detail
    law: AgeingLaw = found.detail.lifetime
    ages = [visit.period for visit in circuit.visits(found.ties).values() if visit.by_age]
    if len(found.ties) == 1 and ages and isinstance(age := ages[0], Fixed):
        return _replaced_by_age(life, law, float(age.time), cluster.passage, purpose)
    misses = _misses(circuit, event)
    if misses is None or life.worn_from is not None or isinstance(law, Erlang):
        return None
    if cluster.passage:
        replacements = [schedule for schedule in misses if schedule.goes_first]
        calendar = Calendar(replacements) if replacements else None
        return MaintainedEvent(FirstFailure(law, calendar), calendar)
    settles = len(misses) == 1 or any(schedule.goes_first for schedule in misses)
    if (
        life.repair is not None
        or (purpose.long_run and not settles)
        or (purpose.flows and _starts_infinite(law))
    ):
        return None
    return MaintainedEvent(RenewedAtVisits(law, misses, purpose.long_run), _breaks(law, misses))


def _breaks(law: AgeingLaw, visits: Collection[Schedule]) -> Calendar:
    """A life can start at any visit, so the corners of its law come again after each."""
    ages = corners(law, math.inf)
    echoes = [Schedule(own.period, (own.first + age) % own.period) for own in visits for age in ages]
    return Calendar([*visits, *echoes])


def tested_event(circuit: Circuit, cluster: Cluster, horizon: float) -> MaintainedEvent | None:
    """If the cluster is one event with constant rates, which fails unseen or is not repaired."""
    event, *others = cluster.outputs
    found = circuit[event]
    misses = None if others or cluster.passage or found.kind != EVENT else _misses(circuit, event)
    if not misses or not is_exponential(found.detail.lifetime):
        return None
    life: Life = found.detail
    if life.repair is not None and not (is_exponential(life.repair) and circuit.tied(event, CHECK)):
        return None
    calendar = Calendar(misses)
    until = calendar.required_cycle().length if math.isinf(horizon) else horizon
    if sum(until / schedule.period for schedule in misses) > tested.MOST_VISITS:
        return None
    return MaintainedEvent(
        Tested(rate_of(life.lifetime), rate_of(life.repair or NEVER), misses, horizon), calendar
    )


def _replaced_by_age(
    life: Life, law: AgeingLaw, age: float, passage: bool, purpose: Purpose
) -> MaintainedEvent | None:
    if life.repair is not None and not passage:
        return MaintainedEvent(RepairedOrReplaced(law, age, life.repair), None) if purpose.long_run else None
    if purpose.flows and not purpose.long_run and _starts_infinite(law):
        return None
    calendar = Calendar([Schedule(age, age, goes_first=True)])
    return MaintainedEvent(FirstFailure(law, calendar), None if purpose.long_run else calendar)


def _starts_infinite(law: AgeingLaw) -> bool:
    """Such a rate of failure cannot be integrated from just after a visit."""
    return isinstance(law, Weibull) and law.shape < 1


def _misses(circuit: Circuit, event: int) -> dict[Schedule, float] | None:
    """By schedule, the chance that it leaves the event down. None if anything else bears on it."""
    misses: dict[Schedule, float] = {}
    for tie in circuit[event].ties:
        own = circuit[tie]
        clock = circuit[own.ties[0]] if own.kind == CHECK and len(own.inputs) == 1 else own
        if clock.kind != VISIT or clock.detail.schedule is None or len(clock.ties) > 1:
            return None
        miss = 1 - own.detail if own.kind == CHECK else 0.0
        misses[clock.detail.schedule] = math.prod((misses.get(clock.detail.schedule, 1), miss))
    return misses if all(miss < 1 for miss in misses.values()) else None
