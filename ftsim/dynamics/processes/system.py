"""The whole system in one run: its components, repair boxes and maintenance round its structure."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import simpy

from ftsim.dynamics.processes.boxes import GlobalRepair, SingleRepair
from ftsim.dynamics.processes.calendar import Calendar
from ftsim.dynamics.processes.component import Component, Conditions, Process
from ftsim.dynamics.processes.dice import Dice
from ftsim.dynamics.processes.dispatch import dispatch
from ftsim.dynamics.processes.stores import Stores
from ftsim.dynamics.processes.structure import History, Structure
from ftsim.dynamics.processes.upkeep import Upkeep
from ftsim.model.elements import BasicEvent, Maintenance, RepairBox
from ftsim.model.laws import Duration, Erlang, Fixed, PhaseType
from ftsim.model.tree import Tree
from ftsim.numerics.calendar import SAME_TIME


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
        self._watcher, self._has_been_down, self._level = watcher, False, 0
        self.in_hand: set[str] = set()
        self.stores = Stores(self, self.review)
        self.components = {event.name: Component(self, event) for event in tree.all(BasicEvent)}
        self._boxes = {
            box.name: GlobalRepair(self, box) if box.policy == "grt" else SingleRepair(self, box)
            for box in tree.all(RepairBox)
        }
        self._called: list[
            GlobalRepair | SingleRepair
        ] = []  # the boxes that are busy, or whose trigger is down
        self._frozen: set[str] = set()
        self._seen: set[str] = set()  # the events with a repair that are known to be down
        self._awaiting: set[str] = set()  # those, and the ones that are down unseen
        self._turn, self._how = 0, "is repaired"
        self._after_visit = 0.0
        self.visitors: list[str] = []  # the periodic visits of the instant that the watcher is told of
        self.bills: list[
            tuple[str, float]
        ] = []  # the kind and amount of each payment, for the watcher to take
        self._upkeep = Upkeep(self)
        self._calendar = Calendar(env, tree, dice.random, self._attend)
        for name in tree.age_limits:
            self._calendar.watch_age(self.components[name])
        self._phased = [part for part in self.components.values() if part.has_phases]
        # A restriction can stop any clock. Otherwise only fixed lives can end together.
        self._restricted = [own for own in self.components.values() if own.has_clock and self._restrictors]
        self._punctual = self._restricted or [
            part for part in self.components.values() if isinstance(part.event.lifetime, Fixed)
        ]
        self.news.update(self.components)
        self.settle()
        self.review()

    @property
    def is_as_new(self) -> bool:
        idle = not self.failed and not any(box.busy for box in self._called) and self.stores.is_as_new
        return idle and all(part.is_new for part in self._phased) and self._calendar.is_in_first_phases

    @property
    def time_on_record(self) -> float:
        """What a visit does is booked just after its time, since a measure then reads the state before it."""
        return max(self.env.now, self._after_visit)

    def pay(self, kind: str, amount: float) -> None:
        if amount:
            self.bills.append((kind, amount))

    def repairing(self, name: str, law: Duration) -> Process:
        """Waits for as long as a repair takes, unless interrupted."""
        try:
            yield self.env.timeout(self.dice.start_repair(name, law, self.env.now))
        except simpy.Interrupt:
            self.dice.end_repair(name, cut_short_at=self.env.now)
            raise
        self.dice.end_repair(name)
        self.stores.receive()

    def force(self, name: str) -> bool:
        """Fails an event on cue. False if it could not fail by itself now, which leaves the system unfit for use."""
        part = self.components[name]
        part.cut_spell_short()
        if name in self.failed or not part.failure_hazard() or not self.may_fail(name):
            return False
        self.fail(part, on_cue=True)
        return True

    def fail(self, component: Component, on_cue: bool = False) -> None:
        """Lives that end at the very same time end in one propagation."""
        self.stores.receive()
        now, prompter, ending = self.env.now, self.dice.prompter, [component]
        if component.has_clock:
            limit = now * (1 + SAME_TIME)
            ending += [part for part in self._punctual if part.due <= limit and part is not component]
        for part in ending:
            if self.may_fail(part.name):
                part.end_spell(moved=True)
                self._set_failed([part.name], True)
                self.log(part.name, "fails")
        has_failed = component.name in self.failed
        if prompter and has_failed:
            prompter.failed(component.name, now, component.failure_hazard(), on_cue)
        self.settle()
        if has_failed:
            self.dice.end_instant(component.name, now)
        self.review()

    def wear(self, name: str) -> None:
        """Follows a change of phase."""
        self.news.add(name)
        self.review()

    def mend(self, names: Iterable[str]) -> None:
        self.restore(names, "is repaired")
        self.review()

    def restore(self, names: Iterable[str], how: str) -> None:
        """Makes events new, but for those held down. A gate that was forced down may come up along with them."""
        self._how = how
        for name in names:
            if name not in self.failed:
                self._renew(name)
        self.news.update(names)
        self.settle([*names, *self._forced])

    def _attend(self, visits: list[Maintenance], aged: dict[str, int]) -> None:
        self._after_visit = math.nextafter(self.env.now * (1 + 2 * SAME_TIME), math.inf)
        stages = self._upkeep.stages(visits, aged)
        for stage in stages:
            stage()
            self.visitors = [visit.name for visit in visits] if stage is stages[-1] else []
            self.review()
        self.visitors = []

    def _renew(self, name: str) -> None:
        self.components[name].renew()
        self._calendar.watch_age(self.components[name])
        self.news.add(name)

    def _came_up(self, name: str) -> None:
        if name not in self.components:
            return
        self._renew(name)
        self.log(name, self._how)
        self._upkeep.found.discard(name)
        self._awaiting.discard(name)
        self.stores.came_up(name)
        if name in self._seen:
            self._seen.remove(name)
            for box in self.wiring.covers[name]:
                self._boxes[box].discharge(name)
        if self.dice.prompter:
            self.dice.prompter.came_up(name)

    def _woke(self, root: str) -> None:
        for name in self.wiring.module[root]:
            if name in self.components:
                self.components[name].activate()

    def frozen(self) -> set[str]:
        return {
            name for box in self._called if box.busy and box.element.freeze for name in box.element.targets
        }

    def review(self) -> None:
        """Lets the boxes act, and tells each component for which something has changed how things now stand."""
        if self.tree.hidden:
            self._upkeep.reveal()
        news, self.news = self.news, set()
        self._call_for_repairs(news & self.failed & self.wiring.repairable)
        self._review_boxes(news)
        frozen = self.frozen()
        news.update([target for name in news for target in self.wiring.targets[name]], frozen ^ self._frozen)
        news.update(part.name for part in self._restricted)
        self._has_been_down |= self.tree.top in self.down
        level = self.dice.level(len(self._awaiting) + self.stores.orders, self._has_been_down)
        if level != self._level:
            news.update(self.components)
        self._frozen, self._level = frozen, level
        for name in self.wiring.in_order(self.components.keys() & news):
            self.components[name].adapt(self._conditions(self.components[name]))
        self._watcher(self)

    def _call_for_repairs(self, broken: set[str]) -> None:
        self._awaiting |= broken
        self._turn += 1
        for name in self.wiring.in_order(broken - self._seen):
            if name in self.tree.hidden and name not in self._upkeep.found:
                continue
            self._seen.add(name)
            if self.components[name].repair:
                self.pay("repairs", self.components[name].event.cost)
            for box in self.wiring.covers[name]:
                self._boxes[box].admit(name, self._turn)

    def _review_boxes(self, news: set[str]) -> None:
        names = {box for name in news for box in self.wiring.boxes[name]}
        names.update(box.element.name for box in self._called)
        boxes = [self._boxes[name] for name in self.wiring.in_order(names)]
        for box in boxes:
            box.review()
        self._called = [box for box in boxes if box.busy or box.element.trigger in self.down]
        news.update(dispatch(self, self._called, self._seen))
        if self.tree.stocked:
            self.stores.reorder(self._seen)

    def _conditions(self, part: Component) -> Conditions:
        name = part.name
        if name in self.failed:
            waits = name not in self._seen or self.is_held_down(name) or self.stores.lacks_parts(name)
            return Conditions(True, waits, renewals=part.renewals)
        dormant = self.is_dormant(name)
        speed = 0.0 if name in self._frozen else self._speed(part.event, dormant)
        blocked = part.has_clock and not self.may_fail(name)
        return Conditions(False, blocked, speed, dormant, self._level if speed else 0, part.renewals)

    def _speed(self, event: BasicEvent, dormant: bool) -> float:
        law = event.lifetime
        speed = law.rate if isinstance(law, Erlang) else 1.0
        stressed = [
            stress.rate if stress.rate is not None else speed * (stress.factor or 0)
            for stress in self.wiring.stresses[event.name]
            if stress.trigger in self.down
        ]
        speed = max(stressed, default=speed)
        has_own_chain = isinstance(law, PhaseType) and law.dormant_moves is not None
        return speed * self.tree.standby.dormancy(event.name) if dormant and not has_own_chain else speed
