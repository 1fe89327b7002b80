"""One batch of runs: the unit that is sent to a worker. Its numbers depend on its own seed alone."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ftsim.engines.monte_carlo.experiment import Experiment, Mixture, Runs, Simulator, design
from ftsim.engines.monte_carlo.tally import Tally
from ftsim.engines.query import Query
from ftsim.model.model import Model

Seed = tuple[int, ...]


def job(model: Model, query: Query, make: Callable[[Experiment], Simulator], cycles: bool) -> bytes:
    """All that a worker needs, in a form that is cheap to send again and to recognise."""
    return pickle.dumps((model, query, make, cycles))


@lru_cache(maxsize=2)
def simulator(packed: bytes) -> Simulator:
    model, query, make, cycles = pickle.loads(packed)
    made: Simulator = make(design(model.tree, query, cycles))
    return made


def sample(packed: bytes, count: int, seed: Seed, mixture: Mixture | None) -> Runs:
    return simulator(packed).run(count, np.random.SeedSequence(seed[0], spawn_key=seed[1:]), mixture)


def tally(packed: bytes, count: int, seed: Seed, mixture: Mixture | None) -> Tally:
    runs = sample(packed, count, seed, mixture)
    return Tally.of(simulator(packed).experiment, count, runs, mixture.weights(runs) if mixture else None)
