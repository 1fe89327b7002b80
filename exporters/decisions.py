"""The decision process as an MDP whose long-run average of the reward "cost" is the optimum."""

from __future__ import annotations

from ftsim.dynamics.decisions.build import build
from ftsim.dynamics.decisions.problem import Problem
from ftsim.exporters.listing import matrix_rows, one_of, state_command
from ftsim.exporters.program import Program, Variable
from ftsim.exporters.request import Request
from ftsim.exporters.steps import Steps
from ftsim.support.errors import UnsupportedError


def mdp_of(request: Request) -> Program:
    model = request.model
    is_top = request.event == model.top  # another event may be a replica, which lumping would confuse
    problem = Problem(model, lumped=is_top and not model.is_discrete)
    if not is_top and problem.status(request.event) < 0:
        cause = f"'{request.event}' has no part in the decision process, as no cost or repair depends on it"
        raise UnsupportedError(cause, fix="Leave out --event, or state a penalty for that event.")
    return Steps(request, problem).program if model.is_discrete else _listed(request, problem)


def _listed(request: Request, problem: Problem) -> Program:
    process = build(problem, request.max_states)
    remark = (
        f"Its states are listed. A step is {process.step!r} units of time, and costs are per unit of time."
    )
    program = Program(
        "mdp", [request.credit, remark], variables=[Variable("state", len(process), len(process))]
    )
    rows, starts = matrix_rows(process.chance.matrix()), process.starts
    # Where to wait, at what price.
    ends: list[dict[int, float]] = [{state: 0.0} for state in range(len(process))]
    for start in (start for layer in process.layers for start in layer):
        for end, price in ends[starts.target[start]].items():
            own = ends[starts.source[start]]
            own[end] = min(own.get(end, float("inf")), price + float(starts.cost[start]))
    actions: dict[float, str] = {}
    for state, own in enumerate(ends):
        for end, price in own.items():
            action = actions.setdefault(
                (price + float(process.cost[end])) / process.step, f"pay_{len(actions)}"
            )
            program.commands.append(state_command(state, rows[end], timed=False)._replace(action=action))
    first = [(int(state), float(process.initial[state])) for state in process.initial.nonzero()[0]]
    program.commands.append(state_command(len(process), first, timed=False)._replace(action="begin"))
    program.cost = [(action, True, cost) for cost, action in actions.items()]
    if problem.status(request.event) >= 0:
        program.labels["failed"] = one_of(process.is_down(request.event).nonzero()[0].tolist())
    return program
