"""Cut sets, path sets, importance and uncertainty, against truth tables and closed forms."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

import ftsim
import generate
from helpers import assume, case, close, generated


def subsets(events):
    return [frozenset(own) for size in range(len(events) + 1) for own in itertools.combinations(events, size)]


def minimal(sets):
    return {own for own in sets if not any(other < own for other in sets)}


def chance(events, gates):
    return sum(
        math.prod(p if name in down else 1 - p for name, p in events.items())
        for down in subsets(events)
        if generate.holds(gates, down)
    )


def uncertain_tree(random, negations=True):
    """Without the chances 0 and 1, which make an event a constant."""
    text, events, gates = generate.static_tree(random, negations)
    events = {name: p if 0 < p < 1 else 0.4 for name, p in events.items()}
    return ftsim.loads(text.replace("=0.0;", "=0.4;").replace("=1.0;", "=0.4;")), events, gates


def listed(result):
    return [frozenset(row["events"]) for row in result.sets]


@generated(150)
def test_cut_sets_equal_the_truth_table(random):
    model, events, gates = uncertain_tree(random)
    found, expected = ftsim.cutsets(model), minimal([s for s in subsets(events) if generate.holds(gates, s)])
    assert (Counter(listed(found)), found.value) == (Counter(expected), len(expected))
    likeliest = sorted((math.prod(events[name] for name in own) for own in expected), reverse=True)
    assert [row["probability"] for row in found.sets] == close(likeliest)
    assert set(listed(ftsim.cutsets(model, max_order=2))) == {own for own in expected if len(own) <= 2}
    assert len(ftsim.cutsets(model, cutoff=0.045).sets) == sum(p >= 0.045 for p in likeliest)


@generated(100)
def test_path_sets_equal_the_truth_table(random):
    model, events, gates = uncertain_tree(random)
    expected = minimal([up for up in subsets(events) if not generate.holds(gates, set(events) - up)])
    assert Counter(listed(ftsim.cutsets(model, paths=True))) == Counter(expected)


@generated(100)
def test_importance_equals_the_truth_table(random):
    model, events, gates = uncertain_tree(random)
    overall, sets = chance(events, gates), minimal([s for s in subsets(events) if generate.holds(gates, s)])
    products = {own: math.prod(events[name] for name in own) for own in sets}
    for row in ftsim.importance(model).components:
        name = row["event"]
        if_down, if_up = (chance(events | {name: p}, gates) for p in (1, 0))
        assert row["mif"] == pytest.approx(if_down - if_up, rel=1e-9, abs=1e-14 * max(if_down, if_up))
        if overall:
            assert (row["raw"], row["dif"]) == close((if_down / overall, events[name] * if_down / overall))
            assert row["rrw"] == close(overall / if_up if if_up else math.inf)
            assert row["fv"] == close(
                sum(p for own, p in products.items() if name in own) / sum(products.values())
            )


@generated(60)
def test_the_classes_add_up_to_the_cut_sets(random):
    model = ftsim.loads(generate.parametric_tree(random, negations=False))
    assume(ftsim.cutsets(model, count=True).value < 3000)
    classes, sets = ftsim.cutsets(model, 1, classes=True).sets, ftsim.cutsets(model, 1, top=3000)
    assert {frozenset(row["events"]) for row in classes} <= set(listed(sets))
    weighted = Counter()
    for row in classes:
        weighted[row["order"], f"{row['probability']:.6e}"] += row["multiplicity"]
    assert weighted == Counter((row["order"], f"{row['probability']:.6e}") for row in sets.sets)


@pytest.mark.parametrize(("name", "count"), [("multiprocessor", 10), ("multiproc_static", 32)])
def test_the_invariants_of_the_net_are_the_cut_sets(name, count):
    by_net = listed(ftsim.cutsets(case(name), engine="invariants"))
    assert (len(by_net), set(by_net)) == (count, set(listed(ftsim.cutsets(case(name)))))


def test_sequences_keep_the_order():
    model = ftsim.loads("toplevel T; T or P C; P pand A B; A lambda=1; B lambda=2; C lambda=3;")
    found = {
        tuple(row["events"]): row["probability"] for row in ftsim.cutsets(model, 50, sequences=True).sets
    }
    assert found == close({("C",): 1 / 2, ("A", "B"): 1 / 6 * 2 / 5}, 1e-8)


@pytest.mark.parametrize("gate", ["and A B", "and A G; G or A B; H pand A B"])
def test_failure_frequency_of_a_repaired_system(gate):
    model = ftsim.loads(f"toplevel T; T {gate}; A lambda=1 repair=3; B lambda=2 repair=5;")
    expected = 1 / 4 * 2 / 7 * 8 if gate == "and A B" else 3 / 4
    assert ftsim.analyze(model, 100, "failure-frequency").value == close(expected, 1e-8)


def test_dynamic_importance_of_a_cold_spare():
    model = ftsim.loads("toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;")
    rows, overall = {row["event"]: row for row in ftsim.importance(model, 1).components}, 1 - 2 / math.e
    assert (rows["A"]["mif"], rows["A"]["rrw"]) == (close(overall / (1 - 1 / math.e), 1e-8), math.inf)
    assert rows["B"]["failure_elasticity"] == close(0.5 / math.e / overall, 1e-6)


@pytest.mark.parametrize("gate", ["and", "hsp"])
def test_uncertainty_has_the_exact_mean_and_quantiles(gate):
    model = ftsim.loads(f"param x ~ uniform(1, 2); toplevel T; T {gate} A B; A lambda=x; B lambda=x;")
    found = ftsim.uncertainty(model, 1, samples=300, seed=1)
    rates = -np.log(1 - np.sqrt(found.samples[0]))  # one draw serves both events
    assert (rates.min(), np.median(rates), rates.max()) == pytest.approx((1, 1.5, 2), abs=0.08)
    mean = 1 - 2 * (math.exp(-1) - math.exp(-2)) + (math.exp(-2) - math.exp(-4)) / 2
    assert abs(found.value - mean) < 4 * found.samples.std() / math.sqrt(300)


def test_draws_out_of_range_are_counted():
    found = ftsim.uncertainty(ftsim.loads("param x ~ normal(0.1, 0.2); toplevel A; A lambda=x;"), 1, seed=1)
    assert f"In {(found.samples == 0).sum()} draws" in found.notes[-1]


STANDBY = """toplevel T; T and Feed Gens; Gens and G1 G2; G1 or Run1 Start1; G2 or Run2 Start2;
F1 pdep=0.02 Feed Start1; F2 pdep=0.03 Feed Start2; Start1 lambda=0 {0}; Start2 lambda=0 {0};
Feed lambda=1 {0}; Run1 lambda=0.001 {0}; Run2 lambda=0.002 {0};"""


@pytest.mark.parametrize("repair", ["", "repair=1"])
def test_the_coin_of_a_pdep_is_a_member_of_the_set(repair):
    found = ftsim.cutsets(ftsim.loads(STANDBY.format(repair)), 1)
    assert set(found) == {frozenset(["Feed", a, b]) for a in ("Run1", "F1") for b in ("Run2", "F2")}
    assert "coin" in " ".join(found.notes) and ("skeleton" in " ".join(found.notes)) == bool(repair)
    assert found.sets[0]["probability"] == (None if repair else close(-math.expm1(-1) * 0.02 * 0.03))


def test_one_coin_serves_all_dependents():
    model = ftsim.loads(
        "toplevel T; T and A G; G or B; F pdep=0.1 C A G; A prob=0.2; B prob=0.3; C prob=0.4;"
    )
    found = {frozenset(row["events"]): row["probability"] for row in ftsim.cutsets(model).sets}
    assert found == close({frozenset("AB"): 0.06, frozenset("CF"): 0.04})
    assert set(ftsim.cutsets(model, paths=True)) == set(map(frozenset, ("AC", "AF", "BC", "BF")))


def test_the_coins_of_replicas_form_classes():
    text = "index i = 3; toplevel T; T vot2 A(i); F(i) pdep=0.1 C A(i); A(i) prob=0.01; C prob=0.5;"
    found = {
        row["pattern"]: row["multiplicity"] for row in ftsim.cutsets(ftsim.loads(text), classes=True).sets
    }
    assert sorted(found.values()) == [3, 3, 6] and "C F(a) F(b), a\u2260b" in found


def test_too_many_classes_are_refused(monkeypatch):
    gates = "".join(
        f"G{at} or A{at} B{at}; A{at} prob={at + 1}e-3; B{at} prob={at + 1}e-4;" for at in range(40)
    )
    model = ftsim.loads(
        f"toplevel T; T or C H; C prob=0.1; H and {' '.join(f'G{at}' for at in range(40))}; {gates}"
    )
    with pytest.raises(ftsim.LimitError, match="more than 200,000 classes"):
        ftsim.cutsets(model, classes=True)
    assert list(ftsim.cutsets(model, classes=True, max_order=39)) == [{"C"}]
    monkeypatch.setattr("ftsim.engines.causes.classes.MOST_STEPS", 10)
    with pytest.raises(ftsim.LimitError, match="10 steps"):
        ftsim.cutsets(case("multiproc_static"), classes=True)


@pytest.mark.parametrize(("chance", "classes"), [(0.1, 1), (0.2, 2)])
def test_a_class_says_when_it_takes_in_events_of_other_names(chance, classes):
    model = ftsim.loads(f"toplevel T; index i = 2; T vot2 A B(i); A prob={chance}; B(i) prob=0.1;")
    found = ftsim.cutsets(model, classes=True)
    assert (len(found.sets), "A = B" in str(found)) == (classes, classes == 1)
