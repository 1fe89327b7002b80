"""Which nodes each stage looks at, and whose changes give it reason to. See `tracking`.

The functions that end in `_reads` must name all that the rule of their stage reads.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from ftsim.dynamics.step import tables
from ftsim.dynamics.step.tables import INPUTS, READERS, PlaceRow, Rules, every, linked
from ftsim.plan.circuit import (
    AFTER,
    CAUSE,
    CHECK,
    DELIVERY,
    EVENT,
    GRT,
    GUARD,
    JOB,
    MUTEX,
    SLOT,
    SPARE,
    SRT,
    STATIC,
    STOCK,
    STRESS,
    SWITCH,
    VISIT,
)

Reads = Callable[[Rules, int], Iterable[int]]  # apart from the node itself; -1 stands for none


def places(rules: Rules) -> list[PlaceRow]:
    """The heads of the agendas, and then their places."""
    agendas = _agendas(rules)
    heads = [PlaceRow(agenda, -1) for agenda in range(len(agendas))]
    return heads + [PlaceRow(agenda, node) for agenda, (nodes, _) in enumerate(agendas) for node in nodes]


def watchers(rules: Rules) -> list[list[int]]:
    """By node: the places that are enlisted when it changes."""
    found: list[list[int]] = [[] for _ in rules.nodes]
    reads = [read for _, read in _agendas(rules)]
    for place, (agenda, node) in enumerate(rules.places):
        if node >= 0 and (agenda != tables.RENEWED or rules.stages & tables.DRAW):  # else nobody looks
            for read in {node, *reads[agenda](rules, node)} - {-1}:
                found[read].append(place)
    return found


def counters(rules: Rules) -> list[list[int]]:
    """By node: those that count it among their inputs that are down."""
    found: list[list[int]] = [[] for _ in rules.nodes]
    for node, row in enumerate(rules.nodes):
        if row.kind in STATIC or (row.kind == GUARD and row.number == MUTEX):
            for read in linked(rules, node, INPUTS):
                found[read].append(node)
    return found


def _agendas(rules: Rules) -> list[tuple[Sequence[int], Reads]]:
    events, causes, boxes = every(rules, EVENT), every(rules, CAUSE), every(rules, SRT)
    delayed = [box for box in boxes if rules.nodes[box].rate > 0]
    movers = [
        *events,
        *every(rules, GRT),
        *delayed,
        *every(rules, JOB),
        *every(rules, DELIVERY),
        *every(rules, VISIT),
    ]
    common: dict[int, tuple[Sequence[int], Reads]] = {
        tables.MOVERS: (movers, _move_reads),
        tables.RENEWED: (events, _nothing),
        tables.LATCHES: ([event for event in events if causes and rules.nodes[event].latch], _nothing),
        tables.CLAIMANTS: (every(rules, SPARE), _claim_reads),
        tables.ORDERS: (every(rules, AFTER), _inputs),
        tables.SWITCHES: (every(rules, SWITCH), _switch_reads),
        tables.COINS: ([cause for cause in causes if not rules.nodes[cause].lasting], _inputs),
        tables.DUE: (causes, _cause_reads),
        tables.FINDINGS: (every(rules, CHECK), _inputs),
        tables.GRT_BOXES: (every(rules, GRT), _grt_reads),
        tables.SRT_BOXES: (boxes, _srt_reads),
        tables.STOCKS: (
            every(rules, STOCK),
            _inputs,
        ),  # it stays while an event lacks parts, whatever that waits for
    }
    queues = [(linked(rules, box, JOB), _inputs) for box in boxes]
    return [*(common[agenda] for agenda in range(tables.FIRST_QUEUE)), *queues]


def _nothing(rules: Rules, node: int) -> Iterable[int]:
    return ()


def _inputs(rules: Rules, node: int) -> Iterable[int]:
    return linked(rules, node, INPUTS)


def _move_reads(rules: Rules, node: int) -> Iterable[int]:
    row = rules.nodes[node]
    if row.kind == VISIT and len(readers := linked(rules, node, READERS)) == 1:  # it may wait for its event
        return [readers[0] if row.replaces else rules.nodes[readers[0]].first]
    if row.kind != EVENT:
        return [row.first] if row.kind == SRT else []
    forces = [*linked(rules, node, STRESS), *(linked(rules, node, CAUSE) if row.repair > 0 else ())]
    boxes = [*linked(rules, node, GRT), *(rules.nodes[job].second for job in linked(rules, node, JOB))]
    triggers = [rules.nodes[force].first for force in forces]
    return [row.switch, *forces, *triggers, *(box for box in boxes if rules.nodes[box].freeze)]


def _claim_reads(rules: Rules, gate: int) -> Iterable[int]:
    slots = linked(rules, gate, SLOT)
    spares = [read for slot in slots for read in (rules.nodes[slot].first, rules.nodes[slot].token)]
    return [rules.nodes[gate].first, *slots, *spares]


def _switch_reads(rules: Rules, switch: int) -> Iterable[int]:
    row, slots = rules.nodes[switch], linked(rules, switch, SLOT)
    return [row.first, row.switch, *slots, *(rules.nodes[slot].switch for slot in slots)]


def _cause_reads(rules: Rules, cause: int) -> Iterable[int]:
    """A cause that a guard holds back stays on the agenda, so what the guard reads is not needed."""
    return rules.nodes[cause].first, rules.nodes[cause].second


def _grt_reads(rules: Rules, box: int) -> Iterable[int]:
    return [*linked(rules, box, INPUTS), *(linked(rules, box, READERS) if linked(rules, box, STOCK) else ())]


def _srt_reads(rules: Rules, box: int) -> Iterable[int]:
    """A box at work stays on the agenda, so what holds its events down is not needed."""
    jobs = linked(rules, box, JOB)
    return [rules.nodes[box].first, *jobs, *(rules.nodes[job].first for job in jobs)]
