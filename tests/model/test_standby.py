"""What lies dormant with a spare."""

import pytest

import ftsim
from helpers import errors_of

SHARED = "toplevel T; T {} P U V; U or R X; V or S X; P lambda=1; R lambda=1 dorm=0; S lambda=1 dorm=0; X {};"


@pytest.mark.parametrize(
    ("gate", "law"),
    [("csp", "lambda=1 dorm=1"), ("hsp", "lambda=1"), ("csp", "prob=0.5"), ("wsp", "lambda=1 phases=2")],
)
def test_modules_may_share_what_ages_alike(gate, law):
    assert "X" not in ftsim.loads(SHARED.format(gate, law)).tree.standby.module


@pytest.mark.parametrize(
    ("gate", "law"),
    [
        ("csp", "lambda=1"),
        ("wsp", "lambda=1 dorm=0.5"),
        ("hsp", "chain=[1->down: 1] dormant=[1->down: 0.5]"),
        ("csp", "lambda=0; Load ratedep P X lambda=1"),
        ("hsp", "csp Y Z; Y lambda=1; Z lambda=1"),
    ],
)
def test_modules_may_not_share_what_can_lie_dormant(gate, law):
    assert "overlap in 'X'" in str(errors_of(SHARED.format(gate, law))[0])


def test_a_race_over_a_shared_event_cannot_be_restricted():
    text = """toplevel T; T and G H; G wsp U S; H wsp V S; U or P X; V or Q X; M mutex G H;
        P lambda=1; Q lambda=1; X lambda=1; S lambda=1 dorm=1;"""
    assert "race for 'S'" in str(errors_of(text)[0])


def test_a_trigger_that_draws_an_event_into_a_module_is_named():
    with pytest.warns(ftsim.ModelWarning, match="'X' lies dormant with it"):
        ftsim.loads("toplevel T; T csp P S; W and S X; F fdep W P; P lambda=1; S lambda=1; X lambda=1;")


def test_a_spare_gate_over_an_event_with_a_repeated_index_gets_one_error():
    text = "index g = 2; toplevel T; T and G(g); G(g) csp P(g) S(g,1); S(g,g) lambda=1; P(g) lambda=1;"
    with pytest.raises(ftsim.ModelError, match="has the index 'g' twice") as raised:
        ftsim.loads(text)
    assert len(raised.value.problems) == 1


def test_an_integrated_gate_whose_trigger_also_fails_another_gates_spare():
    text = (
        "toplevel G; G wsp P S; P shape=2 scale=1; S or A T; A lambda=1 dorm=1; T lambda=0.5 dorm=1; F fdep T A {};"
        "H csp Q R; Q lambda=1; R lambda=1;"
    )
    with_bystander, alone = (ftsim.analyze(ftsim.loads(text.format(other)), 1).value for other in ("R", ""))
    assert with_bystander == pytest.approx(alone, rel=1e-9)
