"""The whole system in one run: its components and repair boxes round its structure."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import simpy

from ftsim.dynamics.chance import SAME_TIME
from ftsim.dynamics.processes.boxes import GlobalRepair, SingleRepair
from ftsim.dynamics.processes.component import Component, Conditions, Process
from ftsim.dynamics.processes.dice import Dice
from ftsim.dynamics.processes.structure import History, Structure
from ftsim.model.elements import BasicEvent, RateDependency, RepairBox
from ftsim.model.laws import Duration, Erlang, PhaseType
from ftsim.model.tree import Tree


class System(Structure):
    """`watcher` is called whenever an instant is over."""

    def __init__(
        self,
        env: simpy.Environment,
        tree: Tree,
        dice: Dice,
        watcher: Callable[[System], None],
        history: History = None,
    ) -> None:
        super().__init__(env, tree, dice, history)
        self._watcher, self._stresses = watcher, tree.all(RateDependency)
        self._has_been_down = False
        self._repair_ends: dict[str, float] = {}
        self.components = {event.name: Component(self, event) for event in tree.all(BasicEvent)}
        self._boxes = [
            GlobalRepair(self, box) if box.policy == "grt" else SingleRepair(self, box)
            for box in tree.all(RepairBox)
        ]
        self._crewed = [box for box in self._boxes if isinstance(box, SingleRepair)]
        self._repairable = tree.covered | {name for name, part in self.components.items() if part.repair}
        self.settle()
        self.review()

    @property
    def is_as_new(self) -> bool:
        idle = not any(box.busy for box in self._boxes)
        return idle and not self.failed and all(part.is_new for part in self.components.values())

    def repairing(self, name: str, law: Duration) -> Process:
        """Waits for as long as a repair takes, unless interrupted."""
        length = self.dice.start_repair(name, law, self.env.now)
        self._repair_ends[name] = self.env.now + length
        try:
            yield self.env.timeout(length)
        except simpy.Interrupt:
            self.dice.end_repair(name, cut_short_at=self.env.now)
            raise
        self.dice.end_repair(name)

    def rest_of_instant(self) -> float:
        """The time until the repairs have ended that, but for rounding, end now."""
        now = self.env.now
        return max(
            (end - now for end in self._repair_ends.values() if 0 < end - now <= now * SAME_TIME), default=0
        )

    def fail(self, component: Component) -> None:
        """Lives that end at the very same time end in one propagation."""
        ending = [component]
        if component.has_clock:
            limit = self.env.now * (1 + SAME_TIME)
            ending += [part for part in self.components.values() if part.has_clock and part.due <= limit]
        for part in ending:
            if self.may_fail(part.name):
                part.end_spell(moved=True)
                self.failed.add(part.name)
                self.log(part.name, "fails")
        self.settle()
        self.review()

    def mend(self, names: Iterable[str]) -> None:
        """A gate that was forced down may come up along with them."""
        for name in names:
            if name not in self.failed:
                self.components[name].renew()
        self.settle([*names, *self.failed.difference(self.components)])
        self.review()

    def _came_up(self, name: str) -> None:
        if name in self.components:
            self.components[name].renew()
            self.log(name, "is repaired")

    def _woke(self, root: str) -> None:
        for name, part in self.components.items():
            if self.tree.standby.module.get(name) == root:
                part.activate()

    def awaits_crew(self, name: str) -> bool:
        in_hand = any(name in box.jobs for box in self._crewed)
        return name in self.down and not in_hand and not self.is_held_down(name, self.down)

    def frozen(self) -> set[str]:
        return {
            name for box in self._boxes if box.busy and box.element.freeze for name in box.element.targets
        }

    def review(self) -> None:
        """Lets the boxes act, and tells each component how things now stand."""
        for box in self._boxes:
            box.review()
        while ready := [(box, jobs) for box in self._crewed if (jobs := box.next_jobs())]:
            crewed, jobs = self.dice.random.choice(ready)
            crewed.send_crew(self.dice.random.choice(jobs))
        frozen = self.frozen()
        self._has_been_down |= self.tree.top in self.down
        level = self.dice.level(len(self.failed & self._repairable), self._has_been_down)
        for name, part in self.components.items():
            if name in self.failed:
                part.adapt(Conditions(True, self.is_held_down(name, self.down), renewals=part.renewals))
            else:
                dormant = self.is_dormant(name)
                speed = 0.0 if name in frozen else self._speed(part.event, dormant)
                blocked = part.has_clock and not self.may_fail(name)
                part.adapt(Conditions(False, blocked, speed, dormant, level if speed else 0, part.renewals))
        self._watcher(self)

    def _speed(self, event: BasicEvent, dormant: bool) -> float:
        law = event.lifetime
        speed = law.rate if isinstance(law, Erlang) else 1.0
        stressed = [
            stress.rate if stress.rate is not None else speed * (stress.factor or 0)
            for stress in self._stresses
            if stress.trigger in self.down and event.name in stress.targets
        ]
        speed = max(stressed, default=speed)
        has_own_chain = isinstance(law, PhaseType) and law.dormant_moves is not None
        return speed * self.tree.standby.dormancy(event.name) if dormant and not has_own_chain else speed
