"""A plan's chains, curves and diagrams, built once and evaluated at any times."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ftsim.engines.auto.clusters import PartialChain, Solved, solve_chain
from ftsim.engines.auto.curves import timing_of
from ftsim.engines.auto.integrated import Integrated
from ftsim.engines.auto.lone import lone_odds
from ftsim.engines.auto.maintenance.events import MaintainedEvent, aged_event, tested_event
from ftsim.engines.measuring import Timing
from ftsim.engines.query import Query
from ftsim.engines.static.logic import Logic, is_plain, plain_gate
from ftsim.model.elements import BasicEvent
from ftsim.model.laws import Law
from ftsim.numerics.arrays import Vector
from ftsim.numerics.calendar import Calendar
from ftsim.numerics.chains.chain import Chain
from ftsim.numerics.chains.outputs import Outcomes
from ftsim.numerics.odds import Odds, signs
from ftsim.plan.circuit import Circuit
from ftsim.plan.lifetimes import LawGate, find_law_gate
from ftsim.plan.parts import Cluster, Part, Plan, Purpose
from ftsim.plan.planner import make_plan
from ftsim.plan.signatures import signature
from ftsim.support import progress
from ftsim.support.graphs import cycles
from ftsim.support.reuse import reused

DEEPEST_INTEGRAL = 30  # gates within gates


class EntangledError(Exception):
    """A part has open choices that the plan cannot keep apart from the rest."""


def law_gate(plan: Plan, cluster: Cluster) -> LawGate | None:
    """The gate that a cluster is, if it is to be integrated. Any other cluster gets a chain."""
    if not plan.reductions.laws or len(cluster.outputs) > 1:
        return None
    return find_law_gate(plan.tree, plan.circuit, cluster.outputs[0])


def aged(plan: Plan, cluster: Cluster) -> MaintainedEvent | None:
    return aged_event(plan.circuit, cluster, plan.purpose) if plan.reductions.modules else None


@dataclass
class Effort:
    """The question, whose limits hold, and the clusters solved so far, by what makes them equal."""

    query: Query
    solved: dict[Hashable, Solved] = field(default_factory=dict)
    undecided: set[str] = field(default_factory=set)

    @property
    def chains(self) -> list[Chain]:
        return [solved.chain for solved in self.solved.values() if solved.chain]

    @property
    def partial(self) -> list[PartialChain]:
        return [own for own in self.solved.values() if isinstance(own, PartialChain) and not own.is_whole]


class Solution:
    def __init__(self, plan: Plan, effort: Effort, depth: int = 0) -> None:
        self.plan, self._effort, self._depth = plan, effort, depth
        self._logic: dict[int, tuple[list[bytes], Logic]] = {}
        self.steps = [self._prepare(part) for part in plan.parts]

    @property
    def laws(self) -> list[Law]:
        circuit = self.plan.circuit
        return [law for node in circuit.cone(self.plan.parts[-1].root) for law in circuit.laws(node)]

    @property
    def only_cluster(self) -> Solved | None:
        """If the whole plan is just one."""
        part, solved = self.steps[-1]
        return solved[0] if solved and not part.gates else None

    @property
    def clusters(self) -> list[Solved]:
        """Equal ones are listed once for each use."""
        return [cluster for _, solved in self.steps for cluster in solved]

    @cached_property
    def calendar(self) -> Calendar | None:
        schedules = [
            own for cluster in self.clusters if cluster.calendar for own in cluster.calendar.schedules
        ]
        return Calendar(schedules) if schedules else None

    def read_at(self, times: Vector, cluster: Solved | None = None) -> Vector:
        """In the long run, the times of a cycle mean nothing to a part without visits."""
        is_periodic = cluster is not None and cluster.calendar is not None
        return np.full_like(times, np.inf) if self.plan.purpose.long_run and not is_periodic else times

    def grow(self, factor: float) -> None:
        """Explores about so many times as much of each partial chain."""
        try:
            for solved in self._effort.partial:
                solved.grow(factor)
                self._effort.undecided.update(solved.chain.undecided)
        finally:
            self.steps = [self._prepare(part) for part, _ in self.steps]  # new choices may have come to light

    def timing(self, horizon: float) -> Timing:
        return timing_of(self.laws, horizon)

    def _prepare(self, part: Part) -> tuple[Part, list[Solved]]:
        solved = [self._solve(cluster) for cluster in part.clusters]
        if not any(map(_leaves_choices_open, part.clusters, solved)):
            return part, solved
        # Bounds on several outputs do not combine, so the cluster takes in the logic that reads them.
        circuit = self.plan.circuit
        if cycles(circuit.cone(part.root), circuit.inputs):
            raise EntangledError
        return self._prepare(Part(part.root, clusters=[Cluster([part.root])]))

    def _solve(self, cluster: Cluster) -> Solved:
        description, nodes = signature(self.plan.circuit, cluster.outputs, {})
        number = {node: at for at, node in enumerate(nodes)}
        families = str(
            [[[number[n] for n in block] for block in family] for family in cluster.families or ()]
        )
        key = description, families, cluster.passage
        known = self._effort.solved.get(key)
        renamed = known and known.chain and known.chain.undecided and not isinstance(known, PartialChain)
        if known is None or renamed:  # an equal part has open choices between other names
            solved = (
                aged(self.plan, cluster)
                or self._tested(cluster)
                or self._by_integration(cluster)
                or self._by_chain(cluster)
            )
            if solved.chain:
                self._effort.undecided.update(solved.chain.undecided)
            return self._effort.solved.setdefault(key, solved)
        return known

    def _tested(self, cluster: Cluster) -> Solved | None:
        plan = self.plan
        return (
            tested_event(plan.circuit, cluster, self._effort.query.horizon)
            if plan.reductions.modules
            else None
        )

    def _by_chain(self, cluster: Cluster) -> Solved:
        query = self._effort.query
        if self._depth:  # an integral needs one law of each input, not bounds
            query = replace(query, precision=None, rel_precision=None, budget=None, default_budget=0)
        return solve_chain(self.plan, cluster, query)

    def _by_integration(self, cluster: Cluster) -> Solved | None:
        plan = self.plan
        gate = law_gate(plan, cluster) if self._depth < DEEPEST_INTEGRAL else None
        if gate is None:
            return None
        inputs = [
            Solution(
                make_plan(read.tree, read.tree.top, Purpose(), plan.reductions), self._effort, self._depth + 1
            )
            for read in gate.inputs
        ]
        if any(np.ndim(solution.odds(np.zeros(1)).down) > 1 for solution in inputs):
            return None  # an input with open choices is more than a law
        return Integrated(gate, inputs, outermost=not self._depth)

    def odds(
        self, times: Vector, support: bool = False, lone: Callable[[str, Vector], Odds] | None = None
    ) -> Odds:
        """`lone` gives the odds of each lone event, by name and times, in place of its own law."""
        return self.odds_with(lambda cluster: cluster.law(self.read_at(times, cluster)), times, support, lone)

    def odds_with(
        self,
        law_of: Callable[[Solved], Odds | Outcomes],
        times: Vector,
        support: bool = False,
        lone: Callable[[str, Vector], Odds] | None = None,
    ) -> Odds:
        circuit = self.plan.circuit
        laws = {cluster: law_of(cluster) for cluster in set(self.clusters)}  # equal parts share one
        found: dict[int, Odds] = {}
        for done, (part, solved) in enumerate(self.steps):
            if solved or part.gates:
                odds = self.combine(part, [laws[cluster] for cluster in solved], found, times.shape)
            else:
                own, name = self.read_at(times), circuit[part.root].name
                is_basic = isinstance(self.plan.tree.elements[name], BasicEvent)  # or a gate that is constant
                odds = lone(name, own) if lone and is_basic else lone_odds(circuit, part.root, own)
            found[part.root] = signs(odds) if support else odds
            if done % 1000 == 999:
                progress.report("combining the parts", done, len(self.steps))
        return found[self.plan.parts[-1].root]

    def combine(
        self, part: Part, laws: Sequence[Odds | Outcomes], found: dict[int, Odds], shape: tuple[int, ...]
    ) -> Odds:
        """`laws` are those of the part's clusters, and `found` holds the odds of its inner parts."""
        circuit = self.plan.circuit
        if part.gates and not is_plain(circuit, part):
            joint = [_as_outcomes(law) for law in laws]
            return self.logic(part, joint).evaluate(found, [law.chances for law in joint], shape)
        for cluster, law in zip(part.clusters, laws, strict=True):
            found[cluster.outputs[0]] = law if isinstance(law, Odds) else law.odds()
        if not part.gates:
            return found[part.root]
        return plain_gate(circuit[part.root], [found[read] for read in circuit[part.root].inputs])

    def logic(self, part: Part, laws: Sequence[Outcomes]) -> Logic:
        circuit, patterns = self.plan.circuit, [law.patterns for law in laws]
        key = [array.tobytes() for array in patterns]  # they change as a partial chain grows
        if part.root not in self._logic or self._logic[part.root][0] != key:
            logic = reused(lambda: (*key, _shape(circuit, part)), lambda: Logic(circuit, part, patterns))
            self._logic[part.root] = key, logic
        return self._logic[part.root][1]


def _shape(circuit: Circuit, part: Part) -> str:
    return repr(
        (part, [(circuit[gate].kind, circuit[gate].detail, circuit[gate].inputs) for gate in part.gates])
    )


def _as_outcomes(law: Odds | Outcomes) -> Outcomes:
    return (
        Outcomes(np.array([[False], [True]]), np.array([law.up, law.down])) if isinstance(law, Odds) else law
    )


def _leaves_choices_open(cluster: Cluster, solved: Solved) -> bool:
    """A choice between replicas looks harmless once lumped, but can heed what lies outside the cluster."""
    chain = solved.chain
    if chain is None or len(cluster.outputs) == 1:
        return False
    return chain.had_choices if cluster.families else chain.choices is not None
