"""Failures, each with its repair, that the compiled simulator makes in a second of CPU time.

Usage: python benchmarks/failures.py [MODEL.ft ...]
"""

import math
import sys
import time
from pathlib import Path

import numpy as np

import ftsim
from ftsim.dynamics.chance import AGEING, COIN
from ftsim.engines.compiled.simulator import CompiledSimulator
from ftsim.engines.monte_carlo.experiment import Experiment, Mixture, mean_life
from ftsim.model.elements import BasicEvent
from growing import SIZES, plant
from harness import best_time, show

FAILURES, STEPS = 2000, 500_000  # in one run, and in one timed batch
KINDS = {"crews": {}, "spares, dependencies": {"dynamic": True}, "Weibull, lognormal": {"wearing": True}}


def hastened(experiment):
    """Failures come twice as fast while anything is down, so that the bias changes at most steps."""
    factors = np.ones(experiment.shape)
    factors[[site.kind == AGEING for site in experiment.sites], :, 1:] = 2
    coins = [site.probability * (site.kind == COIN) for site in experiment.sites]
    return Mixture(factors.reshape(1, -1), np.ones(1), np.repeat(coins, factors[0].size))


def millions(model, biased=False):
    """Every second step is counted as one."""
    mean_lives = [mean_life(model.tree, event) for event in model.tree.all(BasicEvent)]
    horizon = FAILURES / sum(1 / life for life in mean_lives if 0 < life < math.inf)
    experiment = Experiment(model.tree, (), horizon, stops_when_down=False)
    simulator, mixture = CompiledSimulator(experiment), hastened(experiment) if biased else None

    def timed(count, repeats):
        seed = np.random.SeedSequence(1)
        return best_time(lambda: simulator.run(count, seed, mixture), repeats, 1, time.process_time)

    timed(1, 1)  # which also makes the tables into arrays, and so must not set the size of a batch
    seconds, runs = timed(1, 1)
    seconds, runs = timed(math.ceil(min(STEPS / runs.steps, 0.2 / seconds)), 7)
    return runs.steps / 2 / seconds / 1e6


def row(name, model):
    return {"plant": name, "plain": millions(model), "biased": millions(model, biased=True)}


def main(*paths):
    millions(plant(10))
    rows = [row(Path(path).stem, ftsim.load(path)) for path in paths]
    rows += [
        row(f"{kind}, {size}", plant(size, **options)) for kind, options in KINDS.items() for size in SIZES
    ]
    show("Million failures a second", rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
