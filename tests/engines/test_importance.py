"""Importance on plants: from bounds and by simulation, against the exact measures of small ones."""

import json
from dataclasses import replace
from random import Random

import numpy as np
import pytest

import ftsim
from ftsim.api.questions import queries
from ftsim.engines.causes import ranking
from ftsim.engines.causes.bounded import bounded_shares
from ftsim.engines.causes.sampled import sampled_shares
from ftsim.engines.causes.shares import MEASURES, Range, Shares, rows_of
from ftsim.support.progress import DeadlineError
from helpers import assume, close, generated
from plants import crewed, plant

STEADY = "steady-unavailability"


def exact_rows(model, time):
    found = ftsim.importance(model, time, budget=1e6)
    assert not found.details
    return found.value, {row["event"]: row for row in found}


def question(model, time):
    (query,) = queries(model, time, None if time else STEADY, None)
    return model.tree.relevant(model.top), query


def held(shares, expected, slack=0.0):
    """For each measure of each component, whether its range holds the exact value."""
    return [
        row[f"{key}_low"] - slack <= expected[row["event"]][key] <= row[f"{key}_high"] + slack
        for row in rows_of(shares)
        for key in MEASURES
        if None not in (row[f"{key}_low"], row[f"{key}_high"], expected[row["event"]][key])
    ]


@pytest.fixture
def too_large(monkeypatch):
    def too_slow(*_):
        raise DeadlineError

    monkeypatch.setattr(ranking, "rank_dynamic", too_slow)


def test_without_a_time_it_is_the_long_run():
    lone = ftsim.importance(
        ftsim.loads("toplevel T; T and A B; A lambda=1 repair=3; B lambda=1 repair=lognormal(-0.5, 1);")
    )
    assert (lone[0].measure, lone[0].time, lone.value) == (STEADY, None, close(1 / 8))
    row = next(row for row in lone if row["event"] == "A")
    assert (row["mif"], row["failure_elasticity"]) == (close(0.5), close(0.75, 1e-6))
    static = ftsim.importance(ftsim.loads("toplevel T; T and A B; A lambda=1 repair=3; B lambda=1 repair=1;"))
    assert (static.engine, [row["mif"] for row in static]) == ("bdd", close([0.5, 0.25]))


@pytest.mark.parametrize("time", [None, 300])
@generated(4)
def test_bounds_enclose_the_exact_measures(time, monkeypatch, random):
    monkeypatch.setattr("ftsim.dynamics.exploration.partial.FIRST_EDGES", 40)
    model = ftsim.loads(plant(random, 5, spread=3e-3))
    tree, query = question(model, time)
    found = [bounded_shares(tree, replace(query, max_states=most), 60) for most in (40, 10**6)]
    assume(found[0] and found[1].states > found[0].states)
    overall, expected = exact_rows(model, time)
    for shares, _ in found:
        assert all(held(shares, expected, 1e-12)) and shares.overall.low <= overall <= shares.overall.high
    assert found[1].shares.looseness < 1e-6 < found[0].shares.looseness


@pytest.mark.parametrize("time", [None, 8])
def test_the_intervals_hold_the_exact_measures(time, monkeypatch):
    monkeypatch.setattr("ftsim.engines.causes.sampled._BATCH_STEPS", 20_000)
    monkeypatch.setattr("ftsim.engines.causes.sampled._GOAL", 0.2)
    lone = "".join(f"L{n} lambda={n + 1}e-3 repair=0.5;" for n in range(8))  # so that it takes only glances
    text = crewed(Random(3), 4, spread=0.1, crews=1).replace("T or", "T or Rest")
    model = ftsim.loads(f"{text} Rest vot2 {' '.join(f'L{n}' for n in range(8))}; {lone}")
    _, expected = exact_rows(model, time)
    runs = [sampled_shares(*question(model, time), 60, seed, 1).shares for seed in range(10)]
    assert np.mean([held(shares, expected) for shares in runs]) >= 0.93
    mean = np.mean([shares.criticality.value for shares in runs], axis=0)
    assert mean == pytest.approx([expected[name]["cif"] for name in runs[0].names], abs=0.03)


def test_ranks_that_overlap_are_not_told_apart():
    shares = Range(*np.array([[0.5, 0.45, 0.1, 1], [0.4, 0.35, 0.05, 1], [0.6, 0.55, 0.15, 1]]))
    chances = Range(*np.array([[0.01, 0.01, 0.01, 1]] * 3))
    rows = rows_of(Shares(list("ABCD"), Range(*np.full((3, 1), 1e-3)), chances, shares))
    assert [(row["best_rank"], row["worst_rank"]) for row in rows] == [(1, 2), (1, 2), (3, 3), (None, None)]


def test_bounds_say_so_and_keep_the_columns(request, run, write):
    path = write("m.ft", crewed(Random(1), 4, spread=1e-3))
    expected = json.loads(run("importance", path, "--json")[1])["importance"]
    request.getfixturevalue("too_large")
    found = json.loads(run("importance", path, "--json")[1])
    assert (found["method"], found["approximate"], "certain bounds" in found["notes"][1]) == (
        "bounds",
        True,
        True,
    )
    for row, exact in zip(found["importance"], expected, strict=True):
        assert list(row)[: len(exact)] == list(exact) and row["event"] == exact["event"]
        assert [row[key] for key in MEASURES] == [exact[key] and close(exact[key], 1e-6) for key in MEASURES]
        for key in ("failure_elasticity", "repair_elasticity"):
            assert row[key] == (exact[key] and pytest.approx(exact[key], abs=2e-4))


def test_any_laws_are_simulated_and_a_seed_repeats_it(run, write, tmp_path):
    path = write("m.ft", crewed(Random(1), 7, spread=0.05, law="lognormal(log({hours}), 0.5)"))
    status, output, _ = run("importance", path, "--seed", 1, "--workers", 1, "--plot", tmp_path / "a.svg")
    assert (status, "is about" in output, "95% confidence" in output) == (0, True, True)
    assert output == run("importance", path, "--seed", 1, "--workers", 2)[1]
    assert "with 95% intervals" in (tmp_path / "a.svg").read_text()


def test_what_is_too_rare_to_simulate_gets_a_stand_in_or_an_error(monkeypatch):
    monkeypatch.setattr("ftsim.engines.causes.sampled._GOAL", 0)
    monkeypatch.setattr("ftsim.engines.causes.sampled._BATCH_STEPS", 1000)
    texts = [crewed(Random(1), 4, spread=1e-9, law=law) for law in ("uniform(0, 2*{hours})", "1/{hours}")]
    found = ftsim.importance(ftsim.loads(texts[0]), budget=2, seed=1, workers=1)
    _, expected = exact_rows(ftsim.loads(texts[1]), None)
    assert (found.details["method"], "Only a guide" in str(found)) == ("stand-in", True)
    assert all(
        row["cif"] == close(expected[row["event"]]["cif"], 1e-5) and "cif_low" not in row for row in found
    )
    worn = "toplevel T; T pand A B; A shape=2 scale=1e9 repair=1; B shape=2 scale=1e9 repair=1;"
    with pytest.raises(ftsim.LimitError, match="too seldom"):
        ftsim.importance(ftsim.loads(worn), 1, budget=0.1, seed=1, workers=1)


def test_a_slow_exact_ranking_gives_way():
    found = ftsim.importance(ftsim.loads(crewed(Random(1), 31, spread=1e-5)), budget=3)
    assert (found.details["method"], "order" in str(found)) == ("bounds", False)


def test_an_open_order_is_still_refused():
    with pytest.raises(ftsim.UnsupportedError, match="order in which 'F' act is open"):
        ftsim.importance(
            ftsim.loads("toplevel T; T pand A B; F fdep X A B; X lambda=1; A lambda=0; B lambda=0;"), 1
        )


TESTED = (
    "toplevel T; T vot2 A B C; A lambda=0.1; B lambda=0.2 repair=2; C lambda=0.05 repair=1;"
    "I inspection A B every=2; R replacement C every=3;"
)


def test_a_tested_model_is_ranked_for_its_mean():
    text = "toplevel T; T and A B; A lambda=0.3; B prob=0.25; I inspection A every=2;"
    found, mean = ftsim.importance(ftsim.loads(text), 4), 1 + np.expm1(-0.6) / 0.6
    assert (found[0].measure, found.value) == ("mean-unavailability", close(mean / 4))
    assert {row["event"]: row["mif"] for row in found} == {"A": close(0.25), "B": close(mean)}


@pytest.mark.parametrize("time", [None, 6])
def test_a_tested_model_that_is_too_large_is_simulated(time, request):
    overall, expected = exact_rows(ftsim.loads(TESTED), time)
    request.getfixturevalue("too_large")
    found = ftsim.importance(ftsim.loads(TESTED), time, seed=1, workers=1)
    assert (found.details["method"], found.value) == ("simulation", close(overall, 0.02))
    assert all(row["cif"] == pytest.approx(expected[row["event"]]["cif"], abs=0.02) for row in found)


def test_replacement_by_age_is_ranked():
    text = "toplevel T; T and A B; A shape=2 scale=3 repair=1; B lambda=1 repair=1; R replacement A age=2;"
    found = ftsim.importance(ftsim.loads(text), seed=1, workers=1)
    assert found.value == close(ftsim.analyze(ftsim.loads(text), None, STEADY).value, 0.02)
    assert next(row["mif"] for row in found if row["event"] == "A") == close(0.5, 0.03)
