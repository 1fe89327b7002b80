"""Availability, downtime, outages and their means, under each exact engine."""

import math
from math import exp
from random import Random

import numpy as np
import pytest
from scipy.integrate import quad

import ftsim
from blueprints import blueprint
from helpers import assume, bounds, close, generated, value

RATE, REPAIR, TIME = 0.5, 2.0, 3.0
SHARE, BOTH = RATE / (RATE + REPAIR), RATE + REPAIR
DOWNTIME = SHARE * (TIME + math.expm1(-BOTH * TIME) / BOTH)
PUMP = {
    "reliability": exp(-RATE * TIME),
    "availability": 1 + SHARE * math.expm1(-BOTH * TIME),
    "steady-availability": 1 - SHARE,
    "downtime": DOWNTIME,
    "mean-unavailability": DOWNTIME / TIME,
    "pfd-avg": DOWNTIME / TIME,
    "failures": RATE * (TIME - DOWNTIME),
    "mean-failure-frequency": RATE * (1 - DOWNTIME / TIME),
    "pfh": RATE * (1 - DOWNTIME / TIME),
    "steady-failure-frequency": RATE * (1 - SHARE),
    "mtbf": 1 / RATE + 1 / REPAIR,
    "mdt": 1 / REPAIR,
}
ENGINES = ["auto", "ctmc", "compose", "swn"]
FLOWS = ["failure-frequency", "steady-failure-frequency", "failures"]
CHANCES = ["reliability", "availability", "steady-availability", "downtime"]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("measure", PUMP)
def test_one_pump(engine, measure):
    text = f"toplevel A; A lambda={RATE} repair={REPAIR};"
    assert value(text, TIME, measure, engine=engine) == close(PUMP[measure], 1e-9)


@pytest.mark.parametrize("engine", ENGINES)
def test_two_pumps_with_one_crew(engine):
    text = """toplevel T; T and A B; Any or A B; A lambda=1 repair=2; B lambda=1 repair=2;
        R repairbox Any A B policy=srt crews=1;"""
    found = ftsim.analyze(ftsim.loads(text), None, ["steady-failure-frequency", "mtbf", "mdt"], engine=engine)
    assert list(found.values) == close([0.4, 2.5, 0.5])


@pytest.mark.parametrize("engine", ENGINES)
def test_a_tiny_complement_is_not_a_difference(engine):
    text = "toplevel T; T or A B; A lambda=30; B lambda=20;"
    assert value(text, 1, "reliability", engine=engine) == close(exp(-50), 1e-8)
    assert value("toplevel A; A lambda=1 repair=1e-19;", None, "steady-availability", engine=engine) == close(
        1e-19
    )


def test_a_mean_over_no_time_is_its_limit():
    model = ftsim.loads("toplevel T; T or A B; A prob=0.25; B lambda=2 repair=1;")
    assert list(ftsim.analyze(model, 0, ["pfd-avg", "pfh", "downtime", "failures"]).values) == [
        0.25,
        1.5,
        0,
        0,
    ]


def test_what_is_down_from_the_start_has_not_failed():
    assert value("toplevel T; T or A B; A prob=0.25; B lambda=1e-12;", 2, "failures") == close(1.5e-12, 1e-9)


def test_an_event_that_stays_down_or_up_for_good():
    assert (
        list(ftsim.analyze(ftsim.loads("toplevel A; A lambda=1;"), None, ["mtbf", "mdt"]).values)
        == [math.inf] * 2
    )
    with pytest.raises(ftsim.UnsupportedError, match="never down"):
        value("toplevel A; A lambda=0 repair=1;", None, "mdt")


@pytest.mark.parametrize(
    "law", ["shape=0.5 scale=2", "mean=0 stddev=1", "lifetime=uniform(0.5, 2)", "lambda=2 phases=3"]
)
def test_any_lifetime_beside_a_repaired_part(law):
    model = ftsim.loads(f"toplevel T; T and A B; A {law}; B lambda=1 repair=3;")

    def down(time, event):
        return ftsim.analyze(model, time, "unavailability", event).value

    def integral(function):
        return quad(function, 0, 3, points=[0.5, 2], epsabs=0, epsrel=1e-10)[0]

    assert ftsim.analyze(model, 3, "downtime").value == close(integral(lambda t: down(t, "T")), 1e-8)
    # Each outage but one that lasts to the end is ended by a repair of B.
    expected = 3 * ftsim.analyze(model, 3, "downtime").value + down(3, "T")
    assert ftsim.analyze(model, 3, "failures").value == close(expected, 1e-8)


def test_the_downtime_after_a_fixed_life():
    assert list(
        ftsim.analyze(ftsim.loads("toplevel A; A lifetime=fixed(2);"), [1, 5], "downtime").values
    ) == close([0, 3])


def test_the_mean_of_a_periodic_test():
    text = """<opsa-mef><define-fault-tree name="F"><define-gate name="T"><basic-event name="A"/></define-gate>
        <define-basic-event name="A"><periodic-test><float value="1e-4"/><float value="730"/><float value="730"/>
        <system-mission-time/></periodic-test></define-basic-event></define-fault-tree></opsa-mef>"""
    assert value(text, 87_600, "pfd-avg") == close(1 + math.expm1(-0.073) / 0.073, 1e-9)


def test_the_long_run_of_lone_parts_rests_on_their_means():
    laws = "A shape=2 scale=100 repair=lognormal(1, 0.5); B lambda=0.1 phases=2 repair=fixed(3); C {};"
    other = "chain=[1->2: 0.1, 2->1: 0.1, 2->down: 0.1] repair=uniform(1, 3)"
    means = [(50 * math.sqrt(math.pi), exp(1.125)), (20, 3), (30, 2)]
    twins = "".join(
        f"{name} lambda={1 / up} repair={1 / down};" for name, (up, down) in zip("ABC", means, strict=True)
    )
    measures = ["steady-unavailability", "steady-failure-frequency", "mdt"]
    found, expected = (
        ftsim.analyze(
            ftsim.loads(f"toplevel T; T or G H; G and A B; H and B C; {events}"),
            None,
            measures,
            engine=engine,
        )
        for events, engine in ((laws.format(other), "auto"), (twins, "ctmc"))
    )
    assert (list(found.values), found.states) == (close(list(expected.values)), 0)


def test_parts_that_keep_in_step_are_refused():
    text = "toplevel T; T and A B; A lifetime=fixed(9) repair=fixed(1); B lifetime=fixed(9) repair=fixed(1);"
    with pytest.raises(ftsim.UnsupportedError, match="not independent in the long run"):
        value(text, None, "steady-unavailability")


def test_the_downtime_over_open_orders():
    text = "toplevel T; T pand A B; F fdep X A B; X lambda=1; A lambda=0; B lambda=0;"
    found = ftsim.analyze(ftsim.loads(text), 1, ["downtime", "reliability"])
    assert bounds(found) == close(np.array([[0, exp(-1)], [exp(-1), 1]]), 1e-8)
    assert list(found.values) == [found[0].high, found[1].low]


@pytest.mark.parametrize("repair", [False, True])
@generated(30)
def test_the_parts_give_what_the_whole_chain_does(repair, random):
    model = blueprint(random, repair=repair, static=random.random() < 0.3).load()
    try:
        expected = ftsim.analyze(model, [0, 1.5], CHANCES, engine="ctmc", max_states=300)
    except ftsim.LimitError:
        assume(False)
    assert bounds(ftsim.analyze(model, [0, 1.5], CHANCES)) == close(bounds(expected), 1e-7)
    if "nondeterministic" not in expected.details:
        try:
            expected = ftsim.analyze(model, [0, 1.5], FLOWS, engine="ctmc")
        except ftsim.UnsupportedError:
            assume(False)
        assert bounds(ftsim.analyze(model, [0, 1.5], FLOWS)) == close(bounds(expected), 1e-7)


@generated(60)
def test_the_frequency_through_shared_and_negated_logic(random: Random):
    names = [f"E{n}" for n in range(5)]
    lines = [f"{name} lambda={random.choice((0.3, 1))} repair={random.choice((0, 1, 2))};" for name in names]
    lines.append(
        random.choice(
            ("", "F fdep E0 E1 E2;", "R ratedep E0 E3 factor=3;", "B repairbox E1 E1 E4 policy=grt rate=2;")
        )
    )
    for number in range(5):
        keyword, count = random.choice((("and", 2), ("or", 2), ("vot2", 3), ("xor", 2), ("not", 1)))
        lines.append(f"G{number} {keyword} {names[-1]} {' '.join(random.sample(names[:-1], count - 1))};")
        names.append(f"G{number}")
    model = ftsim.loads("toplevel G4;" + "".join(lines))
    expected = ftsim.analyze(model, 0.7, FLOWS[:2], engine="ctmc").values
    assert ftsim.analyze(model, 0.7, FLOWS[:2]).values == close(expected, 1e-9)


def test_the_frequency_needs_no_product_of_the_parts():
    units = "".join(
        f"U{n} csp P{n} S{n}; P{n} lambda={n + 1}e-4 repair=0.1; S{n} lambda=2e-4 repair=0.1;"
        for n in range(40)
    )
    model = ftsim.loads(f"toplevel T; T vot2 {' '.join(f'U{n}' for n in range(40))}; {units}")
    found = ftsim.analyze(model, None, ["steady-failure-frequency", "steady-unavailability"])
    assert found.states < 1000
    assert found.values[0] == close(0.4 * found.values[1], 1e-2)  # an outage ends with one of four repairs


def test_the_mean_time_across_an_or_of_stiff_modules():
    events = "".join(f"A{n} lambda={n + 1}e-4 repair=1/{n + 1};" for n in range(14))
    text = f"toplevel T; T or G Z; Z lambda=1e-9; G vot6 {' '.join(f'A{n}' for n in range(14))}; {events}"
    assert value(text, None, "mttf") == close(906863410, 1e-8)
