"""A cluster that is solved by integration, from the solutions of its inputs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

from ftsim.engines.auto import integrals
from ftsim.engines.auto.curves import Curve, Source
from ftsim.model.closed_forms import event_odds
from ftsim.model.elements import BasicEvent
from ftsim.numerics.arrays import Vector
from ftsim.numerics.odds import Odds
from ftsim.plan.lifetimes import LawGate, LawInput


class Input(Source, Protocol):
    def odds(
        self, times: Vector, support: bool = False, lone: Callable[[str, Vector], Odds] | None = None
    ) -> Odds:
        """`lone` gives the odds of each lone event, by name and times, in place of its own law."""


class Integrated:
    chain = calendar = None

    def __init__(self, gate: LawGate, inputs: Sequence[Input], outermost: bool) -> None:
        self._name, self._outermost = gate.name, outermost
        if gate.keyword == "spare":
            self._source: Source = integrals.spare(
                inputs[0], list(map(_reserve, gate.inputs[1:], inputs[1:]))
            )
        else:
            self._source = integrals.pand(inputs) if gate.keyword == "pand" else integrals.por(inputs)

    def law(self, times: Vector) -> Odds:
        odds = self._source.odds(times)
        integrals.check_accuracy(self._source, self._name)
        # Anything smaller is an echo of the curves' floor. A curve further out needs it smooth.
        return Odds(*(side * (side > 1e-260) for side in odds)) if self._outermost else odds


def _reserve(spare: LawInput, solution: Input) -> integrals.Reserve:
    def by_events(dormant: Vector, active: Vector) -> Odds:
        def aged(name: str, _: Vector) -> Odds:
            event = spare.tree.elements[name]
            assert isinstance(event, BasicEvent)
            return event_odds(event, spare.tree.standby.dormancy(name) * dormant + active)

        return solution.odds(active, lone=aged)

    if spare.dormancy is None:
        return integrals.Reserve(solution, by_events)
    pace = spare.dormancy
    law = solution.odds if len(spare.tree.elements) == 1 else Curve(solution).odds
    return integrals.Reserve(solution, lambda dormant, active: law(pace * dormant + active))
