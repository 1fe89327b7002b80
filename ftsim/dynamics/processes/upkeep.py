"""What inspections find, and what they and replacements do about it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from typing import Protocol

from ftsim.dynamics.processes.component import Component
from ftsim.dynamics.processes.dice import Dice
from ftsim.dynamics.processes.logic import Down
from ftsim.dynamics.processes.wiring import Wiring
from ftsim.model.elements import Inspection, Maintenance
from ftsim.model.tree import Tree


class Premises(Protocol):
    """What maintenance needs of the system that it visits."""

    tree: Tree
    dice: Dice
    down: Down
    wiring: Wiring
    news: set[str]
    components: dict[str, Component]

    def log(self, name: str, what: str) -> None: ...

    def pay(self, kind: str, amount: float) -> None: ...

    def is_held_down(self, name: str) -> bool: ...

    def restore(self, names: Iterable[str], how: str) -> None: ...


class Upkeep:
    def __init__(self, system: Premises) -> None:
        self._system, self._wiring = system, system.wiring
        self.found: set[str] = set()  # the hidden events that are known to be down, and await their repair
        self._signs: dict[str, set[str]] = defaultdict(set)  # by inspection: what there is to find
        self._alerted: dict[str, Inspection] = {}  # those with signs, whose revealing event is down

    def stages(self, visits: list[Maintenance], aged: dict[str, int]) -> list[Callable[[], None]]:
        """The maintenance of one instant, in the order in which it is done."""
        visits = sorted(visits, key=lambda visit: self._wiring.position[visit.name])
        stages: list[Callable[[], None]] = []
        if replacements := [visit for visit in visits if not isinstance(visit, Inspection)]:
            stages.append(partial(self._replace, replacements))
        if aged:
            stages.append(partial(self._replace_by_age, aged))
        if inspections := [visit for visit in visits if isinstance(visit, Inspection)]:
            stages.append(partial(self._inspect, inspections))
        return stages

    def reveal(self) -> None:
        """Finds what a demand shows, until it shows no more."""
        while True:
            self._take_note()
            alerted = (self._alerted[name] for name in self._wiring.in_order(self._alerted))
            findings = [(visit, names) for visit in alerted if (names := self._shown(visit))]
            if not findings:
                return
            for visit, names in findings:
                for name in names:
                    self._system.log(visit.name, f"finds {name} down, revealed by {visit.revealer}")
            self._act_on(findings)

    def _replace(self, visits: list[Maintenance]) -> None:
        for visit in visits:
            self._system.pay("replacements", visit.cost)
            for name in visit.targets:
                self._system.log(visit.name, f"replaces {name}")
        self._renew({name for visit in visits for name in visit.targets})

    def _replace_by_age(self, aged: dict[str, int]) -> None:
        system = self._system
        names = {name for name in aged.keys() - system.down if system.components[name].renewals == aged[name]}
        for name in self._wiring.in_order(names):
            limit = system.tree.age_limits[name]
            system.log(limit.name, f"replaces {name}, which has reached its age limit")
            system.pay("replacements", limit.cost)
        self._renew(names)

    def _inspect(self, visits: list[Inspection]) -> None:
        system, findings = self._system, []
        for visit in visits:
            system.pay("visits", visit.cost)
            signs = self._wiring.in_order(self._signs[visit.name])
            noticed = {name: system.dice.random.random() < visit.detect for name in signs}
            for name in signs:
                state = "down" if name in system.down else "worn"
                system.log(
                    visit.name, f"finds {name} {state}" if noticed[name] else f"misses that {name} is {state}"
                )
            if any(noticed.values()):
                findings.append((visit, [name for name in signs if noticed[name]]))
        self._act_on(findings)

    def _act_on(self, findings: list[tuple[Inspection, list[str]]]) -> None:
        system, concerned, at_once = self._system, set[str](), set[str]()
        for visit, names in findings:
            if visit.renews_all:
                system.log(visit.name, "sees to all its events")
            concerned.update(system.tree.renewed_by(visit) if visit.renews_all else names)
        for name in self._wiring.in_order(concerned):
            event, is_down = system.components[name].event, name in system.down
            if is_down and name in self._wiring.repairable:
                self.found.add(name)
                system.news.add(name)
            else:
                system.pay("repairs", event.cost if is_down or not event.is_common else 0.0)
                at_once.add(name)
        self._renew(at_once)

    def _renew(self, names: set[str]) -> None:
        if names:
            self._system.restore(self._wiring.in_order(names), "is new again")

    def _shown(self, visit: Inspection) -> list[str]:
        system = self._system
        return [
            name
            for name in self._wiring.in_order(self._signs[visit.name])
            if name in system.down and name in system.components
            if name in self._wiring.repairable or not system.is_held_down(name)
        ]

    def _take_note(self) -> None:
        """Of what has changed, so that a visit need not look at what is in order."""
        system, wiring = self._system, self._wiring
        for name in system.news:
            for visit in wiring.inspections[name]:
                signs = self._signs[visit.name]
                if self._is_there_to_find(name):
                    signs.add(name)
                else:
                    signs.discard(name)
        for name in system.news:
            for visit in (*wiring.inspections[name], *wiring.reveals[name]):
                if visit.revealer in system.down and self._signs[visit.name]:
                    self._alerted[visit.name] = visit
                else:
                    self._alerted.pop(visit.name, None)

    def _is_there_to_find(self, name: str) -> bool:
        if name in self._system.down:
            return name not in self.found
        return name in self._system.components and self._system.components[name].is_worn
