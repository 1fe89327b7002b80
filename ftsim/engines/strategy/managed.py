"""A system whose repairs a strategy starts, as SimPy processes, in discrete or continuous time."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from random import Random

import simpy

from ftsim.dynamics.chance import UNBIASED
from ftsim.dynamics.decisions.problem import EVENT, HOLD, REPAIR, UP, Repair, Slot
from ftsim.dynamics.processes.component import Process
from ftsim.dynamics.processes.dice import Dice
from ftsim.dynamics.processes.system import System
from ftsim.engines.strategy.table import Table
from ftsim.model.elements import BasicEvent


class ManagedSystem(System):
    """`spent` is the cost so far. In discrete time, repairs end and events fail just before the next decision."""

    def __init__(self, table: Table, decide: Callable[[Sequence[int]], list[str]], random: Random) -> None:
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
        repairs = [self._repairs[name] for name in self.under_way]
        return super().frozen() | {event for repair in repairs if repair.is_global for event in repair.events}

    def review(self) -> None:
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
        if slot.kind == EVENT and slot.name not in self.down:
            phase = self.components[slot.name].phase
            return phase + 1 if phase else UP
        return slot.name in (self.under_way if slot.kind == REPAIR else self.down)

    def account(self) -> float:
        self.spent += self._penalty * (self.env.now - self._since)
        self._since = self.env.now
        return self.spent

    def _take_decision(self) -> None:
        self.account()
        self._penalty = sum(cost for name, cost in self._problem.penalties if name in self.down)
        for name in self._decide(tuple(map(self._value, self._slots))):
            repair = self._repairs[name]
            self.spent += min(cost for cost, trigger in repair.offers if trigger in self.down)
            self.under_way.add(name)
            for resource, amount in repair.needs:
                taken = self._resources[resource].get(amount)
                assert taken.triggered, "the strategy overdraws a resource"
            self.env.process(self._carry_out(repair))

    def _carry_out(self, repair: Repair) -> Process:
        discrete = self._problem.model.is_discrete
        yield self.env.timeout(
            self._steps(repair.speed) if discrete else self.dice.random.expovariate(repair.speed)
        )
        for resource, amount in repair.needs:
            self._resources[resource].put(amount)
        self.under_way.remove(repair.name)
        self.mend(repair.events)


def average_costs(table: Table, seeds: Sequence[int], warm_up: float, span: float) -> list[float]:
    """One run for each seed: its cost per step or unit of time after the warm-up."""
    decide, costs = cache(table.all_starts), []
    for seed in seeds:
        system = ManagedSystem(table, decide, Random(seed))
        system.env.run(warm_up)
        before = system.account()
        system.env.run(warm_up + span)
        costs.append((system.account() - before) / span)
    return costs
