"""The least variance that an estimate can have, given how often its runs should have met each path."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from ftsim.engines.monte_carlo.bills import payers
from ftsim.engines.monte_carlo.experiment import DOWN_TIME, Experiment
from ftsim.engines.monte_carlo.figures import Figure
from ftsim.engines.monte_carlo.forecast import Path, forecast
from ftsim.engines.monte_carlo.moments import chance_by
from ftsim.engines.monte_carlo.sources import Sources
from ftsim.engines.monte_carlo.stocks import supplies
from ftsim.engines.monte_carlo.tally import Tally
from ftsim.model.closed_forms import mean_duration
from ftsim.model.elements import BasicEvent, Dependency, RateDependency
from ftsim.numerics.arrays import Mask, Vector

_UNSEEN = 3  # paths that should together have been met less often than this may not have been at all
_TRUSTED = 0.8  # the share of the forecast's variance that is insisted on, since the forecast is rough


class _Kind(Enum):
    INSTANT = auto()
    TIME_DOWN = auto()
    OUTAGES = auto()


class _Sightings:
    """Sums over the paths, in the order of what one sighting of each is worth."""

    def __init__(self, values: Vector, per_run: Vector, counted: Mask) -> None:
        self._total = float(values.sum()) or 1.0
        kept = np.flatnonzero(values * counted)
        shares, per_run = values[kept] / self._total, np.maximum(per_run[kept], 1e-300)
        order = np.argsort(-shares / per_run)
        shares, per_run = shares[order], per_run[order]
        self._per_run, self._shares = np.cumsum(per_run), np.cumsum(np.append(0, shares))
        self._worth = float(shares.sum() / per_run.sum()) if len(shares) else 0.0  # of a usual sighting
        self._later = np.append(np.cumsum((shares**2 / per_run)[::-1])[::-1], 0)

    def variance(self, runs: float, estimate: float) -> float:
        """Where the forecast is too high, the unseen paths are measured by the estimate. Some order or
        restriction then makes paths rarer than it knows, and one more sighting could be worth that much."""
        excess = max(1.0, self._total / estimate if estimate else 1.0)
        unseen = int(np.searchsorted(self._per_run, _UNSEEN / runs))
        sightings = self._per_run[unseen - 1] * runs if unseen else 0.0
        variance = (
            min(self._shares[unseen] * excess, 1) ** 2 / max(1.0, sightings) + self._later[unseen] / runs
        )
        one_more = min(1.0, self._worth * (excess - 1) / runs)
        return float(variance + one_more**2)


class Doubt:
    """`plain` is the share of runs without bias, and `scripted` by path that of the runs that force it."""

    def __init__(
        self,
        experiment: Experiment,
        paths: list[Path],
        length: float,
        plain: float,
        scripted: Vector,
        tuned: bool,
    ) -> None:
        self._experiment, self._tuned = experiment, tuned
        chances, rates, spreads, bunches, readiness = (
            np.array([getattr(path, name) for path in paths], float)
            for name in ("chance", "rate", "spread", "bunch", "readiness")
        )
        forced = scripted * readiness * (0.3 if experiment.regenerates else 0.7)  # the others are void
        outages = np.minimum(rates * length, 1) if experiment.stops_when_down else rates * length
        met = plain * outages / bunches + forced
        # What scripts cannot reach, only a tuned biasing can, and no forecast tells how often it does.
        counted = ((scripted > 0) & (readiness > 0.1)) | (not tuned)
        counted |= np.array([path.is_shortage for path in paths])
        self._sightings = {
            _Kind.INSTANT: _Sightings(chances, plain * chances + forced / 2, counted),
            _Kind.TIME_DOWN: _Sightings(chances * length, met / np.where(bunches > 1, 1, spreads), counted),
            _Kind.OUTAGES: _Sightings(outages, met, counted),
        }
        self._columns = {
            kind: [own for own in experiment.wanted if self._kind(own) == kind] for kind in _Kind
        }

    def _kind(self, column: int) -> _Kind:
        times = len(self._experiment.times)
        if column == DOWN_TIME or times <= column < 2 * times:
            return _Kind.TIME_DOWN
        return (
            _Kind.INSTANT if 0 <= column < times and not self._experiment.stops_when_down else _Kind.OUTAGES
        )

    def variance(self, figure: Figure, tally: Tally, runs: float) -> float:
        """Of the estimate's logarithm after so many runs. The forecast is for the last of the times.

        A tuned biasing follows the paths as they are, so there it does no harm if the forecast is too high.
        """
        return _TRUSTED * max(
            self._sightings[kind].variance(
                runs, 0.0 if self._tuned else tally.largest_mean(self._columns[kind])
            )
            for kind in map(self._kind, figure.rare)
        )


class BillDoubt:
    """What is dear and rare may be much of a bill, though no run has paid for it."""

    def __init__(self, experiment: Experiment, length: float) -> None:
        costs, rates = np.array(list(_payments(experiment)), float).reshape(-1, 2).T
        self._columns, self._total = list(experiment.wanted), float(costs @ rates * length)
        self._sightings = _Sightings(costs * rates * length, rates * length, rates > 0)

    def variance(self, figure: Figure, tally: Tally, runs: float) -> float:
        share = min(1.0, self._total / (tally.largest_mean(self._columns) or 1e-300))
        return _TRUSTED * self._sightings.variance(runs, 0.0) * share**2


def _payments(experiment: Experiment) -> Iterator[tuple[float, float]]:
    """Each cost that chance may bring, and roughly its rate."""
    tree, sources = experiment.tree, Sources(experiment)
    acting = (*tree.all(Dependency), *tree.all(RateDependency))
    acted_on = {name for element in acting for name in element.targets}
    for event in payers(tree):
        rate = sources.failure(event).rate
        if event.name in acted_on:
            paths = forecast(replace(experiment, tree=tree.relevant(event.name)))
            rate = sum(path.rate for path in paths)
        yield event.cost, rate + event.probability / experiment.horizon
    for supply in supplies(tree, experiment.horizon):
        yield supply.stock.cost, supply.demand
    for event in tree.all(BasicEvent):
        if (limit := tree.age_limits.get(event.name)) and limit.age and limit.age < experiment.horizon:
            survival = 1 - chance_by(event.lifetime, limit.age)
            yield limit.cost, survival / min(limit.age, mean_duration(event.lifetime) or limit.age)
