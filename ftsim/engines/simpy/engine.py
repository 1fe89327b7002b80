"""The engine `simpy`."""

from __future__ import annotations

from ftsim.engines.monte_carlo.design import simulation_refusal
from ftsim.engines.monte_carlo.experiment import Experiment, Simulator
from ftsim.engines.monte_carlo.settings import Habits
from ftsim.engines.simpy.simulator import SimpySimulator

HABITS = Habits(pilot_runs=900, batch_work=3000, rel_error=0.05, shares_a_process=False)

refusal = simulation_refusal


def simulator(experiment: Experiment) -> Simulator:
    return SimpySimulator(experiment)
