"""Rare, slow and heavy-tailed parts: a simulation covers the value, or says that it cannot tell."""

from random import Random

import pytest

import ftsim
from ftsim.api.choices import SIMULATORS
from traps import FAMILIES, TRAPS

both = pytest.mark.parametrize("engine", SIMULATORS)


def simulate(trap, engine="compiled", **options):
    options = {"rel_error": 0.04, "seed": 1, "workers": 1, "confidence": 0.9999} | options
    return ftsim.simulate(ftsim.loads(trap.text), trap.time, trap.measure, engine=engine, **options)


def assert_covers(result, value, width):
    assert not result.details["inconclusive"]
    assert result[0].low <= value <= result[0].high <= width * result[0].low


@pytest.mark.parametrize("name", TRAPS)
def test_trap(name):
    assert_covers(simulate(TRAPS[name]), TRAPS[name].exact(), 1.2)


@pytest.mark.parametrize("name", FAMILIES)
def test_family(name):
    trap = FAMILIES[name](Random(1))
    assert_covers(simulate(trap), trap.exact(), 1.2)


@pytest.mark.parametrize("name", [name for name in TRAPS if name != "rare long outage"])  # it takes long
def test_trap_in_simpy(name):
    assert_covers(simulate(TRAPS[name], "simpy", rel_error=0.3), TRAPS[name].exact(), 3.5)


def test_plain_runs_that_cannot_have_met_a_long_outage_are_not_sure():
    result = simulate(TRAPS["rare long outage"], runs=100_000, rel_error=None, importance_sampling=False)
    assert result.details["inconclusive"]


def test_a_spare_that_wears_only_in_use_lengthens_the_warm_up():
    """It is in use a hundredth of the time, for 100 h, and then away for 10,000 h: half of all the time."""
    text = (
        "toplevel T; T csp A B; A lambda=0.01 repair=0.99; B lifetime=uniform(50, 150) repair=fixed(10000);"
    )
    trap = TRAPS["cold spare"]._replace(text=text)
    assert_covers(simulate(trap), 0.005, 1.2)


@both
def test_a_long_run_that_is_never_reached_is_said_to_be(engine, monkeypatch):
    monkeypatch.setattr("ftsim.engines.monte_carlo.study._LONGEST_STRETCH", 4)
    text = "toplevel T; T csp A B; A lambda=1 repair=1e9; B lambda=1;"
    result = simulate(TRAPS["cold spare"]._replace(text=text), engine)
    assert result.details["inconclusive"]
    assert any("not reached" in note for note in result.notes)


@both
@pytest.mark.parametrize(
    "text",
    [
        "toplevel T; T or A B; A prob=1; B lambda=1;",
        "toplevel T; T and A B; A prob=1; F fdep A B; B lambda=1 repair=1;",
        "toplevel T; T not A; A lambda=1;",
    ],
)
def test_what_starts_broken_has_no_time_to_failure(engine, text):
    result = ftsim.simulate(ftsim.loads(text), None, "mttf", engine=engine)
    assert (result[0].low, result[0].high, result.details["inconclusive"]) == (0, 0, False)


def test_a_coin_beside_a_part_that_is_never_repaired():
    text = """toplevel T; T and S M; F pdep=1e-6 A S; A lambda=0.1 repair=1; S lambda=0 repair=1; M lambda=0.01;"""
    trap = TRAPS["cold spare"]._replace(text=text, closed_form=None)
    assert_covers(simulate(trap, rel_error=0.1), trap.exact(), 1.5)


def test_a_reliability_that_biased_runs_cannot_tell_from_0_is_a_bound():
    model = ftsim.loads("toplevel A; A lambda=1e-6;")
    result = ftsim.simulate(model, [1, 1e8], "reliability", runs=20_000, seed=1, workers=1, confidence=0.9999)
    assert result.details["inconclusive_results"] == [1]
    assert result[0].low < 1 - 1e-6 < result[0].high < 1


@pytest.mark.parametrize(
    "text",
    [
        "toplevel T; T or G H; G and A B; H and C D; A lambda=1; B lambda=1; C lambda=0.1; D lambda=0.1;",
        "toplevel T; T or A H; H and B C D; A lambda=1e-10; B lambda=0.1; C lambda=0.1; D lambda=0.1;",
    ],
)
def test_a_path_that_counts_only_at_the_first_of_several_times(text):
    model, times = ftsim.loads(text), [1e-4, 2]
    found = ftsim.simulate(model, times, rel_error=0.05, seed=1, workers=1, confidence=0.9999)
    for estimate, exact in zip(found, ftsim.analyze(model, times), strict=True):
        assert estimate.low <= exact.value <= estimate.high <= 1.3 * estimate.low
