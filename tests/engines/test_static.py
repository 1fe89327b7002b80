"""Static trees: constants, events that are solved together, and cyclic dependencies."""

import itertools
import math
from random import Random

import numpy as np
import pytest

import ftsim
import generate
from ftsim.engines.auto import together
from ftsim.numerics.diagrams.diagram import TooManyNodesError
from helpers import close, generated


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


@pytest.mark.parametrize("fits", [True, False])
def test_company_changes_no_answer(fits, monkeypatch):
    def too_large(_):
        raise TooManyNodesError("too large")

    if not fits:
        monkeypatch.setattr(together, "Modular", too_large)
    model, names = ftsim.loads(MIXED), ["S", "G", "U", "R", "P", "F", "A"]
    assert set(together.StaticCompany(model.tree, tuple(names)).roots) == {"S", "G", "U", "A"}
    for measure in ("unreliability", "unavailability"):
        alone = [own.value for name in names for own in ftsim.analyze(model, [0.5, 2], measure, name)]
        assert [own.value for own in ftsim.analyze(model, [0.5, 2], measure, names)] == close(alone)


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
