"""How many states a decision process will have, counted without building it.

A `Count` gives the number of states for each use of the resources. Counts of independent parts multiply as
polynomials do, and alike replicas make multisets. What dynamic gates remember is left out, and triggers are
taken to allow every start.
"""

from __future__ import annotations

import math
from collections import Counter
from functools import reduce
from itertools import chain

from ftsim.dynamics.decisions.problem import EVENT, Problem, Repair
from ftsim.model.elements import BasicEvent, Dependency, RateDependency
from ftsim.model.laws import NEVER, Erlang, PhaseType

Use = tuple[int, ...]  # of each resource
Count = Counter[Use]


def count_states(problem: Problem, with_symmetry: bool = True) -> int:
    return sum(_Counter(problem).whole(with_symmetry).values())


class _Counter:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._amounts = problem, problem.model.resources
        self._none: Use = (0,) * len(self._amounts)
        tree = problem.model.tree
        self._forced = {
            name for own in (*tree.all(Dependency), *tree.all(RateDependency)) for name in own.targets
        }
        self._local = {repair.name: repair for repair in problem.repairs if not repair.is_global}

    def whole(self, with_symmetry: bool) -> Count:
        problem = self._problem
        counts = {at: self._event(problem.slots[at].name) for at in problem.slots_of(EVENT)}
        for repair, slot in zip(problem.repairs, problem.repair_slots, strict=True):
            if repair.is_global:
                counts[slot] = self._with_global(repair, counts)
        for family in problem.families if with_symmetry else ():
            own = [counts[slot] for slot in family[0] if slot in counts]
            if own and all(
                (a in counts) == (b in counts) for a, b in zip(family[0], family[-1], strict=True)
            ):
                for slot in chain.from_iterable(family):
                    counts.pop(slot, None)
                counts[family[0][0]] = self._multisets(reduce(self._product, own), len(family))
        shelves = math.prod(stock.size + 1 + len(stock.inputs) // 2 for stock in problem.stocks)
        return reduce(self._product, counts.values(), Counter({self._none: shelves}))

    def _values(self, name: str) -> int:
        event = self._problem.model.tree.elements[name]
        assert isinstance(event, BasicEvent)
        if event.lifetime == NEVER and not (event.pfail or event.probability or name in self._forced):
            return 1
        return 1 + (event.lifetime.phases if isinstance(event.lifetime, Erlang | PhaseType) else 1)

    def _event(self, name: str) -> Count:
        count = Counter({self._none: self._values(name)})
        if name in self._local:
            count[self._use(self._local[name])] += self._values(name) - self._idle_values(
                self._local[name], name
            )
        return count

    def _idle_values(self, repair: Repair, name: str) -> int:
        """How many of the event's values give the repair no ground to start."""
        phases = [ground.worn_from for ground in repair.grounds if ground.event == name and ground.worn_from]
        return min(phases, default=max(self._values(name) - 1, 1))

    def _with_global(self, repair: Repair, counts: dict[int, Count]) -> Count:
        """Takes in the counts of its events. If another has taken one of them, it counts as independent."""
        slots = [self._problem.status(name) for name in repair.events]
        if not all(slot in counts for slot in slots):
            return Counter([self._none, self._use(repair)])
        count = reduce(self._product, [counts.pop(slot) for slot in slots])
        values = idle = 1
        for name in repair.events:
            values, idle = values * self._values(name), idle * self._idle_values(repair, name)
        return count + Counter({self._use(repair): values - idle})

    def _use(self, repair: Repair) -> Use:
        return tuple(dict(repair.needs).get(name, 0) for name in self._amounts)

    def _product(self, first: Count, second: Count) -> Count:
        found = Counter[Use]()
        for use, count in first.items():
            for other_use, other_count in second.items():
                both = tuple(map(sum, zip(use, other_use, strict=True)))
                if all(own <= amount for own, amount in zip(both, self._amounts.values(), strict=True)):
                    found[both] += count * other_count
        return found

    def _multisets(self, one: Count, size: int) -> Count:
        """By Polya's recurrence, in which `alike[k]` counts k + 1 replicas that are all in the same state."""
        alike = [
            Counter({tuple(own * times for own in use): count for use, count in one.items()})
            for times in range(1, size + 1)
        ]
        found = [Counter({self._none: 1})]
        for count in range(1, size + 1):
            total = sum(map(self._product, alike, reversed(found)), Counter[Use]())
            found.append(Counter({use: ways // count for use, ways in total.items()}))
        return found[-1]
