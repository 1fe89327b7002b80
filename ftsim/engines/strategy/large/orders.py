"""A playbook and its model as flat tables over the rows of a machine, for the kernel that follows it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from ftsim.dynamics.decisions.problem import Problem
from ftsim.dynamics.step import tables
from ftsim.dynamics.step.assemble import Machine
from ftsim.engines.strategy.large.playbook import Playbook, viewed_slots


class RepairRow(NamedTuple):
    """Its grounds, rivals and needs each run up to those of the next row."""

    box: int
    grounds: int
    rivals: int
    needs: int


class GroundRow(NamedTuple):
    event: int
    worn_from: int
    trigger: int  # or -1
    cost: float


class NeedRow(NamedTuple):
    resource: int
    amount: int


class CallRow(NamedTuple):
    """An entry of the list, for one of its events."""

    event: int
    worn_from: int
    repair: int
    urgency: float
    first: int  # of its rows in `Orders.more`
    last: int


class ViewRow(NamedTuple):
    node: int
    bit: int
    weight: int


class PriceRow(NamedTuple):
    node: int
    price: float


class Orders(NamedTuple):
    repairs: Sequence[RepairRow]
    grounds: Sequence[GroundRow]
    rivals: Sequence[int]  # their boxes
    needs: Sequence[NeedRow]
    amounts: Sequence[int]  # by resource
    lull_limits: Sequence[int]
    repair_of: Sequence[int]  # by node, or -1
    calls: Sequence[CallRow]
    more: Sequence[PriceRow]
    reserve: Sequence[float]  # one number
    views: Sequence[ViewRow]
    keys: Sequence[int]
    decisions: Sequence[int]
    penalties: Sequence[PriceRow]
    shelves: Sequence[PriceRow]
    doomed: Sequence[int]  # the events that a run starts without


def lull_limits(problem: Problem) -> list[int]:
    """For each resource, the use up to which no repair waits for it, not even one that leaves a reserve."""
    most = (
        max((dict(own.needs).get(name, 0) for own in problem.repairs), default=0)
        for name in problem.model.resources
    )
    return [
        max(amount - 2 * need, 0) for amount, need in zip(problem.model.resources.values(), most, strict=True)
    ]


def orders_of(playbook: Playbook, machine: Machine, doomed: list[str]) -> Orders:
    problem, repairs = playbook.problem, playbook.problem.repairs
    boxes, resources = [machine.row[box] for box in problem.boxes], list(problem.model.resources)

    def row(name: str | None) -> int:
        return -1 if name is None else machine.row[problem.circuit.named[name]]

    grounds = [sorted(repair.grounds, key=lambda ground: ground.cost) for repair in repairs]
    firsts = (
        [0, *accumulate(map(len, own))] for own in (grounds, problem.rivals, [r.needs for r in repairs])
    )
    number, bits = {box: at for at, box in enumerate(boxes)}, dict.fromkeys(problem.repair_slots, tables.BUSY)
    spans = pairwise([0, *accumulate(len(entry.more) for entry in playbook.entries)])
    return Orders(
        repairs=[RepairRow(*own) for own in zip([*boxes, -1], *firsts, strict=True)],
        grounds=[
            GroundRow(row(g.event), g.worn_from, row(g.trigger), g.cost) for own in grounds for g in own
        ],
        rivals=[boxes[rival] for own in problem.rivals for rival in own],
        needs=[NeedRow(resources.index(name), amount) for own in repairs for name, amount in own.needs],
        amounts=list(problem.model.resources.values()),
        lull_limits=lull_limits(problem),
        repair_of=[number.get(node, -1) for node in range(len(machine.nodes))],
        calls=[
            CallRow(row(name), entry.worn_from, entry.repair, entry.urgency, *span)
            for entry, span in zip(playbook.entries, spans, strict=True)
            for name in repairs[entry.repair].events
        ],
        more=[
            PriceRow(machine.row[problem.nodes[slot]], more)
            for entry in playbook.entries
            for slot, more in entry.more
        ],
        reserve=[playbook.reserve],
        views=[
            ViewRow(machine.row[problem.nodes[at]], bits.get(at, tables.DOWN), int(playbook.weights[at]))
            for at in viewed_slots(problem)
        ],
        keys=playbook.index[0].tolist(),
        decisions=playbook.index[1].tolist(),
        penalties=[PriceRow(row(name), price) for name, price in problem.penalties],
        shelves=[
            PriceRow(machine.row[problem.circuit.named_stocks[stock.name]], float(stock.holding))
            for stock in problem.stocks
        ],
        doomed=[row(name) for name in doomed],
    )
