"""Cross-entropy tuning: fits the mixture to the pilot runs that failed, as they would be weighed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ftsim.engines.monte_carlo.biasing import broad_mixture, within_limits
from ftsim.engines.monte_carlo.experiment import DOWN_TIME, ENDED_DOWN, Experiment, Mixture, Runs

ROUNDS = 4
BIASINGS = 8
_EXAMPLES = 3000  # of each round's failed runs
_TUNED_SHARE = 0.85
_PRIOR_JUMPS = 3.0


def interest(experiment: Experiment, runs: Runs) -> Any:
    """By run and quantity: the values that are rarely above 0."""
    if experiment.is_ratio:
        return runs.values[:, [ENDED_DOWN if experiment.stops_when_down else DOWN_TIME]]
    return runs.values[:, :DOWN_TIME]


def tune(experiment: Experiment, pilot: Callable[[Mixture], Runs], random: np.random.Generator) -> Mixture:
    mixture = broad = broad_mixture(experiment)
    found: list[tuple[Any, Any, Any]] = []
    for _ in range(ROUNDS):
        runs = pilot(mixture)
        scores = interest(experiment, runs) * mixture.weights(runs)[:, None]
        failed = np.flatnonzero(scores.any(axis=1))
        kept = failed[:_EXAMPLES]
        found = [
            *found[-1:],
            (scores[kept] * len(failed) / max(len(kept), 1), runs.jumps[kept], runs.exposure[kept]),
        ]
        scores, jumps, exposure = (np.concatenate(arrays) for arrays in zip(*found, strict=True))
        if len(scores):
            totals = scores.sum(axis=0)  # each time counts alike, however unlikely
            weights = _tempered((scores[:, totals > 0] / totals[totals > 0]).sum(axis=1))
            mixture = _blended(
                broad, _fit(experiment, broad.coins, weights, jumps, exposure, random), experiment
            )
    return mixture


def _tempered(weights: Any) -> Any:
    """Flattened until no few runs decide everything."""
    for power in (1, 0.7, 0.5, 0.35, 0.2, 0.1):
        flatter = (weights / weights.max()) ** power
        if flatter.sum() ** 2 / (flatter**2).sum() >= min(len(weights) / 8, 60):
            break
    return flatter / flatter.sum()


def _fit(
    experiment: Experiment, coins: Any, weights: Any, jumps: Any, exposure: Any, random: np.random.Generator
) -> Mixture:
    """Expectation-maximisation, from groups of runs in which much the same sites failed at the same times."""
    by_zone = jumps.reshape(len(jumps), *experiment.shape).sum(axis=3) > 0
    features = np.hstack([2.0 * by_zone.any(axis=2), by_zone.any(axis=1).cumsum(axis=1) > 0])
    distances: list[Any] = []
    for _ in range(BIASINGS):
        appeal = np.sqrt(weights) * (np.min(distances, axis=0) if distances else 1)
        if appeal.any():
            distances.append(
                abs(features - features[random.choice(len(appeal), p=appeal / appeal.sum())]).sum(axis=1)
            )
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


def _factors(experiment: Experiment, coins: Any, jumps: Any, exposure: Any) -> Any:
    """Jumps over exposure, as a product of effects of site, zone and level and of their pairs.

    Each effect is drawn towards 1 as if by a few more jumps, so that thin cells follow the others.
    """
    counts, seen = (array.reshape(len(jumps), *experiment.shape) for array in (jumps, exposure))
    ratio = np.ones_like(seen)
    for summed in [(2, 3), (1, 3), (1, 2)] * 4 + [(2, 3), (3,), (2,), (1,), (2, 3)]:
        prior = 1e-100 if summed == (2, 3) else _PRIOR_JUMPS
        found, expected = (array.sum(axis=summed, keepdims=True) + prior for array in (counts, ratio * seen))
        ratio *= found / expected
    ratio = ratio.reshape(len(jumps), -1)
    heads = np.minimum(ratio, 0.95)
    odds = heads / (1 - heads) * (1 - coins) / np.maximum(coins, 1e-100)
    return within_limits(experiment, np.where(coins > 0, odds, ratio))


def _blended(broad: Mixture, fitted: Mixture, experiment: Experiment) -> Mixture:
    """The broad biasings stay, for the ways of failing that the pilots missed."""
    plain = 0.25 if experiment.is_ratio else 0.05  # the length of a cycle is best seen unbiased
    tuned = np.sqrt(fitted.shares) + fitted.shares
    shares = np.concatenate([broad.shares * (1 - _TUNED_SHARE), tuned / tuned.sum() * _TUNED_SHARE]) * (
        1 - plain
    )
    shares[0] += plain
    return Mixture(np.vstack([broad.factors, fitted.factors]), shares, broad.coins)
