"""How inspections, replacements and repair units are read."""

import pytest

import ftsim
from ftsim.model.laws import Erlang, Fixed
from helpers import close

PAIR = "toplevel T; T and A B; A lambda=1 phases=2; B lambda=2 repair=3;\n"


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("I inspection A every=0;", "every of 'I' is 0, but must be above 0"),
        ("I inspection A every=-5;", "must be above 0"),
        ("I insp0 A;", "must be above 0"),
        ("I 2insp0 A;", "the rate for 'I' is 0"),
        ("I inspection A every=erlang(1.5, 2);", "the stages for 'I' is 1.5"),
        ("I inspection A;", "needs every="),
        ("I inspection every=1;", "lists no events"),
        ("I inspection every=1 revealed=A;", "lists no events"),
        ("I inspection A every=1 first=-1;", "0 or more"),
        ("I inspection A every=1 detect=1.1;", "between 0 and 1"),
        ("I inspection A every=1 revealed=Nobody;", "unknown name 'Nobody'"),
        ("I inspection A every=1 revealed=B revealed=T;", "twice"),
        ("index i = 2; C(i) lambda=1; I inspection A every=1 revealed=C(i);", "must be one event"),
        ("I inspection T every=1;", "cannot renew 'T', which is a gate"),
        ("R replacement T every=1;", "cannot renew 'T', which is a gate"),
        ("C lambda=1 prob=0.4; I 2insp2 C;", "both prob= and lambda="),
        ("R replacement A every=1 age=2;", "either every= or age="),
        ("R replacement A age=2 first=1;", "only with every="),
        ("R replacement A every=1 detect=0.5;", "cannot have the attribute 'detect'"),
        ("C lambda=1 phases=2 interval=3;", "is 3, but it has only 2 stage"),
        ("C shape=2 scale=1 interval=2;", "only 1 stage"),
        ("C lambda=1 repair=erlang(2, 1);", "several stages"),
        ("U ru_nd B;", "ru_f"),
        ("I inspection A every=1; O option B B scope=local;", "does not go with repair options"),
    ],
)
def test_a_fault_is_located(statement, words):
    with pytest.raises(ftsim.ModelError, match=words) as raised:
        ftsim.loads(PAIR + statement)
    assert [problem.place.line for problem in raised.value.problems] == [2]


def test_the_new_words_are_not_reserved():
    model = ftsim.loads(
        "param erlang = 2; toplevel inspection; inspection or ru replacement; ru lambda=erlang; replacement lambda=1;"
    )
    assert ftsim.analyze(model, measure="mttf").value == close(1 / 3)


def test_the_spellings_of_dftcalc():
    model = ftsim.loads(PAIR + "I 2insp4 A; J insp1.5e1 A T; R 3rep0.5 B;")
    first, second, third = (model.elements[name] for name in "IJR")
    assert (first.period, second.period, third.period) == (Erlang(4, 2), Fixed(15), Erlang(0.5, 3))
    assert first.renews_all and second.renews_all


def test_a_repair_unit_by_priority_is_a_box_in_that_order():
    events = "toplevel T; T and A B C; A lambda=1 repair=2 prio=1; B lambda=2 repair=3 prio=5; C lambda=3 repair=1;"
    steady = [
        ftsim.analyze(ftsim.loads(events + crew), None, "steady-unavailability").value
        for crew in ("U ru_p C A B;", "U ru B A C;", "U ru C A B;")
    ]
    assert steady[0] == close(steady[1]) and steady[0] != close(steady[2], 1e-3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("A lambda=1 phases=2; I 2insp4 A;", "finds each only once it is down"),
        ("A lambda=1 phases=3 interval=1 res=0.5; I insp4 A;", "remembers wear"),
        ("A lambda=1 phases=3 interval=1 repair=2; I insp4 A;", "takes the time of a repair"),
        ("A lambda=1 repair=1; B lambda=1 repair=1; C lambda=1 repair=1; U ru A B C;", "order listed"),
        ("A lambda=1 repair=1; B lambda=1 repair=1; C lambda=1 repair=1; U ru_p A B C;", "same prio="),
        ("A lambda=1; B lambda=2; G ccf A B beta=0.1;", "beta times the least"),
    ],
)
def test_a_doubtful_reading_is_stated(text, words):
    with pytest.warns(ftsim.ModelWarning, match=words):
        ftsim.loads(f"toplevel A; {text}")


def test_a_beta_factor_over_unlike_members_keeps_each_total():
    model = ftsim.loads("toplevel T; T and A B; A prob=0.1; B prob=0.3; G ccf A B beta=0.2;")
    assert ftsim.analyze(model).value == close(0.02 + 0.98 * 0.08 * 0.28)
    model = ftsim.loads("toplevel T; T and A B; A lambda=1; B lambda=3; G ccf A B beta=0.2;")
    assert ftsim.analyze(model, None, "mttf", ["A", "B", "T"]).values == close(
        [1, 1 / 3, 1 + 1 / 3 - 1 / 3.8]
    )


def test_the_builder_and_the_picture_take_maintenance():
    builder = ftsim.ModelBuilder().event("A", rate=1).event("Mains fails", rate=1, repair=2)
    model = builder.gate("I", "inspection", "A", every=720, revealed="Mains fails").build("A")
    assert (model.elements["I"].targets, model.elements["I"].revealer) == (("A",), "Mains fails")
    assert "inspect every 720" in model.to_svg()
