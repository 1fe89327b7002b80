"""One batch of runs: the unit that is sent to a worker. Its numbers depend on its own seed alone."""

from __future__ import annotations

import pickle
from functools import lru_cache
from typing import Protocol

import numpy as np

from ftsim.engines.query import Query
from ftsim.engines.simulation.biasing import Mixture
from ftsim.engines.simulation.experiment import Experiment, Runs, design
from ftsim.engines.simulation.statistics import Tally
from ftsim.model.model import Model

Seed = tuple[int, ...]


class Simulator(Protocol):
    experiment: Experiment

    def run(self, count: int, seed: np.random.SeedSequence, mixture: Mixture | None) -> Runs: ...


def job(model: Model, query: Query, engine: str, cycles: bool) -> bytes:
    """All that a worker needs, in a form that is cheap to send again and to recognise."""
    return pickle.dumps((model, query, engine, cycles))


@lru_cache(maxsize=2)
def simulator(packed: bytes) -> Simulator:
    model, query, engine, cycles = pickle.loads(packed)
    experiment = design(model.tree, query, cycles)
    if engine == "simpy":
        from ftsim.engines.simulation.processes.simulator import SimpySimulator

        return SimpySimulator(experiment)
    from ftsim.engines.simulation.compiled.simulator import CompiledSimulator

    return CompiledSimulator(experiment)


def sample(packed: bytes, count: int, seed: Seed, mixture: Mixture | None) -> Runs:
    return simulator(packed).run(count, np.random.SeedSequence(seed[0], spawn_key=seed[1:]), mixture)


def tally(packed: bytes, count: int, seed: Seed, mixture: Mixture | None) -> Tally:
    runs = sample(packed, count, seed, mixture)
    return Tally.of(simulator(packed).experiment, count, runs, mixture.weights(runs) if mixture else None)
