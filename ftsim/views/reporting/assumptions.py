"""What the figures rest on: that which the model's kinds of element imply, and that which its author noted."""

from __future__ import annotations

from collections.abc import Iterator

from ftsim.model.elements import BasicEvent, CommonCause, Event, Inspection, Maintenance, Negation, Vote
from ftsim.model.laws import NEVER, Formula, is_exponential
from ftsim.model.model import Model
from ftsim.support.errors import listed, merged
from ftsim.views.reporting import words
from ftsim.views.reporting.page import items
from ftsim.views.reporting.question import restored
from ftsim.views.reporting.study import Study


def assumptions(study: Study) -> str:
    model = study.model
    events = [
        own
        for own in model.written.values()
        if isinstance(own, BasicEvent) and own.is_quantified and own.name not in model.outcomes.shares
    ]
    texts = [*_of_time(model), *_of_failure(model, events), *_of_repair(model), *_of_the_author(model)]
    study.sheets["Assumptions"] = [{"assumption": text} for text in texts]
    return items(texts)


def _of_time(model: Model) -> Iterator[str]:
    if model.is_discrete:
        yield "Time goes in steps."
    elif not model.depends_on_time:
        yield "Each basic event has a fixed probability, so nothing depends on time."
    elif model.time_unit:
        yield f"Times are in {model.time_unit}, and rates {words.per_time(model)}."
    else:
        yield "The model states no unit of time, so all rates and times must be in the same one."


def _of_failure(model: Model, events: list[BasicEvent]) -> Iterator[str]:
    elements = model.written.values()
    if all(isinstance(own, BasicEvent | Vote | Negation) for own in elements):
        yield "The basic events are independent of each other."
    else:
        yield "The basic events are independent, but for the dynamic gates and the dependencies and upkeep among the inputs."
    if not any(isinstance(own, CommonCause) for own in elements):
        yield "There is no common-cause group, so the only common causes are those that the model names as events."
    timed = [own for own in events if own.lifetime != NEVER and not isinstance(own.lifetime, Formula)]
    if not timed:
        return
    aging = [own.name for own in timed if not is_exponential(own.lifetime)]
    if not aging:
        yield "Every lifetime is exponential: nothing wears out."
    elif len(aging) < len(timed):
        yield f"Lifetimes are exponential, without wear, but for {listed(aging)}."
    at_start = [own.name for own in events if own.probability]
    yield "At time 0 every component is new" + (f", but {listed(at_start)} may be down." if at_start else ".")


def _of_repair(model: Model) -> Iterator[str]:
    if not (model.has_repair or model.needs_strategy):
        is_plain = not any(isinstance(law, Formula) for own in model.written.values() for law in own.laws)
        yield from ["Nothing is repaired."] * (model.depends_on_time and is_plain)
        return
    tree, mended = model.tree, restored(model.tree)
    events = [own for own in tree.all(BasicEvent) if own.name not in model.outcomes.shares]
    yield "A repair or a replacement makes a component as good as new."
    if alone := [own.name for own in events if own.repair and own.name not in tree.covered]:
        yield f"The repair of {listed(alone)} never waits for a crew."
    if tree.hidden:
        yield f"A failure of {listed(own.name for own in events if own.name in tree.hidden)} stays hidden until it is found."
    if visits := tree.all(Maintenance):
        yield "Visits take no time, and cause no failure."
        if unsure := [own.name for own in visits if isinstance(own, Inspection) and own.detect < 1]:
            yield f"What one visit of {listed(unsure)} misses, the next is just as likely to find."
    if never := [
        own.name for own in events if own.name not in mended and (own.lifetime != NEVER or own.probability)
    ]:
        yield f"There is no repair of {listed(never)}."


def _of_the_author(model: Model) -> Iterator[str]:
    """The notes of other elements stand in the tables of inputs."""
    for gate in model.written.values():
        if gate.note and isinstance(gate, Event) and gate.inputs:
            yield f"Noted at {words.event_words(model, gate.name)}: {gate.note}"
    for warning in merged(model.warnings):
        yield f"Warning: {warning}"
