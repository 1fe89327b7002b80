"""A cost as the sum of its parts: foreseen visits, the bills that runs count, and a downtime for each penalty."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ftsim.engines.costs import cost_kinds, expected_visits
from ftsim.engines.measures import DOWNTIME, STEADY
from ftsim.engines.monte_carlo.bills import billed, is_foreseen
from ftsim.engines.monte_carlo.experiment import REPAIRS, REPLACEMENTS, STOCKS, VISITS
from ftsim.engines.monte_carlo.figures import bill_figures
from ftsim.engines.monte_carlo.study import Study
from ftsim.engines.query import Query
from ftsim.model.elements import Maintenance, Replacement
from ftsim.model.model import Model
from ftsim.numerics.arrays import Vector
from ftsim.numerics.intervals import Interval

_BILLS = {"visits": VISITS, "replacements": REPLACEMENTS, "repairs": REPAIRS, "stocks": STOCKS}
_NEGLIGIBLE = 0.01  # the share of a cost that may be known only as a bound


def priced_parts(model: Model, query: Query) -> dict[Query, float]:
    """What must be simulated, each with its price. The query itself stands for the bills."""
    parts = {query: 1.0} if (names := billed(model.tree, query)) else {}
    measure = DOWNTIME if query.measure.needs_time else STEADY
    for name, price in model.tree.penalties(query.event):
        if price:
            part = replace(query, event=name, measure=measure, negated=model.is_negated(name))
            parts[part] = parts.get(part, 0.0) + price
            names.append(name)
    model.require_probabilities(*names)
    return parts


class Account:
    def __init__(self, model: Model, query: Query, study: Callable[[list[Query]], Study]) -> None:
        self.asked = [query]
        self._prices = {study([part]): price for part, price in priced_parts(model, query).items()}
        self.studies = list(self._prices)
        self._foreseen = {kind: np.zeros(len(query.horizons)) for kind in cost_kinds(model)}
        for visit in model.tree.all(Maintenance):
            if visit.cost and is_foreseen(visit, query):
                kind = "replacements" if isinstance(visit, Replacement) else "visits"
                self._foreseen[kind] += visit.cost * expected_visits(visit, query.horizons)

    def run(self, seconds: float) -> None:
        """Each part need only be as precise as the sum of those before it leaves necessary."""
        known = np.sum(list(self._foreseen.values()), axis=0)
        for study, price in self._prices.items():
            study.run(seconds / len(self.studies), beside=(known / price).tolist())
            known += price * _values(study)

    def intervals(self, query: Query) -> list[Interval]:
        parts = [
            [
                Interval(price * own.value, price * own.low, price * own.high, own.conclusive)
                for own in _intervals(study)
            ]
            for study, price in self._prices.items()
        ]
        foreseen = np.sum(list(self._foreseen.values()), axis=0).tolist()
        return [_sum(known, [part[at] for part in parts]) for at, known in enumerate(foreseen)]

    def by_kind(self) -> dict[str, Vector]:
        """They add up to each value that is conclusive. A part that is only a bound counts as nothing."""
        found = dict(self._foreseen)
        for study, price in self._prices.items():
            values, tally = price * _values(study), study.tally
            if not study.experiment.bills:
                found["penalties"] = found["penalties"] + values
            elif tally:
                sums = {
                    kind: np.array([tally.mean(own.top) for own in bill_figures(study.experiment, bill)])
                    for kind, bill in _BILLS.items()
                    if kind in found
                }
                total = np.maximum(sum(sums.values()), 1e-300)
                found |= {kind: found[kind] + values * own / total for kind, own in sums.items()}
        return found


def _intervals(study: Study) -> list[Interval]:
    return study.intervals(study.asked[0])


def _values(study: Study) -> Vector:
    return np.array([own.value if own.conclusive else 0.0 for own in _intervals(study)])


def _sum(known: float, parts: list[Interval]) -> Interval:
    """The parts come from runs of their own, so their errors are independent. Mere bounds add up in full."""
    sure = [part for part in parts if part.conclusive]
    value = known + sum(part.value for part in sure)
    doubtful = sum(part.high for part in parts if not part.conclusive)
    low = value - math.hypot(*(part.value - part.low for part in sure))
    high = value + math.hypot(*(part.high - part.value for part in sure)) + doubtful
    if doubtful <= _NEGLIGIBLE * value:
        return Interval(value, low, high)
    return Interval(high if high < math.inf else low, low, high, False)
