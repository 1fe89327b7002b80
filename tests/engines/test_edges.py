"""Results at the edges of floating point: time 0, times that are equal but for rounding, and tiny costs."""

import math

import pytest

import ftsim
from helpers import bounds, close, value

FREQUENCY = "failure-frequency"
HALVES = "A shape=0.5 scale=4; B shape=0.5 scale=9;"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("T and A B; A shape=0.8 scale=10; B lambda=1;", 0),
        ("T or A B; A shape=0.8 scale=10; B lambda=1;", math.inf),
        (f"T and A B; {HALVES}", 1 / 6),
        (f"T or G C; G and A B D; C lambda=2; D prob=0.25; {HALVES}", 2 + 1 / 24),
        ("T and A B; A shape=0.3 scale=1; B shape=0.7 scale=1;", 1),
        ("T and A B; A shape=0.3 scale=1; B shape=0.6 scale=1;", math.inf),
        ("T or A B; A shape=0.5 scale=1; B prob=1;", 0),
        ("T or G C; G and A B; A shape=0.5 scale=1; B shape=3 scale=1; C lambda=2 repair=5;", 2),
    ],
)
def test_the_failure_frequency_at_time_zero_is_its_limit(text, expected):
    at_zero, soon = ftsim.analyze(ftsim.loads(f"toplevel T; {text}"), [0, 1e-200], FREQUENCY).values
    assert at_zero == close(expected)
    assert soon > 1e15 if expected == math.inf else soon == pytest.approx(expected, abs=1e-9)


def test_the_failure_frequency_long_after_a_steep_wear_out():
    assert value("toplevel A; A shape=50 scale=1;", 1e9, FREQUENCY) == 0


def test_a_fixed_life_ends_on_time_whatever_the_rounding():
    assert value("toplevel A; A lifetime=fixed(0.1*3);", 0.3) == 1
    assert value("toplevel A; A lifetime=fixed(0.8);", 0.7 + 0.1) == 1
    assert value("toplevel A; A lifetime=fixed(0.3);", 0.3 - 1e-9) == 0


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
@pytest.mark.parametrize(
    ("text", "time", "measure", "expected"),
    [
        ("T csp P S; P lifetime=fixed(0.1); S lifetime=fixed(0.2);", 0.3, "unreliability", 1),
        ("T lifetime=fixed(0.1) repair=fixed(0.2);", 0.3, "unavailability", 0),
        # A is back in the instant in which B fails.
        (
            "T and A B; A lifetime=fixed(0.1) repair=fixed(0.2); B lifetime=fixed(0.3);",
            0.35,
            "unreliability",
            0,
        ),
        (
            "T pand B G; G csp P S; P lifetime=fixed(0.7); S lifetime=fixed(0.1); B lifetime=fixed(0.8);",
            1,
            None,
            1,
        ),
        (
            "T pand B G; G csp P S; P lifetime=fixed(1e6+0.1); S lifetime=fixed(0.2); B lifetime=fixed(1e6+0.3);",
            2e6,
            None,
            1,
        ),
    ],
)
def test_fixed_times_add_up_whatever_the_rounding(engine, text, time, measure, expected):
    model = ftsim.loads(f"toplevel T; {text}")
    (found,) = ftsim.simulate(
        model, time, measure, engine=engine, runs=100, seed=1, importance_sampling=False
    )
    assert found.low > 0.95 if expected else found.high < 0.05


@pytest.mark.parametrize(("late", "is_renewed"), [(-2e-12, True), (-5e-13, False)])
def test_all_engines_agree_on_whether_a_visit_is_at_the_time_asked(late, is_renewed):
    model = ftsim.loads(f"toplevel A; A lambda=50; I inspection A every={1 + late!r};")
    found = [ftsim.analyze(model, 1, "unavailability", engine=engine) for engine in ("auto", "ctmc")]
    options = {"runs": 100, "seed": 1, "importance_sampling": False}
    found += [ftsim.simulate(model, 1, "unavailability", engine=e, **options) for e in ("compiled", "simpy")]
    assert [result.value < 0.5 for result in found] == [is_renewed] * 4


def parallel(count, law):
    names = [f"A{n}" for n in range(count)]
    events = [
        f"{name} {law((10 + n) * 1e-4)}; O{n} option {name} {name} scope=local;"
        for n, name in enumerate(names)
    ]
    return ftsim.loads(f"toplevel T; T and {' '.join(names)}; {' '.join(events)}")


def shares_down(count, repair):
    return [(10 + n) * 1e-4 / ((10 + n) * 1e-4 + repair) for n in range(count)]


@pytest.mark.parametrize("count", [4, 7, 10])
def test_a_tiny_cost_keeps_its_relative_accuracy(count):
    """The three sizes are solved by elimination, by either method, and only without a matrix."""
    model, expected = parallel(count, lambda p: f"pfail={p} prepair=0.5"), math.prod(shares_down(count, 0.5))
    best = ftsim.optimize(model, compare=count < 10)
    assert list(bounds(best)[0]) == close([expected] * 2, 1e-8)
    assert ftsim.optimize(model, strategy=best.strategy, compare=False).value == close(expected, 1e-8)
    if count < 10:
        assert best.details["simple_strategies"]["listed order"] == close(expected, 1e-8)


def test_a_tiny_cost_in_continuous_time():
    from scipy.integrate import quad

    model, shares = parallel(5, lambda rate: f"lambda={rate} repair=500"), shares_down(5, 500)

    def chance(time):
        return math.prod(share * -math.expm1(-500 / (1 - share) * time) for share in shares)

    assert ftsim.optimize(model, compare=False).value == close(math.prod(shares), 1e-8)
    assert ftsim.optimize(model, horizon=0.01).value == close(quad(chance, 0, 0.01, epsabs=0)[0], 1e-7)
    discounted = quad(lambda time: chance(time) * 1e-100**time, 0, 1, epsabs=0, points=[0.01, 0.1])[0]
    assert ftsim.optimize(model, discount=1e-100).value == close(discounted, 1e-7)


@pytest.mark.parametrize(
    ("laws", "repair", "expected"), [("pfail=0.1", "prepair=0.3", 0.25), ("lambda=0.1", "rate=0.3", 0.25)]
)
def test_a_global_repair_needs_one_of_its_events_down(laws, repair, expected):
    model = ftsim.loads(f"toplevel T; T and A B; A {laws}; B {laws}; O option A B scope=global {repair};")
    assert ftsim.optimize(model).value == close(expected, 1e-8)
    pytest.importorskip("stormpy")
    assert ftsim.optimize(model, "storm").value == close(expected, 1e-5)


def test_storm_at_time_zero():
    pytest.importorskip("stormpy")
    text = "toplevel T; T or P Z; P pand A B; F fdep X A B; X prob=0.5; A lambda=1; B lambda=1; Z lambda=0.1;"
    found = ftsim.analyze(ftsim.loads(text), 0, ["unreliability", "unavailability"], engine="storm")
    assert bounds(found).tolist() == [[0, 0.5], [0, 0.5]]


def test_storm_on_a_stiff_chain(monkeypatch):
    pytest.importorskip("stormpy")
    monkeypatch.setattr("ftsim.engines.storm.runner.PATIENCE", 0)
    text = "toplevel T; T and A B; A lambda=1e-9 repair=1e-9; B lambda=1e3 repair=1e3;"
    assert value(text, None, "steady-unavailability", engine="storm") == close(0.25, 1e-6)
