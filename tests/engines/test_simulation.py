"""Both simulators. Every test has a fixed seed, and intervals so wide that no seed should miss."""

import json
import math

import pytest

import ftsim
import generate
from examples import EXAMPLES
from ftsim.api.choices import SIMULATORS
from ftsim.support import progress
from helpers import CASES, assume, case, generated

both = pytest.mark.parametrize("engine", SIMULATORS)
RUNS = {"compiled": 40_000, "simpy": 1500}


def simulate(model, time, measure=None, event=None, engine="compiled", **options):
    model = ftsim.loads(model) if isinstance(model, str) else model
    options = {"runs": RUNS[engine], "seed": 1, "workers": 1, "confidence": 1 - 1e-6} | options
    return ftsim.simulate(model, time, measure, event, engine, **options)


def assert_holds(estimate, low, high=None):
    assert estimate.low <= (high or low) * (1 + 1e-9)
    assert estimate.high >= low * (1 - 1e-9)
    assert estimate.high <= 2 * estimate.low or estimate.high < 0.02


@both
@pytest.mark.parametrize("name", EXAMPLES)
def test_example(name, engine):
    text, expected, measure, event, expected_max = EXAMPLES[name]
    slow = measure == "steady-unavailability" or not expected
    runs = RUNS[engine] // 2 if slow else RUNS[engine] * (2 if measure == "mttf" else 1)
    found = simulate(text, 1, measure, event, engine, runs=runs, importance_sampling=False)
    if expected == 0 and measure == "mttf":
        assert found[0].low == 0
    else:
        assert found[0].low <= (expected_max or expected) <= found[0].high or (
            expected_max and found[0].low <= expected_max
        )
        assert found[0].high - found[0].low < 0.5 * max(1, expected) or expected == math.inf


@both
@pytest.mark.parametrize("repair", [False, True])
@generated(10)
def test_a_simulator_agrees_with_auto(engine, repair, random):
    model = ftsim.loads(generate.dynamic_tree(random, extended=True, repair=repair))
    exact = ftsim.analyze(model, 2)[0]
    assume(exact.low > 0.1)
    assert_holds(simulate(model, 2, engine=engine, runs=2 * RUNS[engine])[0], exact.low, exact.high)


@both
@pytest.mark.parametrize(
    ("text", "measure", "expected"),
    [
        ("toplevel T; T csp A B; A lifetime=uniform(1, 3); B lifetime=fixed(2);", "mttf", 4),
        ("toplevel T; T wsp A B; A lifetime=fixed(2); B lifetime=fixed(3) dorm=0.5;", "mttf", 4),
        ("toplevel B; R ratedep A B factor=4; A lifetime=fixed(1); B lifetime=uniform(2, 4);", "mttf", 1.5),
        ("toplevel A; A mean=0 stddev=0.5;", "mttf", math.exp(0.125)),
        ("toplevel B; S seq A B; A lifetime=fixed(5); B lifetime=uniform(1, 2);", "mttf", 5),
        ("toplevel T; T pand B A; A lifetime=fixed(1); B lifetime=fixed(1);", "unreliability", 1),
        ("toplevel A; A lambda=1 repair=fixed(0.5);", "steady-unavailability", 1 / 3),
        (
            "toplevel A; A lambda=1; R repairbox A A policy=grt rate=uniform(1, 3);",
            "steady-unavailability",
            2 / 3,
        ),
        (
            "toplevel A; A lambda=1 repair=weibull(2, 1); R repairbox A A policy=srt;",
            "steady-unavailability",
            1 - 1 / (1 + math.gamma(1.5)),
        ),
        ("toplevel A; A lifetime=fixed(0.4) repair=fixed(0.4);", "unavailability", 0),
    ],
)
def test_times_that_are_not_exponential(engine, text, measure, expected):
    assert_holds(simulate(text, 1, measure, engine=engine, importance_sampling=False)[0], expected)


@both
def test_weibull_lifetimes_agree_with_integration(engine):
    for found, exact in zip(
        simulate(case("wear_out"), [500, 2000], engine=engine, runs=15_000),
        ftsim.analyze(case("wear_out"), [500, 2000]),
        strict=True,
    ):
        assert_holds(found, exact.value)


@pytest.mark.parametrize(
    ("model", "time", "measure", "event"),
    [
        (("multiproc_full", {}), 1e4, "unavailability", "CM"),
        (("multiproc_dynamic", {}), 1e4, "unreliability", None),
        (("redundant_pair", {"failure": 1e-9, "restore": 3600}), None, "mttf", None),
        (("redundant_pair", {"failure": 1e-9, "restore": 3600}), None, "steady-unavailability", None),
    ],
)
@both
def test_rare_events(engine, model, time, measure, event):
    model = case(model[0], **model[1])
    found = simulate(model, time, measure, event, engine, runs=None, rel_error=0.15)
    assert found.details["importance_sampling"]
    assert found[0].high < 3 * found[0].low
    assert found[0].low < ftsim.analyze(model, time, measure, event).value < found[0].high


def test_the_budget_stops_the_tuning_too():
    found = simulate(case("multiproc_full"), 1e4, event="CM", budget=1e-6)
    assert (found.details["out_of_budget"], found.details["importance_sampling"]) == (True, False)
    assert found.details["inconclusive"]


@both
def test_rare_coins(engine):
    found = simulate(
        "toplevel T; T and A B; A prob=1e-9; B lambda=0; F pdep=1e-6 X B; X prob=0.5;", None, engine=engine
    )[0]
    assert found.low < 5e-16 < found.high < 2 * found.low


@pytest.mark.parametrize(("time", "biased"), [(1, False), (0.02, True)])
def test_intervals_are_honest(time, biased):
    exact, results = (
        ftsim.analyze(case("cas"), time).value,
        [simulate(case("cas"), time, seed=s, runs=2000, confidence=0.95) for s in range(100)],
    )
    assert {result.details["importance_sampling"] for result in results} == {biased}
    assert sum(result[0].low <= exact <= result[0].high for result in results) >= 88


def test_no_hits_is_an_upper_bound(run):
    status, output, _ = run(
        "simulate",
        CASES / "multiproc_full.ft",
        "-t",
        100,
        "--runs",
        1000,
        "--no-importance-sampling",
        "--json",
    )
    result = json.loads(output)
    assert (status, result["inconclusive"], result["runs"]) == (1, True, 1000)
    assert result["results"][0]["low"] == 0 < 0.003 < result["results"][0]["value"]


@both
def test_one_seed_gives_the_same_numbers_for_any_workers(engine):
    goal = {"compiled": 0.002, "simpy": 0.03}[engine]
    results = [
        simulate(case("cas"), 0.3, engine=engine, runs=None, rel_error=goal, workers=n, confidence=0.95)
        for n in (1, 3)
    ]
    assert results[0].to_dict() == results[1].to_dict()
    assert results[0][0].high <= results[0].value * (1 + goal)


def test_a_drawn_seed_repeats_the_run():
    first = simulate(case("cas"), 1, seed=None)
    assert simulate(case("cas"), 1, seed=first.details["seed"]) == first


def test_an_interrupt_gives_the_estimate_so_far():
    def interrupt(task, done, total):
        if task == "simulating":
            raise KeyboardInterrupt

    with progress.listening(interrupt):
        result = simulate(case("cas"), 1, runs=10**12)
    assert result.details["interrupted"]
    assert_holds(result[0], 0.6579003)


@both
def test_an_open_order_is_drawn_by_lot_and_said_to_be(engine):
    result = simulate(EXAMPLES["open order"].text, 1, engine=engine)
    assert_holds(result[0], (1 - math.exp(-1)) / 2)
    assert any("equal chance" in note for note in result.notes)


def test_the_trace_tells_the_story_of_a_failure(run):
    status, output, _ = run(
        "simulate",
        CASES / "pump_station.ft",
        "-t",
        50,
        "-m",
        "unreliability",
        "--trace",
        "--seed",
        1,
        "--rel-error",
        0.2,
    )
    assert status == 0
    assert all(words in output for words in ("Pump(1)", "fails", "goes down"))


def test_a_table_by_simulation(write):
    assert ftsim.validate(CASES / "lifetimes.csv", "compiled", seed=1, workers=1).ok
    table = write(
        "t.csv",
        f"model,measure,time,expected\n{CASES / 'cas.ft'},unreliability,1,0.6000\n{CASES / 'cas.ft'},unreliability,0.5,0.0",
    )
    assert ftsim.validate(table, "compiled", seed=1).counts == {"fail": 2}
    never = write("never.ft", "toplevel T; T and A B; M mutex A B; A lambda=1; B lambda=1;")
    table = write("t.csv", f"model,measure,time,expected\n{never},unreliability,1,0")
    assert ftsim.validate(table, "compiled", seed=1, budget=0.2).counts == {"inconclusive": 1}


def test_dask_gives_the_same_numbers_even_if_a_worker_is_lost():
    distributed = pytest.importorskip("distributed")
    options = {"engine": "simpy", "runs": 12_000}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        victims = [next(iter(cluster.workers.values())).process.process]

        def kill_one(task, done, total):
            if task == "simulating" and victims:
                victims.pop().kill()

        with progress.listening(kill_one):
            remote = simulate(case("cas"), 1, scheduler=cluster.scheduler_address, workers=None, **options)
    assert not victims
    assert remote == simulate(case("cas"), 1, **options)


@pytest.mark.parametrize(("ordered", "is_open"), [("A B", False), ("X Y", True)])
def test_simpy_calls_an_order_open_only_if_a_gate_can_see_it(ordered, is_open):
    events = "A lambda=1; B lambda=2; X prob=.5; Y prob=.5;"
    model = ftsim.loads(f"toplevel T; T or P All; All and A B X Y; P pand {ordered}; {events}")
    found = ftsim.simulate(model, 1, engine="simpy", runs=50, seed=1, workers=1, importance_sampling=False)
    assert ("nondeterministic_rule" in found.details) == is_open
