"""The engine `compiled`."""

from __future__ import annotations

from ftsim.engines.compiled.simulator import CompiledSimulator
from ftsim.engines.monte_carlo.design import simulation_refusal
from ftsim.engines.monte_carlo.experiment import Experiment, Simulator
from ftsim.engines.monte_carlo.settings import Habits

HABITS = Habits(pilot_runs=8000, batch_work=600_000, rel_error=0.01, shares_a_process=True)

refusal = simulation_refusal


def simulator(experiment: Experiment) -> Simulator:
    return CompiledSimulator(experiment)
