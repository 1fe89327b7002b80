"""Inspections, replacements and queues in the Petri net."""

import math
import re

import pytest

import ftsim
from helpers import close, value
from upkeep import MAINTAINED, PRICED


@pytest.mark.parametrize("engine", ["swn", "ctmc", "auto"])
@pytest.mark.parametrize("name", MAINTAINED)
def test_the_long_run(name, engine):
    text, expected = MAINTAINED[name]
    assert value(text, None, "steady-unavailability", engine=engine) == close(expected)


@pytest.mark.parametrize("engine", ["swn", "ctmc", "auto"])
@pytest.mark.parametrize("name", PRICED)
def test_the_steady_cost(name, engine):
    text, expected = PRICED[name]
    assert value(text, None, "steady-cost", engine=engine) == close(expected)


def test_a_repair_at_the_start_is_paid():
    text = "toplevel A; A prob=0.25 repair=2 cost=3; penalty A = 10;"
    assert value(text, 1, "total-cost", engine="swn") == close(0.25 * (3 + 10 * (1 - math.exp(-2)) / 2), 1e-8)


def test_an_open_order_that_changes_the_bill_is_refused():
    text = """toplevel X; X lambda=1; F fdep X A B; M mutex A B; R repairbox X A B policy=srt;
        A lambda=0 repair=1 cost=3; B lambda=0 repair=1 cost=5;"""
    with pytest.raises(ftsim.UnsupportedError, match="no one cost of repairs"):
        value(text, 1, "total-cost", engine="swn")


def test_replicas_stay_coloured():
    """Thirty replicas that one crew serves as they are found have 2^30 sets of failures alone."""
    text = """toplevel T; index i = 30; T vot2 A(i); Any or A(i); A(i) lambda=0.01 repair=2;
        I inspection A(i) every=exponential(4); R repairbox Any A(i) policy=srt crews=1 order=%s;"""
    by_arrival, listed = (
        value(text % order, 3, "unreliability", engine="swn") for order in ("arrival", "listed")
    )
    assert by_arrival == close(listed)


@pytest.mark.parametrize("engine", ["swn", "storm"])
@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("Proof inspection A every=3;", "'Proof' has a fixed period, which"),
        ("Proof inspection A every=erlang(2, 1) first=1;", "'Proof' has its first visit at a fixed time"),
        ("Proof inspection A every=uniform(1, 2);", "'Proof' has a period that is neither"),
        ("Swap replacement A age=3;", "'Swap' replaces at a fixed age"),
    ],
)
def test_a_time_without_phases_is_refused_by_name(engine, statement, words):
    pytest.importorskip("stormpy" if engine == "storm" else "ftsim")
    with pytest.raises(ftsim.UnsupportedError, match=words):
        value(f"toplevel A; A lambda=1; {statement}", engine=engine)


def test_the_period_that_a_refusal_suggests_comes_close():
    text = "toplevel A; A lambda=1e-6; Proof inspection A %s;"
    with pytest.raises(ftsim.UnsupportedError) as raised:
        ftsim.export(ftsim.loads(text % "every=8760"), "prism")
    period = re.search(r"every=erlang\(.*\)", raised.value.problems[0].fix)[0]
    assert value(text % period, None, engine="swn") == close(1e-6 * 8760 / 2, 0.06)


def test_a_fixed_period_elsewhere_is_no_obstacle():
    text = (
        "toplevel A; A lambda=1; B lambda=1; I inspection A B every=exponential(4); J inspection B every=1;"
    )
    assert value(text, None, engine="swn") == close(1 / 5)
