"""Where the order in which dependents go down can matter."""

from __future__ import annotations

from collections.abc import Sequence

from ftsim.plan import circuit as kinds
from ftsim.plan.circuit import Circuit

_SENSITIVE_BITS = 62
_ACTS_LATER = (
    kinds.TOKEN,
    kinds.SWITCH,
    kinds.STRESS,
    kinds.GRT,
    kinds.JOB,
    kinds.VISIT,
    kinds.CHECK,
    kinds.STOCK,
)


def order_sensitivity(circuit: Circuit, nodes: Sequence[int]) -> dict[int, int]:
    """For each node, bits for the order-sensitive nodes that it can reach within one instant."""
    bits = dict.fromkeys(nodes, 0)
    pending = [node for node in nodes if _is_sensitive(circuit, node)]
    for number, node in enumerate(pending):
        bits[node] = 1 << number % _SENSITIVE_BITS  # a shared bit only hides some independence
    while pending:
        node = pending.pop()
        for needed in circuit.needs(node):
            slow = circuit[needed].kind in _ACTS_LATER
            if bits[node] & ~bits[needed] and not (slow and circuit[node].kind == kinds.EVENT):
                bits[needed] |= bits[node]
                pending.append(needed)
    return bits


def _is_sensitive(circuit: Circuit, node: int) -> bool:
    found = circuit[node]
    if found.kind == kinds.SPARE:
        return len({circuit[slot].detail for slot in found.ties}) < len(found.ties)
    if found.kind == kinds.TOKEN:
        return len(found.ties) > 1
    if found.kind == kinds.SWITCH:
        return bool(found.detail)
    return found.kind in (kinds.AFTER, kinds.BEFORE, kinds.GUARD)
