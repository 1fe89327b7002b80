"""The rules for static and priority gates."""

from __future__ import annotations

from ftsim.dynamics.net.net import Mark, Stage
from ftsim.dynamics.net.rules.builder import Builder
from ftsim.model.elements import Negation, Priority, Vote


def vote(net: Builder, gate: Vote, output: Mark) -> None:
    net.vote(output, gate.threshold, net.inputs(gate))


def negation(net: Builder, gate: Negation, output: Mark) -> None:
    inputs = net.inputs(gate)
    if gate.keyword == "not":
        net.all_of(output, ~inputs[0])
    else:
        some = net.any_of(net.own("some", gate.name), *inputs)
        both = net.all_of(net.own("both", gate.name), *inputs)
        net.all_of(output, some, ~both)


def pand(net: Builder, gate: Priority, output: Mark) -> None:
    """An input is early if it goes down while the one to its left is up."""
    conditions = net.inputs(gate)
    for left, right, name in net.neighbours(gate):
        domain = [*gate.indices, *left.variables, *right.variables]
        early, judged = (net.place(f"{gate.name}_{role}_{name}", domain) for role in ("early", "judged"))
        conditions.append(~early)
        if gate.exclusive:
            ready = net.place(f"{gate.name}_ready_for_{name}", domain)
            net.copy(Stage.REMEMBER, ready, left)
            tie = net.all_of(net.place(f"{gate.name}_tie_{name}", domain), right, ~judged, ~ready)
            conditions.append(~tie)
        net.set(Stage.JUDGE, early, right, ~judged, ~(ready if gate.exclusive else left))
        net.copy(Stage.JUDGE, judged, right)
        if not gate.forever:
            net.clear(Stage.JUDGE, early, ~right)
    net.all_of(output, *conditions)


def por(net: Builder, gate: Priority, output: Mark) -> None:
    """The first input is late if it goes down while another is."""
    first, *others = net.inputs(gate)
    late, judged, beaten = (net.own(role, gate.name) for role in ("late", "judged", "beaten"))
    rival = net.any_of(net.own("rival", gate.name), *others)
    net.copy(Stage.REMEMBER, beaten, rival)
    losing = net.all_of(net.own("losing", gate.name), first, ~judged, rival if gate.exclusive else beaten)
    net.all_of(output, first, ~late, ~losing)
    net.set(Stage.JUDGE, late, losing)
    net.copy(Stage.JUDGE, judged, first)
    if gate.forever:
        net.set(Stage.JUDGE, late, ~first, rival)
    else:
        net.clear(Stage.JUDGE, late, ~first)
