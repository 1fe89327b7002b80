"""Engines against each other, on generated models."""

import itertools
import math

import pytest

import ftsim
import generate
from ftsim.api.questions import queries
from ftsim.engines.auto.engine import solve
from ftsim.model.elements import Event
from ftsim.plan.parts import Reductions
from helpers import assume, bounds, close, generated

TIMES = (0, 1.5)
MEASURES = ("unreliability", "unavailability", "steady-unavailability", "mttf")


def yardstick(model, event=None):
    try:
        return bounds(ftsim.analyze(model, TIMES, MEASURES, event, "ctmc", max_states=1500))
    except ftsim.LimitError:
        assume(False)


@pytest.mark.parametrize("engine", ["auto", "compose", "swn"])
@pytest.mark.parametrize("repair", [False, True])
@generated(80)
def test_an_engine_equals_the_plain_chain(engine, repair, random):
    model = ftsim.loads(generate.dynamic_tree(random, extended=True, repair=repair))
    events = [model.top, random.choice([name for name, e in model.elements.items() if isinstance(e, Event)])]
    expected = yardstick(model, events)
    assert bounds(ftsim.analyze(model, TIMES, MEASURES, events, engine)) == close(expected, 1e-7)


@pytest.mark.parametrize("repair", [False, True])
@pytest.mark.parametrize("flawed", [False, True])
@generated(20)
def test_each_reduction_alone_and_all_together(repair, flawed, random):
    model = ftsim.loads(generate.symmetric_tree(random, repair=repair, flawed=flawed))
    expected = yardstick(model)
    alone = [Reductions.only(name) for name in ("forgetting", "commuting", "symmetry", "modules")]
    for reductions in (
        *alone,
        Reductions.only("modules", "statics"),
        Reductions.only("modules", "symmetry"),
        Reductions(),
    ):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("ftsim.plan.clusters.FEW", 1)  # these models are too small to be worth it
            answers = [solve(model, query, reductions) for query in queries(model, TIMES, MEASURES, None)]
        found = [
            bound
            for answer in answers
            for pair in zip(answer.low, answer.high, strict=True)
            for bound in pair
        ]
        assert found == close(list(expected.ravel()), 1e-7), reductions


@pytest.mark.parametrize("repair", [False, True])
@generated(25)
def test_the_coloured_net_equals_auto(repair, random):
    model = ftsim.loads(generate.symmetric_tree(random, repair=repair, flawed=random.random() < 0.5))
    yardstick(model)  # only to pass over the large ones
    assert bounds(ftsim.analyze(model, TIMES, MEASURES, engine="swn")) == close(
        bounds(ftsim.analyze(model, TIMES, MEASURES)), 1e-7
    )


@generated(200)
def test_auto_and_ctmc_equal_storm(storm, random):
    text = generate.dynamic_tree(random)
    assume(text.count(" seq ") < 2)  # Storm lets one seq lift the block of another
    expected = storm.unreliability(text, 1)
    assume(expected is not None)
    for engine in ("auto", "ctmc"):
        found = bounds(ftsim.analyze(ftsim.loads(text), 1, engine=engine))[0]
        assert found == pytest.approx(expected, rel=1e-5, abs=1e-6)  # Storm's precision on Markov automata


@generated(300)
def test_the_bdd_equals_the_truth_table(random):
    text, events, gates = generate.static_tree(random)
    expected = sum(
        math.prod(chance if name in down else 1 - chance for name, chance in events.items())
        for size in range(len(events) + 1)
        for down in itertools.combinations(events, size)
        if generate.holds(gates, down)
    )
    assert ftsim.analyze(ftsim.loads(text), engine="bdd").value == close(expected)


@generated(300)
def test_a_folded_tree_equals_its_unfolding(random):
    model = ftsim.loads(generate.parametric_tree(random))
    expected = ftsim.analyze(model, [1e-7, 1], engine="bdd").values
    assert ftsim.analyze(model, [1e-7, 1]).values == close(expected)


@generated(40)
def test_partial_bounds_hold_the_exact_result(random):
    model = ftsim.loads(generate.symmetric_tree(random, repair=random.random() < 0.3, flawed=True))
    exact = yardstick(model)[1]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ftsim.dynamics.exploration.partial.FIRST_EDGES", 3)
        for module in ("reach", "clusters"):
            patch.setattr(f"ftsim.engines.auto.{module}.IF_BOUNDS_ARE_ASKED_FOR", 2)
        low, high = bounds(ftsim.analyze(model, TIMES[1], "unreliability", precision=0.05))[0]
    assert low * (1 - 1e-7) <= exact[0] <= exact[1] * (1 + 1e-9) <= high * (1 + 1e-7)
    assert high - low <= 0.1 * (exact[1] > exact[0]) + 0.05 + exact[1] - exact[0]


@generated(25)
def test_integration_equals_the_chain(random):
    model = ftsim.loads(generate.dynamic_tree(random, extended=True, size=5))
    expected = yardstick(model)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ftsim.plan.lifetimes.LARGE", 0)
        patch.setattr("ftsim.plan.lifetimes.LARGE_INPUT", 0)
        assert bounds(ftsim.analyze(model, TIMES, MEASURES)) == close(expected, 1e-7)
