"""The export for SHARPE, evaluated by an independent reader."""

import math

import pytest

import ftsim
import generate
from helpers import CASES, assume, case, close, generated
from sharpe_reader import evaluate


def exported(text, time=1.0, **options):
    return ftsim.export(ftsim.loads(text), "sharpe", time=time, **options)


def events_of(text):
    """The names that the file's comments give for its events."""
    return [
        line.split("'")[1] for line in text.splitlines() if " is the event " in line or " module " in line
    ]


def assert_exact(model, time, event=None):
    expected = [estimate.value for estimate in ftsim.analyze(model, time, "unavailability", event)]
    assert evaluate(ftsim.export(model, "sharpe", time=time, event=event)) == close(expected, 1e-9)


def test_the_thesis_tool_chain():
    text = ftsim.export(case("multiproc_dynamic"), "sharpe", time=10_000)
    assert (events_of(text), evaluate(text)) == (["DA", "CM"], close([5.473005e-5], 1e-7))


@pytest.mark.parametrize(
    ("name", "time"),
    [
        ("multiproc_static", 10_000),
        ("multiproc_repair", 10_000),
        ("multiprocessor", 10_000),
        ("cas", [0, 0.5, 1]),
        ("cps", 1),
        ("redundant_pair", 100),
        ("shared_spare", 100),
    ],
)
def test_the_cases(name, time):
    assert_exact(case(name), time)


def test_a_shared_event_stays_one_event():
    text = exported("toplevel T; T and G H; G or A S; H or B S; A prob=0.1; B prob=0.2; S prob=0.3;", None)
    assert (events_of(text), evaluate(text)) == (["A", "S", "B"], close([0.3 + 0.7 * 0.02]))


def test_a_vote_over_replicas_and_a_repeated_input():
    text = exported("index i = 3; toplevel T; T vot3 A(i) A(1); A(i) prob=0.5;")
    assert "kofn g1_T 3, 4, b1_A_1 b2_A_2 b3_A_3 b1_A_1" in text
    assert evaluate(text) == close([0.5 * 0.75])


def test_a_common_cause_stays_in_the_static_tree():
    text = exported("toplevel T; T and A B; K ccf A B beta=0.1; A prob=0.1; B prob=0.1;")
    assert (len(events_of(text)), evaluate(text)) == (3, close([0.01 + 0.99 * 0.09**2]))


@pytest.mark.parametrize(
    ("gates", "leaves"),
    [
        ("G and P Q; P pand A B; Q pand C D;", ["P", "Q", "E"]),
        ("G and P Q; P pand A B; Q pand B C;", ["G", "E"]),
        ("G and P Q; P pand A B; Q or C E;", ["P", "C", "E"]),
        ("G and P C; P pand A E;", ["T"]),
        ("G and A B; F fdep A B;", ["G", "E"]),
        ("G and A B; F fdep C G;", ["G", "E"]),
        ("G and A B; F fdep C A;", ["A", "B", "E"]),
        ("G and A B; F fdep C A B;", ["G", "E"]),
        ("G and A B; S seq A E;", ["T"]),
        ("G and A B; R repairbox G A B policy=grt rate=2;", ["G", "E"]),
        ("G and P Q; P wsp A C; Q wsp B C;", ["G", "E"]),
        ("G and N B; N not A;", ["N", "B", "E"]),
        ("G and X A; X xor A B;", ["G", "E"]),
    ],
)
def test_modules_are_as_small_as_independence_allows(gates, leaves):
    text = (
        f"toplevel T; T or G E; {gates} A lambda=1; B lambda=2; C lambda=3 dorm=1; D lambda=4; E lambda=0.5;"
    )
    assert events_of(exported(text)) == leaves
    assert_exact(ftsim.loads(text), 0.7)


def test_an_event_that_lies_dormant_with_a_spare_that_does_not_read_it():
    text = """toplevel T; T or W; W wsp P S; Both and S X; F fdep Both Y;
        P lambda=1; S lambda=1 dorm=0; X lambda=1 dorm=0; Y lambda=1;"""
    assert evaluate(exported(text, event="X")) == close([1 - 2 / math.e])


def test_laws_that_are_not_exponential():
    text = "toplevel T; T and A B; A shape=2 scale=2; B lambda=1 repair=3;"
    assert evaluate(exported(text)) == close([-math.expm1(-0.25) * -math.expm1(-4) / 4])


def test_a_lone_event_gets_a_gate():
    assert evaluate(exported("toplevel T; T or A; A prob=1e-7;")) == [1e-7]


def test_any_name_survives():
    names = ['"end"', '"END"', '"or"', '"* é"', '"1"', '"a long name, first"', '"a long name, second"', "top"]
    text = f"toplevel tree; tree and {' '.join(names)}; {' '.join(f'{name} prob=0.5;' for name in names)}"
    assert exported(text).isascii()
    assert evaluate(exported(text)) == [0.5**8]


def test_a_time_is_needed(run):
    status, _, errors = run("export", CASES / "cas.ft", "--to", "sharpe")
    assert (status, "-t 1000" in errors) == (2, True)


def test_a_module_with_an_open_order_is_refused():
    with pytest.raises(ftsim.UnsupportedError, match="order in which 'common' act"):
        ftsim.export(case("ndps"), "sharpe", time=1)


@generated(20)
def test_generated_static_trees(random):
    assert_exact(ftsim.loads(generate.static_tree(random)[0]), 1)


@generated(20)
def test_generated_dynamic_trees(random):
    model = ftsim.loads(generate.dynamic_tree(random, extended=True, repair=random.random() < 0.3, size=4))
    try:
        assert_exact(model, 1)
    except ftsim.UnsupportedError as error:
        assume("depends on the order" not in str(error))
        raise
