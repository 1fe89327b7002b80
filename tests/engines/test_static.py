"""Static trees: constants, events that are solved together, and cyclic dependencies."""

import itertools
import math
from random import Random

import numpy as np
import pytest

import ftsim
import generate
from ftsim.engines.auto import enclosure
from ftsim.engines.auto.together import static_events
from helpers import bounds, close, generated


def chance(events, gates):
    outcomes = itertools.product(*([(name, p), (None, 1 - p)] for name, p in events.items()))
    return sum(
        math.prod(p for _, p in own) for own in outcomes if generate.holds(gates, {name for name, _ in own})
    )


@generated(200)
def test_constants_are_folded_and_keep_their_importance(random):
    text, events, gates = generate.static_tree(random)
    model, overall = ftsim.loads(text), chance(events, gates)
    assert ftsim.analyze(model).value == close(overall)
    rows = {row["event"]: row for row in ftsim.importance(model).components}
    assert set(rows) == model.tree.below(model.top) & set(events)
    for name, row in rows.items():
        if_down, if_up = (chance(events | {name: p}, gates) for p in (1, 0))
        assert row["mif"] == pytest.approx(if_down - if_up, rel=1e-9, abs=1e-14 * max(if_down, if_up))
        assert not overall or row["raw"] == close(if_down / overall)


@generated(100)
def test_events_that_are_solved_together_equal_the_truth_table(random):
    text, events, gates = generate.static_tree(random)
    names = [name for name, _, _ in gates]
    expected = np.array([chance(events, gates[: at + 1]) for at in range(len(gates))])
    found = ftsim.analyze(ftsim.loads(text), 1, ["unreliability", "availability"], names)
    values = {(own.event, own.measure): own.value for own in found}
    assert [values[name, "unreliability"] for name in names] == close(expected)
    assert [values[name, "availability"] for name in names] == pytest.approx(1 - expected, abs=1e-14)


MIXED = """toplevel T; T or S R P F; S and A G; G or B C; U xor A G; R and A Mended; P pand A B; F and A Fed;
D fdep C Fed; A lambda=1; B lambda=2; C prob=0.3; Fed lambda=1; Mended lambda=1 repair=2;"""


def test_company_changes_no_answer():
    model, names = ftsim.loads(MIXED), ["S", "G", "U", "R", "P", "F", "A"]
    assert set(names) - set(static_events(model.tree, tuple(names), passage=True).roots) == {"R", "P"}
    for measure in ("unreliability", "unavailability"):
        by_chain = [
            own.value for name in names for own in ftsim.analyze(model, [0.5, 2], measure, name, "ctmc")
        ]
        assert [own.value for own in ftsim.analyze(model, [0.5, 2], measure, names)] == close(by_chain, 1e-8)


def tangled(variables, terms, chance="lambda=0.05"):
    """Two gates that need large diagrams, and one that needs none."""
    random, names = Random(1), [f"E{at}" for at in range(variables)]
    lines = [f"T{at} and {' '.join(random.sample(names, 3))};" for at in range(terms)]
    lines += [
        f"{gate} or {' '.join(f'T{at}' for at in range(start, terms, 2))};" for start, gate in enumerate("AB")
    ]
    lines += [f"{name} {chance};" for name in names]
    return ftsim.loads("\n".join(["toplevel Top; Top and A NotB; NotB not B; Small and E0 E1;", *lines]))


@pytest.mark.parametrize("measure", ["unavailability", "availability"])
def test_bounds_hold_the_exact_value_and_close_as_asked(measure, monkeypatch):
    model, gaps = tangled(36, 100), []
    exact = bounds(ftsim.analyze(model, [0.5, 1], measure))[:, 0]
    monkeypatch.setattr(enclosure, "_QUICK_STEPS", 100)
    monkeypatch.setattr(enclosure, "_QUICK_SECONDS", math.inf)
    for precision in (0.5, 0.01):
        found = ftsim.analyze(model, [0.5, 1], measure, rel_precision=precision)
        low, high = bounds(found).T
        assert (low < exact).all() and (exact < high).all() and (high - low <= precision * low).all()
        assert found.details == {"approximate": True}
        gaps.append(high - low)
    assert (gaps[1] < gaps[0]).all()


def test_events_that_do_not_fit_together_are_solved_apart(monkeypatch):
    model = tangled(36, 100)
    exact = [own.value for own in ftsim.analyze(model, 1, event=["Small", "Top"])]
    monkeypatch.setattr("ftsim.support.limits.BDD_NODES", 10_000)
    monkeypatch.setattr(enclosure, "FIRST_SIZE", 5)
    small, top = ftsim.analyze(model, 1, event=["Small", "Top"])
    assert small.low == small.high == close(exact[0])
    assert top.low <= exact[1] < top.high


def test_a_spent_budget_gives_the_bounds_so_far():
    found = ftsim.analyze(tangled(100, 300), 1, budget=0.01)
    assert found.details == {"approximate": True, "out_of_budget": True}
    assert found[0].low < found[0].high < 1


def switched(chance):
    """The diagram of Damage is far too large to build."""
    random = Random(1)
    terms = [f"T{at} and {' '.join(f'E{own}' for own in random.sample(range(100), 3))};" for at in range(300)]
    events = [f"E{at} prob=0.01;" for at in range(100)]
    damage = f"Damage or {' '.join(f'T{at}' for at in range(300))};"
    top = f"toplevel Top; Top or E0 Quake; Quake and Case Damage; Case prob={chance};"
    return ftsim.loads("\n".join([top, damage, *terms, *events]))


def test_what_is_switched_off_is_not_built(monkeypatch):
    monkeypatch.setattr("ftsim.support.limits.BDD_NODES", 1000)
    found = ftsim.analyze(switched(0))
    assert (found.value, found.notes) == (close(0.01), ())


MOVED = "toplevel T; T or G H; G and A B; H and Off B; A prob=p; B prob=0.5; Off prob=0;"


def test_a_sweep_moves_a_constant():
    found = ftsim.sweep(ftsim.loads(f"param p = 0; {MOVED}"), {"p": [0, 0.5, 1, 0]}, workers=1)
    assert {row["p"]: row["value"] for row in found.rows()} == close({0: 0, 0.5: 0.25, 1: 0.5})


@pytest.mark.parametrize(("mean", "expected"), [(0, 0.1), (1, 0.9)])
def test_uncertainty_moves_a_constant(mean, expected):
    model = ftsim.loads(f"param p ~ normal({mean}, {0.1 * math.sqrt(2 * math.pi)}); {MOVED}")
    assert ftsim.uncertainty(model, samples=4000, seed=1).value == pytest.approx(expected / 2, abs=0.005)


def test_uncertainty_of_a_gate_that_is_constant():
    model = ftsim.loads(f"param p ~ uniform(0, 1); {MOVED}")
    assert ftsim.uncertainty(model, event="H", samples=10, seed=1).value == 0


def test_a_spare_module_that_is_constant():
    text = "toplevel T; T wsp A G; G and B Off; A weibull(2, 1); B weibull(2, 1) dorm=0.5; Off prob=0 dorm=0;"
    assert ftsim.analyze(ftsim.loads(text.replace("weibull(2, 1)", "shape=2 scale=1")), 1).value == 0


@generated(60)
def test_cyclic_dependencies_reach_their_least_fixed_point(random):
    events = {f"e{at}": random.choice((0.1, 0.3, 0.5)) for at in range(6)}
    rules = [
        (random.sample(list(events), random.choice((1, 1, 2))), random.choice(list(events))) for _ in range(8)
    ]
    rules = [(causes, target) for causes, target in rules if target not in causes]
    lines = ["toplevel T; T and e0 e1;", *(f"{name} prob={p};" for name, p in events.items())]
    lines += [
        f"G{at} and {' '.join(own)}; D{at} fdep G{at} {target};" for at, (own, target) in enumerate(rules)
    ]
    expected = 0
    for outcome in itertools.product(*([(name, p), (None, 1 - p)] for name, p in events.items())):
        down = {name for name, _ in outcome}
        for _ in events:
            down |= {target for causes, target in rules if down.issuperset(causes)}
        expected += math.prod(p for _, p in outcome) * down.issuperset({"e0", "e1"})
    assert ftsim.analyze(ftsim.loads("\n".join(lines))).value == close(expected)
