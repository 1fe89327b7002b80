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
_SECONDS = 10.0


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


def gate_figures(asked: Question, gates: list[str], is_hard: bool) -> Iterator[Json]:
    """Exact where that is quick, and otherwise simulated. Each value holds all that has been found."""
    by_measure = defaultdict(list)
    for name in gates:
        by_measure[usual_measure(asked.model, name, asked.gate_measure)].append(name)
    found: dict[str, Figure] = {}
    for measure, names in by_measure.items():
        for fresh in _solved(asked, measure, names, is_hard):
            found |= {name: own for name, own in fresh.items() if _is_better(own, found.get(name))}
            yield _shown(asked, found, len(gates))


def _solved(asked: Question, measure: str, gates: list[str], is_hard: bool) -> Iterator[dict[str, Figure]]:
    """Many at once, since static gates share their work. Where that fails, one by one from the bottom."""
    question = asked.model, asked.last_time_for(measure), measure
    starts = [0, *range(_FIRST_BATCH, len(gates), _BATCH), len(gates)]
    batches = deque(gates[start:end] for start, end in itertools.pairwise(starts))
    close: set[str] = set()
    deadline = time.monotonic() + _SECONDS
    while batches and not is_hard and time.monotonic() < deadline:
        batch = batches.popleft()
        progress.report("solving the gates", len(close), len(gates))
        if isinstance(found := solving.attempt(partial(solving.exact, *question, batch)), Result):
            figures = dict(zip(batch, figures_of(found), strict=True))
            close.update(
                batch if solving.is_close(found) else (n for n in batch if figures[n].looseness <= CLOSE)
            )
            yield figures
        elif len(batch) > 1:
            batches += ([name] for name in reversed(batch))
    if rest := [name for name in gates if name not in close][:_SIMULATED]:
        found = solving.attempt(partial(solving.simulated, *question, rest))
        yield dict(zip(rest, figures_of(found), strict=True)) if isinstance(found, Result) else {}


def _is_better(figure: Figure, known: Figure | None) -> bool:
    return figure.kind != INCONCLUSIVE and (known is None or figure.looseness < known.looseness)


def _shown(asked: Question, found: dict[str, Figure], gates: int) -> Json:
    model, measure = asked.model, asked.gate_measure
    when = "".join(f" at {words.duration(model, at)}" for at in asked.last_time_for(measure))
    frequencies = {name for name in found if model.outcomes.frequency(name) is not None}
    return {
        "figures": {name: "f=" * (name in frequencies) + own.brief() for name, own in found.items()},
        "meaning": f"{measure}{when}" if model.depends_on_time else "probability",
        "missing": gates - len(found),
    }
