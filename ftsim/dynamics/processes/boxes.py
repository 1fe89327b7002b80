"""Repair boxes. Each repair is a process, and each crew a unit of a resource."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import Protocol

import simpy

from ftsim.dynamics.processes.component import Component, Process
from ftsim.dynamics.processes.dice import Dice
from ftsim.dynamics.processes.logic import Down
from ftsim.dynamics.processes.stores import Stores
from ftsim.dynamics.processes.wiring import Wiring
from ftsim.model.elements import RepairBox
from ftsim.model.laws import Duration
from ftsim.model.tree import Tree


class Plant(Protocol):
    """What a box needs of the system that it repairs."""

    env: simpy.Environment
    tree: Tree
    dice: Dice
    down: Down
    wiring: Wiring
    stores: Stores
    in_hand: set[str]  # the events that some crew is working on
    components: dict[str, Component]

    def log(self, name: str, what: str) -> None: ...

    def pay(self, kind: str, amount: float) -> None: ...

    def is_held_down(self, name: str) -> bool: ...

    def repairing(self, name: str, law: Duration) -> Process: ...

    def mend(self, names: Iterable[str]) -> None: ...

    def review(self) -> None: ...


class GlobalRepair:
    """Starts when its trigger is down, and restores everything at once."""

    def __init__(self, system: Plant, element: RepairBox) -> None:
        self.system, self.element = system, element
        self.busy = False
        self._seen: set[str] = set()  # its events that are known to be down
        self._needs_a_finding = not system.tree.hidden.isdisjoint(element.targets)

    def admit(self, name: str, turn: int) -> None:
        self._seen.add(name)

    def discharge(self, name: str) -> None:
        self._seen.remove(name)

    def review(self) -> None:
        system, has_work = self.system, self._seen or not self._needs_a_finding
        is_called = has_work and not self.busy and self.element.trigger in system.down
        if is_called and not any(map(system.stores.lacks_parts, self._seen)):
            self.busy = True
            broken = (name for name in self.element.targets if name in system.down)
            system.pay("repairs", sum(system.components[name].event.cost for name in broken))
            self.system.env.process(self._repair())

    def calls_for_parts(self) -> list[str]:
        """The events that may take theirs. It gathers them while its trigger is down, and starts once none lacks any."""
        if self.busy:
            return list(self.element.targets)
        return list(self._seen) if self.element.trigger in self.system.down else []

    def _repair(self) -> Process:
        assert self.element.delay
        self.system.log(self.element.name, "starts repairing")
        yield from self.system.repairing(self.element.name, self.element.delay)
        self.busy = False
        self.system.mend([name for name in self.element.targets if not self.system.stores.lacks_parts(name)])


class SingleRepair:
    """Notices its trigger, and then sends crews to the events that are known to be down."""

    def __init__(self, system: Plant, element: RepairBox) -> None:
        self.system, self.element = system, element
        self.busy = False
        self._ranks = system.wiring.ranks[element.name]  # by covered event
        self._crews = simpy.Resource(system.env, element.crews or len(self._ranks) or 1)
        self._noticing: simpy.Process | None = None
        self.jobs: dict[str, tuple[simpy.Process, simpy.resources.resource.Request]] = {}
        self._places: dict[
            str, tuple[float, ...]
        ] = {}  # by event that is known to be down: the least goes first

    def admit(self, name: str, turn: int) -> None:
        """Events that are seen down in one instant have the same turn."""
        rank, by_arrival = self._ranks[name], self.element.order == "arrival"
        self._places[name] = (turn, rank, self.system.dice.random.random()) if by_arrival else (rank,)

    def discharge(self, name: str) -> None:
        """Of an event that has come up, by whatever means."""
        del self._places[name]
        if name in self.jobs:
            self._dismiss(name).interrupt()

    def review(self) -> None:
        element = self.element
        triggered = element.trigger in self.system.down
        has_work = triggered if element.until_trigger else bool(self._places)
        self.busy = has_work and (self.busy or (triggered and element.delay is None))
        for name in [] if self.busy else list(self.jobs):
            self._dismiss(name).interrupt()
        if self._noticing and not triggered:
            self._noticing.interrupt()
            self._noticing = None
        elif triggered and element.delay and not self.busy and not self._noticing:
            self._noticing = self.system.env.process(self._notice())

    def _notice(self) -> Process:
        assert self.element.delay
        with suppress(simpy.Interrupt):
            yield from self.system.repairing(self.element.name, self.element.delay)
            self._noticing, self.busy = None, True
            self.system.log(self.element.name, "notices its trigger")
            self.system.review()

    def next_jobs(self) -> list[str]:
        """What a free crew would take: the first waiting event, or all such replicas of it."""
        if not self.busy or self._crews.count == self._crews.capacity:
            return []
        system = self.system
        broken = (name for name in self._places if name not in system.in_hand)
        waiting = sorted((self._places[name], name) for name in broken if self._is_workable(name))
        return [name for place, name in waiting if place == waiting[0][0] or not self.element.crews]

    def _is_workable(self, name: str) -> bool:
        stores = self.system.stores
        return not self.system.is_held_down(name) and (not stores.lacks_parts(name) or stores.has_parts(name))

    def send_crew(self, name: str) -> None:
        if self.system.stores.lacks_parts(name):
            self.system.stores.take_parts(name)
        crew = self._crews.request()
        self.system.in_hand.add(name)
        self.system.pay("repairs", self.system.components[name].event.cost)
        self.jobs[name] = self.system.env.process(self._repair(name, crew)), crew

    def _repair(self, name: str, crew: simpy.Event) -> Process:
        law = self.system.components[name].event.repair
        assert law
        with suppress(simpy.Interrupt):
            yield crew
            self.system.log(self.element.name, f"sends a crew to {name}")
            yield from self.system.repairing(name, law)
            self._dismiss(name)
            self.system.mend([] if self.system.is_held_down(name) else [name])

    def _dismiss(self, name: str) -> simpy.Process:
        process, crew = self.jobs.pop(name)
        self._crews.release(crew)
        self.system.in_hand.remove(name)
        return process
