"""Fault trees as dft-gui, dftlib and DFTCalc write them."""

import json
import math

import numpy as np
import pytest
from scipy.linalg import expm

import ftsim
from helpers import close, errors_of, value

ONE = 1 - math.exp(-1)
ENGINES = ("auto", "ctmc", "compose", "swn")


def tree(**nodes):
    """The first node is the top, and names serve as ids."""
    listed = [{"data": {"id": name, "name": name, **data}} for name, data in nodes.items()]
    return json.dumps({"toplevel": next(iter(nodes)), "parameters": {}, "nodes": listed}, indent=1)


def gate(kind, children, **fields):
    return {"type": kind, "children": list(children), **fields}


def be(**fields):
    return {"type": "be", "rate": "1", "dorm": "1", **fields}


def causes(text):
    return [problem.cause for problem in ftsim.loads(text).warnings]


@pytest.mark.parametrize(
    ("other", "warning"),
    [
        (be(rate=0, repair="0", repairable=False), None),
        (be(rate=0, repair="", transient=False), None),
        ({"type": "be_const", "repairable": False}, None),
        ({"type": "be", "distribution": "constant", "failed": False}, None),
        (be(distribution="const", failed=False, rate=2, dorm=0), '"rate" of'),
        (be(distribution="probability", prob=0), '"rate" of'),
        (be(rate=0, prob="0.5"), '"prob" of'),
        (be(rate=0, failed=True), '"failed" of'),
        (be(rate=0, repairable=True), "never repaired"),
        (be(distribution="erlang", rate=0, phases=2, transient=True), '"transient" of'),
    ],
)
def test_an_editor_s_fields(other, warning):
    text = tree(T=gate("or", "AB", repairable=False), A=be(), B=other)
    assert value(text) == close(ONE)
    assert [warning in cause for cause in causes(text)] == [True] * bool(warning)


def test_a_repair_rate_and_a_quoted_parameter():
    model = ftsim.loads(tree(A=be(rate="'p'", repair="3", repairable=True)), {"p": 1})
    assert ftsim.analyze(model, measure="steady-unavailability").value == close(0.25)


GLITCH = be(transient=True)
SECOND = 1 - 2 / math.e  # the end of two stages of rate 1


@pytest.mark.parametrize(
    ("nodes", "event", "expected"),
    [
        ({"T": gate("and", "AX"), "A": be(), "X": GLITCH}, None, SECOND),
        ({"T": gate("and", "AX"), "A": be(), "X": GLITCH}, "X", SECOND),
        ({"T": gate("and", "AX"), "A": be(), "X": GLITCH}, "A", ONE),
        ({"X": GLITCH}, None, ONE),
        ({"T": gate("and", "XY"), "X": GLITCH, "Y": GLITCH}, None, 0),
        ({"T": gate("spare", "XA"), "X": GLITCH, "A": be(dorm="0")}, None, 0),
        ({"T": gate("spare", "AX"), "A": be(), "X": GLITCH}, None, SECOND),
        # A dependency comes too late to make its trigger fatal, and waits until its dependent is.
        ({"T": gate("or", "A"), "A": be(rate=0), "X": GLITCH, "F": gate("fdep", "XA")}, None, 0),
        (
            {
                "T": gate("and", "AX"),
                "A": be(),
                "B": be(),
                "X": GLITCH | {"rate": 0},
                "F": gate("fdep", "BX"),
            },
            None,
            ONE**2,
        ),
    ],
)
def test_a_transient_fault_counts_only_if_it_is_fatal(nodes, event, expected):
    for engine in ("auto", "swn"):
        assert value(tree(**nodes), event=event, engine=engine) == close(expected, 1e-8)


def test_the_rules_of_a_transient_stay_out_of_sight():
    model = ftsim.loads(tree(T=gate("and", "AX"), A=be(), X=GLITCH))
    assert ftsim.info(model).folded == {"basic_events": 2, "gates": 1, "constraints": 0}
    assert list(ftsim.cutsets(model, sequences=True)) == [("A", "X")]
    shown = [model.to_svg(), ftsim.info(model), ftsim.importance(model, 1), ftsim.cutsets(model)]
    assert not [text for text in map(str, shown) if "stays" in text or "transient" in text]


def test_a_transient_fault_does_not_go_with_repair():
    (problem,) = errors_of(tree(T=gate("and", "AX"), A=be(repair="1"), X=GLITCH))
    assert "transient" in problem.cause


def test_restoration():
    text = "toplevel T; T and A B; A lambda=0.2 res=0.5 repair=1; B lambda=0.1 repair=1;"
    assert value(text, None, "steady-unavailability") == close(1 / 121)
    assert value("toplevel A; A lambda=1 res=1 phases=2;") == 0


@pytest.mark.parametrize("stages", [1, 2, 3])
@pytest.mark.parametrize(("res", "prob"), [(0, 0.4), (0.3, 1), (0.3, 0.4), (0.3, 0)])
def test_stages_with_restoration_and_immunity(stages, res, prob):
    moves = 2 * ((1 - res) * np.eye(stages + 1, k=1) - np.eye(stages + 1))
    moves[:, 0] += 2 * res
    moves[-1] = 0
    text = f"toplevel A; A lambda=2 phases={stages} res={res} prob={prob};"
    for engine in ENGINES:
        assert value(text, engine=engine) == close(prob * expm(moves)[0, -1], 1e-8)


SEAL = "Seal lambda=1 prob=0.4"


def test_an_event_that_may_be_immune():
    text = f"toplevel T; T or Seal; {SEAL};"
    assert (value(text), value(text, None, "mttf")) == (close(0.252848, 1e-6), math.inf)
    assert value(text, None, "steady-unavailability") == close(0.4)
    assert "DFTCalc" in causes(text)[0]
    model = ftsim.loads(text)
    assert ftsim.sweep(model, {"Seal.prob": [0, 0.5, 1]}, 1).values == close([0, ONE / 2, ONE])
    assert ftsim.importance(model, 1).components[0]["probability"] == close(0.4 * ONE)
    simulated = ftsim.simulate(model, 1, engine="simpy", runs=2000, seed=1, workers=1)[0]
    assert simulated.low < 0.4 * ONE < simulated.high


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        (f"T csp A Seal; {SEAL};", 0.4 * SECOND),
        (f"T hsp A Seal; {SEAL};", 0.4 * ONE**2),
        (f"T or Seal; F fdep A Seal; {SEAL};", 1 - (1 - 0.4 * ONE) / math.e),
        (f"T or Seal; On prob=1; R ratedep On Seal factor=3; {SEAL};", 0.4 * (1 - math.exp(-3))),
        ("T csp A B; B lambda=2 res=0.5;", SECOND),
        ("T and B C; G ccf B C beta=1; B lambda=2 res=0.5; C lambda=2 res=0.5;", ONE),
    ],
)
def test_immunity_and_restoration_among_other_parts(rest, expected):
    for engine in ENGINES:
        assert value(f"toplevel T; A lambda=1; {rest}", engine=engine) == close(expected, 1e-8)


@pytest.mark.parametrize(
    ("law", "mean"),
    [("lambda=1 res=x", math.exp(-1)), ("lambda=2*x res=0.5", math.exp(-1)), ("lambda=1 prob=x", ONE / 2)],
)
def test_draws_reach_restoration_and_immunity(law, mean):
    model = ftsim.loads(f"param x ~ uniform(0, 1); toplevel A; A {law};")
    found = ftsim.uncertainty(model, 1, samples=150, seed=1)[0]
    assert found.value == close(mean, 0.1)
    assert found.low < 0.3 * mean < 1.5 * mean < found.high


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        (f"{SEAL} repair=1;", "cannot be repaired"),
        (f"{SEAL}; R repairbox Seal Seal policy=grt rate=1;", "cannot repair"),
        (f"{SEAL}; B lambda=1; R ratedep B Seal lambda=2;", "factor="),
        (f"{SEAL}; B lambda=1 prob=0.4; G ccf Seal B beta=0.1;", "members"),
        ("Seal shape=2 scale=1 res=0.5;", "lambda= only"),
        ("Seal shape=2 scale=1 prob=0.5;", "does not go with"),
        ("Seal lambda=1 res=1.5;", "between 0 and 1"),
    ],
)
def test_what_has_no_clear_meaning_is_refused(rest, words):
    assert words in str(errors_of(f"toplevel Seal; {rest}")[0])


@pytest.mark.parametrize(
    ("parent", "constraint", "warned"),
    [
        ("or", "seq", True),
        ("and", "seq", True),
        ("or", "inhibit", True),
        ("and", "fdep", True),
        ("pand", "mutex", True),
        ("or", "fdep", False),
        ("or", "mutex", False),
    ],
)
def test_a_constraint_listed_under_a_gate(parent, constraint, warned):
    text = f"toplevel T; T {parent} S Leak; S {constraint} A B; A lambda=1; B lambda=1; Leak lambda=0.1;"
    assert value(text) == close(1 - math.exp(-0.1))
    assert ["'S' is not an event" in cause for cause in causes(text)] == [True] * warned
