"""The rules for inspections and replacements. All that one visit finds is marked before any of it is renewed."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from ftsim.dynamics.net.net import Mark, Stage
from ftsim.dynamics.net.rules.builder import Builder
from ftsim.dynamics.net.rules.costs import debt
from ftsim.model.elements import Arguments, BasicEvent, Inspection, Maintenance, Replacement
from ftsim.model.laws import Erlang

Target = tuple[str, Arguments]


def targets(visit: Maintenance) -> list[Target]:
    references = visit.references()
    is_revealed = isinstance(visit, Inspection) and visit.is_revealed
    return list(dict.fromkeys(references[:-1] if is_revealed else references))


def renewed(net: Builder, visit: Maintenance) -> list[Target]:
    return [target for target in targets(visit) if isinstance(net.source.elements[target[0]], BasicEvent)]


def _clock(net: Builder, visit: Maintenance) -> Mark:
    """The place that is marked as a period ends."""
    period, due = visit.period, net.own("due", visit.name, fleeting=True)
    assert isinstance(period, Erlang)
    count = period.phases if period.phases > 1 else 0
    stages = [net.place(f"{visit.name}_stage_{number + 1}", visit.indices) for number in range(count)]
    if stages:
        net.net.exclusions.append((visit.indices, tuple(stages)))
        net.set(Stage.BEGIN, stages[0], *(~stage for stage in stages))
    for stage, following in pairwise(stages):
        net.add(f"{visit.name}_wait", Stage.TIMED, (), [stage], [following], [period.rate])
    cost = visit.cost if net.source.standing[visit.name].pays else 0.0
    net.add(f"{visit.name}_visit", Stage.TIMED, (), stages[-1:], [*stages[:1], due], [period.rate], cost)
    return due


def replacement(net: Builder, visit: Replacement) -> None:
    due = _clock(net, visit)
    for target in targets(visit):
        _renew(net, target, due)
    net.clear(Stage.TREAT, due)


def _renew(net: Builder, target: Target, *conditions: Mark) -> None:
    for mark in (net.own("mended", *target), *net.signal("repaired")):
        net.set(Stage.TREAT, mark, *conditions)


def inspection(net: Builder, visit: Inspection) -> None:
    due = _clock(net, visit)
    if visit.detect == 1:
        for target in targets(visit):
            for symptom in _symptoms(net, target):
                net.set(Stage.LOOK, _finding(net, visit, target), due, *symptom)
    if 0 < visit.detect < 1:
        _imperfect_search(net, visit, due)
    else:
        net.clear(Stage.LOOK, due)
    if visit.is_revealed:
        _revelation(net, visit)
    if net.has("alarm", visit.name):
        alarm = net.own("alarm", visit.name)
        for target in renewed(net, visit):
            net.set(Stage.SPREAD, net.own("spotted", *target, fleeting=True), alarm)
        net.clear(Stage.SPREAD, alarm)


def _finding(net: Builder, visit: Inspection, target: Target) -> Mark:
    """The place that is marked when this inspection finds the target."""
    if visit.renews_all:
        return net.own("alarm", visit.name, fleeting=True)
    return net.own("spotted", *target, fleeting=True)


def _unseen(net: Builder, target: Target) -> list[Mark]:
    """Only an event that waits for a repair is remembered as found."""
    return [net.down(*target), *([~net.own("found", *target)] if net.has("found", target[0]) else [])]


def _symptoms(net: Builder, target: Target) -> Iterator[list[Mark]]:
    """Each set of conditions under which there is something to find."""
    yield _unseen(net, target)
    if net.has("worn", target[0]):
        yield [net.own("worn", *target)]


def _imperfect_search(net: Builder, visit: Inspection, due: Mark) -> None:
    """The targets are drawn in the order listed, since every other order would end alike."""
    searching = net.own("searching", visit.name, fleeting=True)
    earlier: list[Mark] = []
    for target in targets(visit):
        suspect, finding = net.own("suspect", *target, fleeting=True), _finding(net, visit, target)
        for symptom in _symptoms(net, target):
            net.set(Stage.LOOK, suspect, due, *symptom)
        if visit.renews_all:
            net.clear(Stage.LOOK, suspect, finding, searching)
        tests, name = [searching, *earlier], target[0]
        net.add(f"{visit.name}_finds_{name}", Stage.DETECT, tests, [suspect], [finding], [visit.detect])
        net.add(f"{visit.name}_misses_{name}", Stage.DETECT, tests, [suspect], (), [1 - visit.detect])
        earlier.append(~suspect.over_all(visit.indices))
    net.add(f"{visit.name}_search", Stage.LOOK, (), [due], [searching])
    net.clear(Stage.SPREAD, searching)


def _revelation(net: Builder, visit: Inspection) -> None:
    """The first event to be revealed makes every inspection look, while its revealer is still down."""
    revealer, revealing = net.inputs(visit)[-1], net.own("revealing", "", fleeting=True)
    for target in renewed(net, visit):
        holds = [] if net.has("found", target[0]) else net.imposed("held", *target)
        exposed = [revealer, *_unseen(net, target), *(~held for held in holds)]
        net.set(Stage.REVEAL, revealing, *exposed)
        net.set(Stage.LOOK, _finding(net, visit, target), revealing, *exposed)


def treatment(net: Builder, event: BasicEvent) -> None:
    """What an inspection has spotted waits for its repair if it is down and has one, and otherwise is new."""
    spotted, down = net.own("spotted", event.name, fleeting=True), net.down(event.name)
    if net.has("found", event.name):
        found = net.own("found", event.name)
        net.set(Stage.TREAT, found, spotted, down)
        net.clear(Stage.TREAT, spotted, down)
        net.clear(Stage.TIDY, found, ~down)
    for owes in debt(net, event.name):
        net.set(Stage.TREAT, owes, spotted, *([down] if event.is_common else []))
    for signal in net.signal("repaired"):
        net.set(Stage.TREAT, signal, spotted)
    net.add(f"{event.name}_renew", Stage.TREAT, (), [spotted], [net.own("mended", event.name)])
