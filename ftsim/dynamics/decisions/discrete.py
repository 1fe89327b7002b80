"""The process in discrete time, from groups of events that change independently."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache, reduce
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ftsim.dynamics.decisions.problem import DOWN, EVENT, REPAIR, UP, Problem, Repair, Situation, Slot
from ftsim.dynamics.decisions.process import Process, Starts, sorted_starts
from ftsim.dynamics.decisions.product import product
from ftsim.dynamics.decisions.situations import evaluate_gates, penalties, start_costs
from ftsim.model.elements import BasicEvent
from ftsim.numerics.arrays import Indices, Vector
from ftsim.plan.sorting import canonical
from ftsim.plan.symmetry import Family
from ftsim.support import progress
from ftsim.support.errors import LimitError, listed
from ftsim.support.graphs import Partition

_PENDING = 2  # added to a slot's value until its change in this step has been drawn
_MOST_GROUP_STATES = 20_000
_MOST_CELLS = 60_000_000

Changes = dict[int, int]  # new values, by the slot's place in its group


class _Job(NamedTuple):
    """A repair within its group."""

    number: int  # in the problem
    repair: Repair
    events: list[int]  # their places in the group


class _Group:
    """Slots that are tied by a repair or by symmetry, with their own lumped states."""

    def __init__(self, problem: Problem, slots: list[int], down: Collection[str]) -> None:
        self.slots, self._problem = slots, problem
        local = {slot: at for at, slot in enumerate(slots)}
        families = [
            _localised(family, local) for family in problem.families if family[0] and family[0][0] in local
        ]
        self._sorted = cache(lambda values: canonical(values, families))
        self._jobs: dict[int, _Job] = {}  # by the place of the repair's slot
        for number, (repair, slot) in enumerate(zip(problem.repairs, problem.repair_slots, strict=True)):
            if slot in local:
                events = [local[problem.position[Slot(EVENT, name)]] for name in repair.events]
                self._jobs[local[slot]] = _Job(number, repair, events)
        self.states: list[Situation] = [tuple(DOWN if problem.slots[at].name in down else UP for at in slots)]
        self._numbers = {self.states[0]: 0}
        self.starts: dict[int, dict[int, int]] = defaultdict(dict)  # by repair: from state to state
        edges = []
        for source, state in enumerate(self.states):
            edges += [(chance, source, self._number(after)) for after, chance in self._step(state).items()]
            self._add_starts(source, state)
            progress.report("building the decision process", source)
        chances, sources, targets = zip(*edges, strict=True)
        self.matrix = csr_array((chances, (sources, targets)), shape=(len(self.states),) * 2)

    def _number(self, state: Situation) -> int:
        if self._numbers.setdefault(state, len(self.states)) == len(self.states):
            self.states.append(state)
            if len(self.states) > _MOST_GROUP_STATES:
                names = listed(dict.fromkeys(self._problem.slots[slot].name for slot in self.slots), 3)
                raise LimitError(
                    f"{names} have more than {_MOST_GROUP_STATES:,} states together",
                    fix="Use fewer replicas.",
                )
        return self._numbers[state]

    @property
    def needs_resources(self) -> bool:
        return any(job.repair.needs for job in self._jobs.values())

    def usage(self, state: Situation, resource: str) -> int:
        return sum(state[at] * dict(job.repair.needs).get(resource, 0) for at, job in self._jobs.items())

    def _add_starts(self, source: int, state: Situation) -> None:
        in_hand = {event for at, job in self._jobs.items() if state[at] for event in job.events}
        for at, (number, repair, events) in self._jobs.items():
            after = (*state[:at], 1, *state[at + 1 :])
            fits = all(
                self.usage(after, name) <= self._problem.model.resources[name] for name, _ in repair.needs
            )
            if fits and in_hand.isdisjoint(events) and any(state[event] == DOWN for event in events):
                self.starts[number][source] = self._number(self._sorted(after))

    def _step(self, state: Situation) -> dict[Situation, float]:
        """Draws one slot's change at a time, and lumps after each, so that replicas cost no more than their number."""
        waiting = {tuple(value + _PENDING for value in state): 1.0}
        done: dict[Situation, float] = defaultdict(float)
        while waiting:
            later: dict[Situation, float] = defaultdict(float)
            for partial, chance in waiting.items():
                for changes, share in self._changes(partial):
                    after = self._sorted(tuple(changes.get(at, value) for at, value in enumerate(partial)))
                    if max(after) >= _PENDING:
                        later[after] += chance * share
                    else:
                        done[after] += chance * share
            waiting = later
        return done

    def _changes(self, partial: Situation) -> list[tuple[Changes, float]]:
        """Repairs come first, since an event under repair keeps its state until that ends."""
        idle = {at: 0 for at in self._jobs if partial[at] == _PENDING}
        for at, (_, repair, events) in self._jobs.items():
            if partial[at] == _PENDING + 1:
                goes_on = {**idle, at: 1, **{event: partial[event] - _PENDING for event in events}}
                return _two_ways({**idle, at: 0, **dict.fromkeys(events, UP)}, goes_on, repair.speed)
        at = next(at for at, value in enumerate(partial) if value >= _PENDING)
        event = self._problem.model.tree.elements[self._problem.slots[self.slots[at]].name]
        assert isinstance(event, BasicEvent)
        if partial[at] != _PENDING + DOWN:
            return _two_ways({**idle, at: DOWN}, {**idle, at: UP}, event.pfail or 0)
        needs_a_start = any(at in job.events for job in self._jobs.values())
        mends = 0 if needs_a_start else event.prepair
        return _two_ways({**idle, at: UP}, {**idle, at: DOWN}, mends or 0)


def _localised(family: Family, local: dict[int, int]) -> Family:
    return [[local[slot] for slot in block if slot in local] for block in family]


def _two_ways(first: Changes, second: Changes, chance: float) -> list[tuple[Changes, float]]:
    return [(changes, share) for changes, share in ((first, chance), (second, 1 - chance)) if share > 0]


def units(problem: Problem, with_symmetry: bool) -> list[list[int]]:
    """The slots of events and repairs, in groups that change independently of each other."""
    together: Partition[int] = Partition()
    for repair, slot in zip(problem.repairs, problem.repair_slots, strict=True):
        for name in repair.events:
            together.join(slot, problem.position[Slot(EVENT, name)])
    basic = [at for at, slot in enumerate(problem.slots) if slot.kind in (EVENT, REPAIR)]
    if with_symmetry:
        for family in problem.families:
            for slot in chain.from_iterable(family):
                if problem.slots[slot].kind in (EVENT, REPAIR):
                    together.join(family[0][0], slot)
    return together.groups(basic)


class _Axis(NamedTuple):
    """A group's place in the product."""

    group: _Group
    stride: int  # between cells that differ by one in the group's state
    states: Indices  # the group's state in each state of the process


def build(problem: Problem, max_states: int, down: Collection[str] = ()) -> Process:
    """It starts with these events down."""
    groups = [_Group(problem, slots, down) for slots in units(problem, with_symmetry=True)]
    groups.sort(key=lambda group: not group.needs_resources)
    shape = [len(group.states) for group in groups]
    cells = _feasible(problem, groups) if math.prod(shape) <= _MOST_CELLS else None
    if cells is None or len(cells) > max_states:
        size = f"{_MOST_CELLS:,} combinations" if cells is None else f"{max_states:,} states"
        raise LimitError(
            f"the decision process has more than {size}",
            fix="Use fewer events or resources, or raise --max-states.",
        )
    axes = []
    for at, group in enumerate(groups):
        stride = math.prod(shape[at + 1 :])
        axes.append(_Axis(group, stride, cells // stride % shape[at]))
    situations = np.zeros((len(cells), len(problem.slots)), np.int8, order="F")
    for axis in axes:
        situations[:, axis.group.slots] = np.array(axis.group.states, np.int8)[axis.states]
    evaluate_gates(problem, situations)
    starts = sorted_starts(_starts(axes, cells, start_costs(problem, situations)))
    first, cost = np.eye(1, len(cells))[0], penalties(problem, situations)
    chance = product(
        [group.matrix for group in groups], cells, sum(group.needs_resources for group in groups)
    )
    return Process(problem, situations, first, chance, starts, cost)


def _starts(axes: list[_Axis], cells: Indices, costs: Iterator[Vector]) -> Iterator[Starts]:
    """A start moves along the axis of its own group only."""
    axis_of = {repair: axis for axis in axes for repair in axis.group.starts}
    for repair, cost in enumerate(costs):
        if repair in axis_of:
            group, stride, states = axis_of[repair]
            source, moves = np.flatnonzero(np.isfinite(cost)), group.starts[repair]
            shift = np.array([moves.get(state, state) - state for state in range(len(group.states))])
            target = np.searchsorted(cells, cells[source] + shift[states[source]] * stride)
            yield Starts(source, target, np.full(len(source), repair), cost[source])


def _feasible(problem: Problem, groups: list[_Group]) -> Indices:
    fits = np.ones(math.prod(len(group.states) for group in groups), bool)
    for name, amount in problem.model.resources.items():
        used = [np.array([group.usage(state, name) for state in group.states], np.int32) for group in groups]
        fits &= reduce(lambda left, right: np.add.outer(left, right).ravel(), used) <= amount
    return np.flatnonzero(fits)
