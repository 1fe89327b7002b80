"""The engine `simpy`."""

from __future__ import annotations

from ftsim.engines.monte_carlo.design import simulation_refusal
from ftsim.engines.monte_carlo.experiment import Experiment, Simulator
from ftsim.engines.monte_carlo.settings import Habits
from ftsim.engines.simpy.simulator import SimpySimulator
from ftsim.model.maintenance import require_unmaintained
from ftsim.support.errors import UnsupportedError

HABITS = Habits(pilot_runs=900, batch_work=3000, rel_error=0.05, shares_a_process=False)

refusal = simulation_refusal


def simulator(experiment: Experiment) -> Simulator:
    require_unmaintained(experiment.tree.elements.values())
    if experiment.bills:
        raise UnsupportedError("the engine simpy cannot count costs")
    return SimpySimulator(experiment)
