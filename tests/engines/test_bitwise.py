"""The simulator `bitwise`, against exact values."""

import math
from random import Random

import numpy as np
import pytest

import ftsim
import generate
from ftsim.engines.bitwise import draws, estimate, regions
from ftsim.numerics.diagrams.race import diagram_of
from ftsim.numerics.logic.network import Network, literal_of
from ftsim.numerics.odds import Odds
from ftsim.support.workers import Workers
from helpers import bounds, generated


def trains(seed, scale, top="vot3", events=60):
    """Four trains that share their supplies, with unlike chances, and some negation."""
    random, names = Random(seed), [f"E{at}" for at in range(events)]
    lines = [f"{name} lambda={scale * 10 ** random.uniform(-2, 0)};" for name in names]
    lines += [f"P{at} and {' '.join(random.sample(names, 2))};" for at in range(16)]
    lines += [
        f"T{at} or {' '.join(names[at:40:4])} {' '.join(f'P{own}' for own in random.sample(range(16), 6))};"
        for at in range(4)
    ]
    head = f"toplevel Top; Top and Lost Awake; Lost {top} T0 T1 T2 T3; Awake not P0;"
    return ftsim.loads("\n".join([head, *lines]))


def test_draws_from_a_region_have_the_chances_of_its_outcomes():
    network, runs = Network(4), 200_003
    a, b, c, _ = map(literal_of, range(4))
    network.roots = [network.any_of([network.all_of([a, b ^ 1]), c])]
    chances = np.array([0.02, 0.97, 0.001, 0.3])
    region = draws.Region(diagram_of(network), Odds(chances, 1 - chances))
    rows = [np.unpackbits(own.view(np.uint8))[:runs] for own in region.draw(runs, np.random.default_rng(1))]
    counts = np.bincount(2 ** np.arange(4) @ rows, minlength=16)
    for outcome, count in enumerate(counts):
        down = outcome >> np.arange(4) & 1 == 1
        share = np.where(down, chances, 1 - chances).prod() * (down[0] & ~down[1] | down[2]) / region.chance
        assert abs(count - runs * share) <= 4 * math.sqrt(runs * share)


@pytest.mark.parametrize("measure", ["unreliability", "availability"])
@generated(40)
def test_small_trees_get_their_exact_value(measure, random):
    model = ftsim.loads(generate.static_tree(random)[0])
    exact = ftsim.analyze(model, 1, measure).value
    found = ftsim.simulate(model, 1, measure, engine="bitwise", runs=5001, seed=1, confidence=1 - 1e-6)[0]
    assert found.low * (1 - 1e-12) <= exact <= found.high * (1 + 1e-12)


@pytest.mark.parametrize(("scale", "biased"), [(0.3, False), (0.003, True)])
def test_the_intervals_hold_the_exact_value_as_often_as_they_say(scale, biased, monkeypatch):
    """Tiny diagrams, so that most of a region is not the event."""
    monkeypatch.setattr(regions, "_FIRST_SIZE", 4)
    monkeypatch.setattr(regions, "_MOST_STEPS", 0)
    monkeypatch.setattr(estimate, "_PILOT_RUNS", 512)
    model, times = trains(1, scale), np.linspace(1, 1.1, 200)
    found = ftsim.simulate(model, times, rel_error=0.1, seed=1, budget=3600)
    (low, high), exact = bounds(found).T, bounds(ftsim.analyze(model, times))[:, 0]
    assert (found.engine, found.details["importance_sampling"]) == ("bitwise", biased)
    assert 0.91 <= np.mean((low <= exact) & (exact <= high)) < 1
    assert (high - low < 0.21 * high).all()


def test_a_very_rare_event_is_estimated_to_one_percent(monkeypatch):
    monkeypatch.setattr(regions, "_MOST_STEPS", 0)
    model = trains(2, 1e-7, "and")
    found, exact = ftsim.simulate(model, 1, seed=3), ftsim.analyze(model, 1).value
    assert exact < 1e-12 and 0.98 * exact < found[0].low <= exact <= found[0].high < 1.02 * exact
    assert found.results == ftsim.simulate(model, 1, seed=3, workers=2).results


def test_a_rare_survival_is_biased_too():
    model = ftsim.loads("toplevel T; T or A B; A lambda=10; B lambda=20;")
    found = ftsim.simulate(model, 1, "reliability", engine="bitwise", seed=1)[0]
    assert 0.99 * math.exp(-30) < found.low <= math.exp(-30) <= found.high < 1.01 * math.exp(-30)


def test_without_bias_no_hit_is_only_a_bound():
    found = ftsim.simulate(trains(2, 1e-7), 1, runs=1000, seed=1, importance_sampling=False)
    assert (found.details["inconclusive"], found.details["runs"], found[0].low) == (True, 1000, 0)
    assert found.value == found[0].high == pytest.approx(1 - 0.025**0.001)


def test_it_is_the_default_only_for_what_it_can_do():
    model = ftsim.loads("toplevel T; index i = 60; T or A(i); A(i) lambda=0.01 repair=1;")
    assert ftsim.simulate(model, 1, "unavailability", runs=64).engine == "bitwise"
    for measure, cause in (("unreliability", "no repair"), ("downtime", "only chances at a time")):
        assert ftsim.simulate(model, 1, measure, runs=64).engine == "compiled"
        with pytest.raises(ftsim.UnsupportedError, match=cause):
            ftsim.simulate(model, 1, measure, engine="bitwise")


@pytest.mark.parametrize("measure", ["unreliability", "reliability"])
@pytest.mark.parametrize(("top", "is_down"), [("and", False), ("or", True)])
def test_a_sure_value_is_exact_without_bias_too(top, is_down, measure):
    model = ftsim.loads(
        f"toplevel T; index i = 60; T {top} A(i) B C; A(i) lambda=0.01; B prob=0.3; C not D; D lambda=1;"
    )
    found = ftsim.simulate(model, 0, measure, seed=1, importance_sampling=False)
    assert found[0].low == found[0].high == (is_down == (measure == "unreliability"))
    assert not any(found.details[key] for key in ("inconclusive", "out_of_budget", "importance_sampling"))


def test_it_counts_runs_as_compiled_does():
    for engine in ("bitwise", "compiled"):
        found = ftsim.simulate(trains(1, 0.3), [0, 1, 2], event=["T0", "T1"], engine=engine, runs=20, seed=1)
        assert found.details["runs"] == 40


def test_a_small_exact_diagram_is_not_pruned(monkeypatch):
    monkeypatch.delattr(regions, "enclosing")
    pairs = "".join(f"G{at} and A{at} A{(at + 1) % 200}; A{at} prob=1e-4;" for at in range(200))
    model = ftsim.loads(f"toplevel T; T or {' '.join(f'G{at}' for at in range(200))}; {pairs}")
    found = ftsim.simulate(model, 1, runs=1000, seed=1)
    assert found.value == pytest.approx(ftsim.analyze(model, 1).value, rel=1e-12)


def test_workers_and_a_scheduler_are_not_ignored(monkeypatch):
    model, addresses = trains(1, 0.3), []
    monkeypatch.setattr(Workers, "_connect", lambda _, address: addresses.append(address))
    assert ftsim.simulate(model, 1, runs=20, workers=1, scheduler="ours").engine == "compiled"
    assert addresses == ["ours"]
    with pytest.raises(ftsim.ModelError, match="does not run on a scheduler"):
        ftsim.simulate(model, 1, engine="bitwise", scheduler="ours")
    with pytest.raises(ftsim.ModelError, match="workers must be 1 or more"):
        ftsim.simulate(model, 1, workers=0)


def test_ctrl_c_while_the_region_narrows_gives_the_last_pilot(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(regions.Regions, "closer", interrupt)
    model = trains(1, 0.3)
    found = ftsim.simulate(model, 1, rel_error=1e-4, seed=1, confidence=0.999)
    assert found.details["interrupted"] and not found.details["inconclusive"]
    assert found[0].low < ftsim.analyze(model, 1).value < found[0].high < 2 * found[0].low


def test_a_sweep_can_ask_for_it():
    model = ftsim.loads("toplevel T; param p = 0; T and A B; A prob=p; B prob=1e-6;")
    found = ftsim.sweep(model, {"p": [0, 0.2]}, 1, engine="bitwise", runs=100, seed=1, workers=1)
    assert [row["value"] for row in found.rows()] == pytest.approx([0, 2e-7], abs=0, rel=1e-9)
