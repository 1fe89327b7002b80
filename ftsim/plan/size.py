"""Foresees how many states the chain of a cluster can have."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ftsim.model.laws import NEVER, Erlang, PhaseType
from ftsim.plan.circuit import CAUSE, CHECK, EVENT, GRT, JOB, SRT, STOCK, STRESS, VISIT, Circuit
from ftsim.plan.symmetry import Family


def estimated_states(circuit: Circuit, nodes: set[int], families: Sequence[Family]) -> float:
    """Every combination of the events' states and of the crews' jobs, less what symmetry lumps.

    It is near the truth where everything is repaired. Without repair most combinations are forgotten, and a
    chain that ends at the first failure reaches fewer.
    """
    logs = {node: _log_states(circuit, node) for node in nodes}
    for family in families:  # inner ones first
        one = sum(logs[node] for node in family[0])
        if 0 < one < 30:
            kinds, count = math.exp(one), len(family)
            lumped = math.lgamma(count + kinds) - math.lgamma(count + 1) - math.lgamma(kinds)
            logs.update((node, logs[node] * lumped / (one * count)) for block in family for node in block)
    return math.exp(min(sum(logs.values()), 700))


def _log_states(circuit: Circuit, node: int) -> float:
    found = circuit[node]
    if found.kind == VISIT:
        return math.log(found.detail.period.phases) if found.detail.is_markovian else 0.0
    if found.kind == SRT and found.detail.by_arrival:  # every order of every set, in place of every set
        return max(math.lgamma(len(found.ties) + 1) + 1 - len(found.ties) * math.log(2), 0)
    if found.kind == SRT and found.detail.crews:
        down = max(len(found.ties) // 2, 1)  # in most states; the crews can be at work on any of them
        return math.log(math.comb(down, min(found.detail.crews, down // 2)))
    if found.kind == STOCK:  # its parts, spread over the shelf and the stages of the lead time
        return math.log(math.comb(found.detail.size + len(found.ties), len(found.ties)))
    if found.kind != EVENT:
        return 0.0
    law = found.detail.lifetime
    if law == NEVER and not circuit.tied(node, CAUSE) and not circuit.tied(node, STRESS):
        return 0.0
    is_repaired = found.detail.repair or circuit.tied(node, JOB) or circuit.tied(node, GRT)
    ways_down = 2 if is_repaired and circuit.tied(node, CHECK) else 1  # unseen, and found
    ways_down += bool(circuit.tied(node, STOCK))  # waiting for parts
    return math.log(ways_down + (law.phases if isinstance(law, Erlang | PhaseType) else 1))
