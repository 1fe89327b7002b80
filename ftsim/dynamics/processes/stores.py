"""The stocks of spare parts. Each order on its way is a process."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from heapq import heappop, heappush
from typing import Protocol

import simpy

from ftsim.dynamics.processes.component import Process
from ftsim.dynamics.processes.dice import Dice, age_at
from ftsim.dynamics.processes.wiring import Wiring
from ftsim.model.elements import Stock
from ftsim.model.laws import Erlang
from ftsim.model.tree import Tree
from ftsim.numerics.calendar import SAME_TIME


class Site(Protocol):
    """What the stores need of the system that they supply."""

    env: simpy.Environment
    tree: Tree
    dice: Dice
    wiring: Wiring
    failed: set[str]

    def log(self, name: str, what: str) -> None: ...

    def pay(self, kind: str, amount: float) -> None: ...


class Stores:
    """`on_arrival` is called once all the parts that are due in an instant are on their shelves."""

    def __init__(self, system: Site, on_arrival: Callable[[], None]) -> None:
        self._system, self._on_arrival = system, on_arrival
        self._stocks = system.tree.all(Stock)
        self.shelf = {stock.name: stock.size for stock in self._stocks}
        self.on_order = dict.fromkeys(self.shelf, 0)
        self._supplied: set[str] = set()  # the events that are down, and have taken their parts
        self._arrivals: list[tuple[float, str]] = []  # a heap of times, each with its stock

    @property
    def is_as_new(self) -> bool:
        return not self._arrivals and all(self.shelf[stock.name] == stock.size for stock in self._stocks)

    @property
    def orders(self) -> int:
        return len(self._arrivals)

    @property
    def holding(self) -> float:
        """What the shelves now cost for each unit of time."""
        return sum(stock.holding * self.shelf[stock.name] for stock in self._stocks)

    def lacks_parts(self, name: str) -> bool:
        return (
            name in self._system.tree.stocked and name in self._system.failed and name not in self._supplied
        )

    def has_parts(self, name: str) -> bool:
        return all(self.shelf[stock] >= count for stock, count in self._system.wiring.parts[name])

    def take_parts(self, name: str) -> None:
        for stock, count in self._system.wiring.parts[name]:
            self.shelf[stock] -= count
            self._system.log(stock, f"hands out {'a part' if count == 1 else f'{count} parts'} for {name}")
        if name in self._system.failed:
            self._supplied.add(name)

    def came_up(self, name: str) -> None:
        self._supplied.discard(name)

    def reorder(self, seen: Iterable[str]) -> None:
        """Enough to fill the shelves again once these events, which are known to be down, have their parts."""
        wanted = Counter[str]()
        for name in filter(self.lacks_parts, seen):
            wanted.update(dict(self._system.wiring.parts[name]))
        for stock in self._stocks:
            while self.shelf[stock.name] + self.on_order[stock.name] < stock.size + wanted[stock.name]:
                self._order(stock)

    def _order(self, stock: Stock) -> None:
        system, lead = self._system, stock.lead
        if isinstance(lead, Erlang):
            delay = system.dice.random.gammavariate(lead.phases, 1 / lead.rate)
        else:
            delay = age_at(lead, system.dice.random.expovariate(1))
        self.on_order[stock.name] += 1
        heappush(self._arrivals, (system.env.now + delay, stock.name))
        system.log(stock.name, "orders a part")
        system.pay("stocks", stock.cost)
        system.env.process(self._shipment(delay))

    def _shipment(self, delay: float) -> Process:
        yield self._system.env.timeout(delay)
        self.receive()

    def receive(self) -> None:
        """Parts come before all else in their instant, so whatever ends at a fixed time calls this first."""
        count, end_of_instant = len(self._arrivals), self._system.env.now * (1 + SAME_TIME)
        while self._arrivals and self._arrivals[0][0] <= end_of_instant:
            _, stock = heappop(self._arrivals)
            self.on_order[stock] -= 1
            self.shelf[stock] += 1
            self._system.log(stock, "receives a part")
        if len(self._arrivals) < count:
            self._on_arrival()
