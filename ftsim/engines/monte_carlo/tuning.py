"""Cross-entropy tuning: fits the mixture to the pilot runs that failed, as they would be weighed."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ftsim.engines.monte_carlo.biasing import broad_mixture, within_limits
from ftsim.engines.monte_carlo.experiment import Experiment, Mixture, Runs
from ftsim.numerics.arrays import Vector

ROUNDS = 4
BIASINGS = 8
_EXAMPLES = 3000  # of each round's failed runs
_TUNED_SHARE = 0.85
_GENTLER = 0.55, 0.3  # the shares of the haste while something awaits a visit, and before
_PRIOR_JUMPS = 3.0


class _Examples(NamedTuple):
    """Pilot runs that failed, one in each row."""

    scores: Vector  # by quantity: the weighted value
    jumps: Vector
    exposure: Vector


def interest(experiment: Experiment, runs: Runs) -> Vector:
    """By run and quantity: the values that are rarely above 0."""
    return runs.values[:, list(experiment.wanted)]


def tune(experiment: Experiment, pilot: Callable[[Mixture], Runs], random: np.random.Generator) -> Mixture:
    mixture = broad = broad_mixture(experiment)
    rounds: list[_Examples] = []
    for _ in range(ROUNDS):
        rounds = [*rounds[-1:], _examples(experiment, mixture, pilot(mixture))]  # the last two
        scores, jumps, exposure = (np.concatenate(arrays) for arrays in zip(*rounds, strict=True))
        if len(scores):
            totals = scores.sum(axis=0)  # each time counts alike, however unlikely
            weights = _tempered((scores[:, totals > 0] / totals[totals > 0]).sum(axis=1))
            fitted = _fit(experiment, broad.coins, weights, jumps, exposure, random)
            if experiment.is_visited:
                fitted = _with_gentler(_with_pooled(fitted, experiment, weights, jumps, exposure), experiment)
            mixture = _blended(broad, fitted, experiment)
    return mixture


def _examples(experiment: Experiment, mixture: Mixture, runs: Runs) -> _Examples:
    """The first of the failed runs, weighted to stand for all of them."""
    scores = interest(experiment, runs) * mixture.weights(runs)[:, None]
    failed = np.flatnonzero(scores.any(axis=1))
    kept = failed[:_EXAMPLES]
    return _Examples(scores[kept] * len(failed) / max(len(kept), 1), runs.jumps[kept], runs.exposure[kept])


def _tempered(weights: Vector) -> Vector:
    """Flattened until no few runs decide everything."""
    for power in (1, 0.7, 0.5, 0.35, 0.2, 0.1):
        flatter = (weights / weights.max()) ** power
        if flatter.sum() ** 2 / (flatter**2).sum() >= min(len(weights) / 8, 60):
            break
    return np.asarray(flatter / flatter.sum())


def _fit(
    experiment: Experiment,
    coins: Vector,
    weights: Vector,
    jumps: Vector,
    exposure: Vector,
    random: np.random.Generator,
) -> Mixture:
    """Expectation-maximisation, from groups of runs in which much the same sites failed at the same times."""
    by_zone = jumps.reshape(len(jumps), *experiment.shape).sum(axis=3) > 0
    features = np.hstack([2.0 * by_zone.any(axis=2), by_zone.any(axis=1).cumsum(axis=1) > 0])
    distances: list[Vector] = []
    for _ in range(BIASINGS):
        appeal = np.sqrt(weights) * (np.min(distances, axis=0) if distances else 1)
        if appeal.any():
            centre = features[random.choice(len(appeal), p=appeal / appeal.sum())]
            distances.append(abs(features - centre).sum(axis=1))
    belongs = np.eye(len(distances))[np.argmin(distances, axis=0)]
    for _ in range(6):
        mass = (belongs * weights[:, None]).T
        mass = mass[mass.sum(axis=1) > 1e-9]
        shares = mass.sum(axis=1)
        worth = shares / (mass**2).sum(axis=1)  # scales each group to its effective number of runs
        means = (mass @ array * worth[:, None] for array in (jumps, exposure))
        fitted = Mixture(_factors(experiment, coins, *means), shares, coins)
        logs = fitted.log_likelihoods(jumps, exposure) + np.log(shares)
        belongs = np.exp(logs - logs.max(axis=1, keepdims=True))
        belongs /= belongs.sum(axis=1, keepdims=True)
    return fitted


def _factors(experiment: Experiment, coins: Vector, jumps: Vector, exposure: Vector) -> Vector:
    """Jumps over exposure, as a product of effects of site, zone and level and of their pairs.

    Each effect is drawn towards 1 as if by a few more jumps, so that thin cells follow the others.
    """
    counts, seen = (array.reshape(len(jumps), *experiment.shape) for array in (jumps, exposure))
    ratio: Vector = np.ones_like(seen)
    for summed in [(2, 3), (1, 3), (1, 2)] * 4 + [(2, 3), (3,), (2,), (1,), (2, 3)]:
        prior = 1e-100 if summed == (2, 3) else _PRIOR_JUMPS
        found, expected = (array.sum(axis=summed, keepdims=True) + prior for array in (counts, ratio * seen))
        ratio *= found / expected
    ratio = ratio.reshape(len(jumps), -1)
    heads = np.minimum(ratio, 0.95)
    odds = heads / (1 - heads) * (1 - coins) / np.maximum(coins, 1e-100)
    return within_limits(experiment, np.where(coins > 0, odds, ratio))


def _with_pooled(
    fitted: Mixture, experiment: Experiment, weights: Vector, jumps: Vector, exposure: Vector
) -> Mixture:
    """One biasing for all the runs together reaches the cut sets that no group stands for."""
    worth = weights[None, :] / (weights @ weights)
    pooled = _factors(experiment, fitted.coins, worth @ jumps, worth @ exposure)
    return Mixture(np.vstack([fitted.factors, pooled]), np.append(fitted.shares / 2, 0.5), fitted.coins)


def _with_gentler(fitted: Mixture, experiment: Experiment) -> Mixture:
    """Long waits for a visit bring many of the outages, but under the fitted haste hardly a run would last so long."""
    factors = fitted.factors.reshape(-1, *experiment.shape)
    gentler = factors * np.where(np.arange(experiment.levels), *_GENTLER)
    gentler = np.where(factors > 1, np.maximum(gentler, 1), factors).reshape(fitted.factors.shape)
    return Mixture(np.vstack([fitted.factors, gentler]), np.tile(fitted.shares / 2, 2), fitted.coins)


def _blended(broad: Mixture, fitted: Mixture, experiment: Experiment) -> Mixture:
    """The broad biasings stay, for the ways of failing that the pilots missed."""
    plain = 0.25 if experiment.is_ratio else 0.05  # the length of a cycle is best seen unbiased
    tuned = np.sqrt(fitted.shares) + fitted.shares
    shares = np.concatenate([broad.shares * (1 - _TUNED_SHARE), tuned / tuned.sum() * _TUNED_SHARE])
    shares *= 1 - plain
    shares[0] += plain
    return Mixture(np.vstack([broad.factors, fitted.factors]), shares, broad.coins)
