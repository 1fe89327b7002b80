"""Common-cause groups. Their closed forms under each engine are in `examples.py`."""

import math

import pytest

import ftsim
from helpers import close, errors_of, value

PAIR = "toplevel T; T and A B; G ccf A B beta=0.1;"
TRIO = "toplevel T; T vot2 A B C; A prob=0.001; B prob=0.001; C prob=0.001; G ccf A B C"


@pytest.mark.parametrize("rest", ["", "X pand Y Z; Y lambda=1; Z lambda=1;", "I inhibit Z A; Z lambda=0;"])
def test_a_group_means_the_same_beside_any_other_part(rest):
    text = f"{PAIR} A lambda=1e-3 repair=0.1; B lambda=1e-3 repair=0.1; {rest}"
    assert value(text, None, "steady-unavailability") == close(1.07848e-3, 1e-5)


def test_a_rate_dependency_reaches_the_common_event():
    text = f"{PAIR} A lambda=1e-4; B lambda=1e-4; X prob=1; R ratedep X A B factor=10;"
    assert value(text, 10) == close(1.07969e-3, 1e-5)
    assert value(text, 10) == close(value(f"{PAIR} A lambda=1e-3; B lambda=1e-3;", 10))


@pytest.mark.parametrize("shares", ["beta=0.3", "model=mgl factors=[2: 0.2, 3: 0.4]"])
@pytest.mark.parametrize("member", ["P(1)", "P(3)"])
def test_a_group_leaves_each_member_its_own_law(shares, member):
    text = """toplevel T; index i = 3; T and P(i); P(i) lambda=1; X lambda=2; Y lambda=1;
        R ratedep X P(1) P(2) factor=5; Q ratedep Y P(3) lambda=3;"""
    assert value(f"{text} G ccf P(i) {shares};", event=member) == close(value(text, event=member))


def test_alpha_factors_from_a_printed_table():
    text = f"{TRIO} model=alpha factors=[1: 0.974, 2: 0.0171, 3: 0.00862];".replace("0.001", "0.01")
    assert value(text) == close(0.00101027, 1e-5)
    assert "add up to 0.9," in str(errors_of(f"{TRIO} model=alpha factors=[1: 0.8, 2: 0.1];")[0])


def test_phi_factors_go_to_every_set_and_say_so():
    with pytest.warns(ftsim.ModelWarning, match="fails 1.04 times as often"):
        model = ftsim.loads(f"{TRIO} model=phi factors=[1: 0.95, 2: 0.04, 3: 0.01];")
    expected = 1 - math.prod(1 - 0.001 * share for share in (0.95, 0.04, 0.04, 0.01))
    assert ftsim.analyze(model, event="A").value == close(expected, 1e-9)


def test_a_name_that_a_group_needs_is_refused():
    assert "Rename" in str(errors_of(f'{PAIR} A lambda=1; B lambda=1; "[A B]" lambda=1;')[0])
