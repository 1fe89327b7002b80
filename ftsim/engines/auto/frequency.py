"""How often a solved plan's event goes down, from the flows of its parts, with no chain of the whole.

Only one part moves at a time, so the frequency is the sum over the parts' moves of each one's flow, times the
chance that the others let it through.
"""

from __future__ import annotations

import numpy as np

from ftsim.engines.auto.clusters import Solved, WholeChain
from ftsim.engines.auto.lone import lone_flows, lone_odds
from ftsim.engines.auto.maintenance.events import MaintainedEvent
from ftsim.engines.auto.solution import Solution
from ftsim.engines.static.logic import is_plain, plain_flows
from ftsim.model.laws import Erlang
from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.outputs import Moves, Outcomes
from ftsim.numerics.flows import Flows
from ftsim.numerics.odds import Odds
from ftsim.plan.circuit import EVENT, Circuit
from ftsim.plan.parts import Part
from ftsim.plan.recovery import fastest_rate


def frequency(solution: Solution, times: Vector) -> Vector:
    """The low and the high bound, by time.

    The low one counts what happens while every cluster is in a known state. The high one adds each move into
    the unknown, and all that could possibly happen while some cluster is there.
    """
    moves_of: dict[Solved, Moves] = {
        own: own.moves(solution.read_at(times, own))
        for own in set(solution.clusters)
        if isinstance(own, WholeChain | MaintainedEvent)
    }
    odds: dict[int, Odds] = {}
    flows: dict[int, Flows] = {}
    for part, clusters in solution.steps:
        moves = [_given_known(moves_of[cluster]) for cluster in clusters]
        if clusters or part.gates:
            odds[part.root] = solution.combine(part, [own.outcomes for own in moves], odds, times.shape)
            flows[part.root] = _combined(solution, part, moves, odds, flows)
        else:
            odds[part.root] = lone_odds(solution.plan.circuit, part.root, solution.read_at(times))
            flows[part.root] = lone_flows(solution.plan.circuit, part.root, solution.read_at(times))
    low = flows[solution.plan.parts[-1].root].falls
    unknown, into_unknown = np.zeros((2, len(times)))
    for own in (moves_of[cluster] for cluster in solution.clusters):
        low = low * own.outcomes.chances.sum(axis=0)
        unknown, into_unknown = unknown + own.unknown, into_unknown + own.into_unknown
    if not (unknown.any() or into_unknown.any()):
        return np.array([low, low])
    return np.array([low, low + into_unknown + unknown * _most_moves(solution, flows, moves_of)])


def _given_known(moves: Moves) -> Moves:
    known = moves.outcomes.chances.sum(axis=0)
    scale = 1 / np.where(known > 0, known, 1)
    return moves._replace(
        outcomes=Outcomes(moves.outcomes.patterns, moves.outcomes.chances * scale), flows=moves.flows * scale
    )


def _combined(
    solution: Solution, part: Part, moves: list[Moves], odds: dict[int, Odds], flows: dict[int, Flows]
) -> Flows:
    circuit = solution.plan.circuit
    if part.gates and not is_plain(circuit, part):
        return solution.logic(part, [own.outcomes for own in moves]).flows(odds, flows, moves)
    flows.update(
        (cluster.outputs[0], own.of_first_output()) for cluster, own in zip(part.clusters, moves, strict=True)
    )
    if not part.gates:
        return flows[part.root]
    inputs = circuit[part.root].inputs
    return plain_flows(circuit[part.root], [odds[read] for read in inputs], [flows[read] for read in inputs])


def _most_moves(solution: Solution, flows: dict[int, Flows], moves: dict[Solved, Moves]) -> Vector | float:
    """The greatest rate of the moves that can put the event down: failures, and sometimes repairs too."""
    circuit, parts = solution.plan.circuit, solution.plan.parts
    any_move = circuit.can_fall_on_repair(parts[-1].root)
    total: Vector | float = 0.0
    for part, clusters in solution.steps:
        if not part.gates and not part.clusters:
            total = total + flows[part.root].falls + any_move * flows[part.root].rises
        for cluster, solved in zip(part.clusters, clusters, strict=True):
            if isinstance(solved, MaintainedEvent):
                total = total + moves[solved].flows.sum(axis=0)
            else:
                total = total + sum(
                    _fastest(circuit, node, any_move) for node in circuit.cone(*cluster.outputs)
                )
    return total


def _fastest(circuit: Circuit, node: int, with_repairs: bool) -> float:
    is_event = circuit[node].kind == EVENT
    others = circuit.laws(node)[is_event:] if with_repairs else []
    return (fastest_rate(circuit, node) if is_event else 0) + sum(
        law.rate for law in others if isinstance(law, Erlang)
    )
