"""What the value of a slot means, in the model's words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ftsim.dynamics.decisions.problem import (
    DOWN,
    EVENT,
    GATE,
    HOLD,
    KIT,
    ORDERS,
    REPAIR,
    SHELF,
    UP,
    Problem,
    Slot,
)
from ftsim.dynamics.step import tables
from ftsim.numerics.arrays import Integers, Mask
from ftsim.plan import circuit as kinds


class Fact(NamedTuple):
    text: str
    holds: Mask
    is_usual: bool  # a description of the state can do without it


def facts(problem: Problem, at: int, name: str, values: Integers) -> Iterator[Fact]:
    """All that can be said of a slot with these values. It calls the slot's element `name`."""
    slot = problem.slots[at]
    if slot.kind == EVENT and values.max(initial=UP) > DOWN:
        yield from _phases(name, values)
    elif slot.kind in (EVENT, GATE):
        yield from _either(f"{name} is down", f"{name} is up", values == DOWN)
    elif slot.kind == REPAIR:
        yield from _either(f"{name} is being worked on", f"{name} is not being worked on", values > 0)
    elif slot.kind == HOLD:
        yield from _either(f"{name} uses {slot.spare}", f"{name} does not use {slot.spare}", values > 0)
    elif slot.kind == KIT:
        yield from _either(f"{name} has got its parts", f"{name} has not got parts", values > 0)
    elif slot.kind == SHELF:
        yield from _counts(f"{name} has", "on the shelf", values)
    elif slot.kind == ORDERS:
        has_stages = Slot(ORDERS, slot.name, "2") in problem.position
        yield from _counts(f"{name} has", f"on order{f' in stage {slot.spare}' * has_stages}", values)
    else:
        yield from _memories(problem, problem.nodes[at], name, values)


def describe(problem: Problem, at: int, name: str, value: int) -> list[str]:
    """What there is to say of one value. Of an event that is up, and the like, that is nothing."""
    return [
        fact.text
        for fact in facts(problem, at, name, np.array([value]))
        if fact.holds[0] and not fact.is_usual
    ]


def _either(text: str, otherwise: str, holds: Mask) -> Iterator[Fact]:
    yield Fact(otherwise, ~holds, is_usual=True)
    yield Fact(text, holds, is_usual=False)


def _phases(name: str, values: Integers) -> Iterator[Fact]:
    yield from _either(f"{name} is down", f"{name} is up", values == DOWN)
    yield Fact(f"{name} is in phase 1", values == UP, is_usual=True)
    for phase in range(2, int(values.max()) + 1):
        yield Fact(f"{name} is in phase {phase}", values == phase, is_usual=False)
    for phase in range(2, int(values.max())):
        yield Fact(f"{name} is in phase {phase} or later", values >= phase, is_usual=True)


def _counts(subject: str, where: str, values: Integers) -> Iterator[Fact]:
    for count in range(int(values.max()) + 1):
        yield Fact(f"{subject} {count} {where}", values == count, is_usual=False)
    for count in range(1, int(values.max())):
        yield Fact(f"{subject} at least {count} {where}", values >= count, is_usual=True)
        yield Fact(f"{subject} at most {count} {where}", values <= count, is_usual=True)


def _memories(problem: Problem, node: int, name: str, bits: Integers) -> Iterator[Fact]:
    circuit = problem.circuit
    inputs = [circuit[read].name for read in circuit[node].inputs]

    def either(bit: int, text: str, otherwise: str) -> Iterator[Fact]:
        return _either(text, otherwise, bits & bit > 0)

    match circuit[node].kind:
        case kinds.AFTER | kinds.BEFORE as kind:
            when = f"{'after' if kind == kinds.AFTER else 'before'} {inputs[1]}"
            yield from either(tables.DOWN, f"{inputs[0]} went down {when}", f"{inputs[0]} is not down {when}")
            yield from either(
                tables.DISARMED, f"{name} is disarmed at {inputs[0]}", f"{name} is armed at {inputs[0]}"
            )
        case kinds.SWITCH:
            yield from either(tables.ON, f"{name} is active", f"{name} is dormant")
        case kinds.CAUSE if inputs:
            target = circuit[circuit.needers(circuit.cone(*problem.watched))[node][0]].name
            whom = "its dependents" if circuit[node].detail.eager else target
            yield from either(tables.HEADS, f"{name} has struck {whom}", f"{name} has not struck {whom}")
            yield from either(tables.TAILS, f"{name} has spared {whom}", f"{name} has not spared {whom}")
        case kinds.EVENT:
            yield from either(
                tables.DOWN, f"{name} is set off by a trigger", f"{name} is not set off by a trigger"
            )
        case kinds.GRT | kinds.SRT:
            yield from either(tables.BUSY, f"{name} is at work", f"{name} is idle")
        case kinds.JOB:
            yield from either(
                tables.BUSY, f"{name} works on {inputs[0]}", f"{name} does not work on {inputs[0]}"
            )
            places = bits >> tables.PHASE_SHIFT
            for place in np.unique(places[places > 0]).tolist():
                yield Fact(f"{inputs[0]} is number {place} in the queue of {name}", places == place, False)
