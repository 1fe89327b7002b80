"""A plan's chains and diagrams, built once and evaluated at any times."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from ftsim import progress
from ftsim.engines.bdd.logic import Logic, is_plain, plain_gate
from ftsim.engines.markov.build import explorer
from ftsim.engines.markov.chain import Chain
from ftsim.engines.markov.solve import output_odds
from ftsim.engines.markov.transient import outcomes
from ftsim.engines.odds import Odds, lone_event
from ftsim.graphs import cycles
from ftsim.model.laws import rate_of
from ftsim.plan.circuit import Circuit
from ftsim.plan.parts import Cluster, Part, Plan
from ftsim.plan.signatures import signature


class EntangledError(Exception):
    """A part has open choices that the plan cannot keep apart from the rest."""


class Solution:
    def __init__(self, plan: Plan, max_states: int) -> None:
        self.plan, self._max_states = plan, max_states
        self.states = 0
        self.undecided: set[str] = set()
        self._chains: dict[Hashable, Chain] = {}
        self._logic: dict[int, Logic] = {}
        self._steps = [self._prepare(part) for part in plan.parts]

    def _prepare(self, part: Part) -> tuple[Part, list[Chain]]:
        chains = [self._chain(cluster) for cluster in part.clusters]
        if not any(map(_leaves_choices_open, part.clusters, chains)):
            return part, chains
        # Bounds on several outputs do not combine, so the cluster takes in the logic that reads them.
        circuit = self.plan.circuit
        if cycles(circuit.cone(part.root), circuit.inputs):
            raise EntangledError
        return self._prepare(Part(part.root, clusters=[Cluster([part.root])]))

    def _chain(self, cluster: Cluster) -> Chain:
        description, nodes = signature(self.plan.circuit, cluster.outputs, {})
        number = {node: at for at, node in enumerate(nodes)}
        families = str([[[number[n] for n in block] for block in family] for family in cluster.families or ()])
        key = description, families, cluster.passage
        if key not in self._chains or self._chains[key].choices is not None:
            exploration = explorer(self.plan.circuit, cluster, self.plan.reductions, self._max_states)
            exploration.run()
            chain = exploration.chain()
            self.undecided.update(chain.undecided)  # an equal part has other names
            self.states += 0 if key in self._chains else chain.size
            self._chains.setdefault(key, chain)
        return self._chains[key]

    @property
    def only_chain(self) -> Chain | None:
        """The chain, if the whole plan is just one."""
        part, chains = self._steps[-1]
        return chains[0] if chains and not part.gates else None

    def odds(self, times: Any, support: bool = False) -> Odds:
        """With `support`, only whether each value is 0 is meaningful, but that is safe from underflow."""
        circuit, solved, found = self.plan.circuit, dict[int, Any](), dict[int, Odds]()
        for done, (part, chains) in enumerate(self._steps):
            for chain in chains:
                if id(chain) not in solved:
                    solved[id(chain)] = (output_odds if chain.down.shape[1] == 1 else outcomes)(chain, times)
            odds = self._combine(part, [solved[id(c)] for c in chains], found, times) if chains or part.gates else None
            odds = odds or _lone(circuit, part.root, times)
            found[part.root] = Odds(np.sign(odds.down), np.sign(odds.up)) if support else odds
            if done % 1000 == 999:
                progress.report("combining the parts", done, len(self._steps))
        return found[self.plan.parts[-1].root]

    def _combine(self, part: Part, laws: list[Any], found: dict[int, Odds], times: Any) -> Odds:
        circuit = self.plan.circuit
        if not part.gates:
            return Odds(*laws[0])
        if is_plain(circuit, part) and all(isinstance(law, Odds) for law in laws):
            found.update((cluster.outputs[0], law) for cluster, law in zip(part.clusters, laws, strict=True))
            return plain_gate(circuit[part.root], [found[read] for read in circuit[part.root].inputs])
        joint = [([[False], [True]], [law.up, law.down]) if isinstance(law, Odds) else law for law in laws]
        if part.root not in self._logic:
            self._logic[part.root] = Logic(circuit, part, [np.asarray(patterns) for patterns, _ in joint])
        return self._logic[part.root].evaluate(found, [np.asarray(chances) for _, chances in joint], times.shape)


def _leaves_choices_open(cluster: Cluster, chain: Chain) -> bool:
    """A choice between replicas looks harmless once lumped, but can heed what lies outside the cluster."""
    return len(cluster.outputs) > 1 and (chain.had_choices if cluster.families else chain.choices is not None)


def _lone(circuit: Circuit, event: int, times: Any) -> Odds:
    node = circuit[event]
    probability = circuit[node.ties[0]].detail.probability if node.ties else 0.0
    repair_rate = rate_of(node.detail.repair) if node.detail.repair else 0.0
    return lone_event(node.detail.lifetime, repair_rate, probability, times)
