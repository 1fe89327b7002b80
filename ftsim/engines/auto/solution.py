"""A plan's chains, curves and diagrams, built once and evaluated at any times."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

import numpy as np

from ftsim.dynamics.exploration.build import explorer
from ftsim.dynamics.exploration.explore import TooManyStatesError
from ftsim.engines.auto.clusters import PartialChain, Solved, WholeChain
from ftsim.engines.auto.integrated import Integrated
from ftsim.engines.static.logic import Logic, is_plain, plain_gate
from ftsim.model.closed_forms import lone_event
from ftsim.model.laws import Law, rate_of
from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import Chain
from ftsim.numerics.chains.transient import Outcomes
from ftsim.numerics.odds import Odds, signs
from ftsim.plan.circuit import Circuit
from ftsim.plan.lifetimes import LawGate, find_law_gate
from ftsim.plan.parts import Cluster, Part, Plan
from ftsim.plan.planner import make_plan
from ftsim.plan.signatures import signature
from ftsim.support import progress
from ftsim.support.errors import LimitError, UnsupportedError
from ftsim.support.graphs import cycles
from ftsim.support.reuse import reused

DEEPEST_INTEGRAL = 30  # gates within gates
COMPOSED_STATES = 100_000  # for the try at composing a chain that is too large


class EntangledError(Exception):
    """A part has open choices that the plan cannot keep apart from the rest."""


def law_gate(plan: Plan, cluster: Cluster) -> LawGate | None:
    """The gate that a cluster is, if it is to be integrated. Any other cluster gets a chain."""
    if not plan.reductions.laws or len(cluster.outputs) > 1:
        return None
    return find_law_gate(plan.tree, plan.circuit, cluster.outputs[0])


def may_compose(plan: Plan, cluster: Cluster) -> bool:
    """Whether composition is tried if the cluster's chain is too large."""
    return plan.reductions.composing and len(cluster.outputs) == 1


@dataclass
class Effort:
    """The limits of one solve, and the clusters solved so far, by what makes them equal."""

    max_states: int
    horizon: float | None = None  # if set, chains are explored only in part, for times up to this
    solved: dict[Hashable, Solved] = field(default_factory=dict)
    undecided: set[str] = field(default_factory=set)

    @property
    def chains(self) -> list[Chain]:
        return [solved.chain for solved in self.solved.values() if solved.chain]


class Solution:
    def __init__(self, plan: Plan, effort: Effort, depth: int = 0) -> None:
        self.plan, self._effort, self._depth = plan, effort, depth
        self._logic: dict[int, tuple[list[bytes], Logic]] = {}
        self._steps = [self._prepare(part) for part in plan.parts]

    @property
    def laws(self) -> list[Law]:
        circuit = self.plan.circuit
        return [law for node in circuit.cone(self.plan.parts[-1].root) for law in circuit.laws(node)]

    @property
    def only_chain(self) -> Chain | None:
        """The chain, if the whole plan is just one."""
        part, solved = self._steps[-1]
        return solved[0].chain if solved and not part.gates else None

    @property
    def chains_in_use(self) -> list[Chain]:
        """Equal parts are listed once for each use."""
        return [cluster.chain for _, solved in self._steps for cluster in solved if cluster.chain]

    def grow(self) -> None:
        """Explores more of each partial chain."""
        partial = [
            s
            for s in self._effort.solved.values()
            if isinstance(s, PartialChain) and s.chain.unexplored is not None
        ]
        for solved in partial:
            solved.grow()
            self._effort.undecided.update(solved.chain.undecided)
        self._steps = [self._prepare(part) for part, _ in self._steps]  # new choices may have come to light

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
        renamed = known and known.chain and known.chain.undecided and self._effort.horizon is None
        if known is None or renamed:  # an equal part has open choices between other names
            solved = self._by_integration(cluster) or self._by_chain(cluster)
            if solved.chain:
                self._effort.undecided.update(solved.chain.undecided)
            return self._effort.solved.setdefault(key, solved)
        return known

    def _by_chain(self, cluster: Cluster) -> Solved:
        plan, effort = self.plan, self._effort
        exploration = explorer(plan.circuit, cluster, plan.reductions, effort.max_states)
        if effort.horizon is not None and not self._depth:
            return PartialChain(exploration, effort.horizon)
        try:
            return WholeChain(exploration.whole_chain())
        except TooManyStatesError as error:
            if not may_compose(plan, cluster):
                raise
            too_many = error.with_traceback(None)
        del exploration
        from ftsim.engines.compose.composition import compose_chain

        try:
            most = min(effort.max_states, COMPOSED_STATES)
            return WholeChain(compose_chain(plan.circuit, cluster.outputs[0], cluster.passage, most)[0])
        except (LimitError, UnsupportedError):
            raise too_many from None

    def _by_integration(self, cluster: Cluster) -> Solved | None:
        plan = self.plan
        gate = law_gate(plan, cluster) if self._depth < DEEPEST_INTEGRAL else None
        if gate is None:
            return None
        inputs = [
            Solution(
                make_plan(read.tree, read.tree.top, False, plan.reductions), self._effort, self._depth + 1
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
        circuit = self.plan.circuit
        laws: dict[int, Odds | Outcomes] = {}  # by solved cluster, which equal parts share
        found: dict[int, Odds] = {}
        for done, (part, solved) in enumerate(self._steps):
            for cluster in solved:
                if id(cluster) not in laws:
                    laws[id(cluster)] = cluster.law(times)
            if solved or part.gates:
                odds = self._combine(part, [laws[id(cluster)] for cluster in solved], found, times.shape)
            else:
                odds = lone(circuit[part.root].name, times) if lone else lone_odds(circuit, part.root, times)
            found[part.root] = signs(odds) if support else odds
            if done % 1000 == 999:
                progress.report("combining the parts", done, len(self._steps))
        return found[self.plan.parts[-1].root]

    def _combine(
        self, part: Part, laws: list[Odds | Outcomes], found: dict[int, Odds], shape: tuple[int, ...]
    ) -> Odds:
        circuit = self.plan.circuit
        if not part.gates or is_plain(circuit, part):
            found.update(
                (cluster.outputs[0], _marginal(law)) for cluster, law in zip(part.clusters, laws, strict=True)
            )
            inputs = [found[read] for read in circuit[part.root].inputs] if part.gates else []
            return plain_gate(circuit[part.root], inputs) if part.gates else found[part.root]
        joint = [_as_outcomes(law) for law in laws]
        patterns = [law.patterns for law in joint]
        key = [array.tobytes() for array in patterns]  # they change as a partial chain grows
        if part.root not in self._logic or self._logic[part.root][0] != key:
            self._logic[part.root] = (
                key,
                reused(lambda: (*key, _shape(circuit, part)), lambda: Logic(circuit, part, patterns)),
            )
        return self._logic[part.root][1].evaluate(found, [law.chances for law in joint], shape)


def _shape(circuit: Circuit, part: Part) -> str:
    return repr(
        (part, [(circuit[gate].kind, circuit[gate].detail, circuit[gate].inputs) for gate in part.gates])
    )


def _as_outcomes(law: Odds | Outcomes) -> Outcomes:
    return (
        Outcomes(np.array([[False], [True]]), np.array([law.up, law.down])) if isinstance(law, Odds) else law
    )


def _marginal(law: Odds | Outcomes) -> Odds:
    if isinstance(law, Odds):
        return law
    return Odds(law.chances[law.patterns[:, 0]].sum(axis=0), law.chances[~law.patterns[:, 0]].sum(axis=0))


def _leaves_choices_open(cluster: Cluster, solved: Solved) -> bool:
    """A choice between replicas looks harmless once lumped, but can heed what lies outside the cluster."""
    chain = solved.chain
    if chain is None or len(cluster.outputs) == 1:
        return False
    return chain.had_choices if cluster.families else chain.choices is not None


def lone_odds(circuit: Circuit, event: int, times: Vector) -> Odds:
    node = circuit[event]
    probability = circuit[node.ties[0]].detail.probability if node.ties else 0.0
    repair_rate = rate_of(node.detail.repair) if node.detail.repair else 0.0
    return lone_event(node.detail.lifetime, repair_rate, probability, times)
