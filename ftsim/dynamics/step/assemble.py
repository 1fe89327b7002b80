"""Fills the step function's tables from a closed part of a circuit."""

from __future__ import annotations

from collections.abc import Sequence

from ftsim.dynamics.step import agendas
from ftsim.dynamics.step.links import Roles, flattened, links_by_row
from ftsim.dynamics.step.rows import Rows, useful_stages
from ftsim.dynamics.step.tables import COUNTERS, WATCHERS, Rules, every
from ftsim.plan.circuit import STOCK, Circuit
from ftsim.support.graphs import postorder
from ftsim.support.jit.arguments import Tables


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
        needers = circuit.needers(self.nodes)
        rows = Rows(circuit, self.row, needers, outputs, commute)
        self.widths = rows.widths
        self.rules = _rules(rows, links_by_row(circuit, self.row, needers), tracks)
        self.tables = Tables(self.rules)

    def name(self, row: int) -> str:
        return self.circuit[self.nodes[row]].name


def _rules(rows: Rows, links: list[Roles], tracks: bool) -> Rules:
    stages, queues = useful_stages(rows.nodes), any(row.by_arrival for row in rows.nodes)
    rules = Rules(
        rows.nodes, *flattened(links), rows.phases.rows, rows.phases.moves, stages, [], tracks, queues
    )
    rules = rules._replace(places=agendas.places(rules), stocks=bool(every(rules, STOCK)))
    if not tracks:
        return rules
    for role, by_row in ((COUNTERS, agendas.counters(rules)), (WATCHERS, agendas.watchers(rules))):
        for row, others in enumerate(by_row):
            links[row][role] = others
    spans, flat = flattened(links)
    return rules._replace(spans=spans, links=flat)
