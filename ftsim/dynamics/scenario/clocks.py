"""What time can bring next, other than a failure or the plain repair of one event."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from ftsim.dynamics.scenario.facts import holders, repairer
from ftsim.dynamics.scenario.forks import Option, Point, likeliest_first, next_point
from ftsim.dynamics.scenario.rig import Rig, State
from ftsim.dynamics.scenario.words import joined
from ftsim.dynamics.step.dynamics import offer_own_moves, take_move
from ftsim.dynamics.step.tables import (
    DELIVER,
    DOWN,
    MEND,
    OFFERED,
    PHASE_SHIFT,
    READERS,
    Work,
    linked,
    offered,
)
from ftsim.dynamics.step.visits import take_visit
from ftsim.model.elements import Inspection, Replacement
from ftsim.plan.circuit import DELIVERY, GRT, SRT, STOCK


class Clock(NamedTuple):
    offer: str  # to the user
    story: str
    ring: Callable[[], Point]  # may change the state that the clock was read from


def own_moves(rig: Rig, state: State, work: Work, row: int) -> list[Option]:
    work.counters[OFFERED] = 0
    offer_own_moves(rig.rules, state, work, row)
    return offered(work)


class Clocks:
    def __init__(self, rig: Rig, state: State, work: Work) -> None:
        self._rig, self._state, self._work = rig, state, work

    def running(self) -> dict[str, Clock]:
        """By the name of their element."""
        return dict([*self._boxes(), *self._deliveries(), *self._visits(), *self._events()])

    def _boxes(self) -> Iterator[tuple[str, Clock]]:
        rig = self._rig
        for box in (*rig.rows(GRT), *rig.rows(SRT)):
            if box in rig.repairs and not rig.repairs[box].is_global:
                continue
            for _, argument, _ in own_moves(rig, self._state, self._work, box):
                name, ring = rig.name(box), partial(self._move, box, argument)
                what = f"global repair of {name}" if argument == MEND else f"delay of {name}"
                yield (
                    name,
                    Clock(f"{'Finish' if argument == MEND else 'End'} the {what}", f"The {what} ends.", ring),
                )

    def _deliveries(self) -> Iterator[tuple[str, Clock]]:
        for stock in self._rig.rows(STOCK):
            if orders := [row for row in linked(self._rig.rules, stock, DELIVERY) if self._state[row]]:
                name, ring = self._rig.name(stock), partial(self._deliver, stock, orders[-1])
                yield name, Clock(f"Deliver a part to {name}", f"A part is delivered to {name}.", ring)

    def _visits(self) -> Iterator[tuple[str, Clock]]:
        rig = self._rig
        for name, clocks in rig.visits.items():
            element = rig.tree.elements[name]
            if isinstance(element, Replacement) and element.age:
                yield from self._age_limit(name, clocks)
            else:
                what = f"{'inspection' if isinstance(element, Inspection) else 'replacement'} {name}"
                yield (
                    name,
                    Clock(f"Carry out the {what}", f"The {what} takes place.", partial(self._visit, clocks)),
                )

    def _age_limit(self, name: str, clocks: list[int]) -> Iterator[tuple[str, Clock]]:
        """Only what is up grows old."""
        events = {clock: linked(self._rig.rules, clock, READERS)[0] for clock in clocks}
        if due := [clock for clock in clocks if not self._state[events[clock]] & DOWN]:
            aged = joined([self._rig.name(events[clock]) for clock in due], 3)
            story = f"{name} replaces {aged} by age."
            yield name, Clock(f"Let {name} replace {aged} by age", story, partial(self._visit, due))

    def _events(self) -> Iterator[tuple[str, Clock]]:
        rig, state = self._rig, self._state
        for name, event in rig.basic.items():
            worker = repairer(rig, state, event)
            if worker is not None and rig.name(worker) == name and not state[event] & DOWN:
                what = f"preventive work on {name}"
                yield (
                    name,
                    Clock(f"Finish the {what}", f"The {what} ends.", partial(self._move, worker, MEND)),
                )
            elif worker is not None and self._is_for_one(worker) and holders(rig, state, event):
                offer = f"Finish the repair of {name}, which is held down"
                yield name, Clock(offer, f"The repair of {name} ends.", partial(self._move, worker, MEND))
            elif wear := self._wear(event):
                yield name, Clock(f"Wear {name} by one phase", f"{name} wears.", partial(self._fork, wear))

    def _is_for_one(self, worker: int) -> bool:
        rig = self._rig
        return (
            not rig.repairs[worker].is_global
            if worker in rig.repairs
            else rig.rules.nodes[worker].kind != GRT
        )

    def _wear(self, event: int) -> list[Option]:
        phase = self._state[event] >> PHASE_SHIFT
        moves = own_moves(self._rig, self._state, self._work, event)
        return [(row, target, rate) for row, target, rate in moves if 0 <= target != phase]

    def _fork(self, moves: list[Option]) -> Point:
        total = sum(rate for _, _, rate in moves)
        options = [(row, target, rate / total) for row, target, rate in moves]
        return Point(tuple(self._state), likeliest_first(self._rig, options))

    def _move(self, row: int, argument: int) -> Point:
        take_move(self._rig.rules, self._state, self._work, row, argument)
        return next_point(self._rig, self._state, self._work)

    def _deliver(self, stock: int, order: int) -> Point:
        """Through all the stages of its lead time."""
        rules = self._rig.rules
        while stage := rules.nodes[order].number:
            take_move(rules, self._state, self._work, order, DELIVER)
            order = linked(rules, stock, DELIVERY)[stage]
        return self._move(order, DELIVER)

    def _visit(self, clocks: list[int]) -> Point:
        for clock in clocks:
            take_visit(self._rig.rules, self._state, self._work, clock)
        return next_point(self._rig, self._state, self._work)
