"""The points at which an instant can go several ways, and the way through them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ftsim.dynamics.scenario.facts import phase_in_words
from ftsim.dynamics.scenario.rig import Rig, Snapshot, State
from ftsim.dynamics.step.dynamics import settle, take_now
from ftsim.dynamics.step.gates import update_gates
from ftsim.dynamics.step.tables import EVERY_STAGE, FAIL, PICK, STAGES, Work, offered
from ftsim.numerics.chains.kinds import CHOICE, TIMED
from ftsim.plan.circuit import CHECK, EVENT, JOB, SLOT, SPARE, STOCK
from ftsim.support.graphs import reachable

_SEARCHED_ROWS = 20_000  # states times their rows, in the search for forks that make no difference

Option = tuple[int, int, float]  # a row, an argument and a weight


class Point(NamedTuple):
    """A state within an instant. Without options it is the end."""

    state: Snapshot
    options: tuple[Option, ...] = ()
    is_open: bool = False  # the model gives the options no chances


class Outcome(NamedTuple):
    text: str  # no other of the instant has the same
    chance: float | None  # None in an open order
    is_repeated: bool  # an earlier fork of the instant offered the same


class Fork(NamedTuple):
    taken: Outcome
    others: list[Outcome]


class _TooManyWaysError(Exception):
    pass


def next_point(rig: Rig, state: State, work: Work) -> Point:
    """Runs the instant until it ends or forks."""
    work.counters[STAGES] = EVERY_STAGE
    kind = settle(rig.rules, state, work)
    return Point(tuple(state), () if kind == TIMED else likeliest_first(rig, offered(work)), kind == CHOICE)


def likeliest_first(rig: Rig, options: list[Option]) -> tuple[Option, ...]:
    """And among equals, in the order of the model."""

    def rank(option: Option) -> tuple[float, int]:
        row = rig.rules.nodes[option[0]]
        return -option[2], rig.machine.nodes[row.first if row.kind == JOB else option[0]]

    return tuple(sorted(options, key=rank))


class Instant:
    """Takes the last of the `wishes` that a fork offers, and otherwise its first option.

    `forks` has those that make a difference, or of which a short search could not tell.
    """

    def __init__(self, rig: Rig, work: Work, point: Point, wishes: Sequence[str]) -> None:
        self._rig, self._work = rig, work
        self._next: dict[tuple[Point, Option], Point] = {}
        self._said: Counter[str] = Counter()
        path = []
        while point.options:
            outcomes = self._outcomes(point)
            places = {outcome.text: at for at, outcome in enumerate(outcomes)}
            taken = next((places[wish] for wish in reversed(wishes) if wish in places), 0)
            path.append((point, outcomes, taken))
            point = self._after(point, point.options[taken])
        self.end = point.state
        self._trials = _SEARCHED_ROWS // len(self.end)
        forks = [self._fork(*passed) for passed in reversed(path)]  # the last need the least search
        self.forks = [fork for fork in reversed(forks) if fork.others]

    def _outcomes(self, point: Point) -> list[Outcome]:
        outcomes = []
        for row, argument, weight in point.options:
            text = _in_words(self._rig, row, argument)
            self._said[text] += 1
            again = f" in round {self._said[text]}" if self._said[text] > 1 else ""
            outcomes.append(Outcome(text + again, None if point.is_open else weight, bool(again)))
        return outcomes

    def _after(self, point: Point, option: Option) -> Point:
        rules, state = self._rig.rules, list(point.state)
        take_now(rules, state, self._work, option[0], option[1])
        update_gates(rules, state, self._work)
        return next_point(self._rig, state, self._work)

    def _fork(self, point: Point, outcomes: list[Outcome], taken: int) -> Fork:
        try:
            ends = [self._ends(self._tried(point, option)) for option in point.options]
            others = [outcome for outcome, own in zip(outcomes, ends, strict=True) if own != ends[taken]]
        except _TooManyWaysError:
            others = outcomes[:taken] + outcomes[taken + 1 :]
        return Fork(outcomes[taken], others)

    def _ends(self, start: Point) -> set[Snapshot]:
        points = reachable([start], lambda point: [self._tried(point, option) for option in point.options])
        return {point.state for point in points if not point.options}

    def _tried(self, point: Point, option: Option) -> Point:
        if (point, option) not in self._next:
            if len(self._next) >= self._trials:
                raise _TooManyWaysError
            self._next[point, option] = self._after(point, option)
        return self._next[point, option]


def _in_words(rig: Rig, row: int, argument: int) -> str:
    kind, name = rig.rules.nodes[row].kind, rig.name(row)
    if kind == EVENT:
        return f"{name} comes to be {phase_in_words(rig, row, argument)}"
    if kind == SPARE:
        return f"{name} is the next to claim a spare"
    if kind == SLOT:
        return f"{name} draws {rig.first_name(row)}"
    if kind == STOCK:
        return f"{rig.name(argument)} is the next to get its parts"
    if kind == CHECK:
        return f"{name} {'finds' if argument == PICK else 'misses'} {rig.first_name(row)}"
    if kind == JOB:
        return f"{name} {'sends a crew to' if argument == PICK else 'queues'} {rig.first_name(row)}"
    return _cause_in_words(rig, row, argument)


def _cause_in_words(rig: Rig, cause: int, argument: int) -> str:
    name, target = rig.name(cause), rig.name(rig.rules.nodes[cause].second)
    if rig.rules.nodes[cause].first < 0:
        verb = {PICK: "is drawn next", FAIL: "is drawn as down"}.get(argument, "is drawn as up")
        return f"{name} {verb}"
    target = "its dependents" if target == name else target
    if argument == PICK:
        return f"{name} acts on {target} next"
    return f"{name} {'takes down' if argument == FAIL else 'spares'} {target}"
