"""The end of a process in discrete time: the states in which all that is never repaired is down. The long run is
spent there, and they are far fewer."""

from __future__ import annotations

import numpy as np

from ftsim.dynamics.decisions import discrete
from ftsim.dynamics.decisions.plant import Plant
from ftsim.dynamics.decisions.problem import DOWN, Problem
from ftsim.dynamics.decisions.process import Landing, Process
from ftsim.numerics.arrays import Indices
from ftsim.support import limits


def doomed_events(problem: Problem) -> list[str]:
    """None in continuous time, where the order of their failures can matter."""
    return (
        [part.name for part in Plant.alike(problem).parts if part.is_doomed]
        if problem.model.is_discrete
        else []
    )


def settled_part(process: Process, landing: Landing) -> tuple[Process, Landing, Indices] | None:
    """With the same way of deciding, and the number of each of its states in the whole. None if that is all."""
    problem = process.problem
    doomed = doomed_events(problem)
    is_settled = (process.situations[:, [problem.status(name) for name in doomed]] == DOWN).all(axis=1)
    if is_settled.all():
        return None
    part = discrete.build(problem, limits.STATES, doomed)
    number = {process.situations[state].tobytes(): state for state in np.flatnonzero(is_settled).tolist()}
    states = np.array([number[situation.tobytes()] for situation in part.situations])
    waits = np.flatnonzero(np.isin(states, landing.waits))
    chances = landing.chances[states][:, np.searchsorted(landing.waits, states[waits])]
    taken = np.zeros(len(part.starts.source))  # which the shares of the time do not need
    return part, Landing(waits, chances, landing.paid[states], taken), states
