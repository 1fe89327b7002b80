"""Inspections, replacements and costs in the compiled simulator, and the planning of runs for them."""

import math
import re

import numpy as np
import pytest

import ftsim
from blueprints import blueprint
from ftsim.engines.compiled.simulator import CompiledSimulator
from ftsim.engines.monte_carlo.experiment import Experiment
from helpers import assume, close, generated
from timetables import BILLS, DOWNTIMES

SURE = 1 - 1e-6
AT_TIMES = ["unreliability", "unavailability", "downtime", "failures", "total-cost"]
LONG_RUN = ["steady-unavailability", "steady-failure-frequency", "steady-cost"]
KINDS = ["visits", "replacements", "repairs", "penalties"]


def simulated(model, times, measures, **options):
    model = ftsim.loads(model) if isinstance(model, str) else model
    return ftsim.simulate(model, times, measures, **{"seed": 1, "workers": 1, "confidence": SURE, **options})


def misses(found, expected):
    return [
        (own, value)
        for own, value in zip(found.results, expected, strict=True)
        if not own.low * (1 - 1e-7) - 1e-12 <= value <= own.high * (1 + 1e-7) + 1e-12
    ]


def require_covered(text, times, measures, expected=None, **options):
    if expected is None:
        expected = ftsim.analyze(ftsim.loads(text), times, measures).values
    found = simulated(text, times, measures, **{"rel_error": 0.02, **options})
    assert not found.details["inconclusive"] and not misses(found, expected)
    return found


def maintained(random):
    grouped, fixed = random.random() < 0.2, random.random() < 0.7
    return blueprint(random, repair=random.random() < 0.7, grouped=grouped, maintained=True, fixed=fixed)


@pytest.mark.parametrize(
    ("measures", "runs"), [(AT_TIMES, 20_000), (LONG_RUN, 300)], ids=["times", "long run"]
)
@generated(6)
def test_generated_models_are_covered(measures, runs, random):
    plan, times = maintained(random), [0, 1.5, 6]
    try:
        exact = ftsim.analyze(plan.load(), times, measures, engine="ctmc", max_states=300)
    except (ftsim.LimitError, ftsim.UnsupportedError):
        assume(False)
    assume("nondeterministic" not in exact.details)
    assert not misses(
        simulated(plan.load(), times, measures, runs=runs, importance_sampling=False), exact.values
    ), plan.text()


def with_other_laws(text, random):
    """Lives and repairs with a memory, where nothing needs their rates."""

    def life(found):
        scale = 1 / float(found[1])
        return random.choice([found[0], f"lifetime=weibull(2, {scale})", f"lifetime=uniform(0, {2 * scale})"])

    def changed(line):
        line = re.sub(r"repair=([\d.]+)", lambda found: random.choice([found[0], "repair=fixed(0.5)"]), line)
        return line if "phases" in line else re.sub(r"lambda=(?!0\b[^.])([\d.]+)", life, line)

    return ";".join(map(changed, text.split(";")))


@generated(4)
def test_the_simulators_agree_on_any_laws(random):
    text = with_other_laws(maintained(random).text(), random)
    try:
        model = ftsim.loads(text)
    except ftsim.ModelError:
        assume(False)
    assume(
        not model.tree.relevant(model.top)
        .elements.keys()
        .isdisjoint(re.findall(r"(\w+)\S* +(?:insp|repl)", text))
    )
    ours, theirs = (
        simulated(model, [1.5, 6], AT_TIMES, engine=engine, runs=runs, importance_sampling=False)
        for engine, runs in (("compiled", 20_000), ("simpy", 400))
    )
    for one, other in zip(ours.results, theirs.results, strict=True):
        assert one.low <= other.high * (1 + 1e-9) and other.low <= one.high * (1 + 1e-9), text


@pytest.mark.parametrize("name", DOWNTIMES)
def test_a_certain_downtime(name):
    text, expected = DOWNTIMES[name]
    experiment = Experiment(ftsim.loads(text).tree, tuple(expected), max(expected), False, totals=True)
    values = CompiledSimulator(experiment).run(2, np.random.SeedSequence(1), None).values
    downtimes = values[:, len(expected) : 2 * len(expected)].sum(axis=0) / 2
    assert downtimes == pytest.approx(list(expected.values()), abs=1e-9)


@pytest.mark.parametrize("name", BILLS)
def test_a_certain_cost(name):
    text, expected = BILLS[name]
    costs = simulated(text, list(expected), "total-cost", runs=500).details["costs"]
    assert [sum(row[kind] for kind in KINDS[:3]) for row in costs] == close(list(expected.values()))


@pytest.mark.parametrize(("period", "time"), [(0.1, 0.3), (0.1, 0.7), (87.6, 8760), (1 / 3, 5)])
def test_the_time_of_a_visit_reads_the_state_before_it(period, time):
    text = f"toplevel A; A lambda={0.5 / period}; I inspection A every={period};"
    require_covered(text, time, "unavailability", [-math.expm1(-0.5)])


def test_a_first_visit_at_0():
    text = "toplevel A; A prob=0.25 cost=8; I inspection A every=3 first=0 detect=0.5;"
    require_covered(text, [0, 1, 3, 4], "unavailability", [0.25, 0.125, 0.125, 0.0625])


def test_a_replacement_comes_before_an_inspection_whatever_the_rounding():
    text = "toplevel A; A lambda=3 repair=0.01; I inspection A every=0.3 first=0.3; R replacement A every=0.1 cost=2;"
    costs = require_covered(text + "penalty A = 0;", 7, "total-cost", [138]).details["costs"]
    assert costs == ftsim.analyze(ftsim.loads(text + "penalty A = 0;"), 7, "total-cost").details["costs"]
    assert (
        simulated(text.replace("0.01", "0.01 cost=5"), 7, "total-cost", runs=999).details["costs"][0][
            "repairs"
        ]
        == 0
    )


def test_a_failure_that_is_due_with_a_visit_is_found_by_it():
    text = "toplevel A; A lifetime=fixed(0.3); I inspection A every=0.1;"
    found = simulated(text, [0.3, 0.35, 0.6, 0.95], ["unavailability", "failures"], runs=1000)
    assert not misses(found, [1, 0, 1, 0, 1, 1, 2, 3])


@pytest.mark.parametrize(
    "visits",
    [
        "R replacement A age=2 cost=1;",
        "R replacement A every=2 first=0.5; S replacement A every=3;",
        "I inspection A every=1 detect=0.3; R replacement A every=7.5 first=4;",
    ],
)
def test_an_event_that_ages(visits):
    text = f"toplevel A; A shape=2.5 scale=3 cost=3; {visits}"
    require_covered(text, [2.5, 3.1, 9], [*AT_TIMES, "mttf"], rel_error=0.05)
    require_covered(text.replace("cost=3", "cost=3 repair=2") if "age" in visits else text, None, LONG_RUN)


def test_a_periodic_replacement_starts_the_age_anew():
    text = "toplevel A; A lambda=1e-9; R replacement A every=5; S replacement A age=2 cost=1; penalty A = 0;"
    require_covered(text, [4, 4.5, 6.5, 7.5], "total-cost", [1, 2, 2, 3], runs=20_000, rel_error=None)


def test_one_finding_makes_an_event_that_ages_new():
    """B is found at every visit, so A is never older than 1."""
    text = "toplevel A; A shape=3 scale=2; B lambda=1000; I inspection A B every=1 renew=all;"
    require_covered(text, 5, "unreliability", [-math.expm1(-5 / 8)])


def test_what_is_revealed_and_renewed_at_once_has_not_been_down():
    text = "toplevel T; T or A B; A shape=3 scale=1; B lambda=0.1; On prob=1; I inspection A every=99 revealed=On;"
    require_covered(text, 5, "unreliability", [-math.expm1(-0.5)])


@pytest.mark.parametrize("period", ["uniform(1, 3)", "erlang(3, 2)", "weibull(0.8, 1)"])
def test_a_period_of_any_law(period):
    text = f"toplevel T; T and A B; A lambda=0.3; B lambda=0.1; I inspection A B every={period} cost=2;"
    require_covered(text, None, [*LONG_RUN, "mttf"])


def test_visits_that_no_formula_counts():
    text = "toplevel A; A lambda=1; I inspection A every=uniform(0, 1) cost=2; penalty A = 0;"
    costs = require_covered(text, 1, "total-cost", [2 * (math.e - 1)]).details["costs"]
    assert costs[0]["visits"] == close(2 * (math.e - 1), 0.05)


def test_periods_that_drift_past_each_other():
    """In the long run the two are independent, though for a hundred periods they are tested nearly together."""
    text = "toplevel T; T and A B; A lambda=0.5; B lambda=0.5; I inspection A every=1; J inspection B every=1.0031416;"
    each = [1 + math.expm1(-0.5 * period) / (0.5 * period) for period in (1, 1.0031416)]
    require_covered(text, None, "steady-unavailability", [math.prod(each)])


def test_costs_are_split_as_the_exact_engines_do():
    text = (
        "toplevel T; T and A B; A lambda=0.3 cost=10; B lambda=0.2 repair=1 cost=3; C lambda=0.1 repair=2 cost=7;"
        "I inspection A every=2 cost=4; R replacement A every=4 cost=12; penalty A = 5; penalty T = 50;"
    )
    asked = [3, 20], ["total-cost", "steady-cost"]
    found, exact = require_covered(text, *asked, rel_error=0.005), ftsim.analyze(ftsim.loads(text), *asked)
    for estimate, own, expected in zip(
        found.results, found.details["costs"], exact.details["costs"], strict=True
    ):
        assert own == {key: close(cell, 0.1) if key in KINDS else cell for key, cell in expected.items()}
        assert sum(own[kind] for kind in KINDS) == close(estimate.value)


def test_a_rare_outage_with_a_high_penalty_is_not_missed():
    text = "toplevel T; T and A B; A lambda=1e-6; B lambda=2e-6; I inspection A B every=1 cost=1; penalty T = 1e13;"
    require_covered(text, 10, ["total-cost", "steady-cost"])


def test_a_rare_and_dear_repair_is_not_taken_for_none():
    text = "toplevel A; A lambda=1 repair=9 cost=1; B lambda=1e-12 repair=1 cost=1e14;"
    found = simulated(text, 10, "total-cost", runs=50_000)
    assert not misses(found, ftsim.analyze(ftsim.loads(text), 10, "total-cost").values)


def test_rare_wear_under_two_inspections():
    """The outages come in long waits for a visit, which a tuned haste alone would hardly let a run reach."""
    names = " ".join(f"E{n}" for n in range(6))
    events = "".join(f"E{n} lambda={n + 2}e-4 phases=2 interval=1;" for n in range(6))
    text = f"toplevel T; T vot2 {names}; {events} I 2insp4 {names}; J 3insp2 E0 E1 E2;"
    require_covered(text, None, "mttf", rel_error=0.1, confidence=0.999)


def test_a_visit_that_finds_nothing_is_no_step():
    text = "index i = 200; toplevel T; T or A(i); A(i) lambda=1e-9; I inspection A(i) every=1;"
    require_covered(text, 1e6, "mean-unavailability", [1e-7])


def test_the_trace_of_a_cost_tells_of_the_event_and_its_visits():
    text = "toplevel T; T and A B; A lambda=1 cost=2; B lambda=1; I inspection A B every=2;"
    trace = simulated(text, 9, "total-cost", runs=100, trace=True).details["trace"]
    assert {"T", "I"} <= {row["element"] for row in trace}


def test_a_billion_visits_are_refused():
    with pytest.raises(ftsim.UnsupportedError, match=r"'I' comes 1e\+09 times"):
        simulated("toplevel A; A lambda=1; I inspection A every=1e-3;", 1e6, "downtime")
