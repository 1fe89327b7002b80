"""Each rule of the language, under each exact engine."""

import math

import pytest

import ftsim
from examples import EXAMPLES
from ftsim.api.choices import EXACT_ENGINES
from helpers import bounds, close, value


@pytest.mark.parametrize("engine", [name for name in EXACT_ENGINES if name not in ("bdd", "storm")])
@pytest.mark.parametrize("name", EXAMPLES)
def test_example(name, engine):
    text, expected, measure, event, expected_max = EXAMPLES[name]
    (found,) = ftsim.analyze(ftsim.loads(text), 1, measure, event, engine)
    assert (found.low, found.high) == (close(expected, 1e-8), close(expected_max or expected, 1e-8))


def test_bounds_name_their_cause_and_the_value_is_pessimistic():
    model = ftsim.loads(
        "toplevel T; T or G C; G pand A B; F fdep X A B; X lambda=1; A lambda=0; B lambda=0; C lambda=1;"
    )
    result = ftsim.analyze(model, 1, ["unreliability", "mttf"])
    assert bounds(result).ravel() == close([1 - math.exp(-1), 1 - math.exp(-2), 0.5, 1], 1e-8)
    assert list(result.values) == [result[0].high, result[1].low]
    assert result.to_dict()["nondeterministic"] == ["F"]


def test_the_best_choice_depends_on_the_time_left():
    """Early on, two quick phases are the likelier to end in time; late, one slow one is."""
    text = """toplevel T; T or U V; U and GA Slow; V and GB Quick; GA pand A B; GB pand B A; F fdep X A B;
        X lambda=1; A lambda=0; B lambda=0; Slow lambda=0; Quick lambda=0 phases=2;
        R ratedep GA Slow lambda=1; Q ratedep GB Quick lambda=4;"""
    from scipy.integrate import quad

    def best(left):
        return max(1 - math.exp(-left), 1 - math.exp(-4 * left) * (1 + 4 * left))

    expected = quad(lambda start: math.exp(-start) * best(1 - start), 0, 1, epsabs=1e-13, limit=200)[0]
    assert value(text) == close(expected, 1e-7)


def test_gates_that_lose_their_primaries_together_race():
    text = """toplevel T; T and G Never U V; G csp U S; H csp V S; U or X; V or X;
        X lambda=1; S lambda=0; Never lambda=0;"""
    assert bounds(ftsim.analyze(ftsim.loads(text), 1, event="G"))[0] == close([0, 1 - math.exp(-1)], 1e-8)


def test_a_choice_between_replicas_can_heed_their_surroundings():
    text = """toplevel T; index i = 3; T vot2 U(i); U(i) and E(i) G(i); G(i) csp M(i) R; F fdep X M(i);
        E(i) lambda=0.5; M(i) lambda=0.7; R lambda=0.4; X lambda=0.5;"""
    found = bounds(ftsim.analyze(ftsim.loads(text), 1.5))[0]
    assert found == close(bounds(ftsim.analyze(ftsim.loads(text), 1.5, engine="ctmc"))[0], 1e-8)
    assert found[1] > 1.05 * found[0]


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ("shape=2 scale=4", 1 - math.exp(-1 / 16)),
        ("shape=2 rate=4", 1 - math.exp(-1 / 16)),
        ("mean=1 stddev=2", math.erfc(0.5 / math.sqrt(2)) / 2),
        ("lifetime=uniform(0.5, 2.5)", 0.25),
        ("lifetime=fixed(1)", 1),
    ],
)
def test_other_lifetimes_under_static_gates(law, expected):
    assert value(f"toplevel T; T and A B; A {law}; B prob=0.5;") == close(expected / 2)


def test_an_engine_refuses_what_it_cannot_solve():
    with pytest.raises(ftsim.UnsupportedError, match="'T' is dynamic"):
        value(EXAMPLES["pand"].text, engine="bdd")
    with pytest.raises(ftsim.UnsupportedError, match="the engine auto"):
        value("toplevel A; A shape=2 scale=1;", engine="ctmc")
    with pytest.raises(ftsim.UnsupportedError, match="ftsim simulate"):
        value("toplevel T; T and G H; G csp A S; H csp B S; A shape=2 scale=1; B lambda=1; S lambda=1;")


def test_a_time_is_needed_only_if_something_depends_on_it():
    assert ftsim.analyze(ftsim.loads("toplevel A; A prob=0.25;")).to_dict()["results"][0]["time"] is None
    with pytest.raises(ftsim.ModelError, match="depends on the time"):
        value("toplevel A; A lambda=1;", None)


def test_a_chain_of_20000_gates():
    gates = "".join(f"G{n} or G{n + 1} {'A' if n % 2 else f'E{n}'}; E{n} lambda=1e-4;" for n in range(20_000))
    text = f"toplevel G0; {gates} G20000 pand A B; A lambda=1; B lambda=1;"
    assert value(text) == close(1 - math.exp(-2), 1e-9)
