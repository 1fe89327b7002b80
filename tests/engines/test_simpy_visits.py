"""Inspections, replacements and queues in SimPy. The seeds are fixed, and no seed should miss the intervals."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import ftsim
from blueprints import blueprint
from ftsim.engines.monte_carlo.experiment import SURVIVORS, Experiment
from ftsim.engines.simpy.simulator import SimpySimulator
from ftsim.numerics.calendar import SAME_TIME
from helpers import assume, close, generated
from timetables import BILLS, DOWNTIMES
from upkeep import MAINTAINED, PRICED


def simulate(model, time, measure, runs=1000, **options):
    model = ftsim.loads(model) if isinstance(model, str) else model
    options = {"seed": 1, "workers": 1, "confidence": 1 - 1e-5, "importance_sampling": False} | options
    return ftsim.simulate(model, time, measure, engine="simpy", runs=runs, **options)


def assert_holds(estimate, expected, width=0.5):
    assert estimate.low * (1 - 1e-9) <= expected <= estimate.high * (1 + 1e-9)
    assert estimate.high - estimate.low <= width * (expected or 0.1)


def one_run(text, times, **options):
    """What it reports, in a row of columns for each of the times."""
    times = tuple(time * (1 + SAME_TIME) for time in times)
    experiment = Experiment(ftsim.loads(text).tree, times, max(times), stops_when_down=False, **options)
    (values,) = SimpySimulator(experiment).run(1, np.random.SeedSequence(1), None).values
    return values[:SURVIVORS].reshape(-1, len(times)).tolist()


@pytest.mark.parametrize("name", DOWNTIMES)
def test_a_certain_downtime(name):
    text, expected = DOWNTIMES[name]
    downtimes = one_run(text, expected, totals=True, bills=True)[1]
    assert downtimes == pytest.approx(list(expected.values()), abs=1e-9)


@pytest.mark.parametrize("name", BILLS)
def test_a_certain_cost(name):
    text, expected = BILLS[name]
    assert one_run(text, expected, bills=True)[-1] == close(list(expected.values()))


def test_costs_are_split_by_kind():
    text = """toplevel A; A lifetime=fixed(1) cost=1; B lambda=0; I inspection A every=2 cost=10;
        R replacement A every=4 cost=100; S replacement B age=3 cost=1000;"""
    assert one_run(text, [6.5], bills=True)[1:] == [[30], [2100], [2], [0], [2132]]


@pytest.mark.parametrize(("period", "time"), [(0.1, 0.3), (0.1, 0.7), (87.6, 8760), (1 / 3, 5)])
@pytest.mark.parametrize("visit", ["inspection", "replacement"])
def test_the_time_of_a_visit_reads_the_state_before_it(visit, period, time):
    text = f"toplevel A; A lifetime=fixed(0.05); V {visit} A every={period};"
    assert one_run(text, [time, time + 0.01]) == [[1, 0]]


def test_a_visit_at_the_start():
    assert one_run("toplevel A; A prob=1; I inspection A every=3 first=0;", [0, 1]) == [[1, 0]]


@pytest.mark.parametrize("name", [name for name, (_, value) in MAINTAINED.items() if 0 < value < 1])
def test_the_long_run(name):
    text, expected = MAINTAINED[name]
    assert_holds(simulate(text, None, "steady-unavailability", runs=None, rel_error=0.08)[0], expected)


@pytest.mark.parametrize("name", PRICED)
def test_the_steady_cost(name):
    text, expected = PRICED[name]
    assert_holds(simulate(text, None, "steady-cost", runs=None, rel_error=0.08)[0], expected)


def test_replacement_by_age_against_its_cycle():
    text = "toplevel A; A shape=2.5 scale=3 repair=2 cost=10; R replacement A age=2 cost=4; penalty A = 0;"
    up, failing = quad(lambda age: math.exp(-((age / 3) ** 2.5)), 0, 2)[0], -math.expm1(-((2 / 3) ** 2.5))
    cycle = up + failing / 2
    expected = {
        "mttf": up / failing,
        "steady-unavailability": failing / 2 / cycle,
        "steady-cost": (10 * failing + 4 * (1 - failing)) / cycle,
    }
    for measure, value in expected.items():
        assert_holds(simulate(text, None, measure, runs=None, rel_error=0.04)[0], value, 0.25)


@generated(8)
def test_simpy_agrees_with_the_chain(random):
    plan = blueprint(random, random.random() < 0.7, random.random() < 0.2, maintained=True, fixed=True)
    measures = ["unavailability", "downtime", "total-cost"]
    try:
        exact = ftsim.analyze(plan.load(), 3, measures, engine="ctmc", max_states=300)
    except (ftsim.LimitError, ftsim.UnsupportedError):
        assume(False)
    assume(all(0.1 < own.low == own.high for own in exact))
    for found, expected in zip(simulate(plan.load(), 3, measures, runs=600), exact, strict=True):
        assert_holds(found, expected.value, 1.3)


@pytest.mark.parametrize("measure", ["downtime", "unreliability"])
def test_rare_hidden_failures(measure):
    model = ftsim.loads(
        "toplevel T; T and A B C; A lambda=1e-4 repair=2; B lambda=2e-4; C lambda=1e-4 repair=0.5;"
        "I inspection A B every=2 detect=0.7; R replacement A C every=3;"
    )
    found = simulate(model, 7, measure, runs=2500, importance_sampling=True)
    assert found.details["importance_sampling"]
    assert_holds(found[0], ftsim.analyze(model, 7, measure).value, 0.7)


def test_the_trace_tells_of_findings():
    text = """toplevel T; T and A B; A lifetime=fixed(1) repair=fixed(0.5); B lifetime=fixed(1.5);
        I inspection A every=2; R replacement B every=3;"""
    trace = simulate(text, 3.2, "downtime", runs=3, trace=True).details["trace"]
    assert [tuple(row.values()) for row in trace] == [
        (1, "A", "fails"),
        (1.5, "B", "fails"),
        (1.5, "T", "goes down"),
        (2, "I", "finds A down"),
        (2.5, "A", "is repaired"),
        (2.5, "T", "comes up"),
        (3, "R", "replaces B"),
        (3, "B", "is new again"),
    ]


def test_an_event_that_is_renewed_twice_in_one_instant_misses_no_age_limit():
    text = """toplevel A; A lambda=0; B prob=1; I inspection A B every=1 renew=all;
              R replacement A age=0.5 cost=1; penalty A = 0;"""
    found = ftsim.simulate(ftsim.loads(text), 3.9, "total-cost", engine="simpy", runs=40, workers=1)
    assert found.value == pytest.approx(7)
