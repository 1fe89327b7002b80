"""Certain bounds from the likeliest states."""

import json
from random import Random

import numpy as np
import pytest

import ftsim
from blueprints import blueprint
from ftsim.support import progress
from helpers import assume, bounds, close, generated
from plants import plant

MEASURES = [
    *("unreliability", "availability", "downtime", "failure-frequency", "failures"),
    *("steady-unavailability", "steady-failure-frequency", "mdt", "mttf"),
]
LONG_RUN = ["steady-unavailability", "steady-failure-frequency", "mttf"]


@pytest.fixture
def tiny_start(monkeypatch):
    """The models of these tests are small, so that the whole chain can check them."""
    monkeypatch.setattr("ftsim.dynamics.exploration.partial.FIRST_EDGES", 3)
    for module in ("reach", "clusters"):
        monkeypatch.setattr(f"ftsim.engines.auto.{module}.IF_BOUNDS_ARE_ASKED_FOR", 2)


def assert_encloses(found, exact):
    low, high = bounds(found).T
    least, most = bounds(exact).T
    assert np.all(low <= least * (1 + 1e-8)) and np.all(most * (1 - 1e-8) <= high), (found, exact)


def exactly(model, time, measures):
    try:
        return ftsim.analyze(model, time, measures, engine="ctmc", max_states=3000)
    except (ftsim.LimitError, ftsim.UnsupportedError):
        assume(False)


@pytest.mark.parametrize("areas", [1, 2])
@generated(8)
def test_bounds_enclose_the_whole_chain_of_a_plant(tiny_start, areas, random):
    model = ftsim.loads(plant(random, 7 if areas == 1 else 5, random.choice((1e-3, 2e-2)), areas))
    exact = exactly(model, 100, MEASURES)
    assert_encloses(ftsim.analyze(model, 100, MEASURES, budget=1e-9), exact)
    for precision in (3, 0.1, 1e-4):
        found = ftsim.analyze(model, 100, MEASURES, rel_precision=precision)
        assert_encloses(found, exact)
        if "nondeterministic" not in exact.details:
            assert all(own.high - own.low <= precision * own.low for own in found if own.low < own.high)


@pytest.mark.parametrize("repair", [False, True])
@generated(25)
def test_bounds_enclose_the_whole_chain_of_any_model(tiny_start, repair, random):
    model = blueprint(random, repair=repair).load()
    measures = [name for name in MEASURES if name != "mdt"]
    exact = exactly(model, 0.3, measures)
    for options in ({"budget": 1e-9}, {"rel_precision": 0.3}):
        assert_encloses(ftsim.analyze(model, 0.3, measures, **options), exact)


@generated(6)
def test_bounds_enclose_the_whole_chain_with_a_stock(tiny_start, random):
    names, lead = "A B C D", random.choice(("exponential(0.1)", "erlang(2, 0.1)"))
    events = "".join(
        f"{name} lambda={random.uniform(1e-4, 3e-3)} repair={random.uniform(0.2, 2)};"
        for name in names.split()
    )
    crew = random.choice(("", f"Any or {names}; Crew repairbox Any {names} policy=srt crews=1;"))
    stock = f"S stock A B {random.choice('ACD')} size={random.randint(0, 2)} lead={lead};"
    model = ftsim.loads(f"toplevel T; T vot2 {names}; {events} {crew} {stock}")
    exact = exactly(model, 100, MEASURES)
    for options in ({"budget": 1e-9}, {"rel_precision": 0.01}):
        assert_encloses(ftsim.analyze(model, 100, MEASURES, **options), exact)
    assert all(own.low < own.high for own in ftsim.analyze(model, 100, MEASURES, budget=1e-9))


@generated(10)
def test_bounds_hold_through_negation(tiny_start, random):
    model = ftsim.loads(plant(random, 6).replace("T or Area0;", "T xor Area0Train0 N; N not Area0Train1;"))
    measures = ["unavailability", "steady-availability", "steady-failure-frequency", "mttf"]
    exact = exactly(model, 100, measures)
    for options in ({"budget": 1e-9}, {"rel_precision": 0.01}):
        assert_encloses(ftsim.analyze(model, 100, measures, **options), exact)


def large(size=40, trigger="Alarm"):
    names = [f"C{n}" for n in range(size)]
    events = "".join(f"{name} lambda={1 + n % 7}e-6 repair=1/{2 + n};" for n, name in enumerate(names))
    everything = " ".join(names)
    box = f"Alarm or {everything}; Crew repairbox {trigger} {everything} policy=srt crews=2;"
    return f"toplevel T; T vot2 {everything}; {events} {box}"


def test_a_plant_beyond_reach_gets_bounds_unasked(monkeypatch):
    monkeypatch.setattr("ftsim.engines.auto.reach.WITH_REPAIR", 2000)
    monkeypatch.setattr("ftsim.engines.auto.tightening.DEFAULT_GAP", 1e-2)
    model, tasks = ftsim.loads(large()), []
    assert (
        ftsim.info(model, "steady-unavailability").rows()[0]["method"] == "bounds from the likeliest states"
    )
    with progress.listening(lambda task, done, total: tasks.append(task)):
        found = ftsim.analyze(model, None, "steady-unavailability")
    assert found.details == {"approximate": True}
    assert found[0].low < found.value == found[0].high < 1.01 * found[0].low
    assert any(task.startswith("narrowing") for task in tasks)


def test_a_spent_budget_exits_3_with_the_bounds_so_far(run, write):
    status, output, _ = run("analyze", write("m.ft", large()), "-m", "mtbf", "--budget", 1e-3, "--json")
    found = json.loads(output)
    assert (status, found["out_of_budget"], found["approximate"]) == (3, True, True)
    assert 0 < found["results"][0]["low"] == found["results"][0]["value"] < found["results"][0]["high"]


def test_a_limit_that_is_set_stays_an_error():
    for options in ({}, {"rel_precision": 1e-9}):
        with pytest.raises(ftsim.LimitError, match="more than 500 states"):
            ftsim.analyze(ftsim.loads(large()), None, "steady-unavailability", max_states=500, **options)


def test_a_plant_that_cannot_be_bounded_is_sent_to_simulate(monkeypatch):
    monkeypatch.setattr("ftsim.engines.auto.reach.WITH_REPAIR", 2000)
    model = ftsim.loads(large(trigger="T"))
    assert "ftsim simulate" in ftsim.info(model, "steady-unavailability").rows()[0]["reason"]
    with pytest.raises(ftsim.LimitError, match=r"(?s)can stay down with no repair.*ftsim simulate"):
        ftsim.analyze(model, None, "steady-unavailability")


def test_bounds_that_stay_apart_give_way_to_the_whole_chain(monkeypatch, tiny_start):
    monkeypatch.setattr("ftsim.engines.auto.reach.WITH_REPAIR", 20)
    monkeypatch.setattr("ftsim.engines.auto.tightening._GROWTH", (1e9, 1e9))
    model = ftsim.loads(large(7).replace("e-6", "e-3"))
    found = ftsim.analyze(model, None, LONG_RUN[0])
    assert (found.value, found.details) == (
        close(ftsim.analyze(model, None, LONG_RUN[0], engine="ctmc").value),
        {},
    )


def test_a_stiff_chain_settles(monkeypatch):
    model, times = ftsim.loads(plant(Random(1), 7, 1e-4)), [1e-2, 50, 3e3, 1e7, 1e12]
    measures = ["unreliability", "reliability", "unavailability", "failures"]
    expected = ftsim.analyze(model, times, measures, engine="ctmc").values
    monkeypatch.setattr("ftsim.numerics.chains.transient.WORTH_SETTLING", 0)
    monkeypatch.setattr("ftsim.numerics.chains.transient.DENSE_STATES", 0)
    monkeypatch.setattr("ftsim.numerics.chains.transient.by_extrapolation", None)
    assert ftsim.analyze(model, times, measures, engine="ctmc").values == close(expected, 1e-8)


def test_an_availability_is_narrowed_beside_its_distance_from_one(tiny_start):
    model = ftsim.loads(large(9).replace("e-6", "e-5"))
    (found,) = ftsim.analyze(model, None, "steady-availability", rel_precision=0.01)
    assert 0 < found.high - found.low <= 0.01 * (1 - found.high)
