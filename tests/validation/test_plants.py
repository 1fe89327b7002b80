"""Cross-checks of models that are too large for the net and for Storm."""

from dataclasses import replace
from random import Random

import pytest

import ftsim
from blueprints import blueprint
from ftsim.api.questions import queries
from ftsim.api.results import Estimate
from ftsim.engines.simpy import engine as simpy
from ftsim.model.tree import Tree
from ftsim.plan import planner
from ftsim.validation.crosschecking.foresight import Foresight
from ftsim.validation.crosschecking.judging import Finding, judged
from ftsim.validation.crosschecking.modules import by_modules
from helpers import assume, close, generated
from plants import crewed, plant

STEADY = "steady-unavailability"
BUSY = crewed(Random(2), 31, spread=0.04, crews=3, law="lognormal(log({hours}), 0.5)")
QUICK = {"seed": 1, "workers": 1, "rel_error": 0.15, "budget": 300}


def channels():
    """Forty unlike parts in channels that share two supplies, and a cold spare."""
    random, lines = Random(1), ["toplevel T; T vot3 C0 C1 C2 C3 C4; S0 csp P Q; S1 and U V;"]
    names = ["P", "Q", "U", "V"]
    for at in range(5):
        own = [f"E{at}_{n}" for n in range(8)]
        lines.append(f"C{at} or S{at % 2} {' '.join(own)};")
        names += own
    return "".join(lines + [f"{name} lambda={random.uniform(1, 9):.3}e-5 repair=0.1;" for name in names])


def altered(tree, name, **changes):
    return Tree({**tree.elements, name: replace(tree.elements[name], **changes)}, tree.top, tree.standby)


def test_two_simulators_confirm_a_plant_and_the_rest_is_skipped():
    outcome = ftsim.crosscheck(ftsim.loads(BUSY), None, STEADY, **QUICK)
    assert [own.engine for own in outcome.opinions if own.verdict != "skipped"] == ["compiled", "simpy"]
    assert (
        outcome.ok and "the step function (compiled) and the SimPy processes (simpy)" in outcome.evidence[0]
    )


def short_of_crews(experiment, correct=simpy.simulator):
    return correct(replace(experiment, tree=altered(experiment.tree, "Box", crews=2)))


def test_a_fault_in_one_reading_of_the_crews_is_caught(monkeypatch):
    monkeypatch.setattr(simpy, "simulator", short_of_crews)
    model = ftsim.loads(BUSY.replace("crews=3", "crews=9"))
    outcome = ftsim.crosscheck(model, None, STEADY, **QUICK | {"seed": 2, "rel_error": 0.1})
    assert (outcome.verdict, outcome.dissenters, outcome.evidence) == ("disagree", ("compiled", "simpy"), ())


@pytest.fixture
def too_rare_for_simpy(monkeypatch):
    monkeypatch.setattr("ftsim.validation.crosscheck.ALL_ENGINES", ("compiled",))
    return ftsim.loads(crewed(Random(2), 10, spread=0.01, crews=9, law="uniform(0, 2*{hours})"))


def test_under_stress_the_readings_still_meet(too_rare_for_simpy):
    outcome = ftsim.crosscheck(too_rare_for_simpy, 200, **QUICK)
    assert outcome.ok and [own.measure for own in outcome.stressed] == ["mean-unavailability"] * 2
    assert outcome.stressed[0].value > 10 * outcome.opinions[0].value
    assert "compiled alone" in outcome.evidence[0] and "times the failure rates" in outcome.evidence[1]


def without_redundancy(experiment, correct=simpy.simulator):
    return correct(replace(experiment, tree=altered(experiment.tree, "Area3", threshold=1)))


def test_under_stress_a_fault_in_one_gate_is_caught(too_rare_for_simpy, monkeypatch):
    monkeypatch.setattr(simpy, "simulator", without_redundancy)
    assert ftsim.crosscheck(too_rare_for_simpy, 200, **QUICK).dissenters == ("compiled", "simpy")


def test_a_biased_estimate_that_nothing_bears_out_is_no_agreement(too_rare_for_simpy):
    outcome = ftsim.crosscheck(too_rare_for_simpy.with_params({"wear": 1e-4}), 200, **QUICK | {"budget": 3})
    assert (outcome.verdict, outcome.stressed) == ("inconclusive", ())


def test_bounds_meet_a_simulation_and_one_reading_is_called_one():
    model = ftsim.loads(crewed(Random(2), 31, spread=5e-4))
    outcome = ftsim.crosscheck(model, None, "mttf", engine=["auto", "swn", "compiled"], **QUICK)
    bounds, skipped, _ = outcome.opinions
    assert (outcome.ok, bounds.kind, "too many" in skipped.reason) == (True, "bounds", True)
    assert "one reading only" in outcome.evidence[0]


def test_the_modules_confirm_what_no_net_can_hold(monkeypatch):
    monkeypatch.setattr("ftsim.validation.crosscheck.ALL_ENGINES", ("auto", "swn", "storm"))
    outcome = ftsim.crosscheck(ftsim.loads(channels()), 100, budget=300)
    assert [own.verdict for own in outcome.opinions] == ["agree", "skipped", "skipped", "agree"]
    assert outcome.ok and "the Petri net (modules), to a relative 1e-07" in outcome.evidence[0]


@pytest.mark.parametrize(("name", "fault"), [("T", {"threshold": 4}), ("S0", {"keyword": "hsp"})])
def test_the_modules_catch_a_fault_of_auto(monkeypatch, name, fault):
    monkeypatch.setattr("ftsim.validation.crosscheck.ALL_ENGINES", ("auto", "storm"))

    def faulty(tree, correct=planner.lower):
        elements = {**tree.elements, name: replace(tree.elements[name], **fault)}
        return correct(Tree(elements, tree.top))

    monkeypatch.setattr(planner, "lower", faulty)
    assert ftsim.crosscheck(ftsim.loads(channels()), 100, budget=300).dissenters == ("auto", "modules")


@pytest.mark.parametrize("repair", [False, True])
@generated(40)
def test_the_modules_give_what_the_whole_chain_does(repair, random):
    model = blueprint(random, repair=repair, static=random.random() < 0.3).load()
    measure = random.choice(["unreliability", "unavailability", "availability", STEADY])
    try:
        found = by_modules(model, queries(model, [0, 1.5], measure, None)[0])
        expected = ftsim.analyze(model, [0, 1.5], measure, engine="ctmc", max_states=2000)
    except (ftsim.UnsupportedError, ftsim.LimitError):
        assume(False)
    assert found.high == close(expected.values, 1e-7)


def test_areas_with_their_own_crews_are_modules():
    model = ftsim.loads(plant(Random(4), 5, areas=6))
    found = by_modules(model, queries(model, None, STEADY, None)[0])
    assert (found.details["modules"], found.high) == (
        6,
        close(ftsim.analyze(model, None, STEADY).values, 1e-8),
    )


def test_a_chain_that_stops_early_is_not_skipped():
    events = [f"E{n}" for n in range(60)]
    laws = "".join(f"{name} lambda={at + 1} repair=1;" for at, name in enumerate(events))
    model = ftsim.loads(f"toplevel T; T or {' '.join(events)}; {laws}")
    passage, long_run = (Foresight(model, query) for query in queries(model, None, ["mttf", STEADY], None))
    assert (passage.obstacle("ctmc", 20), long_run.obstacle("swn", 20)) == ("", "")
    assert "too many" in long_run.obstacle("ctmc", 20)


def ranges(measure="downtime", **found):
    findings = {
        name: Finding(Estimate("T", measure, 1, (low + high) / 2, low, high), kind, 1e-7, 0)
        for name, (kind, low, high) in found.items()
    }
    return list(judged(findings).values())


def test_only_narrow_ranges_confirm_each_other():
    near, far, wide = ("estimate", 0.9, 1.1), ("estimate", 1.2, 1.4), ("bounds", 0.5, 9)
    assert ranges(a=("bounds", 1, 1.01), b=near) == ["agree"] * 2
    assert ranges(a=("bounds", 1, 1.01), b=far) == ["disagree"] * 2
    assert ranges(a=wide, b=near) == ranges(a=("no estimate", 0.9, 1.1), b=near) == ["inconclusive"] * 2
    assert sorted(ranges(a=wide, b=near, c=near)) == ["agree", "agree", "inconclusive"]
    assert ranges(a=("bounds", 1.05, 1.25), b=near, c=far).count("disagree") == 2
    assert (
        ranges("availability", a=("exact", 0.9999, 0.9999), b=("estimate", 0.999, 0.99999))
        == ["inconclusive"] * 2
    )
