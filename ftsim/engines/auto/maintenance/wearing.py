"""The long run of a system that a visit renews whole, but only once it finds some event worn.

Until then nothing is down, so the events wear independently. A visit that finds nothing, at the time s since the last
renewal, leaves each of them in a phase below its threshold, with chances that depend on s alone. A period is thus a
fresh start of the tree without visits, from those phases, and the long run mixes such periods over s.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from ftsim.engines.auto.maintenance.renewing import in_one_period, renewals_of
from ftsim.engines.query import Answer, Query
from ftsim.model import closed_forms
from ftsim.model.elements import BasicEvent
from ftsim.model.laws import Duration, Erlang, Fixed, as_phase_type, mean_of
from ftsim.model.tree import Tree
from ftsim.numerics.arrays import Vector
from ftsim.numerics.quadrature import IntegrationError, accumulate, lobatto
from ftsim.plan.parts import Plan
from ftsim.plan.planner import make_plan
from ftsim.plan.renewal import Renewal

_NEGLIGIBLE = 1e-20  # the chance that nothing is worn yet
_TOLERANCE = 1e-8  # between two orders of the polynomial, of which the far better one is used
_ORDERS = (8, 16, 32, 64)
_MOST_VISITS = 10_000_000


class _Wear:
    """Of the events of a tree in which nothing is down."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._laws = {e.name: e.lifetime for e in tree.all(BasicEvent) if isinstance(e.lifetime, Erlang)}
        self._thresholds = {e.name: e.worn_from or self._laws[e.name].phases for e in tree.all(BasicEvent)}
        self._speeds = {
            name: law.rate * (1 if tree.standby.starts_active(name) else tree.standby.dormancy(name))
            for name, law in self._laws.items()
        }

    def unfound(self, ages: Vector) -> Vector:
        """The chance that no event has reached its threshold."""
        found = np.ones_like(ages)
        for name, speed in self._speeds.items():
            found = found * special.gammaincc(self._thresholds[name], speed * ages)
        return found

    def age_at(self, chance: float) -> float:
        """Roughly when `unfound` falls below it."""
        if not any(self._speeds.values()):
            raise IntegrationError("nothing wears")
        age = 0.1 / sum(self._speeds.values())
        while self.unfound(np.array([age]))[0] > chance:
            age *= 1.25
        return age

    def tree_at(self, age: float) -> Tree:
        """Its events start in the phases that they have at that age, given that none is worn."""
        elements = dict(self._tree.elements)
        for event in self._tree.all(BasicEvent):
            phases, mean = np.arange(self._thresholds[event.name]), self._speeds[event.name] * age
            if len(phases) > 1 and mean:
                chances = special.softmax(phases * math.log(mean) - special.gammaln(phases + 1))
                start = tuple((phase, chance) for phase, chance in enumerate(chances.tolist()) if chance)
                elements[event.name] = replace(
                    event, lifetime=replace(as_phase_type(event.lifetime), start=start)
                )
        return Tree(elements, self._tree.top, self._tree.standby)


def by_wear(renewal: Renewal, plan: Plan, query: Query) -> Answer:
    """`plan` is for the tree without visits, as new. What a period brings is a polynomial in a logarithm of s."""
    wear = _Wear(renewal.between)
    usual, end = wear.age_at(0.5), wear.age_at(_NEGLIGIBLE)
    span = math.log1p(end / usual)
    over_visits = _sum_over_visits(renewal.period, end)
    known: dict[float, Vector] = {}
    last = math.nan
    for order in _ORDERS:
        points, to_coefficients = lobatto(order)
        for point in points.round(14).tolist():
            if point not in known:
                tree = wear.tree_at(usual * math.expm1((point + 1) / 2 * span))
                own = make_plan(tree, query.event, plan.purpose, plan.reductions)
                known[point] = in_one_period(own, query, renewal.period)
        fit = to_coefficients.T @ np.array([known[point] for point in points.round(14).tolist()])

        def weighted(ages: Vector, fit: Vector = fit) -> Vector:
            return np.asarray(
                chebyshev.chebval(2 * np.log1p(ages / usual) / span - 1, fit) * wear.unfound(ages)
            )

        top, bottom = over_visits(weighted)
        found = float(top / bottom)
        if found == last or abs(found - last) <= _TOLERANCE * found:
            return Answer(np.array([found]), np.array([found]))
        last = found
    raise IntegrationError("the wear at a visit has too rough an effect")


def _sum_over_visits(period: Duration, end: float) -> Callable[[Callable[[Vector], Vector]], Vector]:
    """For the expected sum of a function of the time over the start and all visits up to the end."""
    mean = mean_of(period)
    if isinstance(period, Fixed):
        if end / mean > _MOST_VISITS:
            raise IntegrationError("too many visits come before anything is worn")
        chunks = np.array_split(mean * np.arange(int(end / mean) + 1.0), int(end / mean) // 100_000 + 1)
        return lambda function: np.sum([function(times).sum(axis=1) for times in chunks], axis=0)
    assert isinstance(period, Erlang)
    renewals = renewals_of(period, lambda ages: (closed_forms.density(period, ages), 0 * ages), end)

    def total(function: Callable[[Vector], Vector]) -> Vector:
        ends, corners = np.array([end]), np.arange(1, 2 * period.phases, dtype=float) * mean
        later = accumulate(
            lambda ages: function(ages) * renewals.density(ages), ends, min(mean, end), corners
        )
        return np.asarray(function(np.zeros(1))[:, 0] + later[:, 0])

    return total
