"""The step function does the same whether it follows the changes or looks at every node anew."""

import numpy as np
import pytest

import ftsim
import generate
from blueprints import blueprint
from ftsim.dynamics.exploration.build import cluster_families
from ftsim.dynamics.exploration.explore import Explorer
from ftsim.dynamics.step.assemble import Machine
from ftsim.dynamics.step.dynamics import offer_moves, offer_own_moves, settle, start, take_move, take_now
from ftsim.dynamics.step.forgetting import forget
from ftsim.dynamics.step.tables import MOVERS, OFFERED, new_work, offered
from ftsim.dynamics.step.tracking import advance, is_at_base, rebase, revert
from ftsim.numerics.chains.kinds import TIMED
from ftsim.plan.lowering import lower
from ftsim.plan.parts import Cluster, Reductions
from ftsim.support.jit.arguments import for_interpreter
from helpers import assume, close, generated
from plants import plant

MODELS = {
    "no repair": lambda random: generate.dynamic_tree(random, extended=True, size=8),
    "repair": lambda random: generate.dynamic_tree(random, extended=True, repair=True, size=7),
    "symmetric": lambda random: generate.symmetric_tree(random, repair=True, flawed=True),
    "replicas": lambda random: blueprint(random, repair=True).text(),
    "maintained": lambda random: blueprint(random, repair=True, maintained=True).text(),
    "stocked": lambda random: blueprint(random, True, maintained=random.random() < 0.3, stocked=True).text(),
    "plant": lambda random: plant(random, 6),
}


class Walker:
    def __init__(self, model, tracks):
        circuit = lower(model.tree)
        machine = Machine(circuit, [circuit.named[model.top]], tracks=tracks)
        rules, self.outputs = machine.rules, machine.outputs
        self.state = [0] * len(rules.nodes)
        self._own = rules, self.state, for_interpreter(new_work(rules))
        self._moves = {}

    def do(self, kernel, *arguments):
        return kernel(*self._own, *arguments)

    def options(self):
        return offered(self._own[2])

    def remembered_moves(self):
        """As a simulator knows them, which asks only the nodes on the agenda."""
        rules, _, work = self._own
        place = work.later[MOVERS]
        while place != MOVERS:
            work.counters[OFFERED] = 0
            self.do(offer_own_moves, rules.places[place].node)
            self._moves[place], place = self.options(), advance(rules, work, place, False)
        return [move for place in sorted(self._moves) for move in self._moves[place]]


@pytest.mark.parametrize("kind", MODELS)
@generated(40)
def test_each_step_of_a_random_walk(kind, random):
    model = ftsim.loads(MODELS[kind](random))
    plain, tracked = Walker(model, False), Walker(model, True)

    def both(kernel, *arguments):
        result = plain.do(kernel, *arguments)
        assert (tracked.do(kernel, *arguments), tracked.state) == (result, plain.state)
        return result

    def finish_instant():
        while both(settle) != TIMED:
            assert tracked.options() == plain.options()
            both(take_now, *random.choice(plain.options())[:2])

    both(start)
    finish_instant()
    both(rebase)
    for _ in range(80):
        plain.do(offer_moves)
        moves = plain.options()
        assert tracked.remembered_moves() == moves
        if moves and random.random() < 0.9 and both(take_move, *random.choice(moves)[:2]):
            finish_instant()
        else:
            both(revert)
        both(is_at_base)
        if random.random() < 0.2:
            both(rebase)


@pytest.mark.parametrize("kind", MODELS)
@generated(8)
def test_the_explorer_finds_the_same_chain(kind, random):
    model = ftsim.loads(MODELS[kind](random))
    circuit, absorbs, graphs = lower(model.tree), random.random() < 0.5, []
    outputs = [circuit.named[model.top]]
    families = cluster_families(circuit, Cluster(outputs, passage=absorbs), Reductions())
    for tracks in (False, True):
        machine = Machine(circuit, outputs, tracks=tracks)
        explorer = Explorer(machine, families=families, absorbs=absorbs, max_states=500)
        try:
            explorer.run()
        except ftsim.LimitError:
            assume(False)
        graph, states = explorer.graph(), explorer.values(range(len(machine.nodes)))
        graphs.append([part.tolist() for part in (graph.indptr, graph.indices, graph.data, *states)])
    assert graphs[0] == graphs[1]


@generated(10)
def test_the_explorer_leaves_out_the_same_moves(random):
    model = ftsim.loads(plant(random, 8))
    circuit = lower(model.tree)
    plain, tracked = (Explorer(Machine(circuit, [circuit.named[model.top]], tracks=t)) for t in (False, True))
    for explorer in (plain, tracked):
        explorer.run_above(1e-3, np.ones(1), 1e-3)
    assume(plain.lost.any())
    assert tracked.lost == close(plain.lost)
    assert (tracked.graph() != plain.graph()).nnz == 0


@pytest.mark.parametrize("kind", ["no repair", "repair", "replicas"])
@generated(100)
def test_forgetting_near_the_changes_misses_nothing(kind, random):
    model = ftsim.loads(MODELS[kind](random))
    near, anew = Walker(model, random.random() < 0.5), Walker(model, False)
    near.do(start)
    for step in range(15):
        while near.do(settle) != TIMED:
            near.do(take_now, *random.choice(near.options())[:2])
        anew.state[:] = near.state
        anew.do(forget, anew.outputs, False)
        near.do(forget, near.outputs, step > 0)
        assert near.state == anew.state
        near.do(rebase)
        near.do(offer_moves)
        if near.options() and not near.do(take_move, *random.choice(near.options())[:2]):
            near.do(revert)
