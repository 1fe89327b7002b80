"""A system whose repairs a strategy starts, as SimPy processes, in discrete or continuous time."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from random import Random

import simpy

from ftsim.dynamics.chance import UNBIASED
from ftsim.dynamics.decisions.problem import EVENT, HOLD, KIT, ORDERS, REPAIR, SHELF, UP, Ground, Repair, Slot
from ftsim.dynamics.processes.component import Process
from ftsim.dynamics.processes.dice import Dice
from ftsim.dynamics.processes.system import System
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.engines.strategy.table import Table
from ftsim.model.elements import BasicEvent


class ManagedSystem(System):
    """`spent` is the cost so far. In discrete time, repairs end and events fail just before the next decision."""

    def __init__(
        self, table: Table | Playbook, decide: Callable[[Sequence[int]], list[str]], random: Random
    ) -> None:
        self._problem = problem = table.problem
        self._decide, self._slots = decide, [problem.slots[at] for at in table.slots]
        self._repairs = {repair.name: repair for repair in problem.repairs}
        self.under_way: set[str] = set()
        self.spent = self._since = self._penalty = 0.0
        env, tree = simpy.Environment(), problem.model.tree
        self._resources = {
            name: simpy.Container(env, init=amount) for name, amount in problem.model.resources.items()
        }
        self._failures: dict[str, simpy.Process] = {}
        self._planned = -1.0
        super().__init__(env, tree, Dice(UNBIASED, random), lambda _: None)

    def frozen(self) -> set[str]:
        return super().frozen() | {event for name in self.under_way for event in self._repairs[name].events}

    def review(self) -> None:
        if self._problem.stocks:  # the strategy sees the shelves after the orders, and after others' claims
            super().review()
            for name in self.wiring.in_order(self.frozen()):
                if self.stores.lacks_parts(name) and self.stores.has_parts(name):
                    self.stores.take_parts(name)
        if not self._problem.model.is_discrete:
            self._take_decision()
        elif self._planned != math.ceil(self.env.now):
            self._planned = math.ceil(self.env.now)
            self.env.process(self._next_step())
        super().review()

    def _next_step(self) -> Process:
        yield self.env.timeout(self._planned - self.env.now)
        self._take_decision()
        frozen = self.frozen()
        for name in self.components:
            if name in frozen and name in self._failures:
                self._failures.pop(name).interrupt()
            elif name not in frozen and name not in self._failures:
                event = self.components[name].event
                if chance := self._chance_to_flip(event):
                    self._failures[name] = self.env.process(self._flip(event, chance))

    def _chance_to_flip(self, event: BasicEvent) -> float | None:
        """In one step, and by itself."""
        if event.name not in self.failed:
            return event.pfail
        return None if event.name in self.tree.covered else event.prepair

    def _steps(self, chance: float) -> float:
        """Until half a step before the first decision that sees it."""
        return 0.5 + (0 if chance == 1 else math.floor(self.dice.random.expovariate(-math.log1p(-chance))))

    def _flip(self, event: BasicEvent, chance: float) -> Process:
        try:
            yield self.env.timeout(self._steps(chance))
        except simpy.Interrupt:
            return
        del self._failures[event.name]
        if event.name in self.failed:
            self.mend([event.name])
        else:
            self.fail(self.components[event.name])

    def _value(self, slot: Slot) -> int:
        if slot.kind == HOLD:
            return slot.spare in self._taken and self._taken[slot.spare].name == slot.name
        if slot.kind in (SHELF, ORDERS):
            return (self.stores.shelf if slot.kind == SHELF else self.stores.on_order)[slot.name]
        if slot.kind == KIT:
            return slot.name in self.failed and not self.stores.lacks_parts(slot.name)
        if slot.kind == EVENT and slot.name not in self.down:
            phase = self.components[slot.name].phase
            return phase + 1 if phase else UP
        return slot.name in (self.under_way if slot.kind == REPAIR else self.down)

    def account(self) -> float:
        self.spent += self._penalty * (self.env.now - self._since)
        self.spent += sum(amount for _, amount in self.bills)
        self._since, self.bills = self.env.now, []
        return self.spent

    def _take_decision(self) -> None:
        self.account()
        for name in self._decide(tuple(map(self._value, self._slots))):
            repair = self._repairs[name]
            self.spent += min(ground.cost for ground in repair.grounds if self._holds(ground))
            self._take_parts(repair)
            self.under_way.add(name)
            for resource, amount in repair.needs:
                taken = self._resources[resource].get(amount)
                assert taken.triggered, "the strategy overdraws a resource"
            self.env.process(self._carry_out(repair))
        self._penalty = self.stores.holding + sum(
            cost for name, cost in self._problem.penalties if name in self.down
        )

    def _is_worn(self, name: str, worn_from: int) -> bool:
        return name not in self.down and 0 < worn_from <= self.components[name].phase

    def _holds(self, ground: Ground) -> bool:
        is_due = (
            self._is_worn(ground.event, ground.worn_from) if ground.worn_from else ground.event in self.down
        )
        return is_due and (ground.trigger is None or ground.trigger in self.down)

    def _take_parts(self, repair: Repair) -> None:
        for name in (name for name in repair.events if name in self.tree.stocked):
            if self.stores.lacks_parts(name) or self._is_worn(name, repair.worn_from.get(name, 0)):
                assert self.stores.has_parts(name), "the strategy overdraws a stock"
                self.stores.take_parts(name)

    def _carry_out(self, repair: Repair) -> Process:
        discrete = self._problem.model.is_discrete
        yield self.env.timeout(
            self._steps(repair.speed) if discrete else self.dice.random.expovariate(repair.speed)
        )
        for resource, amount in repair.needs:
            self._resources[resource].put(amount)
        self.under_way.remove(repair.name)
        self.mend([name for name in repair.events if not self.stores.lacks_parts(name)])


def average_costs(table: Table | Playbook, seeds: Sequence[int], warm_up: float, span: float) -> list[float]:
    """One run for each seed: its cost per step or unit of time after the warm-up."""
    decide, costs = cache(table.all_starts), []
    for seed in seeds:
        system = ManagedSystem(table, decide, Random(seed))
        system.env.run(warm_up)
        before = system.account()
        system.env.run(warm_up + span)
        costs.append((system.account() - before) / span)
    return costs
