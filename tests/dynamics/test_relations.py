"""Relations that need no reference value, on generated models. `pytest --models N` tries more of them."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

import ftsim
from blueprints import blueprint, renamed, reordered, unfolded, with_unrelated_parts
from ftsim.api.questions import queries
from ftsim.engines.auto.engine import solve
from ftsim.plan.parts import Reductions
from helpers import bounds, close

TIMES = np.array([0, 1.5])
MEASURES = ["unreliability", "unavailability", "steady-unavailability", "mttf"]
COSTS = ["total-cost", "steady-cost"]
MOST_STATES = 600
FAST_PATHS = [
    *(Reductions.only(name) for name in ("forgetting", "commuting", "symmetry", "modules", "parametric")),
    *(Reductions.only("modules", name) for name in ("constants", "statics", "symmetry", "laws")),
]


def results(plan, engine="auto", measures=MEASURES, **options):
    """In the blueprint's own unit of time."""
    events = [str(plan.top), str(plan.watched)]
    found = ftsim.analyze(plan.load(), TIMES / plan.unit, measures, events, engine, **options)
    powers = [{"mttf": 1, "failure-frequency": -1, "steady-cost": -1}.get(e.measure, 0) for e in found]
    return bounds(found) * plan.unit ** np.array(powers, float)[:, None]


def draw(seed, most_states, **kind):
    """A blueprint, its results by the plain chain, and a source of further chance."""
    random = Random(seed)
    while True:
        plan = blueprint(random, grouped=seed % 8 >= 6, static=seed % 23 == 0, **kind)
        try:
            expected = results(plan, "ctmc", max_states=most_states)
        except ftsim.LimitError:
            continue
        print(plan.text(), "// also measured:", plan.watched)
        return plan, close(expected, 1e-7), random


@pytest.fixture
def drawn(seed):
    return draw(seed, MOST_STATES, repair=seed % 2 == 1)


def test_a_model_gives_the_same_by_every_route(drawn, monkeypatch):
    plan, expected, random = drawn
    for engine in ("auto", "swn"):
        assert results(plan, engine) == expected, engine
    try:  # an open automaton can be far larger than the closed chain
        assert results(plan, "compose", max_states=20 * MOST_STATES) == expected, "compose"
    except (ftsim.UnsupportedError, ftsim.LimitError) as error:
        assert "race for a spare" in str(error) or str(error).startswith("composing")

    if not plan.draws_lots:
        assert results(unfolded(plan)) == expected, "unfolded by hand"
    assert results(renamed(plan, random), random.choice(("auto", "swn"))) == expected, "renamed"
    assert results(reordered(plan, random), random.choice(("auto", "swn"))) == expected, "reordered"
    assert results(replace(plan, unit=random.choice((1e-12, 1e9)))) == expected, "another unit of time"
    assert results(with_unrelated_parts(plan, random)) == expected, "with unrelated parts"

    # These models are too small for some fast paths to be worth taking.
    monkeypatch.setattr("ftsim.plan.clusters.FEW", 1)
    monkeypatch.setattr("ftsim.plan.lifetimes.LARGE", 0)
    monkeypatch.setattr("ftsim.plan.lifetimes.LARGE_INPUT", 0)
    model = plan.load()
    asked = queries(model, TIMES, MEASURES, [str(plan.top), str(plan.watched)])
    for reductions in (*random.sample(FAST_PATHS, 2), Reductions()):
        answers = [solve(model, query, reductions) for query in asked]
        assert expected == np.hstack([[answer.low, answer.high] for answer in answers]).T, reductions


def test_a_maintained_model_gives_the_same_by_every_route(seed):
    plan, expected, random = draw(seed, MOST_STATES // 2, repair=seed % 3 > 0, maintained=True)
    assert results(plan, "swn") == expected, "swn"
    assert results(plan) == expected, "auto"
    rewritten = replace(renamed(reordered(plan, random), random), unit=random.choice((1e-12, 1e9)))
    if not plan.draws_lots and random.random() < 0.5:
        rewritten = unfolded(rewritten)
    assert results(rewritten, random.choice(("auto", "swn"))) == expected, rewritten.text()


def test_a_maintained_model_costs_the_same_by_every_route(seed):
    plan = draw(seed, MOST_STATES // 2, repair=seed % 3 > 0, maintained=True)[0]
    try:
        expected = results(plan, "ctmc", COSTS, max_states=MOST_STATES)
    except ftsim.LimitError:
        pytest.skip("with the events that only pay, it is too large")
    except ftsim.UnsupportedError as error:
        assert "non-deterministic" in str(error) or "is open" in str(error)
        return
    assert results(plan, "swn", COSTS) == close(expected, 1e-7)
    assert results(replace(plan, unit=1e-9), "auto", COSTS) == close(expected, 1e-7)


def test_the_failure_frequency_is_the_same_by_every_route(drawn):
    plan, found = drawn[0], []
    for engine, unit in (("ctmc", 1), ("auto", 1e-12), ("swn", 1)):
        try:
            found.append(results(replace(plan, unit=unit), engine, "failure-frequency"))
        except ftsim.UnsupportedError as error:
            assert "non-deterministic" in str(error)
    for other in found[1:]:
        assert other == close(found[0], 1e-7)


@pytest.mark.parametrize(("engine", "runs"), [("compiled", 20_000), ("simpy", 300)])
def test_a_simulation_meets_the_exact_bounds(drawn, engine, runs):
    model = drawn[0].load()
    (exact,) = ftsim.analyze(model, 1.5)
    options = {"runs": runs, "seed": 1, "workers": 1, "confidence": 1 - 1e-7, "importance_sampling": False}
    (estimate,) = ftsim.simulate(model, 1.5, engine=engine, **options)
    assert estimate.low <= exact.high and exact.low <= estimate.high
