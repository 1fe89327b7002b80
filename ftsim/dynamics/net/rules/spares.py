"""The rules for spare gates, and for waking and resting their modules."""

from __future__ import annotations

from itertools import groupby
from typing import NamedTuple

from ftsim.dynamics.net.net import Mark, Stage
from ftsim.dynamics.net.rules.builder import Builder
from ftsim.model.elements import Arguments, BasicEvent, Spare


class Slot(NamedTuple):
    """A gate's hold on one of its references to spares."""

    gate: Spare
    spare: str
    arguments: Arguments
    rank: int
    mark: Mark


def make_slots(net: Builder) -> list[Slot]:
    slots = []
    for gate in net.source.elements.values():
        if not isinstance(gate, Spare):
            continue
        for (name, arguments), (_, rank) in zip(gate.references()[1:], gate.ranked_inputs()[1:], strict=True):
            if not net.source.standing[name].is_primary:
                mark = net.place(f"{gate.name}_uses_{name}", [*gate.indices, *gate.free_indices(arguments)])
                slots.append(Slot(gate, name, arguments, rank, mark))
    return slots


def availability(net: Builder, spare: str, slots: list[Slot]) -> None:
    """A spare is free while it is up and no gate holds it."""
    own = [slot for slot in slots if slot.spare == spare]
    for slot in own:
        net.impose("taken", spare, slot.arguments, slot.mark)
    if own:
        taken, indices = net.imposed("taken", spare), net.source.elements[spare].indices
        net.all_of(net.own("free", spare), ~net.down(spare), *(~mark for mark in taken))
        net.net.exclusions.append((indices, tuple(taken)))
        net.net.exclusions += [
            (tuple(net.down(spare, slot.arguments).variables), (slot.mark,)) for slot in own
        ]


def spare_gate(net: Builder, gate: Spare, output: Mark, slots: list[Slot]) -> None:
    """A gate that has just lost its unit stays up if a spare is free. One that waits is down until it claims."""
    own = [slot for slot in slots if slot.gate is gate]
    primary = net.inputs(gate)[0]
    if not own:
        net.all_of(output, primary)
        return
    free = {slot: net.own("free", slot.spare, slot.arguments) for slot in own}
    working = []
    for slot in own:
        well = net.place(f"{slot.mark.place}_well", slot.mark.variables)
        working.append(net.all_of(well, slot.mark, ~net.down(slot.spare, slot.arguments)))
    served = net.any_of(net.own("served", gate.name), *working)
    hope = net.any_of(net.own("hope", gate.name), *free.values())
    waiting, turn = net.own("waiting", gate.name), net.own("turn", gate.name, fleeting=True)
    rescued = net.all_of(net.own("rescued", gate.name), hope, ~waiting)
    net.all_of(output, primary, ~served, ~rescued)
    net.net.exclusions.append((gate.indices, tuple(slot.mark for slot in own)))
    net.add(f"{gate.name}_race", Stage.RACE, [primary, ~served, hope, ~waiting], gives=[turn])
    net.add(f"{gate.name}_queue", Stage.QUEUE, [primary, ~served, hope], [waiting], [turn])
    earlier: list[Mark] = []
    for _, equals in groupby(own, key=lambda slot: slot.rank):
        group = list(equals)
        for slot in group:
            gives = [slot.mark, *net.signal("retry")]  # only now may the gate's dependents come up
            net.add(f"{gate.name}_claim_{slot.spare}", Stage.CLAIM, [free[slot], *earlier], [turn], gives)
            net.clear(Stage.RELEASE, slot.mark, net.down(slot.spare, slot.arguments))
            net.clear(Stage.RELEASE, slot.mark, ~primary)
        earlier += [~free[slot].over_all(gate.indices) for slot in group]
    net.set(Stage.REMEMBER, waiting, primary, ~served)
    net.clear(Stage.REMEMBER, waiting, ~primary)


def awake(net: Builder, name: str) -> list[Mark]:
    """The condition under which an element is active, if it can be dormant at all."""
    root = net.source.standing[name].root
    return [net.own("on", root)] if root else []


def activation(net: Builder, slots: list[Slot]) -> None:
    """A module is on while an active gate uses it, and a subtree stays on if it fails in use."""
    elements = net.source.elements
    primaries = {gate.inputs[0]: gate for gate in elements.values() if isinstance(gate, Spare)}
    users = [*primaries.items(), *((slot.spare, slot.gate) for slot in slots)]
    position = {name: at for at, name in enumerate(elements)}
    for root, gate in sorted(users, key=lambda pair: position[pair[0]]):
        if net.has("on", root):
            awake(net, gate.name)  # makes the place: an inner module needs the outer ones
    for root in reversed(list(elements)):  # from the outside in
        if not net.has("on", root):
            continue
        net.element = root
        if root in primaries:
            gate = primaries[root]
            _, arguments = gate.references()[0]
            _want(net, root, gate, arguments, ~net.inputs(gate)[0])
        else:
            for slot in slots:
                if slot.spare == root:
                    _want(net, root, slot.gate, slot.arguments, slot.mark)
        _switch(net, root)


def _want(net: Builder, root: str, gate: Spare, arguments: Arguments, in_use: Mark) -> None:
    runs = net.place(f"{gate.name}_runs_{root}", [*gate.indices, *in_use.variables])
    net.impose("wanted", root, arguments, net.all_of(runs, in_use, *awake(net, gate.name)))


def _switch(net: Builder, root: str) -> None:
    wanted = net.any_of(net.own("wanted", root), *net.imposed("wanted", root))
    on = net.own("on", root)
    members = sum(standing.root == root for standing in net.source.standing.values())
    net.set(Stage.ACTIVATE, on, wanted)
    if members == 1 and isinstance(net.source.elements[root], BasicEvent):
        net.clear(Stage.ACTIVATE, on, ~wanted)
    else:
        net.clear(Stage.ACTIVATE, on, ~wanted, ~net.down(root))
