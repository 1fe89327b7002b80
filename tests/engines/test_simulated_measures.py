"""The measures of a plant in both simulators, and how an inconclusive one is shown."""

import math

import pytest

import ftsim
from ftsim.api.choices import SIMULATORS

both = pytest.mark.parametrize("engine", SIMULATORS)
RUNS = {"compiled": 40_000, "simpy": 2000}
PLANT = """toplevel T; T or G C; G and A B; Any or A B C; Crew repairbox Any A B C policy=srt crews=1;
    A lambda=0.5 repair=1; B lambda=0.8 repair=2; C lambda=0.1 repair=0.7;"""
TIMED = ["reliability", "availability", "downtime", "pfd-avg", "failures", "pfh"]
LONG_RUN = ["steady-unavailability", "steady-availability", "steady-failure-frequency", "mtbf", "mdt"]


def simulate(text, time, measure, engine="compiled", **options):
    options = {"runs": RUNS[engine], "seed": 1, "workers": 1, "confidence": 1 - 1e-5} | options
    return ftsim.simulate(ftsim.loads(text), time, measure, engine=engine, **options)


def assert_agree(result, exact):
    assert not result.details["inconclusive"]
    for found, right in zip(result, exact, strict=True):
        assert (found.measure, found.time) == (right.measure, right.time)
        assert found.low <= right.value <= found.high <= 2 * found.low


@both
@pytest.mark.parametrize("text", [PLANT, PLANT.replace("or G C;", "or G C D; D prob=0.3 repair=1;")])
def test_measures_over_a_period(engine, text):
    assert_agree(simulate(text, [3, 1], TIMED, engine), ftsim.analyze(ftsim.loads(text), [3, 1], TIMED))


@both
def test_long_run_measures_share_their_runs(engine):
    result = simulate(PLANT, None, LONG_RUN, engine)
    assert_agree(result, ftsim.analyze(ftsim.loads(PLANT), None, LONG_RUN))
    assert result.details["runs"] == RUNS[engine]


@both
def test_long_run_measures_without_cycles(engine):
    text = "toplevel T; T and A B; A lifetime=weibull(2, 3) repair=fixed(1); B lambda=1 repair=uniform(0, 1);"
    assert_agree(
        simulate(text, None, LONG_RUN, engine, runs=60), ftsim.analyze(ftsim.loads(text), None, LONG_RUN)
    )


@both
def test_what_the_structure_tells_needs_no_runs(engine):
    at_start = simulate(PLANT, 0, ["reliability", "availability", "downtime", "pfd-avg", "failures"], engine)
    assert (list(at_start.values), at_start.details["runs"]) == ([1, 1, 0, 0, 0], 0)
    for_good = simulate("toplevel A; A lambda=1;", None, ["steady-failure-frequency", "mtbf", "mdt"], engine)
    assert list(for_good.values) == [0, math.inf, math.inf]


@pytest.mark.parametrize(("measure", "time"), [("failure-frequency", 1), ("pfh", 0)])
def test_a_frequency_at_one_instant_is_refused(measure, time):
    with pytest.raises(ftsim.UnsupportedError, match="at one instant"):
        simulate(PLANT, time, measure)


def test_an_inconclusive_estimate_is_shown_as_a_bound():
    measures = ["unreliability", "reliability", "pfd-avg", "failures", "steady-unavailability", "mttf"]
    text = "toplevel T; T and A B; A lambda=1e-7 repair=1; B lambda=1e-7 repair=1;"
    result = simulate(text, 1, measures, runs=1000, importance_sampling=False, confidence=0.95)
    assert result.details["inconclusive_results"] == list(range(6))
    shown = ["at most 0.0036", "at least 0.9963", "at most 0.0036", "unknown", "unknown", "unknown"]
    assert all(words in line for words, line in zip(shown, str(result).splitlines()[2:], strict=False))
    assert all(isinstance(row["value"], float) for row in result.to_dict()["results"])
