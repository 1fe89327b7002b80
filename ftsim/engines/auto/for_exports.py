"""What `auto` finds out for the exports, which solve nothing themselves."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ftsim.dynamics.exploration.build import explorer
from ftsim.dynamics.step.sensitivity import order_sensitivity
from ftsim.engines.auto.engine import answer
from ftsim.engines.auto.solution import Effort, EntangledError, Solution
from ftsim.engines.measures import UNAVAILABILITY
from ftsim.engines.query import Query
from ftsim.engines.static.structure import Structure
from ftsim.exporters.request import Bounds
from ftsim.model.elements import Negation
from ftsim.model.model import Model
from ftsim.numerics.chains.harmless import choices_are_harmless
from ftsim.numerics.diagrams.diagram import Diagram
from ftsim.plan.circuit import CAUSE, TOKEN, Circuit
from ftsim.plan.lowering import lower
from ftsim.plan.parts import Cluster, Purpose, Reductions
from ftsim.plan.planner import make_plan


@dataclass(frozen=True)
class AutoSolver:
    model: Model
    max_states: int

    def open_choices(self, events: list[str]) -> tuple[str, ...]:
        """The elements whose order is open and can change how these events, taken together, go down and come up."""
        model, max_states = self.model, self.max_states
        circuit = lower(model.tree)
        whole = Cluster([circuit.named[event] for event in events])
        if not may_leave_an_order_open(circuit, whole.outputs):
            return ()
        if len(events) == 1:
            effort, plan = (
                Effort(Query(events[0], UNAVAILABILITY, max_states=max_states, default_budget=0)),
                make_plan(model.tree, events[0], Purpose(), Reductions(laws=False)),
            )
            with suppress(EntangledError):
                Solution(plan, effort)
                return (
                    () if all(map(choices_are_harmless, effort.chains)) else tuple(sorted(effort.undecided))
                )
        exploration = explorer(circuit, whole, Reductions(), max_states)
        exploration.run()
        chain = exploration.chain()
        return () if choices_are_harmless(chain) else chain.undecided

    def unavailability(self, event: str, times: tuple[float, ...]) -> Bounds:
        tree = self.model.tree
        negated = any(isinstance(tree.elements[name], Negation) for name in tree.below(event))
        found = answer(self.model, Query(event, UNAVAILABILITY, times, negated, self.max_states))
        return Bounds(np.minimum(found.high, 1).tolist(), found.is_exact, found.undecided)

    def diagram(self, event: str) -> tuple[Diagram, list[str]] | None:
        structure = Structure(self.model.tree, event)
        return (
            (structure.diagram, [event.name for event in structure.events]) if structure.is_static else None
        )


def may_leave_an_order_open(circuit: Circuit, outputs: list[int]) -> bool:
    """Whether a dependent or a claim on a spare reaches anything that heeds an order. That needs no chain."""
    reaches = order_sensitivity(circuit, sorted(circuit.cone(*outputs)))
    return any(bits for node, bits in reaches.items() if circuit[node].kind in (CAUSE, TOKEN))
