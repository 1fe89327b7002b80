"""What the step function must know of each node, as a row of numbers."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import TypedDict

from ftsim.dynamics.step import tables
from ftsim.dynamics.step.phases import Phases
from ftsim.dynamics.step.sensitivity import order_sensitivity
from ftsim.dynamics.step.tables import NodeRow
from ftsim.model.laws import Erlang, Law, PhaseType
from ftsim.plan import circuit as kinds
from ftsim.plan.circuit import Circuit, Visit
from ftsim.support.graphs import circles

_WAKES = {
    kinds.AFTER: tables.COMMIT,
    kinds.BEFORE: tables.COMMIT,
    kinds.SWITCH: tables.COMMIT,
    kinds.TOKEN: tables.CLAIM,
    kinds.CAUSE: tables.CAUSES | tables.COMMIT | tables.CHECKS | tables.BOXES,
    kinds.CHECK: tables.CHECKS,
    kinds.GRT: tables.BOXES,
    kinds.SRT: tables.BOXES,
    kinds.JOB: tables.BOXES,
    kinds.STOCK: tables.BOXES,
}
_STATE_BITS = {kinds.AFTER: 5, kinds.BEFORE: 5, kinds.SPARE: 4, kinds.CAUSE: 4, kinds.CHECK: 4}
_STATE_BITS |= dict.fromkeys((kinds.SLOT, kinds.GRT, kinds.SRT, kinds.JOB), 3)


class _Fields(TypedDict, total=False):
    """The fields of a `NodeRow` that differ from their defaults."""

    number: int
    first: int
    second: int
    switch: int
    token: int
    visit: int
    queue: int
    phases: int
    new: int
    failed: int
    undrawn: int
    circle: int
    wakes: int
    acts_on: int
    rate: float
    factor: float
    repair: float
    cost: float
    lasting: bool
    is_output: bool
    latch: bool
    plain: bool
    exclusive: bool
    forever: bool
    freeze: bool
    until_trigger: bool
    contested: bool
    own_dormant_chain: bool
    by_arrival: bool
    replaces: bool
    needs_repair: bool
    is_common: bool


class Rows:
    """The `nodes` in the order of `row`, the `widths` of their states in bits, and the `phases` of the events."""

    def __init__(
        self,
        circuit: Circuit,
        row: dict[int, int],
        needers: dict[int, list[int]],
        outputs: Sequence[int],
        commute: bool,
    ) -> None:
        nodes = list(row)
        self._circuit, self._row, self._needers, self._outputs = circuit, row, needers, set(outputs)
        self._circles = circles(nodes, circuit.needs, needers.__getitem__)
        self._repaired = circuit.touched_by_repair(nodes)
        self._acts_on = order_sensitivity(circuit, nodes) if commute else None
        guarded = any(circuit[node].kind == kinds.GUARD for node in nodes)
        self._always_wakes = tables.CAUSES if guarded else 0  # a postponed dependent may now be legal
        self._queues = count(tables.FIRST_QUEUE)
        self.widths: list[int] = []
        self.phases = Phases()
        self.nodes = [self._node_row(node) for node in nodes]

    def _node_row(self, node: int) -> NodeRow:
        kind = self._circuit[node].kind
        self.widths.append(_STATE_BITS.get(kind, 2))
        fields = self._neighbours(node)
        fields["circle"], fields["is_output"] = self._circles[node], node in self._outputs
        fields["wakes"] = self._wakes(node)
        fields["lasting"] = node not in self._repaired
        fields.update(self._own_fields(node))
        return NodeRow(kind, **fields)

    def _neighbours(self, node: int) -> _Fields:
        """The first two inputs, and the ties of which a node has one at most."""
        found = self._circuit[node]
        fields: _Fields = {}
        if found.inputs:
            fields["first"] = self._row[found.inputs[0]]
        if len(found.inputs) > 1:
            fields["second"] = self._row[found.inputs[1]]
        for tie in found.ties:
            match self._circuit[tie].kind:
                case kinds.SWITCH | kinds.EVENT:  # a tie to an event is a switch that is worked from outside
                    fields["switch"] = self._row[tie]
                case kinds.TOKEN:
                    fields["token"] = self._row[tie]
                case kinds.VISIT:
                    fields["visit"] = self._row[tie]
                case kinds.SPARE | kinds.SRT:
                    fields["second"] = self._row[tie]
        return fields

    def _wakes(self, node: int) -> int:
        stages = self._always_wakes
        for needer in self._needers[node]:
            stages |= _WAKES.get(self._circuit[needer].kind, 0)
        if node not in self._repaired:  # only a spare that comes back up can end a gate's wait
            stages &= ~tables.CLAIM
        return stages

    def _own_fields(self, node: int) -> _Fields:
        detail = self._circuit[node].detail
        match self._circuit[node].kind:
            case kinds.EVENT:
                return self._event_fields(node)
            case kinds.VOTE | kinds.SLOT | kinds.GUARD:
                return {"number": detail}
            case kinds.AFTER | kinds.BEFORE:
                return {"exclusive": detail.exclusive, "forever": detail.forever}
            case kinds.SWITCH:
                return {"forever": detail}
            case kinds.CAUSE:
                return self._cause_fields(node)
            case kinds.STRESS if detail.rate is None:
                return {"factor": detail.factor}
            case kinds.STRESS:
                return {"rate": detail.rate, "factor": -1}
            case kinds.GRT | kinds.SRT:
                return self._box_fields(node)
            case kinds.JOB:
                return self._job_fields(node)
            case kinds.VISIT:
                return self._visit_fields(detail)
            case kinds.CHECK:
                return {"factor": detail}
            case kinds.STOCK | kinds.DELIVERY:
                return self._stock_fields(node)
        return {}

    def _job_fields(self, node: int) -> _Fields:
        job = self._circuit[node]
        if (box := self._circuit[job.ties[0]]).detail.by_arrival:
            self.widths[-1] = tables.PHASE_SHIFT + len(box.ties).bit_length()
        return {"number": job.detail.rank, "rate": _speed(job.detail.repair)}

    def _stock_fields(self, node: int) -> _Fields:
        own = self._circuit[node]
        stock = node if own.kind == kinds.STOCK else own.ties[0]
        shelf, events = self._circuit[stock].detail, self._circuit[stock].inputs
        self.widths[-1] = tables.PHASE_SHIFT + (shelf.size + len(events)).bit_length()
        if own.kind == kinds.STOCK:
            return {
                "number": shelf.size,
                "new": shelf.size << tables.PHASE_SHIFT,
                "cost": shelf.cost,
                "rate": shelf.holding,
            }
        law, then = own.detail
        return {
            "second": self._row[stock],
            "number": then,
            "rate": _speed(law),
            "exclusive": not isinstance(law, Erlang),
        }

    def _visit_fields(self, visit: Visit) -> _Fields:
        if not (visit.is_markovian and isinstance(visit.period, Erlang)):
            return {"replaces": visit.replaces}
        self.widths[-1] = tables.PHASE_SHIFT + (visit.period.phases - 1).bit_length()
        return {"replaces": visit.replaces, "number": visit.period.phases, "rate": _speed(visit.period)}

    def _cause_fields(self, node: int) -> _Fields:
        chance = self._circuit[node].detail
        if chance.eager:
            acts_on = 0
        elif self._acts_on is None:
            acts_on = 1  # the same bit for all, so that no two commute
        else:
            acts_on = self._acts_on[node]
        return {"rate": chance.probability, "second": self._row[self._needers[node][0]], "acts_on": acts_on}

    def _box_fields(self, node: int) -> _Fields:
        circuit, box = self._circuit, self._circuit[node]
        return {
            "rate": _speed(box.detail.delay),
            "freeze": box.detail.freeze,
            "number": min(box.detail.crews or len(box.ties), len(box.ties)),
            "queue": next(self._queues) if box.kind == kinds.SRT else -1,
            "until_trigger": box.detail.until_trigger,
            "by_arrival": box.detail.by_arrival,
            "contested": box.kind == kinds.SRT
            and any(self._is_contested(circuit[job].inputs[0]) for job in box.ties),
        }

    def _is_contested(self, event: int) -> bool:
        return len(self._circuit.tied(event, kinds.JOB)) > 1 or bool(self._circuit.tied(event, kinds.STOCK))

    def _event_fields(self, node: int) -> _Fields:
        circuit, life = self._circuit, self._circuit[node].detail
        # An Erlang's rate is the event's speed. Any other clock just runs at speed 1 while it is on.
        shape = life.lifetime if isinstance(life.lifetime, PhaseType) else Erlang(1.0)
        if isinstance(life.lifetime, Erlang):
            shape = Erlang(1.0, life.lifetime.phases)
        start = shape.start if isinstance(shape, PhaseType) else ((0, 1.0),)
        first_phase = start[0][0] if len(start) == 1 else shape.phases
        self.widths[-1] = tables.PHASE_SHIFT + max(shape.phases - 1, first_phase).bit_length()
        crews = (box for job in circuit.tied(node, kinds.JOB) for box in circuit[job].ties)
        freezes = any(circuit[box].detail.freeze for box in (*circuit.tied(node, kinds.GRT), *crews))
        tied_kinds = {circuit[tie].kind for tie in circuit[node].ties}
        failed = tables.DOWN | tables.UNSEEN if kinds.CHECK in tied_kinds else tables.DOWN
        failed |= tables.LACKING if kinds.STOCK in tied_kinds else 0
        self.widths[-1] = max(self.widths[-1], failed.bit_length())
        fields: _Fields = {
            "phases": self.phases.add(shape),
            "new": first_phase << tables.PHASE_SHIFT,
            "undrawn": -1 if len(start) == 1 else first_phase << tables.PHASE_SHIFT,
            "rate": _speed(life.lifetime),
            "factor": life.dormancy,
            "repair": _speed(life.repair),
            "failed": failed,
            "number": life.worn_from or 0,
            "cost": life.cost,
            "is_common": life.is_common,
            "needs_repair": bool(life.repair or tied_kinds & {kinds.GRT, kinds.JOB}),
            "latch": life.latch,
            "lasting": node not in self._repaired if life.latch else not circuit.is_repairable(node),
            "plain": not (freezes or circuit.tied(node, kinds.STRESS)),
            "own_dormant_chain": isinstance(shape, PhaseType) and shape.dormant_moves is not None,
        }
        if tokens := circuit.tied(node, kinds.TOKEN):
            fields["switch"] = self._row[tokens[0]]
        return fields


def useful_stages(rows: list[NodeRow]) -> int:
    stages, is_repaired = tables.CLAIM, not all(row.lasting for row in rows)
    for row in rows:
        stages |= tables.CAUSES if row.kind == kinds.CAUSE else _WAKES.get(row.kind, 0)
        if is_repaired and row.kind in (kinds.CAUSE, kinds.GRT, kinds.VISIT):
            stages |= tables.LIFT | tables.COMMIT | tables.DRAW
        if row.undrawn >= 0:
            stages |= tables.DRAW
    return stages


def _speed(law: Law | None) -> float:
    if law is None:
        return 0.0
    return float(law.rate) if isinstance(law, Erlang) else 1.0
