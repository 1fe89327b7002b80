"""From a problem to its whole process, in the way that suits it."""

from __future__ import annotations

from ftsim.dynamics.decisions import continuous, discrete
from ftsim.dynamics.decisions.lattice import Lattice, every_outage
from ftsim.dynamics.decisions.plant import Plant
from ftsim.dynamics.decisions.problem import Problem
from ftsim.dynamics.decisions.process import Process
from ftsim.dynamics.decisions.size import count_states
from ftsim.support.errors import LimitError


def build(problem: Problem, max_states: int) -> Process:
    if problem.model.is_discrete:
        return discrete.build(problem, max_states)
    plant = Plant.alike(problem)
    if problem.families or not plant.is_faithful or _has_triggers(problem):
        return continuous.build(problem, max_states)
    if count_states(problem) > max_states:
        fix = "You can raise --max-states, ask for bounds with --rel-precision, or use fewer events."
        raise LimitError(f"the decision process needs more than {max_states:,} states", fix=fix)
    lattice = Lattice(plant, every_outage(plant))
    return lattice.process(lattice.failures())


def _has_triggers(problem: Problem) -> bool:
    """Whether some repair cannot start on an event that is down, which may leave states out of reach."""
    for repair in problem.repairs:
        free = {ground.event for ground in repair.grounds if ground.trigger is None}
        if len(free) < len(repair.events):
            return True
    return False
