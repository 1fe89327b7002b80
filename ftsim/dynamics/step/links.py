"""Each node's lists of other nodes, by role."""

from __future__ import annotations

from collections.abc import Iterable

from ftsim.dynamics.step.tables import INPUTS, NEEDERS, READERS, ROLES
from ftsim.plan import circuit as kinds
from ftsim.plan.circuit import Circuit

Roles = dict[int, list[int]]


def links_by_row(circuit: Circuit, row: dict[int, int], needers: dict[int, list[int]]) -> list[Roles]:
    """After the last row come the lists of the nodes of each kind."""
    by_node = [*(_roles(circuit, node, needers[node]) for node in row), _by_kind(circuit, row)]
    return [{role: [row[other] for other in others] for role, others in roles.items()} for roles in by_node]


def flattened(links: Iterable[Roles]) -> tuple[list[int], list[int]]:
    spans, flat = [0], list[int]()
    for roles in links:
        for role in range(ROLES):
            flat += roles.get(role, ())
            spans.append(len(flat))
    return spans, flat


def _roles(circuit: Circuit, node: int, needers: list[int]) -> Roles:
    roles = {INPUTS: circuit[node].inputs, NEEDERS: needers}
    for tie in sorted(circuit[node].ties, key=lambda tie: circuit[tie].rank):
        roles.setdefault(circuit[tie].kind, []).append(tie)
    # Who must hear of a change: the events under a switch or a box, and the gates over an event.
    if circuit[node].kind in (kinds.SWITCH, kinds.GRT):
        roles[READERS] = [other for other in needers if circuit[other].kind == kinds.EVENT]
    elif circuit[node].kind == kinds.VISIT:
        roles[READERS] = needers
    elif circuit[node].kind <= kinds.SPARE:
        roles[READERS] = [other for other in needers if kinds.EVENT < circuit[other].kind <= kinds.SPARE]
    return roles


def _by_kind(circuit: Circuit, row: dict[int, int]) -> Roles:
    by_kind: Roles = {}
    for node in row:
        by_kind.setdefault(circuit[node].kind, []).append(node)
    by_kind[kinds.AFTER] = by_kind.get(kinds.AFTER, []) + by_kind.pop(kinds.BEFORE, [])
    # Activation runs from the outside in, and an outer module's root lies above an inner one's.
    by_kind.get(kinds.SWITCH, []).sort(key=lambda switch: -row[circuit[switch].inputs[0]])
    return by_kind
