"""The figure beside each gate, from the top down."""

from __future__ import annotations

import itertools
import time
from collections import defaultdict, deque
from collections.abc import Iterator
from functools import partial

from ftsim.api.results import Result
from ftsim.api.sequences import usual_measure
from ftsim.model.elements import BasicEvent, Event, replica_name
from ftsim.model.model import Model
from ftsim.support import progress
from ftsim.support.graphs import postorder
from ftsim.support.tabular import Json
from ftsim.views.editor.work import solving
from ftsim.views.reporting import words
from ftsim.views.reporting.figures import CLOSE, INCONCLUSIVE, Figure, figures_of
from ftsim.views.reporting.question import Question

_FIRST_BATCH, _BATCH, _SIMULATED = 150, 1500, 150  # gates
_REPLICAS = 32  # of one gate
_SECONDS, _SECONDS_FOR_ONE = 10.0, 0.3


def quantified_gates(model: Model) -> list[str]:
    """Their exact names, level by level."""
    elements = model.written
    lacking = {own.name for own in model.unquantified()}
    for name in postorder(elements, lambda name: model.elements[name].inputs) if lacking else ():
        if not lacking.isdisjoint(model.elements[name].inputs):
            lacking.add(name)
    order = dict.fromkeys(model.folded(top)[0] for top in model.tops)
    waiting = deque(order)
    while waiting:
        fresh = [
            name for name in dict.fromkeys(model.elements[waiting.popleft()].inputs) if name not in order
        ]
        order |= dict.fromkeys(fresh)
        waiting += fresh
    gates = (
        elements[name] for name in order | dict.fromkeys(elements) if name in elements and name not in lacking
    )
    return [
        replica_name(gate.name, numbers)
        for gate in gates
        if isinstance(gate, Event) and not isinstance(gate, BasicEvent)
        for numbers in itertools.islice(_replicas(model, gate), _REPLICAS)
    ]


def _replicas(model: Model, gate: Event) -> Iterator[tuple[int, ...]]:
    return itertools.product(*(range(1, min(model.indices[index], _REPLICAS) + 1) for index in gate.indices))


class GateFigures:
    """Each value that it gives holds all that has been found. The `headline` stands for its own event."""

    def __init__(self, asked: Question, gates: list[str], headline: Result | None) -> None:
        self._asked, self._count = asked, len(gates)
        self._found: dict[str, Figure] = {}
        self._open = defaultdict[str, dict[str, None]](
            dict
        )  # by measure, the gates that have no close figure
        for name in gates:
            self._open[usual_measure(asked.model, name, asked.gate_measure)][name] = None
        if headline and asked.event in self._open[asked.measure]:
            self._take(asked.measure, [asked.event], headline)

    def solved(self, is_hard: bool) -> Iterator[Json]:
        """Many at once, since static gates share their work. Where that fails, one by one from the bottom."""
        deadline = time.monotonic() + (solving.SECONDS if is_hard else _SECONDS)
        for measure, names in self._open.items():
            gates = list(names)
            starts = [0, *range(_FIRST_BATCH, len(gates), _BATCH), len(gates)]
            batches = deque(
                _one_by_one(gates) if is_hard else (gates[a:b] for a, b in itertools.pairwise(starts))
            )
            while batches and batches[0] and time.monotonic() < deadline:
                progress.report("solving the gates", len(self._found), self._count)
                seconds = solving.SECONDS if len(batch := batches.popleft()) > 1 else _SECONDS_FOR_ONE
                found = solving.attempt(partial(solving.exact, *self._question(measure), batch, seconds))
                if isinstance(found, Result):
                    self._take(measure, batch, found)
                    yield self._shown()
                elif len(batch) > 1:
                    batches += _one_by_one(batch)
        yield self._shown()

    def simulated(self) -> Iterator[Json]:
        for measure, names in self._open.items():
            if rest := list(names)[:_SIMULATED]:
                found = solving.attempt(partial(solving.simulated, *self._question(measure), rest))
                if isinstance(found, Result):
                    self._take(measure, rest, found)
                    yield self._shown()

    def _question(self, measure: str) -> tuple[Model, list[float], str]:
        return self._asked.model, self._asked.last_time_for(measure), measure

    def _take(self, measure: str, gates: list[str], found: Result) -> None:
        is_final = not found.details.get("approximate")
        for name, figure in zip(gates, figures_of(found), strict=True):
            known = self._found.get(name)
            if figure.kind != INCONCLUSIVE and (known is None or figure.looseness < known.looseness):
                self._found[name] = figure
            if is_final or figure.looseness <= CLOSE:
                del self._open[measure][name]

    def _shown(self) -> Json:
        model, measure = self._asked.model, self._asked.gate_measure
        when = "".join(f" at {words.duration(model, at)}" for at in self._asked.last_time_for(measure))
        marks = {name: "f=" * (model.outcomes.frequency(name) is not None) for name in self._found}
        return {
            "figures": {name: marks[name] + own.brief() for name, own in self._found.items()},
            "meaning": f"{measure}{when}" if model.depends_on_time else "probability",
            "missing": self._count - len(self._found),
        }


def _one_by_one(gates: list[str]) -> list[list[str]]:
    return [[name] for name in reversed(gates)]
