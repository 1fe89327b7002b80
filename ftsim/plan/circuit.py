"""The circuit: a tree lowered to a few small kinds of node, with every influence as an edge.

A node reads whether its `inputs` are down, and the state of the nodes in its `ties`. Together they
are all that its future depends on, so that independence, symmetry and relevance are plain graph
questions.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ftsim.model.laws import NEVER, Duration, Erlang, Fixed, Law
from ftsim.numerics.calendar import Calendar, Schedule
from ftsim.support.graphs import Partition, reachable

# Nodes that are up or down. After the colon: inputs; ties; detail.
EVENT = (
    0  # : ; switch or token, causes, stresses, guards, GRT boxes, jobs, checks, replacements, stocks; Life
)
VOTE = 1  # : any number; ; the threshold
NOT = 2
XOR = 3
AFTER = 4  # down if the subject went down while the reference was: subject, reference; ; Order
BEFORE = 5  # down if the subject went down while the reference was not: subject, reference; ; Order
SPARE = 6  # : primary, spares; slots
# The machinery between them.
SLOT = 7  # one gate's hold on one spare: spare; gate, token, the gate's switch; the rank
TOKEN = 8  # whether a spare is taken: spare; slots
SWITCH = 9  # whether a module is active: its root; slots or the owner's switch; whether it stays on if down
CAUSE = 10  # one dependent of a dependency: trigger, or none for failure from the start; ; Chance
STRESS = 11  # a rate dependency: trigger; ; Stress
GUARD = 12  # a restriction: subject and reference, or all of a mutex; ; one of the three below
GRT = 13  # : trigger, and its events if it waits for one to be seen; their stocks; Box
SRT = 14  # : trigger; jobs; Box
JOB = 15  # one box's repair of one event: event; box; Job
DELIVERY = 16  # orders on their way: ; stock; Lead
VISIT = 17  # the clock of an inspection or a replacement: ; checks, if one finding renews all; Visit
CHECK = 18  # what one inspection finds of one event: event, perhaps what reveals it; visit; the chance of detection
STOCK = 19  # the shelf: events; deliveries; Shelf
KINDS = 20

REQUIRE, FORBID, MUTEX = range(3)

STATIC = (VOTE, NOT, XOR)


class Life(NamedTuple):
    lifetime: Law = NEVER
    dormancy: float = 1.0
    repair: Duration | None = None  # by itself
    latch: bool = False  # stands for a dependency's hold on a gate, and comes up when that ends
    worn_from: int | None = None  # the phase from which an inspection finds it
    cost: float = 0.0
    is_common: bool = False  # only with a cost


class Order(NamedTuple):
    exclusive: bool
    forever: bool


class Chance(NamedTuple):
    probability: float
    eager: bool = False  # only tosses the coin for other causes, so it never waits its turn


class Stress(NamedTuple):
    rate: float | None
    factor: float | None


class Box(NamedTuple):
    delay: Duration | None
    freeze: bool
    crews: int | None
    until_trigger: bool
    by_arrival: bool = False


class Visit(NamedTuple):
    """For a replacement by age, the period is that age, and starts anew whenever its one event is new."""

    period: Duration
    first: float | None
    replaces: bool
    by_age: bool = False

    @property
    def is_markovian(self) -> bool:
        return isinstance(self.period, Erlang) and self.first is None

    @property
    def schedule(self) -> Schedule | None:
        """If all of its times are known beforehand."""
        if not isinstance(self.period, Fixed) or self.by_age:
            return None
        period = float(self.period.time)
        return Schedule(period, period if self.first is None else float(self.first), goes_first=self.replaces)


class Job(NamedTuple):
    rank: int
    repair: Duration


class Shelf(NamedTuple):
    size: int
    cost: float = 0.0
    holding: float = 0.0


class Lead(NamedTuple):
    law: Duration
    then: int = 0  # the stock's delivery that an order passes to, or 0 for the shelf


@dataclass(slots=True)
class Node:
    kind: int
    name: str  # of the element that it comes from
    inputs: list[int]
    detail: Any = None
    ties: list[int] = field(default_factory=list)

    @property
    def inputs_are_ordered(self) -> bool:
        return self.kind in (AFTER, BEFORE, CHECK) or (self.kind == GUARD and self.detail != MUTEX)

    @property
    def rank(self) -> int:
        """Slots and jobs are served in this order, and by lot within one rank."""
        return int(self.detail if self.kind == SLOT else self.detail.rank if self.kind == JOB else 0)

    def position(self, index: int) -> int:
        """What tells one input from another. Inputs with equal positions are interchangeable."""
        return min(index, 1) if self.kind in (SPARE, GRT) else index if self.inputs_are_ordered else 0


class Circuit:
    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.named: dict[str, int] = {}  # the node of each event
        self.own: dict[str, int] = {}  # the same, but before any dependency forces a gate down
        self.named_stocks: dict[str, int] = {}

    def __getitem__(self, node: int) -> Node:
        return self.nodes[node]

    def add(self, kind: int, name: str, inputs: Iterable[int] = (), detail: Any = None) -> int:
        self.nodes.append(Node(kind, name, list(inputs), detail))
        return len(self.nodes) - 1

    def payer(self, name: str) -> int:
        """The node of an event or a stock."""
        return self.named[name] if name in self.named else self.named_stocks[name]

    def keyword(self, node: int) -> str:
        """For such a gate "or" or "and", and otherwise nothing."""
        found = self.nodes[node]
        if found.kind != VOTE:
            return ""
        return "or" if found.detail == 1 else "and" if found.detail == len(found.inputs) else ""

    def join(self, keyword: str, name: str, inputs: list[int]) -> int:
        """A node for the "or" or the "and" of the inputs."""
        if len(inputs) == 1:
            return inputs[0]
        return self.add(VOTE, name, inputs, 1 if keyword == "or" else len(inputs))

    def rewire(self, gate: int, keyword: str, inputs: list[int]) -> None:
        self.nodes[gate].inputs, self.nodes[gate].detail = inputs, 1 if keyword == "or" else len(inputs)

    def inputs(self, node: int) -> list[int]:
        return self.nodes[node].inputs

    def needs(self, node: int) -> list[int]:
        found = self.nodes[node]
        return found.inputs + found.ties if found.ties else found.inputs

    def tied(self, node: int, kind: int) -> list[int]:
        return [other for other in self.nodes[node].ties if self.nodes[other].kind == kind]

    def cone(self, *nodes: int) -> set[int]:
        """These nodes and all that can influence them."""
        return reachable(nodes, self.needs)

    def connected(self, cone: Iterable[int]) -> Partition[int]:
        """The independent parts of a cone."""
        parts: Partition[int] = Partition()
        for node in cone:
            for needed in self.needs(node):
                parts.join(node, needed)
        return parts

    def needers(self, nodes: Iterable[int]) -> dict[int, list[int]]:
        """The edges of a cone, reversed."""
        reverse: dict[int, list[int]] = {node: [] for node in nodes}
        for node in reverse:
            for needed in self.needs(node):
                reverse[needed].append(node)
        return reverse

    def is_repairable(self, node: int) -> bool:
        found = self.nodes[node]
        if found.kind != EVENT:
            return False
        renewed = any(not visit.by_age for visit in self.visits(found.ties).values())  # by age only while up
        mended = any(self.nodes[tie].kind in (GRT, JOB, CHECK) for tie in found.ties)
        return renewed or mended or found.detail.repair is not None

    def visits(self, nodes: Iterable[int]) -> dict[int, Visit]:
        return {node: self.nodes[node].detail for node in nodes if self.nodes[node].kind == VISIT}

    def calendar(self, nodes: Iterable[int]) -> Calendar | None:
        """Of the visits at fixed times, if there are any."""
        schedules = [visit.schedule for visit in self.visits(nodes).values() if visit.schedule]
        return Calendar(schedules) if schedules else None

    def can_fall_on_repair(self, node: int) -> bool:
        """Through a negation, or a dependent that a restriction has held back."""
        return any(self.nodes[other].kind in (NOT, XOR, GUARD) for other in self.cone(node))

    def touched_by_repair(self, cone: Iterable[int]) -> set[int]:
        """The nodes of a cone that some repair can influence."""
        nodes = list(cone)
        repairable = [node for node in nodes if self.is_repairable(node)]
        return reachable(repairable, self.needers(nodes).__getitem__) if repairable else set()

    def laws(self, node: int) -> list[Law]:
        """The laws of the clocks that a node owns."""
        found = self.nodes[node]
        if found.kind == EVENT:
            laws = [found.detail.lifetime, found.detail.repair]
        elif found.kind in (GRT, SRT):
            laws = [found.detail.delay]
        elif found.kind == VISIT:
            laws = [found.detail.period]
        elif found.kind == DELIVERY:
            laws = [found.detail.law]
        else:
            laws = [found.detail.repair] if found.kind == JOB else []
        return [law for law in laws if law is not None]
