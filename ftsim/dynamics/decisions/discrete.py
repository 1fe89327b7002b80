"""The process in discrete time. Groups of events change independently, so a step is a product of
small matrices, applied one axis at a time and never multiplied out."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import cache, reduce
from typing import Any

import numpy as np
from scipy.sparse import csr_array, kron

from ftsim.dynamics.decisions.problem import DOWN, EVENT, GATE, REPAIR, UP, Problem, Situation, Slot
from ftsim.dynamics.decisions.process import Process, sorted_starts, start_costs
from ftsim.model.elements import BasicEvent, Negation, Vote
from ftsim.plan.sorting import canonical
from ftsim.support import progress
from ftsim.support.errors import LimitError, listed
from ftsim.support.graphs import Partition

_PENDING = 2  # added to a slot's value until its change in this step has been drawn
_MOST_GROUP_STATES = 20_000
_MOST_CELLS = 60_000_000


class _Group:
    """Slots that are tied by a repair or by symmetry, with their own lumped states."""

    def __init__(self, problem: Problem, slots: list[int]) -> None:
        self.slots, self._problem = slots, problem
        local = {slot: at for at, slot in enumerate(slots)}
        families = [
            [[local[s] for s in block if s in local] for block in f]
            for f in problem.families
            if f[0][:1] and f[0][0] in local
        ]
        self._sorted = cache(lambda values: canonical(values, families))
        self._repairs = {
            local[slot]: (
                number,
                repair,
                [local[problem.position[Slot(EVENT, name)]] for name in repair.events],
            )
            for number, repair in enumerate(problem.repairs)
            if (slot := problem.position[Slot(REPAIR, repair.name)]) in local
        }
        self.states: list[Situation] = [(UP,) * len(slots)]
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

    def usage(self, state: Situation, resource: str) -> int:
        return sum(
            state[at] * dict(repair.needs).get(resource, 0) for at, (_, repair, _) in self._repairs.items()
        )

    def _add_starts(self, source: int, state: Situation) -> None:
        in_hand = {event for at, (_, _, events) in self._repairs.items() if state[at] for event in events}
        for at, (number, repair, events) in self._repairs.items():
            after = (*state[:at], 1, *state[at + 1 :])
            fits = all(
                self.usage(after, name) <= self._problem.model.resources[name] for name, _ in repair.needs
            )
            if fits and in_hand.isdisjoint(events) and any(state[event] == DOWN for event in events):
                self.starts[number][source] = self._number(self._sorted(after))

    def _step(self, state: Situation) -> dict[Situation, float]:
        """Draws one slot's change at a time, and lumps after each, so that replicas cost no more than their number."""
        waiting, done = (
            {tuple(value + _PENDING for value in state): 1.0},
            defaultdict[Situation, float](float),
        )
        while waiting:
            later: dict[Situation, float] = defaultdict(float)
            for partial, chance in waiting.items():
                for changes, share in self._changes(partial):
                    after = self._sorted(tuple(changes.get(at, value) for at, value in enumerate(partial)))
                    (later if max(after) >= _PENDING else done)[after] += chance * share
            waiting = later
        return done

    def _changes(self, partial: Situation) -> list[tuple[dict[int, int], float]]:
        """Repairs come first, since an event under repair keeps its state until that ends."""
        idle = {at: 0 for at in self._repairs if partial[at] == _PENDING}
        for at, (_, repair, events) in self._repairs.items():
            if partial[at] == _PENDING + 1:
                goes_on = {**idle, at: 1, **{event: partial[event] - _PENDING for event in events}}
                return _two_ways({**idle, at: 0, **dict.fromkeys(events, UP)}, goes_on, repair.speed)
        at = next(at for at, value in enumerate(partial) if value >= _PENDING)
        event = self._problem.model.tree.elements[self._problem.slots[self.slots[at]].name]
        assert isinstance(event, BasicEvent)
        mends = 0 if any(at in events for _, _, events in self._repairs.values()) else event.prepair
        was_down = partial[at] == _PENDING + DOWN
        return _two_ways(
            {**idle, at: 1 - was_down}, {**idle, at: int(was_down)}, (mends if was_down else event.pfail) or 0
        )


def _two_ways(
    first: dict[int, int], second: dict[int, int], chance: float
) -> list[tuple[dict[int, int], float]]:
    return [(changes, share) for changes, share in ((first, chance), (second, 1 - chance)) if share > 0]


class _Product:
    """`cells` are the combinations of the groups' states that the resources allow."""

    def __init__(self, groups: list[_Group], cells: Any) -> None:
        self._sparse, self._cells = [group.matrix for group in groups], cells
        self._matrices = [m.toarray() if m.shape[0] < 400 else m for m in self._sparse]
        self.entries = math.prod(float(matrix.nnz) for matrix in self._sparse)

    def _apply(self, vector: Any, matrices: list[Any]) -> Any:
        tensor = np.zeros(math.prod(matrix.shape[0] for matrix in matrices))
        tensor[self._cells] = vector
        for matrix in matrices:  # each product also turns the axes by one
            tensor = tensor.reshape(matrix.shape[0], -1).T @ matrix
        return tensor.ravel()[self._cells]

    def expect(self, values: Any) -> Any:
        return self._apply(values, [matrix.T for matrix in self._matrices])

    def push(self, shares: Any) -> Any:
        return self._apply(shares, self._matrices)

    def matrix(self) -> csr_array:
        return csr_array(reduce(lambda left, right: kron(left, right, "csr"), self._sparse))[self._cells][
            :, self._cells
        ]


def units(problem: Problem, with_symmetry: bool) -> list[list[int]]:
    """The slots of events and repairs, in groups that change independently of each other."""
    together: Partition[int] = Partition()
    for repair in problem.repairs:
        for name in repair.events:
            together.join(problem.position[Slot(REPAIR, repair.name)], problem.position[Slot(EVENT, name)])
    for family in problem.families if with_symmetry else ():
        for slot in (
            slot for block in family for slot in block if problem.slots[slot].kind in (EVENT, REPAIR)
        ):
            together.join(family[0][0], slot)
    return together.groups(at for at, slot in enumerate(problem.slots) if slot.kind in (EVENT, REPAIR))


def build(problem: Problem, max_states: int) -> Process:
    groups = [_Group(problem, slots) for slots in units(problem, with_symmetry=True)]
    shape = [len(group.states) for group in groups]
    cells = _feasible(problem, groups) if math.prod(shape) <= _MOST_CELLS else None
    if cells is None or len(cells) > max_states:
        size = f"{_MOST_CELLS:,} combinations" if cells is None else f"{max_states:,} states"
        raise LimitError(
            f"the decision process has more than {size}",
            fix="Use fewer events or resources, or raise --max-states.",
        )
    strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    own = [cells // stride % size for stride, size in zip(strides, shape, strict=True)]
    situations = np.zeros((len(cells), len(problem.slots)), np.int8, order="F")
    for group, numbers in zip(groups, own, strict=True):
        situations[:, group.slots] = np.array(group.states, np.int8)[numbers]
    evaluate_gates(problem, situations)
    costs, found = start_costs(problem, situations), [[np.zeros(0)] * 4]
    for group, numbers, stride in zip(groups, own, strides, strict=True):
        for repair, moves in group.starts.items():
            source = np.flatnonzero(np.isfinite(costs[repair]))
            shift = np.array([moves.get(state, state) - state for state in range(len(group.states))])
            target = np.searchsorted(cells, cells[source] + shift[numbers[source]] * stride)
            found.append([np.asarray(source), target, np.full(len(source), repair), costs[repair, source]])
    starts = sorted_starts(*map(np.concatenate, zip(*found, strict=True)))
    return Process(problem, situations, np.eye(1, len(cells))[0], _Product(groups, cells), starts)


def _feasible(problem: Problem, groups: list[_Group]) -> Any:
    fits = np.ones(math.prod(len(group.states) for group in groups), bool)
    for name, amount in problem.model.resources.items():
        used = [np.array([group.usage(state, name) for state in group.states], np.int32) for group in groups]
        fits &= reduce(lambda left, right: np.add.outer(left, right).ravel(), used) <= amount
    return np.flatnonzero(fits)


def evaluate_gates(problem: Problem, situations: Any) -> None:
    """Fills in the slots of the static gates."""
    for at, slot in enumerate(problem.slots):
        gate = problem.model.tree.elements.get(slot.name)
        if slot.kind == GATE and isinstance(gate, Vote | Negation):
            count = (situations[:, [problem.status(name) for name in gate.inputs]] == DOWN).sum(axis=1)
            situations[:, at] = (
                count >= gate.threshold if isinstance(gate, Vote) else count == (gate.keyword == "xor")
            )
