"""The best intervals and ages."""

import itertools
from types import SimpleNamespace

import pytest

import ftsim
from ftsim.api.tuning import solvers
from ftsim.support import progress
from helpers import case

TWO_TESTS = """param a = 1000; param b = 1000; toplevel T; T or A B; A lambda=1e-7; B lambda=4e-7;
TA inspection A every=a cost=900; TB inspection B every=b cost=400;"""


@pytest.mark.parametrize(
    ("name", "vary", "best", "cost"),
    [
        ("age_replacement", {"limit": (100, 10000)}, 1909.8, 0.439893),
        ("wear_inspection", {"period": (100, 3000)}, 919.2, 0.305573),
    ],
)
def test_the_least_cost(name, vary, best, cost):
    found = ftsim.tune(case(name), vary)
    assert (round(*found.best.values(), 1), round(found.value, 6)) == (best, cost)


def test_without_costs_the_longest_interval_is_sought():
    found = ftsim.tune(
        case("proof_test"), {"period": (100, 20000)}, 87600, require="mean-unavailability<=1e-3"
    )
    here, beyond = (
        ftsim.analyze(case("proof_test", period=found.best["period"] + step), 87600).value
        for step in (0, 0.1)
    )
    assert found.value == here <= 1e-3 < beyond


def test_a_total_is_least_just_where_a_visit_drops_out():
    found = ftsim.tune(case("wear_inspection"), {"period": (100, 3000)}, 20000, "total-cost")
    totals = [
        ftsim.analyze(case("wear_inspection", period=20000 / n), 20000, "total-cost").value
        for n in range(7, 45)
    ]
    assert found.value == pytest.approx(min(totals), rel=1e-5)


def test_two_periods_share_a_requirement():
    """With a PFDavg of sum(rate * period / 2), each period goes as the root of its cost over its rate."""
    found = ftsim.tune(
        ftsim.loads(TWO_TESTS), {"a": (100, 1e5), "b": (100, 1e5)}, require="steady-unavailability<=1e-3"
    )
    assert found.best == pytest.approx({"a": 6e4 / 7, "b": 2e4 / 7}, rel=0.05)
    assert found.value == pytest.approx(0.245 + 1e-3, rel=3e-3)
    assert "3 digits" in str(found)


def test_a_value_whose_long_run_never_ends_is_given_up(monkeypatch):
    spent = []

    def endless_unless_round(model, *arguments, **options):
        while model.params["a"] % 10:
            spent.append(1.0)
            progress.report("integrating", 0)
        return ftsim.analyze(model, *arguments, **options)

    monkeypatch.setattr(solvers, "analyze", endless_unless_round)
    monkeypatch.setattr(solvers, "clock", SimpleNamespace(process_time=lambda: sum(spent)))
    found = ftsim.tune(ftsim.loads(TWO_TESTS), {"a": (2000, 30000)}, require="steady-unavailability<=1e-3")
    assert found.best == {"a": 16010}  # the limit lies at 16010.4
    assert "takes over 3 s" in str(found)


def test_two_periods_find_the_best_numbers_of_visits():
    model, horizon = ftsim.loads(TWO_TESTS), 30000
    found = ftsim.tune(
        model, {"a": (1000, 3e4), "b": (1000, 3e4)}, horizon, "total-cost", require="pfd-avg<=1e-3"
    )
    plans = (
        ftsim.analyze(
            model.with_params({"a": horizon / m, "b": horizon / n}), horizon, ["total-cost", "pfd-avg"]
        )
        for m, n in itertools.product(range(2, 7), range(7, 16))
    )
    assert found.value == pytest.approx(
        min(plan[0].value for plan in plans if plan[1].value <= 1e-3), rel=1e-5
    )
