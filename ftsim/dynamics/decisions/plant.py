"""A model seen as a plant: events that are up or down and fail at a rate, under static gates.

Most models are just that, and their processes need no step function. Any other is seen roughly, in one of two
ways. `Plant.alike` is meant to be close. `Plant.kinder` is never worse off than the model: its events fail no
faster, its gates are down only where the model's are, and its repairs need no trigger.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ftsim.dynamics.decisions.problem import DOWN, EVENT, GATE, Problem
from ftsim.dynamics.decisions.situations import is_down
from ftsim.model.elements import (
    BasicEvent,
    Dependency,
    Element,
    Event,
    Negation,
    Option,
    Penalty,
    Priority,
    RateDependency,
    RepairBox,
    Restrictor,
    Spare,
    Vote,
)
from ftsim.model.laws import is_exponential, landmarks, mean_of, rate_of
from ftsim.numerics.arrays import Integers, Mask, Numbers, Vector
from ftsim.support.graphs import postorder, reachable


class Part(NamedTuple):
    """A basic event. In discrete time its rates are chances for each step."""

    name: str
    rate: float
    faster: tuple[tuple[float, tuple[str, ...]], ...]  # higher rates, each while all of some events are down
    mending: float  # the rate at which it repairs itself
    is_doomed: bool  # it fails, and nothing repairs it


class Plant:
    """Part i has slot i of the problem. With `is_lenient`, any repair may start wherever it has room."""

    def __init__(self, problem: Problem, is_lenient: bool) -> None:
        self.problem, self.is_lenient, self._tree = problem, is_lenient, problem.model.tree
        tree = self._tree
        self._restricted = tree.below(*(name for own in tree.all(Restrictor) for name in own.inputs))
        self._boxed = {name for box in tree.all(RepairBox) for name in box.targets}
        self.logic = self._logic()
        events = (tree.elements[problem.slots[at].name] for at in problem.slots_of(EVENT))
        self.parts = [self._part(event) for event in events if isinstance(event, BasicEvent)]

    @classmethod
    def alike(cls, problem: Problem) -> Plant:
        return cls(problem, is_lenient=False)

    @classmethod
    def kinder(cls, problem: Problem) -> Plant:
        return cls(problem, is_lenient=True)

    @cached_property
    def is_faithful(self) -> bool:
        """Whether `alike` is the model itself."""
        kinds = BasicEvent | Vote | Negation | Option | Penalty
        return all(isinstance(element, kinds) for element in self._tree.elements.values()) and all(
            is_exponential(event.lifetime)
            and (event.repair is None or is_exponential(event.repair))
            and not event.probability
            for event in self._tree.all(BasicEvent)
        )

    @property
    def is_the_model(self) -> bool:
        """As a lattice runs it, which is in continuous time."""
        return self.is_faithful and not self.problem.model.is_discrete

    @cached_property
    def is_its_own_bound(self) -> bool:
        """Whether `kinder` is the model too."""
        repairs = self.problem.repairs
        is_plain = all(len(own.events) == len(own.grounds) == 1 and not own.is_global for own in repairs)
        needs_a_trigger = any(ground.trigger for repair in repairs for ground in repair.grounds)
        return self.is_faithful and is_plain and not needs_a_trigger and not self._tree.all(Negation)

    @cached_property
    def speeds(self) -> list[float]:
        """By part: that of its quickest repair."""
        found = {part.name: part.mending for part in self.parts}
        for repair in self.problem.repairs:
            found |= {name: max(found[name], repair.speed) for name in repair.events}
        return list(found.values())

    @cached_property
    def loose_repairs(self) -> set[str]:
        """The global repairs that can keep an event from failing while that matters: the preventive ones, and those
        whose events are not in series, so that one being down does not hide the others.

        A lenient plant lets those start with all of them up, since it may have lost sight of the cause.
        """
        heeded = {name for name, _ in self.problem.penalties}
        heeded |= {name for part in self.parts for _, names in part.faster for name in names}
        readers: dict[str, set[str]] = {}
        for name in reachable(map(self.status, heeded), lambda name: self.logic[name].inputs):
            for read in self.logic[name].inputs:
                readers.setdefault(read, set()).add(name)

        def are_in_series(events: tuple[str, ...]) -> bool:
            gates = readers.get(events[0], set())
            are_ors = all(
                isinstance(gate := self.logic[name], Vote) and gate.threshold == 1 for name in gates
            )
            return (
                are_ors
                and heeded.isdisjoint(events)
                and all(readers.get(own, set()) == gates for own in events)
            )

        groups = (repair for repair in self.problem.repairs if repair.events[1:])
        return {own.name for own in groups if own.worn_from or not are_in_series(own.events)}

    def status(self, name: str) -> str:
        """The element of `logic` that says whether an event is down, by itself or through a dependency."""
        return _or_triggers(name) if _or_triggers(name) in self.logic else name

    def _logic(self) -> dict[str, Element]:
        """Each element comes after its inputs."""
        events = self._tree.all(Event)
        triggers = self._triggers({event.name: list(event.inputs) for event in events})
        status = {
            event.name: _or_triggers(event.name) if event.name in triggers else event.name for event in events
        }
        found: dict[str, Element] = {}
        for event in events:
            found[event.name] = self._static(event, tuple(status[name] for name in event.inputs))
            if event.name in triggers:
                inputs = (event.name, *(status[name] for name in triggers[event.name]))
                found[status[event.name]] = _vote(status[event.name], event, inputs, 1)
        return {name: found[name] for name in postorder(found, lambda name: found[name].inputs)}

    def _triggers(self, reads: dict[str, list[str]]) -> dict[str, list[str]]:
        """By dependent, those that certainly hold it down, as far as they close no circle."""
        found: dict[str, list[str]] = {}
        for dependency in self._tree.all(Dependency):
            below = reachable([dependency.trigger], reads.__getitem__)
            for target in dependency.targets if dependency.probability == 1 else ():
                if target not in below and target not in self._restricted:
                    found.setdefault(target, []).append(dependency.trigger)
                    reads[target].append(dependency.trigger)
        return found

    def _static(self, event: Event, inputs: tuple[str, ...]) -> Element:
        match event:
            case Vote():
                return _vote(event.name, event, inputs, event.threshold)
            case Priority() | Negation() if self.is_lenient:
                return BasicEvent(name=event.name, place=event.place)  # never down
            case Negation():
                return Negation(name=event.name, place=event.place, inputs=inputs, keyword=event.keyword)
            case Priority(keyword="por"):
                return _vote(event.name, event, inputs[:1], 1)
            case Priority() | Spare():
                return _vote(event.name, event, inputs, len(inputs))
        return BasicEvent(name=event.name, place=event.place)

    def _part(self, event: BasicEvent) -> Part:
        tree, name = self._tree, event.name
        own = event.repair if name in self._boxed else tree.self_repair(event)
        mending = 1 / mean_of(own) if own else 0.0 if name in tree.covered else event.prepair or 0.0
        if self.is_lenient and (name in self._restricted or name in self._boxed or not _is_memoryless(event)):
            return Part(name, 0.0, (), 0.0, is_doomed=False)
        rate, *faster = sorted(self._rates(event))
        is_doomed = rate[0] > 0 and not mending and name not in tree.covered and not event.may_be_immune
        return Part(name, rate[0], tuple(faster), mending, is_doomed)

    def _rates(self, event: BasicEvent) -> Iterator[tuple[float, tuple[str, ...]]]:
        """The least rate, without a condition, and any that are higher."""
        active, standby = _mean_rate(event), self._tree.standby
        stressed = [
            (own.factor * active if own.factor is not None else own.rate or 0.0, (own.trigger,))
            for own in self._tree.all(RateDependency)
            if event.name in own.targets
        ]
        least = min([active, *(rate for rate, _ in stressed)])
        pace = 1.0 if standby.starts_active(event.name) else min(standby.dormancy(event.name), 1.0)
        yield least * pace, ()
        yield from ((rate * pace, triggers) for rate, triggers in stressed if rate * pace > least * pace)
        if least * pace < least and (others := self._in_use_without(event.name)):
            yield least, others

    def _in_use_without(self, name: str) -> tuple[str, ...]:
        """If the event is the spare of one active gate: that gate's other inputs. With those down it is in use."""
        standby = self._tree.standby
        users = standby.users.get(name, [])
        if len(users) != 1 or not standby.starts_active(users[0].name):
            return ()
        return tuple(other for other in users[0].inputs if other != name)

    def evaluate(self, situations: Integers) -> dict[str, Mask]:
        """Whether each event is down. It also fills in the slots of the gates."""
        problem, size = self.problem, len(situations)
        down = {part.name: situations[:, at] == DOWN for at, part in enumerate(self.parts)}
        for name, element in self.logic.items():
            if isinstance(element, Vote | Negation):
                down[name] = is_down(element, [down[read] for read in element.inputs], size)
            elif name not in down:
                down[name] = np.zeros(size, bool)
        found = {event.name: down[self.status(event.name)] for event in self._tree.all(Event)}
        for at in problem.slots_of(GATE):
            situations[:, at] = found[problem.slots[at].name]
        return found

    def penalties(self, down: dict[str, Mask]) -> Vector:
        return np.asarray(sum(penalty * down[name] for name, penalty in self.problem.penalties), float)


def failure_rate(part: Part, down: dict[str, Mask]) -> Numbers:
    rate: Numbers = part.rate
    for higher, names in part.faster:  # in rising order
        rate = np.where(np.all([down[name] for name in names], axis=0), higher, rate)
    return rate


def _or_triggers(name: str) -> str:
    return f"{name} or its triggers"


def _vote(name: str, event: Event, inputs: tuple[str, ...], threshold: int) -> Vote:
    return Vote(name=name, place=event.place, inputs=inputs, threshold=threshold, keyword="vot")


def _is_memoryless(event: BasicEvent) -> bool:
    return is_exponential(event.lifetime) and (event.repair is None or is_exponential(event.repair))


def _mean_rate(event: BasicEvent) -> float:
    if is_exponential(event.lifetime):
        return event.pfail or rate_of(event.lifetime)
    return 1 / (sum(landmarks(event.lifetime)) or math.inf)
