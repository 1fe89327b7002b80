"""One batch of runs: the unit that is sent to a worker. Its numbers depend on its own seed alone."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ftsim.engines.monte_carlo.design import design
from ftsim.engines.monte_carlo.experiment import Experiment, Mixture, Runs, Simulator
from ftsim.engines.monte_carlo.tally import Tally
from ftsim.engines.query import Query
from ftsim.model.model import Model

Seed = tuple[int, ...]


def job(model: Model, asked: list[Query], make: Callable[[Experiment], Simulator], stretch: float) -> bytes:
    """All that a worker needs, in a form that is cheap to send again and to recognise."""
    return pickle.dumps((model, asked, make, stretch))


@lru_cache(maxsize=2)
def simulator(packed: bytes) -> Simulator:
    model, asked, make, stretch = pickle.loads(packed)
    made: Simulator = make(design(model.tree, asked, stretch))
    return made


def sample(packed: bytes, count: int, seed: Seed, mixture: Mixture | None) -> Runs:
    return simulator(packed).run(count, np.random.SeedSequence(seed[0], spawn_key=seed[1:]), mixture)


def tally(packed: bytes, count: int, seed: Seed, mixture: Mixture | None) -> Tally:
    runs = sample(packed, count, seed, mixture)
    return Tally.of(simulator(packed).experiment, count, runs, mixture.weights(runs) if mixture else None)
