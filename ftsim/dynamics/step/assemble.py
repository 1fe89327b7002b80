"""Fills the step function's tables from a closed part of a circuit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import count
from typing import TypedDict

from ftsim.dynamics.step import agendas, tables
from ftsim.dynamics.step.tables import (
    COUNTERS,
    INPUTS,
    NEEDERS,
    READERS,
    ROLES,
    WATCHERS,
    MoveRow,
    NodeRow,
    PhaseRow,
    Rules,
)
from ftsim.model.laws import Erlang, Law, Move, PhaseType, as_phase_type
from ftsim.plan import circuit as kinds
from ftsim.plan.circuit import Circuit, Visit
from ftsim.support.graphs import circles, postorder
from ftsim.support.jit.arguments import Tables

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
}
_STATE_BITS = {kinds.AFTER: 5, kinds.BEFORE: 5, kinds.SPARE: 4, kinds.CAUSE: 4, kinds.CHECK: 4}
_STATE_BITS |= dict.fromkeys((kinds.SLOT, kinds.GRT, kinds.SRT, kinds.JOB), 3)
_SENSITIVE_BITS = 62
_ACTS_LATER = (kinds.TOKEN, kinds.SWITCH, kinds.STRESS, kinds.GRT, kinds.JOB, kinds.VISIT, kinds.CHECK)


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


class Machine:
    """The tables for all that can influence the outputs. `nodes[i]` is the circuit's node of row i.

    With `commute`, dependents whose order cannot matter go down in a fixed order. With `tracks`, a step costs
    what it changes, but a `Work` serves one state only: see `tracking`.
    """

    def __init__(
        self, circuit: Circuit, outputs: Sequence[int], commute: bool = True, tracks: bool = False
    ) -> None:
        self.circuit = circuit
        self.nodes = postorder(postorder(outputs, circuit.needs), circuit.inputs)
        self.row = {node: row for row, node in enumerate(self.nodes)}
        self.outputs = [self.row[node] for node in outputs]
        self.widths: list[int] = []
        self._needers = circuit.needers(self.nodes)
        self._circles = circles(self.nodes, circuit.needs, self._needers.__getitem__)
        self._repaired = circuit.touched_by_repair(self.nodes)
        self._acts_on = self._order_sensitivity() if commute else None
        self._phases: list[PhaseRow] = []
        self._moves: list[MoveRow] = []
        self._first_phase: dict[Law, int] = {}
        guarded = any(circuit[node].kind == kinds.GUARD for node in self.nodes)
        self._always_wakes = tables.CAUSES if guarded else 0  # a postponed dependent may now be legal
        self._queues = count(tables.FIRST_QUEUE)
        rows = [self._node_row(node) for node in self.nodes]
        self.rules = self._rules(rows, tracks)
        self.tables = Tables(self.rules)

    def name(self, row: int) -> str:
        return self.circuit[self.nodes[row]].name

    def _node_row(self, node: int) -> NodeRow:
        kind = self.circuit[node].kind
        self.widths.append(_STATE_BITS.get(kind, 2))
        fields = self._neighbours(node)
        fields["circle"], fields["is_output"] = self._circles[node], self.row[node] in self.outputs
        fields["wakes"] = self._wakes(node)
        fields["lasting"] = node not in self._repaired
        fields.update(self._own_fields(node))
        return NodeRow(kind, **fields)

    def _neighbours(self, node: int) -> _Fields:
        """The first two inputs, and the ties of which a node has one at most."""
        found = self.circuit[node]
        fields: _Fields = {}
        if found.inputs:
            fields["first"] = self.row[found.inputs[0]]
        if len(found.inputs) > 1:
            fields["second"] = self.row[found.inputs[1]]
        for tie in found.ties:
            match self.circuit[tie].kind:
                case kinds.SWITCH | kinds.EVENT:  # a tie to an event is a switch that is worked from outside
                    fields["switch"] = self.row[tie]
                case kinds.TOKEN:
                    fields["token"] = self.row[tie]
                case kinds.VISIT:
                    fields["visit"] = self.row[tie]
                case kinds.SPARE | kinds.SRT:
                    fields["second"] = self.row[tie]
        return fields

    def _wakes(self, node: int) -> int:
        stages = self._always_wakes
        for needer in self._needers[node]:
            stages |= _WAKES.get(self.circuit[needer].kind, 0)
        if node not in self._repaired:  # only a spare that comes back up can end a gate's wait
            stages &= ~tables.CLAIM
        return stages

    def _own_fields(self, node: int) -> _Fields:
        detail = self.circuit[node].detail
        match self.circuit[node].kind:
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
        return {}

    def _job_fields(self, node: int) -> _Fields:
        job = self.circuit[node]
        if (box := self.circuit[job.ties[0]]).detail.by_arrival:
            self.widths[-1] = tables.PHASE_SHIFT + len(box.ties).bit_length()
        return {"number": job.detail.rank, "rate": _speed(job.detail.repair)}

    def _visit_fields(self, visit: Visit) -> _Fields:
        if not (visit.is_markovian and isinstance(visit.period, Erlang)):
            return {"replaces": visit.replaces}
        self.widths[-1] = tables.PHASE_SHIFT + (visit.period.phases - 1).bit_length()
        return {"replaces": visit.replaces, "number": visit.period.phases, "rate": _speed(visit.period)}

    def _cause_fields(self, node: int) -> _Fields:
        chance = self.circuit[node].detail
        if chance.eager:
            acts_on = 0
        elif self._acts_on is None:
            acts_on = 1  # the same bit for all, so that no two commute
        else:
            acts_on = self._acts_on[node]
        return {"rate": chance.probability, "second": self.row[self._needers[node][0]], "acts_on": acts_on}

    def _box_fields(self, node: int) -> _Fields:
        circuit, box = self.circuit, self.circuit[node]
        return {
            "rate": _speed(box.detail.delay),
            "freeze": box.detail.freeze,
            "number": min(box.detail.crews or len(box.ties), len(box.ties)),
            "queue": next(self._queues) if box.kind == kinds.SRT else -1,
            "until_trigger": box.detail.until_trigger,
            "by_arrival": box.detail.by_arrival,
            "contested": any(len(circuit.tied(circuit[job].inputs[0], kinds.JOB)) > 1 for job in box.ties),
        }

    def _event_fields(self, node: int) -> _Fields:
        circuit, life = self.circuit, self.circuit[node].detail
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
        self.widths[-1] = max(self.widths[-1], failed.bit_length())
        fields: _Fields = {
            "phases": self._add_phases(shape),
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
            fields["switch"] = self.row[tokens[0]]
        return fields

    def _add_phases(self, law: Law) -> int:
        """Returns where the law's rows start. Events with the same law share them."""
        if law in self._first_phase:
            return self._first_phase[law]
        self._first_phase[law] = len(self._phases)
        chain = as_phase_type(law)
        active, dormant = _by_source(chain.moves), _by_source(chain.dormant_moves or ())
        activation, start = dict(chain.activation), dict(chain.start)
        for phase in range(chain.phases + 1):
            first_active = len(self._moves)
            self._moves += active.get(phase, [])
            first_dormant = len(self._moves)
            self._moves += dormant.get(phase, [])
            row = PhaseRow(
                active=first_active,
                dormant=first_dormant,
                end=len(self._moves),
                activated=activation.get(phase, phase),
                start_chance=start.get(phase, 0.0),
            )
            self._phases.append(row)
        return self._first_phase[law]

    def _rules(self, rows: list[NodeRow], tracks: bool) -> Rules:
        links = [
            {role: [self.row[other] for other in others] for role, others in roles.items()}
            for roles in (*map(self._roles, self.nodes), self._by_kind())
        ]
        stages, queues = _useful_stages(rows), any(row.by_arrival for row in rows)
        rules = Rules(rows, *_flattened(links), self._phases, self._moves, stages, [], tracks, queues)
        rules = rules._replace(places=agendas.places(rules))
        if not tracks:
            return rules
        for role, by_row in ((COUNTERS, agendas.counters(rules)), (WATCHERS, agendas.watchers(rules))):
            for row, others in enumerate(by_row):
                links[row][role] = others
        spans, flat = _flattened(links)
        return rules._replace(spans=spans, links=flat)

    def _roles(self, node: int) -> dict[int, list[int]]:
        circuit = self.circuit
        roles = {INPUTS: circuit[node].inputs, NEEDERS: self._needers[node]}
        for tie in sorted(circuit[node].ties, key=lambda tie: circuit[tie].rank):
            roles.setdefault(circuit[tie].kind, []).append(tie)
        # Who must hear of a change: the events under a switch or a box, and the gates over an event.
        if circuit[node].kind in (kinds.SWITCH, kinds.GRT):
            roles[READERS] = [other for other in self._needers[node] if circuit[other].kind == kinds.EVENT]
        elif circuit[node].kind == kinds.VISIT:
            roles[READERS] = self._needers[node]
        elif circuit[node].kind <= kinds.SPARE:
            roles[READERS] = [
                other for other in self._needers[node] if kinds.EVENT < circuit[other].kind <= kinds.SPARE
            ]
        return roles

    def _by_kind(self) -> dict[int, list[int]]:
        by_kind: dict[int, list[int]] = {}
        for node in self.nodes:
            by_kind.setdefault(self.circuit[node].kind, []).append(node)
        by_kind[kinds.AFTER] = by_kind.get(kinds.AFTER, []) + by_kind.pop(kinds.BEFORE, [])
        # Activation runs from the outside in, and an outer module's root lies above an inner one's.
        by_kind.get(kinds.SWITCH, []).sort(key=lambda switch: -self.row[self.circuit[switch].inputs[0]])
        return by_kind

    def _order_sensitivity(self) -> dict[int, int]:
        """For each node, bits for the order-sensitive nodes that it can reach within one instant."""
        circuit = self.circuit
        bits = dict.fromkeys(self.nodes, 0)
        pending = [node for node in self.nodes if self._is_sensitive(node)]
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

    def _is_sensitive(self, node: int) -> bool:
        found = self.circuit[node]
        if found.kind == kinds.SPARE:
            return len({self.circuit[slot].detail for slot in found.ties}) < len(found.ties)
        if found.kind == kinds.TOKEN:
            return len(found.ties) > 1
        if found.kind == kinds.SWITCH:
            return bool(found.detail)
        return found.kind in (kinds.AFTER, kinds.BEFORE, kinds.GUARD)


def _flattened(links: Iterable[dict[int, list[int]]]) -> tuple[list[int], list[int]]:
    spans, flat = [0], list[int]()
    for roles in links:
        for role in range(ROLES):
            flat += roles.get(role, ())
            spans.append(len(flat))
    return spans, flat


def _by_source(moves: Iterable[Move]) -> dict[int, list[MoveRow]]:
    rows: dict[int, list[MoveRow]] = {}
    for move in moves:
        rows.setdefault(move.source, []).append(MoveRow(move.target, float(move.rate)))
    return rows


def _useful_stages(rows: list[NodeRow]) -> int:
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
