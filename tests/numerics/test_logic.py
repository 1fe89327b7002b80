"""Simplifications, variable orders and the diagram kernel, against truth tables."""

import math
from random import Random

import numpy as np
import pytest

import ftsim
from ftsim.numerics.diagrams import builder, kernel, ordering, race
from ftsim.numerics.diagrams.modular import Modular
from ftsim.numerics.diagrams.program import program_of
from ftsim.numerics.diagrams.pruning import enclosing
from ftsim.numerics.diagrams.zdd import MinimalSets
from ftsim.numerics.logic import simplify
from ftsim.numerics.logic.modules import modules_of
from ftsim.numerics.logic.network import FALSE, TRUE, Network, literal_of
from ftsim.numerics.odds import Odds
from helpers import close, generated


def columns(variables):
    """Each variable's column of the truth table."""
    return [np.arange(2**variables) >> at & 1 == 1 for at in range(variables)]


def drawn(random, variables=7, gates=14):
    """A network with several roots, and their truth tables, which owe nothing to the network."""
    network, ones = Network(variables), np.ones(2**variables, bool)
    known = [(literal_of(at), column) for at, column in enumerate(columns(variables))]
    negations = random.choice((0, 0.1, 0.5))
    for _ in range(random.randint(1, gates)):
        choices = known + 2 * known[-3:] + [(TRUE, ones), (FALSE, ~ones)] * (random.random() < 0.2)
        inputs = [
            (own ^ 1, ~table) if random.random() < negations else (own, table)
            for own, table in random.choices(choices, k=random.randint(2, 4))
        ]
        literals, down = [own for own, _ in inputs], sum(table for _, table in inputs)
        if len(inputs) == 2 and random.random() < negations:
            known.append((network.either(*literals), down == 1))
        else:
            threshold = random.choice((1, 1, len(inputs), len(inputs), 2))
            known.append((network.at_least(threshold, literals), down >= threshold))
    roots = [known[-1], *random.sample(known, random.choice((0, 0, 2)))]
    network.roots = [own for own, _ in roots]
    return network, np.array([table for _, table in roots])


def tables_of(network):
    found = [np.ones(2**network.variables, bool), *columns(network.variables)]
    for inputs, threshold in list(zip(network.inputs, network.thresholds, strict=True))[len(found) :]:
        found.append(sum(found[own >> 1] ^ bool(own & 1) for own in inputs) >= (threshold or len(inputs)))
    return np.array([found[root >> 1] ^ bool(root & 1) for root in network.roots])


def tables_of_diagram(diagram, edges, variables):
    odds = [Odds(1.0 * column, 1.0 - column) for column in columns(variables)]
    return np.array([own.down == 1 for own in diagram.evaluate_edges(edges, odds, (2**variables,))])


def size(network):
    return sum(len(network.inputs[gate]) for gate in network.gates())


@pytest.mark.parametrize(
    "rewrite",
    [simplify.coalesced, simplify.absorbed, simplify.factored, simplify.grouped, simplify.simplified],
)
@generated(400)
def test_a_rewriting_keeps_the_truth_table(rewrite, random):
    network, tables = drawn(random)
    assert (tables_of(network) == tables).all()
    assert (tables_of(rewrite(network)) == tables).all()


def written(text):
    network = Network(6)
    names = {name: literal_of(at) for at, name in enumerate("abcdef")}
    gates = {"AND": lambda *own: network.all_of(own), "OR": lambda *own: network.any_of(own)}
    network.roots = [eval(text, names | gates | {"TWO": lambda *own: network.at_least(2, own)})]
    return network


@pytest.mark.parametrize(
    ("rewrite", "before", "after"),
    [
        (simplify.coalesced, "OR(a, OR(b, OR(c, d)))", "OR(a, b, c, d)"),
        (simplify.absorbed, "OR(a, AND(b, OR(c, AND(a, d))))", "OR(a, AND(b, c))"),
        (simplify.absorbed, "AND(a ^ 1, OR(b, AND(a, d)))", "AND(a ^ 1, b)"),
        (simplify.factored, "AND(OR(a, b), OR(a, c), d)", "AND(OR(a, AND(b, c)), d)"),
        (simplify.factored, "TWO(OR(a, b), OR(a, c), OR(a, d))", "OR(a, TWO(b, c, d))"),
        (simplify.factored, "TWO(AND(a, b), AND(a, c), AND(a, d))", "AND(a, TWO(b, c, d))"),
        (simplify.grouped, "TWO(OR(a, b, c), OR(a, b, d), e)", "TWO(OR(OR(a, b), c), OR(OR(a, b), d), e)"),
    ],
)
def test_each_rewriting_does_its_job(rewrite, before, after):
    found, expected = rewrite(written(before)), written(after)
    assert (size(found), len(found.gates())) == (size(expected), len(expected.gates()))
    assert (tables_of(found) == tables_of(expected)).all()


def test_modules_appear_once_the_common_factor_is_out():
    network = written("OR(AND(a, b, c), AND(a, b, OR(d, e)), AND(f, a))")
    assert not all(module.is_plain for module in modules_of(network))
    assert all(module.is_plain for module in modules_of(simplify.simplified(network)))


@generated(200)
def test_the_modules_give_the_chances_of_the_truth_table(random):
    network, tables = drawn(random, variables=9)
    chances = [random.choice((1e-12, 0.01, 0.3, 0.9)) for _ in range(9)]
    weights = math.prod(np.where(own, p, 1 - p) for own, p in zip(columns(9), chances, strict=True))
    odds = [Odds(np.array([p]), np.array([1 - p])) for p in chances]
    modular = Modular(simplify.simplified(network))
    modular.solve(race.Allowance(10**6))
    found = np.array(modular.evaluate(odds, (1,)))[..., 0]
    assert found == close(np.column_stack([tables @ weights, ~tables @ weights]))


@pytest.mark.parametrize("orders", [ordering.orders, ordering.orders_by_module])
@generated(60)
def test_every_order_gives_the_truth_table(orders, random):
    network, tables = drawn(random)
    network = simplify.simplified(network)
    for order in orders(network):
        assert (tables_of_diagram(*race.winner(network, iter([order])).diagram(), 7) == tables).all()


def products(random, variables=14, terms=30):
    """Logic whose diagram outgrows its first table."""
    network = Network(variables)
    literals = [literal_of(at) for at in range(variables)]
    found = [
        network.all_of(own ^ random.randrange(2) for own in random.sample(literals, 5)) for _ in range(terms)
    ]
    network.roots = [network.at_least(2, found), network.any_of(found)]
    return network


@pytest.mark.parametrize("compiled", [False, True])
@generated(1)
def test_pauses_growth_and_collecting_leave_the_diagram_as_it_is(compiled, monkeypatch, random):
    monkeypatch.setattr(kernel.work, "compiled", compiled)
    monkeypatch.setattr("ftsim.support.jit.entry.PATIENCE", math.inf)
    network = products(random)
    straight = builder.Builder(program_of(network, range(14)))
    straight.advance(10**9, 10**9)
    with monkeypatch.context() as patch:
        patch.setattr(builder, "_TIDY_FROM", 200)
        halting = builder.Builder(program_of(network, range(14)))
        while not halting.is_done:
            halting.advance(halting.steps + 17, 10**9)
    assert halting.nodes < straight.nodes
    diagrams = [own.diagram() for own in (straight, halting)]
    assert len(diagrams[0][0]) == len(diagrams[1][0])  # a node that was not found again would show here
    assert all((tables_of_diagram(*own, 14) == tables_of(network)).all() for own in diagrams)


@generated(40)
def test_pruned_diagrams_enclose_the_truth_table(random):
    network, tables = drawn(random, gates=25)
    chances = np.array([random.choice((0, 0.01, 0.5, 1)) for _ in range(7)])
    program = program_of(network, random.sample(range(7), 7))
    for size in (1, 2, 4, 1000):
        found = tables_of_diagram(*enclosing(program, Odds(chances, 1 - chances), size), 7)
        assert (found[::2] <= tables).all() and (tables <= found[1::2]).all()
    assert (found[::2] == found[1::2]).all()


def test_pruned_diagrams_close_in_as_they_grow():
    network, chances = products(Random(1)), np.full(14, 0.2)
    gaps = []
    for size in (3, 10, 30, 5000):
        diagram, edges = enclosing(program_of(network, range(14)), Odds(chances, 1 - chances), size)
        inner, outer = diagram.evaluate_edges(edges[2:], [Odds(0.2, 0.8)] * 14, ())
        gaps.append(outer.down - inner.down)
    assert gaps[0] > gaps[1] > gaps[2] > gaps[3] == 0


def pairs(count):
    network = Network(2 * count)
    network.roots = [network.any_of(network.all_of(map(literal_of, (at, at + count))) for at in range(count))]
    return network, list(range(2 * count)), [at + side for at in range(count) for side in (0, count)]


def test_a_good_order_wins_the_race():
    network, bad, good = pairs(40)
    assert len(race.winner(network, iter([bad, bad[::-1], good])).diagram()[0]) == 80


def test_the_node_limit_stops_bad_orders(monkeypatch):
    monkeypatch.setattr("ftsim.support.limits.BDD_NODES", 1000)
    network, bad, _ = pairs(40)
    with pytest.raises(ftsim.LimitError, match="1,000 nodes"):
        race.winner(network, iter([bad, bad[::-1]])).diagram()


@pytest.mark.parametrize("dual", [False, True])
@generated(30)
def test_minimal_sets_of_monotone_logic_are_the_same_by_the_quick_way(dual, random):
    network, literals = Network(9), [*map(literal_of, range(9))]
    for _ in range(12):
        inputs = random.sample(literals, 3) + literals[-1:]
        literals.append(network.at_least(random.randint(1, 4), inputs))
    network.roots = [network.at_least(2, literals[-4:])]
    diagram = race.diagram_of(network)
    quick, slow = (MinimalSets(diagram, dual, monotone) for monotone in (True, False))
    assert sorted(quick.likeliest([0.5] * 9, None)) == sorted(slow.likeliest([0.5] * 9, None))
