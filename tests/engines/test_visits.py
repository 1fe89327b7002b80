"""Inspections and replacements in the exact engines."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad, trapezoid

import ftsim
from blueprints import blueprint, unfolded
from ftsim.api.questions import queries
from ftsim.engines.auto import reach
from ftsim.engines.auto.engine import solve
from ftsim.numerics.chains import visited
from ftsim.numerics.chains.visited_large import LargeChain
from ftsim.plan.parts import Reductions
from helpers import assume, bounds, close, generated, value

AT_TIMES = ["unreliability", "reliability", "unavailability", "downtime", "failure-frequency", "failures"]
LONG_RUN = ["steady-unavailability", "steady-availability", "steady-failure-frequency", "mttf"]
COSTS = ["total-cost", "steady-cost"]


def values(text, times, measures, **options):
    return ftsim.analyze(ftsim.loads(text), times, measures, **options).values


def inspected(period, attributes=""):
    return f"toplevel A; A lambda=0.3; I inspection A every={period} {attributes};"


@pytest.mark.parametrize("engine", ["auto", "ctmc"])
@pytest.mark.parametrize(("period", "time"), [(0.1, 0.3), (0.1, 0.7), (87.6, 8760), (1 / 3, 5), (2, 2e9)])
def test_the_time_of_a_visit_reads_the_state_before_it(engine, period, time):
    assert value(inspected(period), time, "unavailability", engine=engine) == close(
        -math.expm1(-0.3 * period), 1e-6
    )


def test_a_visit_at_the_end_is_not_paid_for():
    text = inspected(0.1, "cost=5") + "penalty A = 0;"
    assert values(text, [0, 0.1, 0.3, 0.31], "total-cost").tolist() == [0, 0, 10, 15]


def test_a_first_visit_at_0_finds_what_is_down_from_the_start():
    text = "toplevel A; A prob=0.25 cost=8; I inspection A every=3 first=0 detect=0.5;"
    assert values(text, [0, 1, 3, 4], "unavailability") == close([0.25, 0.125, 0.125, 0.0625])
    assert value(text + "penalty A = 0;", 4, "total-cost") == close(8 * 0.25 * 0.75)


def test_imperfect_detection_in_the_long_run():
    failing, missed = -math.expm1(-0.6), 0.3
    after = missed * failing / (1 - missed * (1 - failing))
    expected = 1 - (1 - after) * failing / 0.6
    assert value(inspected(2, "detect=0.7"), None) == close(expected)


def test_a_billion_visits():
    text = inspected(1e-3, "detect=0.5").replace("0.3", "1e-7")
    assert value(text, 1e6, "unavailability") == close(2e-10, 1e-6)
    assert value(text, 1e6, "unreliability") == close(-math.expm1(-0.1), 1e-8)
    with pytest.raises(ftsim.LimitError, match=r"1e\+09 visits"):
        value(text, 1e6, "downtime")


def test_periods_without_a_common_multiple():
    text = f"toplevel T; T and A B; A lambda=0.3; B lambda=0.2; I inspection A every=1; J inspection B every={math.pi};"
    expected = quad(
        lambda t: math.expm1(-0.3 * (t % 1)) * math.expm1(-0.2 * (t % math.pi)),
        0,
        5,
        points=[1, 2, 3, math.pi, 4],
    )
    assert value(text, 5, "downtime") == close(expected[0], 1e-8)
    with pytest.raises(ftsim.LimitError, match="no common multiple"):
        value(text, None)


def test_a_replacement_comes_before_an_inspection_and_ends_a_repair():
    text = "toplevel A; A lambda=0.3 repair=0.01 cost=1; I inspection A every=2; R replacement A every=2; penalty A = 0;"
    assert values(text, 7, ["unavailability", "total-cost"]).tolist() == [close(-math.expm1(-0.3)), 0]


def test_a_visit_can_put_a_negation_down():
    text = "toplevel T; T not A; A lambda=0.3; I inspection A every=2;"
    assert values(text, 5, ["failures", "steady-failure-frequency"]) == close(
        -np.expm1(-0.6) * np.array([2, 0.5])
    )


@pytest.mark.parametrize(
    ("text", "time", "measure", "expected"),
    [  # The values are those of DFTCalc's own tests.
        ("T csp B C; I 2insp2 T B C;", None, "steady-unavailability", 446 / 53361),
        ("T pand B C; I 2insp2 B C;", None, "steady-unavailability", 223 / 53361),
        ("T and B C; I insp3 B; J insp2 C;", 5, "unreliability", 0.08394885430549349),
    ],
)
def test_the_values_of_dftcalc(text, time, measure, expected):
    assert value(f"toplevel T; B lambda=0.1 dorm=1; C lambda=0.1 dorm=1; {text}", time, measure) == close(
        expected
    )


def test_service_in_the_order_of_arrival():
    """With equal rates of repair the number that are down is that of any order, but who is down differs."""
    events = "toplevel T; T and A B C; A lambda=1 repair=2; B lambda=1 repair=2; C lambda=1 repair=2;"
    weights = np.array([1, 3 / 2, 6 / 4, 6 / 8])
    found = values(events + "U ru_f A B C;", None, "steady-unavailability", event=["T", "A", "C"])
    each = weights @ np.arange(4) / 3
    assert found == close(np.array([weights[3], each, each]) / weights.sum())


# Weibull's law with the shape 1 is the exponential one, but takes the formulas for an event that ages.
@pytest.mark.parametrize(
    "visits",
    [
        "I inspection A every=2 detect=0.6 first=0.5;",
        "I inspection A every=1 detect=0.3; J inspection A every=3 detect=0.8; R replacement A every=7.5 first=4;",
        "R replacement A every=2; S replacement A every=3 first=0;",
    ],
)
def test_an_event_that_ages_is_solved_as_its_chain_would_be(visits):
    text = "toplevel T; T or A B; B lambda=0.01 repair=1; A LAW cost=3;" + visits
    asked = [0, 0.5, 2, 3.1, 40], AT_TIMES + LONG_RUN + COSTS
    expected = values(text.replace("LAW", "lambda=0.25"), *asked, engine="ctmc")
    assert values(text.replace("LAW", "lifetime=weibull(1, 4)"), *asked) == close(expected, 1e-8)


def test_an_inspected_weibull_event_by_hand():
    def up(age):
        return math.exp(-((age / 3) ** 2.5))

    text = "toplevel A; A shape=2.5 scale=3; I inspection A every=2;"
    assert value(text, 3.5, "availability") == close(up(3.5) + (1 - up(2)) * up(1.5))
    mean_cycle = 2 * sum(up(2 * visits) for visits in range(50))
    assert value(text, None, "steady-availability") == close(3 * math.gamma(1.4) / mean_cycle, 1e-9)


def test_replacement_by_age_without_repair():
    text = "toplevel T; T and A B; A lambda=1 phases=2; B prob=0.5; R replacement A age=0.4 cost=7; penalty T = 0;"
    one, rest = 1.4 * math.exp(-0.4), 1.2 * math.exp(-0.2)
    found = values(text, 1, ["unreliability", "total-cost", "steady-unavailability", "steady-cost"])
    assert found == close([0.5 * (1 - one**2 * rest), 7 * (one + one**2), 0.5, 0])


def test_two_age_limits_without_a_common_multiple():
    ages = {"A": 1.0, "B": math.e / 2}
    text = "toplevel T; T or A B;" + "".join(
        f"{n} shape=2 scale=3 repair=1; R{n} replacement {n} age={age};" for n, age in ages.items()
    )
    times = np.linspace(0, 200, 2_000_001)
    hazard = sum((times // age * age**2 + (times % age) ** 2) / 9 for age in ages.values())
    assert value(text, None, "mttf") == close(np.trapezoid(np.exp(-hazard), times), 1e-8)


@pytest.mark.parametrize(
    "visits",
    [
        "I 2insp4 A B C;",
        "I inspection A B C every=exponential(0.7);",
        "I insp1.5 A B C;",
        "I inspection A every=2 first=0.3; J inspection B C every=2 first=0.3;",
        "R 3rep2 A B C; Box repairbox P A B policy=srt crews=1;",
        "R replacement A B C every=2 first=5; Box repairbox P A B policy=srt crews=1;",
    ],
)
@pytest.mark.parametrize("rate", [1e-6, 0.8])
def test_the_renewal_argument_gives_what_the_chain_does(visits, rate):
    repair = "repair=0.9" if "Box" in visits else ""
    model = ftsim.loads(
        f"toplevel T; T pand P C; P wsp A B; A lambda={rate} phases=2 interval=1 {repair};"
        f"B lambda={2 * rate} dorm=0.3 {repair}; C lambda={rate / 2}; {visits}"
    )
    assert ftsim.info(model, "mttf").methods[0].method.startswith("renewal")
    asked = [0, 1e-3, 0.3, 2.3, 9, 900 if rate < 1e-3 else 150], AT_TIMES + LONG_RUN
    assert ftsim.analyze(model, *asked).values == close(
        ftsim.analyze(model, *asked, engine="ctmc").values, 1e-8
    )


def test_a_period_of_any_law_in_the_long_run():
    expected = quad(lambda age: -math.expm1(-0.3 * age) * min(1, (3 - age) / 2), 0, 3, points=[1])[0] / 2
    assert value(inspected("uniform(1, 3)"), None) == close(expected, 1e-9)
    with pytest.raises(ftsim.UnsupportedError, match=r"(?s)'I' has a uniform period.*simulate"):
        value(inspected("uniform(1, 3)"), 5)


@pytest.mark.parametrize(
    ("period", "time"), [("erlang(3, 2)", 0.01), ("erlang(3, 2)", 4), ("erlang(3, 2)", 900)]
)
def test_the_expected_number_of_random_visits(period, time):
    counter = "toplevel C; C lambda=2 phases=2 repair=2;"  # each round of it takes three phases
    rounds = values(counter, time, ["failures", "unavailability"]) @ [1, -1]
    assert value(inspected(period, "cost=1") + "penalty A = 0;", time, "total-cost") == close(rounds, 1e-7)


def test_costs_are_split_by_kind(run, write):
    text = "toplevel A; A lambda=0.3 cost=10; I inspection A every=2 cost=4; R replacement A every=4 cost=12; penalty A = 5;"
    (costs,) = ftsim.analyze(ftsim.loads(text), None, "steady-cost").details["costs"]
    failing = -math.expm1(-0.6)
    expected = [2, 3, 10 * failing / 4, 5 * (1 - failing / 0.6)]
    assert [costs[kind] for kind in ("visits", "replacements", "repairs", "penalties")] == close(expected)
    assert "penalties" in run("analyze", write("m.ft", text), "-m", "steady-cost")[1]


def drawn(random, measures):
    plan = blueprint(
        random,
        repair=random.random() < 0.7,
        grouped=random.random() < 0.2,
        maintained=True,
        fixed=random.random() < 0.7,
    )
    try:
        return plan, bounds(ftsim.analyze(plan.load(), [0, 1.5, 6], measures, engine="ctmc", max_states=300))
    except (ftsim.LimitError, ftsim.UnsupportedError):
        assume(False)


@pytest.mark.parametrize("measures", [AT_TIMES, LONG_RUN, COSTS], ids=["times", "long run", "costs"])
@generated(12)
def test_auto_gives_what_the_plain_chain_does(measures, random):
    plan, expected = drawn(random, measures)
    assert bounds(ftsim.analyze(plan.load(), [0, 1.5, 6], measures)) == close(expected, 1e-7), plan.text()
    if not plan.draws_lots:
        assert bounds(ftsim.analyze(unfolded(plan).load(), [0, 1.5, 6], measures)) == close(expected, 1e-7)


def test_a_large_chain_is_followed_as_a_small_one_is_squared(monkeypatch):
    text = (
        "toplevel T; T vot2 A B C; A lambda=0.1 phases=2 interval=1 repair=2 cost=3; B lambda=0.2 repair=1;"
        "C lambda=0.05 repair=3; U ru_f A B C; I inspection A B every=2 detect=0.8 first=3; R replacement A C every=3;"
    )
    asked = [0, 2, 3, 7.5, 9, 500], AT_TIMES + LONG_RUN + COSTS
    expected = values(text, *asked)
    monkeypatch.setattr("ftsim.numerics.chains.visited.NEVER_SMALL", 0)
    assert values(text, *asked) == close(expected, 1e-8)


@pytest.mark.parametrize("second", ["J 3insp2 E0 E1 E2;", "J insp0.7 E0 E1 E2;"])
def test_bounds_enclose_the_whole_chain_with_visits(monkeypatch, second):
    monkeypatch.setattr("ftsim.dynamics.exploration.partial.FIRST_EDGES", 3)
    for module in ("reach", "clusters"):
        monkeypatch.setattr(f"ftsim.engines.auto.{module}.IF_BOUNDS_ARE_ASKED_FOR", 2)
    names = " ".join(f"E{n}" for n in range(6))
    events = "".join(f"E{n} lambda={n + 2}e-2 phases=2 interval=1;" for n in range(6))
    model = ftsim.loads(f"toplevel T; T vot2 {names}; {events} I 2insp4 {names}; {second}")
    measures = ["unreliability", "downtime", "failures"] + (LONG_RUN if "3insp" in second else [])
    exact = ftsim.analyze(model, 2, measures, engine="ctmc").values
    low, high = bounds(ftsim.analyze(model, 2, measures, rel_precision=0.1)).T
    assert np.all(low < high) and np.all(low <= exact) and np.all(exact <= high) and np.all(high <= 1.1 * low)


@pytest.mark.parametrize("law", ["lambda=0.4 phases=2", "prob=0.3"])
@pytest.mark.parametrize("top", ["vot2 G1 G2 H1", "pand G1 H1", "or G2"])
def test_what_fails_all_spares_is_taken_out_of_their_pool(law, top):
    model = ftsim.loads(
        f"toplevel T; T or W Z; Z and X Y; W {top}; G1 csp P1 S1 S2; G2 wsp P2 S1; H1 wsp P3 S3; S1 or A X; S2 or B X Y;"
        f"S3 or X C; X {law} dorm=1; Y lambda=0.1 dorm=1; P1 lambda=1; P2 lambda=2; P3 lambda=0.7;"
        "A lambda=1 dorm=0; B lambda=0.5 dorm=0.2; C lambda=0.9 dorm=0.5;"
    )
    for query in queries(model, 1.3, ["unreliability", "mttf"], None):
        found, expected = (solve(model, query, replace(Reductions(), statics=on)) for on in (True, False))
        assert (found.low, found.high) == (close(expected.low, 1e-8), close(expected.high, 1e-8))


@pytest.mark.parametrize(
    "rates", ["lambda=1e-9 repair=3", "lambda=2 repair=2", "lambda=5 repair=0.01", "lambda=0.2"]
)
def test_the_formula_for_a_tested_event_gives_what_its_chain_does(rates):
    text = (
        f"toplevel T; T and A B; A {rates}; B lambda=0.3 repair=1; I inspection A B every=1 detect=0.4 first=2.5;"
        "J inspection A every=1.5 detect=0.9; R replacement A every=6;"
    )
    asked = [0, 1e-5, 1.5, 1.501, 6, 20], ["unavailability", "availability", "failures", *LONG_RUN[:3]]
    assert values(text, *asked) == close(values(text, *asked, engine="ctmc"), 1e-9)


@pytest.mark.parametrize(("visits", "rate"), [("2insp4", 1e-3), ("insp2", 0.8), ("5insp1", 0.8)])
def test_wear_below_the_thresholds_outlasts_a_visit(visits, rate):
    model = ftsim.loads(
        f"toplevel T; T pand P C; P wsp A B; A lambda={rate} phases=4 interval=3; B lambda={2 * rate} dorm=0.3 phases=2;"
        f"C lambda={rate / 2} phases=2 interval=1; D lambda={rate / 9} phases=3 interval=2; R ratedep A C factor=3;"
        f"I {visits} A B C D;"
    )
    assert "once it finds anything" in ftsim.info(model, "mttf").methods[0].method
    expected = ftsim.analyze(model, None, LONG_RUN, engine="ctmc").values
    assert ftsim.analyze(model, None, LONG_RUN).values == close(expected, 1e-8)


def test_a_sequence_keeps_an_event_from_wearing_out():
    text = """toplevel T; T and A B; S seq A B; A lambda=0.01 phases=2; B lambda=0.03 phases=2;
        I inspection A B every=100 renew=all;"""
    assert values(text, None, LONG_RUN) == close(values(text, None, LONG_RUN, engine="ctmc"))
    assert value(text, None, "mttf") == close(333.548901, 1e-8)


def test_the_cut_sets_of_a_tested_tree_have_probabilities():
    text = """toplevel T; T or G C; G and A B; A lambda=0.01; B lambda=0.02; C lambda=1e-5;
        I inspection A C every=10; J inspection B every=20 first=5;"""
    found = ftsim.cutsets(ftsim.loads(text), 30)
    assert [row["probability"] for row in found.sets] == close([math.expm1(-0.1) ** 2, -math.expm1(-1e-4)])
    assert "dynamic" not in " ".join(found.notes)
    tied = ftsim.cutsets(ftsim.loads(text.replace("every=10", "every=10 renew=all")), 30)
    assert [row["probability"] for row in tied.sets] == [None, None]


def test_a_class_of_cut_sets_has_one_schedule():
    text = """index i = 3; toplevel T; T or A(i); A(i) lambda=0.01;
        I inspection A(1) A(2) every=10; J inspection A(3) every=20;"""
    found = ftsim.cutsets(ftsim.loads(text), 20, classes=True).sets
    assert [row["multiplicity"] for row in found] == [1, 2]
    assert [row["probability"] for row in found] == close([-math.expm1(-0.2), -math.expm1(-0.1)])


def test_a_first_visit_that_never_comes():
    text = """toplevel T; T and A B; A lambda=0.001 repair=0.1; B lambda=0.002;
        I inspection A B every=100 first=1e15;"""
    assert value(text, 500, "unavailability") == close(math.expm1(-0.5) * math.expm1(-1))
    with pytest.raises(ftsim.LimitError, match="too late"):
        value(text, None, "steady-unavailability")


def test_the_mean_time_over_many_long_cycles():
    text = """toplevel T; T or G C; G and A B; A lambda=1e-3 repair=0.1; B lambda=2e-3; C lambda=1e-5 phases=2;
        I inspection A every=45 detect=0.8; J inspection B every=73;"""
    model, period = ftsim.loads(text), 45 * 73
    times = np.linspace(0, 60 * period, 60 * period // 5 + 1)
    expected = trapezoid(ftsim.analyze(model, times, "reliability").values, times)
    assert value(text, None, "mttf") == close(expected, 1e-6)


def crewed(count, more=""):
    names = " ".join(f"X{at}" for at in range(count))
    events = "".join(f"X{at} lambda={at + 1}e-4 repair=0.1 cost=1;" for at in range(count))
    return f"""toplevel T; T vot2 {names}; Any or {names}; {events} {more}
        Box repairbox Any {names} policy=srt crews=1; I inspection {names} every=100;"""


@pytest.mark.parametrize("measure", ["steady-unavailability", "steady-cost"])
def test_a_tested_plant_with_millions_of_states_is_sent_to_the_simulator(monkeypatch, measure):
    monkeypatch.setattr(reach, "WITH_REPAIR", 2000)
    with pytest.raises(ftsim.LimitError, match="simulate"):
        value(crewed(12, "penalty T = 0;"), None, measure)


def test_a_chain_that_will_not_settle_is_given_up_early(monkeypatch):
    monkeypatch.setattr(visited, "ALWAYS_SMALL", 0)
    monkeypatch.setattr(visited, "NEVER_SMALL", 0)
    monkeypatch.setattr(visited, "LONGEST", 5.0)
    followed, follow = [], LargeChain._add_cycle
    monkeypatch.setattr(LargeChain, "_add_cycle", lambda own: followed.append(follow(own)))
    with pytest.raises(ftsim.LimitError, match="too slow"):
        value(crewed(2, "N lambda=1e-9; R ratedep N X0 factor=2;"), None, "steady-unavailability")
    assert len(followed) < 100


@pytest.mark.parametrize("law", ["uniform(4000, 4100)", "uniform(9000, 9020)", "lognormal(8.3, 0.0001)"])
@pytest.mark.parametrize("first", [100, 8760])
def test_a_life_that_ends_suddenly_is_counted_after_every_visit(law, first):
    text = f"toplevel A; A lifetime={law}; I inspection A every=8760 first={first};"
    periods = 2 if "9000" in law else 1  # from one renewal to the next
    assert value(text, first + 10 * 8760, "failures") == close(
        10 / periods + (first == 8760 and periods == 1)
    )
    if periods == 1:
        assert value(text, None, "mtbf") == close(8760)


def test_a_short_span_between_two_sudden_failures():
    text = """toplevel T; T xor A B; A lifetime=uniform(4000, 4010); B lifetime=uniform(4020, 4030);
        I inspection A B every=8760;"""
    assert value(text, 87600, "downtime") == close(10 * 20)
