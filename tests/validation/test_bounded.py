"""What takes its numbers from `analyze` treats bounds as bounds."""

import csv
from random import Random

import pytest

import ftsim
from ftsim.engines.auto import reach, tightening
from ftsim.support import progress
from helpers import close
from plants import crewed

TEXT = crewed(Random(1), 9, spread=2e-3)
STEADY = "steady-unavailability"


@pytest.fixture(scope="module")
def exact():
    return ftsim.analyze(ftsim.loads(TEXT), None, STEADY, engine="ctmc").value


@pytest.fixture
def gap(monkeypatch):
    """Puts the small plant out of reach, and sets how far apart its bounds may stay."""
    monkeypatch.setattr(reach, "WITH_REPAIR", 1000)
    monkeypatch.setattr(reach, "EXACT_STATES", 0)
    monkeypatch.setattr("ftsim.dynamics.exploration.partial.FIRST_EDGES", 100)
    return lambda share: monkeypatch.setattr(tightening, "DEFAULT_GAP", share)


def test_a_row_passes_only_if_the_bounds_confirm_it(exact, gap, write):
    gap(1e-3)
    write("m.ft", TEXT)
    rows = [
        f"m.ft,{STEADY},{value},{share}" for value, share in ((exact, 1e-2), (exact, 1e-9), (2 * exact, 1e-2))
    ]
    table = write("t.csv", "\n".join(["model,measure,expected,rel_tol", *rows]))
    passed, unsure, failed = ftsim.validate(table).checks
    assert (passed.status, unsure.status, failed.status) == ("pass", "inconclusive", "fail")
    assert (unsure.computed, unsure.low < exact < unsure.high) == (None, True)
    assert "too far apart" in unsure.reason


def test_close_bounds_are_recorded_with_a_tolerance_that_covers_them(exact, gap, write, tmp_path):
    gap(1e-3)
    table = tmp_path / "t.csv"
    ftsim.record(table, write("m.ft", TEXT), measure=STEADY)
    (row,) = csv.DictReader(table.read_text().splitlines())
    assert 0 < abs(float(row["expected"]) - exact) < float(row["abs_tol"])
    assert ("bounds" in row["source"], row["expected_max"]) == (True, "")
    assert ftsim.validate(table).ok and ftsim.validate(table, "ctmc").ok


def test_wide_bounds_are_not_recorded(gap, write, tmp_path):
    gap(1e9)
    with pytest.raises(ftsim.LimitError, match="known only to lie between"):
        ftsim.record(tmp_path / "t.csv", write("m.ft", TEXT), measure=STEADY)
    assert not (tmp_path / "t.csv").exists()


def test_both_spellings_are_one_row(write, tmp_path):
    model = write("m.ft", "toplevel A; A lambda=0.5 repair=2;")
    table = write("t.csv", "model,measure,time,expected\nm.ft,PFD avg,3,\nm.ft,pfh,3,\nm.ft,mdt,,0.5")
    ftsim.record(table)
    ftsim.record(table, model, 3, ["mean-unavailability", "pfh", "mean-failure-frequency"])
    checks = ftsim.validate(table, ["auto", "swn"]).checks
    assert [check.status for check in checks] == ["pass"] * 6
    assert [check.expected for check in checks[::2]] == close([0.173348, 0.413326, 0.5], 1e-5)


def test_a_budget_from_outside_leaves_the_bounds_so_far(monkeypatch, exact, gap):
    monkeypatch.setattr(progress, "seconds_left", lambda: 1e-9)
    (found,) = ftsim.analyze(ftsim.loads(TEXT), None, STEADY)
    assert found.low < exact < found.high and found.high > 1.001 * found.low


def test_a_sweep_keeps_the_bounds_and_their_note(tmp_path):
    model, grid = ftsim.loads(TEXT), {"wear": [1, 3]}
    expected = ftsim.sweep(model, grid, measure="mdt", workers=1).values
    for resumed in (0, 2):
        found = ftsim.sweep(
            model, grid, measure="mdt", rel_precision=0.01, workers=1, output=tmp_path / "s.csv"
        )
        assert found.resumed == resumed
        for row, value in zip(found.rows(), expected, strict=True):
            assert row["low"] < value < row["high"] <= 1.01 * row["low"]
            assert row["message"].startswith("Approximate")


def uncertain():
    return ftsim.loads(TEXT.replace("param wear = 1;", "param wear ~ uniform(0.5, 2);"))


def test_draws_that_get_bounds_say_so(request):
    expected = ftsim.uncertainty(uncertain(), None, "mtbf", samples=4, seed=1)
    request.getfixturevalue("gap")(1e-3)
    found = ftsim.uncertainty(uncertain(), None, "mtbf", samples=4, seed=1)
    assert found.samples == close(expected.samples, 0.005)
    assert found.details["approximate"] and "middle" in found.notes[-1]


def test_wide_bounds_are_no_draws(gap):
    gap(1e9)
    with pytest.raises(ftsim.LimitError, match="1% apart"):
        ftsim.uncertainty(uncertain(), None, STEADY, samples=4, seed=1)


def test_the_budget_ends_the_draws(run, write, monkeypatch):
    model = write("m.ft", "param r ~ uniform(1, 2); toplevel A; A lambda=r repair=2;")
    arguments = ("uncertainty", model, "-m", "pfh", "-t", 1, "--budget", 1e-9)
    status, output, errors = run(*arguments)
    assert (status, output, "after 1 of 1,000 draws" in errors) == (3, "", True)
    monkeypatch.setattr("ftsim.api.uncertainty._FEWEST_DRAWS", 1)
    status, output, _ = run(*arguments)
    assert (status, "after 1 of 1,000 draws" in output) == (3, True)
