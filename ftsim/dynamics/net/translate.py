"""Applies the rules to a model, in an order in which each finds the places that it reads."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeVar

from ftsim.dynamics.net.net import Net, Stage
from ftsim.dynamics.net.rules import boxes, constraints, costs, events, gates, spares, stocks, visits
from ftsim.dynamics.net.rules.builder import Builder
from ftsim.dynamics.net.source import Source
from ftsim.model.elements import (
    BasicEvent,
    Dependency,
    Element,
    Event,
    Inspection,
    Maintenance,
    Negation,
    Priority,
    RateDependency,
    RepairBox,
    Replacement,
    Restrictor,
    Spare,
    Stock,
    Vote,
)

E = TypeVar("E", bound=Element)


def translate(source: Source) -> Net:
    net = Builder(source)

    def each(kind: type[E]) -> Iterator[E]:
        for element in source.elements.values():
            if isinstance(element, kind):
                net.element = element.name
                yield element

    covered = {name for name, standing in source.standing.items() if standing.is_covered}
    dependents = {name for dependency in each(Dependency) for name in dependency.targets}
    if covered or any(each(Maintenance)) or any(event.repair for event in each(BasicEvent)):
        net.signals = bool(dependents) or any(each(Restrictor))
    slots = spares.make_slots(net)
    for event in each(Event):
        _gate(net, event, slots, forced=event.name in dependents)
        spares.availability(net, event.name, slots)
    if violations := [mark for element in each(Restrictor) for mark in constraints.restrictor(net, element)]:
        net.any_of(net.own("violated", ""), *violations)
    forces = {dependency.name: constraints.hold(net, dependency) for dependency in each(Dependency)}
    jobs = {box.name: boxes.cover(net, box) for box in each(RepairBox)}
    for name, _ in (target for visit in each(Maintenance) for target in visits.renewed(net, visit)):
        net.own("mended", name, fleeting=True)
    stresses: events.Stresses = {}
    for stress in each(RateDependency):
        events.rate_dependency(net, stress, stresses)
    shelves: stocks.Shelves = {}
    for stock in each(Stock):
        stocks.stock(net, stock, shelves)
    for basic in each(BasicEvent):
        if basic.name in shelves:
            stocks.needs(net, basic, shelves[basic.name])
    for box in each(RepairBox):
        if box.policy == "grt":
            stocks.summons(net, box)
            boxes.global_repair(net, box)
        else:
            boxes.single_repair(net, box, jobs[box.name])
    for dependency in each(Dependency):
        constraints.dependents(net, dependency, forces[dependency.name])
    for basic in each(BasicEvent):
        if basic.repair and basic.name not in covered:
            events.self_repair(net, basic)
        if basic.name in shelves:
            stocks.without_crew(net, basic, shelves[basic.name])
        if basic.probability:
            constraints.initial_failure(net, basic)
        events.ageing(net, basic, stresses)
    for inspection in each(Inspection):
        visits.inspection(net, inspection)
    for replacement in each(Replacement):
        visits.replacement(net, replacement)
    for basic in each(BasicEvent):
        if source.standing[basic.name].is_hidden:
            visits.treatment(net, basic)
        if source.standing[basic.name].pays:
            costs.collection(net, basic)
    spares.activation(net, slots)
    for event in each(Event):
        _aftermath(net, event)
    if net.has("revealing", ""):
        net.clear(Stage.LOOK, net.own("revealing", ""))
    for role in ("repaired", "retry", "changed"):
        if net.has(role, ""):
            net.clear(Stage.RESTORE, net.own(role, ""))
    return net.net


def _gate(net: Builder, event: Event, slots: list[spares.Slot], forced: bool) -> None:
    down = net.down(event.name)
    net.net.down[event.name] = down.place
    if isinstance(event, BasicEvent):
        return
    output = net.own("own", event.name) if forced else down
    match event:
        case Vote():
            gates.vote(net, event, output)
        case Negation():
            gates.negation(net, event, output)
        case Priority(keyword="pand"):
            gates.pand(net, event, output)
        case Priority():
            gates.por(net, event, output)
        case Spare():
            spares.spare_gate(net, event, output, slots)
    if forced:
        net.any_of(down, output, net.own("forced", event.name))


def _aftermath(net: Builder, event: Event) -> None:
    name = event.name
    if net.has("trying", name):
        constraints.trial(net, name)
    if net.has("forced", name) and net.signals:  # any repair may end the dependency's hold
        mended = net.own("mended", name, fleeting=True)
        net.set(Stage.RESTORE, mended, net.own("forced", name), *net.signal("repaired"))
    if net.has("mended", name):
        events.recovery(net, name)
