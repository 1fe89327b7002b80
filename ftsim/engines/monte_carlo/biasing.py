"""Importance sampling from a mixture of biasings, with exact likelihood ratios.

One biasing multiplies each site's hazard, or its coin's odds, by a factor that depends on the zone
of time and on how many events await repair. A run is weighed against the whole mixture, so a way of
failing that any one biasing favours can never get a large weight.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ftsim.dynamics.chance import AGEING, COIN, REPAIR, START
from ftsim.engines.monte_carlo.experiment import Experiment, Mixture, mean_life
from ftsim.model.closed_forms import ended
from ftsim.model.elements import BasicEvent
from ftsim.model.laws import Erlang, Fixed, PhaseType
from ftsim.numerics.arrays import Vector

_LARGEST = 1e100
_SLOWEST = 0.02


def broad_mixture(experiment: Experiment) -> Mixture:
    """Balanced failure biasing and forcing, at several strengths and over several stretches of time."""
    sites = experiment.sites
    is_coin = np.array([site.kind in (COIN, START) for site in sites])
    is_repair = np.array([site.kind == REPAIR for site in sites])
    coins = np.array([site.probability for site in sites])
    lives = np.array([_life(experiment, site.name) if site.kind == AGEING else _LARGEST for site in sites])
    starts = np.array([0, *experiment.zones[:-1]])
    count = max(1, int(np.count_nonzero(~is_repair)))
    biasings = []
    strengths = {min(0.3, 2 / count), min(0.3, 8 / count), 0.7, 2.0}
    for strength in strengths | ({0.5 / count} if experiment.is_visited else set()):
        for start, end, races in _stretches(experiment, starts, lives.min()):
            factors, within = np.ones(experiment.shape), (starts >= start) & (starts < end)
            factors[:, within] = strength * _effort(experiment, lives, end - start, end)[:, None, None]
            if races:
                factors[:, within, 1:] = strength * lives[:, None, None] / experiment.repair_time
            odds = strength * (1 - coins) / np.maximum(coins, 1 / _LARGEST)
            factors[is_coin] = odds[is_coin, None, None]
            if experiment.calms:
                factors[:, :, -1] = 1
            slowing = 1 if races or experiment.is_ratio else 0.1
            factors[is_repair] = np.where(within, slowing, 1)[:, None]
            biasings.append(factors)
    factors = np.unique(within_limits(experiment, np.array(biasings)), axis=0)
    factors = np.vstack([np.ones_like(factors[0]), factors])
    shares = np.full(len(factors), 1 / len(factors))
    return Mixture(factors, shares, np.repeat(coins, math.prod(experiment.shape[1:])))


def within_limits(experiment: Experiment, factors: Vector) -> Vector:
    """By biasing and cell. Failures are only ever hastened, and repairs only slowed."""
    repairs = np.array([[site.kind == REPAIR] for site in experiment.sites])
    by_site = factors.reshape(len(factors), len(repairs), -1)
    clipped: Vector = np.clip(by_site, np.where(repairs, _SLOWEST, 1), np.where(repairs, 1, _LARGEST))
    return clipped.reshape(len(factors), -1)


def _stretches(
    experiment: Experiment, starts: Vector, shortest_life: float
) -> Iterator[tuple[float, float, bool]]:
    """When to force failures, and whether further ones are then to race the repairs."""
    cycle = min(experiment.beat.length, shortest_life) if experiment.beat else shortest_life
    times = sorted(time for time in experiment.times if 0 < time < math.inf) or [cycle]
    for end in {times[0], times[len(times) // 2], times[-1]}:
        yield 0, end, False
        if experiment.repair_time and (experiment.stops_when_down or experiment.is_ratio):
            yield 0, end, True
        elif experiment.repair_time:
            for start in starts[starts < end][::-2][:4]:
                yield start, end, False


def _life(experiment: Experiment, name: str) -> float:
    event = experiment.tree.elements[name]
    assert isinstance(event, BasicEvent)
    return min(mean_life(experiment.tree, event), _LARGEST)


def _effort(experiment: Experiment, lives: Vector, stretch: float, end: float) -> Vector:
    """For each site, the factor at which it is expected to fail once in a stretch of time."""
    efforts = lives / stretch
    for at, site in enumerate(experiment.sites):
        event = experiment.tree.elements[site.name]
        if (
            site.kind == AGEING
            and isinstance(event, BasicEvent)
            and not isinstance(event.lifetime, Erlang | PhaseType | Fixed)
        ):
            with np.errstate(divide="ignore", over="ignore"):
                chance = float(ended(event.lifetime, np.array(end)).down)
                efforts[at] = end / stretch / max(chance, 1 / _LARGEST)
    return efforts
