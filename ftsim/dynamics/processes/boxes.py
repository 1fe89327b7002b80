"""Repair boxes. Each repair is a process, and each crew a unit of a resource."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import Protocol

import simpy

from ftsim.dynamics.processes.component import Component, Process
from ftsim.dynamics.processes.logic import Down
from ftsim.dynamics.processes.wiring import Wiring
from ftsim.model.elements import RepairBox
from ftsim.model.laws import Duration


class Plant(Protocol):
    """What a box needs of the system that it repairs."""

    env: simpy.Environment
    down: Down
    wiring: Wiring
    in_hand: set[str]  # the events that some crew is working on
    components: dict[str, Component]

    def log(self, name: str, what: str) -> None: ...

    def is_held_down(self, name: str) -> bool: ...

    def repairing(self, name: str, law: Duration) -> Process: ...

    def mend(self, names: Iterable[str]) -> None: ...

    def review(self) -> None: ...


class GlobalRepair:
    """Starts when its trigger is down, and restores everything at once."""

    def __init__(self, system: Plant, element: RepairBox) -> None:
        self.system, self.element = system, element
        self.busy = False

    def review(self) -> None:
        if not self.busy and self.element.trigger in self.system.down:
            self.busy = True
            self.system.env.process(self._repair())

    def _repair(self) -> Process:
        assert self.element.delay
        self.system.log(self.element.name, "starts repairing")
        yield from self.system.repairing(self.element.name, self.element.delay)
        self.busy = False
        self.system.mend(self.element.targets)


class SingleRepair:
    """Notices its trigger, and then sends crews to the events that are down."""

    def __init__(self, system: Plant, element: RepairBox) -> None:
        self.system, self.element = system, element
        self.busy = False
        self._ranks = system.wiring.ranks[element.name]  # by covered event
        self._crews = simpy.Resource(system.env, element.crews or len(self._ranks) or 1)
        self._noticing: simpy.Process | None = None
        self.jobs: dict[str, tuple[simpy.Process, simpy.resources.resource.Request]] = {}

    def review(self) -> None:
        element, down = self.element, self.system.down
        triggered = element.trigger in down
        has_work = triggered if element.until_trigger else not self._ranks.keys().isdisjoint(down)
        self.busy = has_work and (self.busy or (triggered and element.delay is None))
        for name in [name for name in self.jobs if not self.busy or name not in down]:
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
        system, ranks = self.system, self._ranks
        broken = (name for name in system.down if name in ranks and name not in system.in_hand)
        waiting = sorted((ranks[name], name) for name in broken if not system.is_held_down(name))
        return [name for rank, name in waiting if rank == waiting[0][0] or not self.element.crews]

    def send_crew(self, name: str) -> None:
        crew = self._crews.request()
        self.system.in_hand.add(name)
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
