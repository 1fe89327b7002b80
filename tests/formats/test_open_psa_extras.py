"""Open-PSA's phases, substitutions, full periodic test and labels, and what an export keeps."""

import math
from itertools import combinations, product

import numpy as np
import pytest

import ftsim
from event_trees import by_scram, needs_scram
from helpers import close, errors_of, generated
from mef import (
    TIME,
    A,
    B,
    C,
    asking,
    call,
    define,
    end,
    event,
    event_tree,
    gate,
    initiator,
    lone,
    mef,
    named,
    parameter,
    truth,
    use,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*has a source")


def values(text, *question, **options):
    """Its export must say the same."""
    model = ftsim.loads(text)
    first, second = (
        {own.event: own.value for own in ftsim.analyze(either, *question, **options)}
        for either in (model, ftsim.loads(ftsim.export(model, "open-psa")))
    )
    assert second == close(first)
    return first


def phases(run=0.75, service=0.25):
    setting = named("set-house-event", "Off", truth(True))
    return define(
        "alignment",
        "Year",
        named("define-phase", "Run", time_fraction=run)
        + named("define-phase", "Service", setting, time_fraction=service),
    )


TRAINS = (
    gate("T", call("and", A, named("gate", "Second"))),
    gate("Second", call("or", B, C, named("house-event", "Off"))),
    define("house-event", "Off", truth(False)),
    event("A", call("GLM", 0, 1e-3, 1e-2, TIME)),
    event("B", call("Weibull", 900, 2, 10, TIME)),
    event("C", call("Weibull", 700, 3, 0, TIME)),
)
TREE = initiator("I", "E") + event_tree("E", asking("F", named("gate", "T"), end("Fine"), end("Bad")))


def test_a_phase_lasts_its_share_of_the_time_and_the_mean_weighs_the_phases():
    def first(time):
        return -math.expm1(-0.011 * time) / 11

    def second(time):
        return -math.expm1(-(((time - 10) / 900) ** 2) - (time / 700) ** 3)

    assert values(mef(*TRAINS, outside=phases()), 400) == close(
        {
            "T@Year.Run": first(300) * second(300),
            "T@Year.Service": first(100),
            "T@Year": first(400) * (0.75 * second(400) + 0.25),
        }
    )
    asked = ["T", "Second@Year.Run", "I.Fine+I.Bad@Year"]
    expected = dict(zip(asked, [first(400) * second(400), second(300), 1], strict=True))
    assert values(mef(*TRAINS, outside=phases() + TREE), 400, event=asked) == close(expected)


@needs_scram
@pytest.mark.parametrize("tree", ["", TREE], ids=["gates", "sequences"])
def test_phases_equal_scram(write, tree):
    text = mef(*TRAINS, outside=phases() + tree)
    theirs = by_scram("--mission-time", 400, write("m.xml", text))
    assert len(theirs) == (6 if tree else 2)
    assert values(text, 400, event=list(theirs)) == close(theirs, 1e-5)


def test_phases_must_fill_the_time():
    assert "add up to 0.95" in errors_of(mef(*TRAINS, outside=phases(service=0.2)))[0].cause


CHANCES = dict(zip("ABCDE", (0.1, 0.2, 0.3, 0.4, 0.5), strict=True))


def events(names):
    return "".join(named("basic-event", name) for name in names)


def substitution(name, hypothesis, sources, target):
    inner = call("hypothesis", call("and", events(hypothesis))) + (
        call("source", events(sources)) if sources else ""
    )
    return define("substitution", name, inner + call("target", events(target) if target else truth(False)))


def with_cut_sets(sets, outside):
    gates = [gate(f"G{at}", call("and", events(own))) for at, own in enumerate(sets)]
    top = gate("T", call("or", *(named("gate", f"G{at}") for at in range(len(sets)))))
    return mef(top, *gates, *(event(*own) for own in CHANCES.items()), outside=outside)


def chance_that(holds):
    states = (
        {name for name, down in zip(CHANCES, own, strict=True) if down} for own in product([0, 1], repeat=5)
    )
    return sum(
        math.prod(p if name in down else 1 - p for name, p in CHANCES.items())
        for down in states
        if holds(down)
    )


CONSTRAINTS = substitution("Never", "AB", "", "") + substitution("Recover", "CD", "", "E")


def test_a_substitution_without_a_source_constrains_whatever_is_asked():
    def allowed(down):
        return not {*"AB"} <= down and ("E" in down or not {*"CD"} <= down)

    text = with_cut_sets(["AB", "AC", "CD"], CONSTRAINTS)
    top = chance_that(lambda down: allowed(down) and any({*own} <= down for own in ("AC", "CD")))
    assert values(text) == close({"T": top})
    assert values(text, event="G1") == close(
        {"G1": chance_that(lambda down: allowed(down) and {*"AC"} <= down)}
    )
    assert set(ftsim.cutsets(ftsim.loads(text))) == {frozenset("AC"), frozenset("CDE")}
    sequences = values(with_cut_sets(["AB", "AC", "CD"], CONSTRAINTS + TREE))
    assert sequences == close({"I.Bad": top, "I.Fine": chance_that(allowed) - top})


@needs_scram
def test_constraints_and_their_export_equal_scram(write):
    text = with_cut_sets(["AB", "AC", "CD"], CONSTRAINTS)
    for own in (text, ftsim.export(ftsim.loads(text), "open-psa")):
        assert values(text) == close(by_scram(write("m.xml", own)), 1e-5)


@generated(15)
def test_a_substitution_with_a_source_rewrites_the_minimal_cut_sets(random):
    sets = [set(own) for own in random.sample([*combinations("ABCD", 2), *combinations("ABCD", 3)], 4)]
    rules = [
        (own := random.sample("ABCD", 2), own[: random.randint(1, 2)], random.choice("DE")) for _ in range(2)
    ]
    text = with_cut_sets(
        list(map(sorted, sets)), "".join(substitution(f"S{at}", *own) for at, own in enumerate(rules))
    )
    rewritten = []
    for own in (own for own in sets if not any(other < own for other in sets)):
        met = [rule for rule in rules if own >= set(rule[0])]
        rewritten.append(own - {name for rule in met for name in rule[1]} | {rule[2] for rule in met})
    assert values(text) == close({"T": chance_that(lambda down: any(own <= down for own in rewritten))})


REGIME = {
    "rate": 1e-3,
    "in_test": 0.02,
    "repair": 0.05,
    "period": 120,
    "first": 40,
    "harm": 0.03,
    "length": 6,
}
REGIME |= {"available": 0, "detection": 0.8, "bad_restart": 0}


def regime(**changes):
    return lone(call("periodic-test", *(REGIME | changes).values(), TIME))


@needs_scram
@pytest.mark.parametrize("available", [0, 1])
@pytest.mark.parametrize("time", [30, 43, 100, 405, 990])
def test_the_full_periodic_test_equals_scram(write, available, time):
    text = regime(available=available)
    assert values(text, time) == close(by_scram("--mission-time", time, write("m.xml", text)), 1e-5)


def test_the_full_periodic_test_in_closed_form():
    only_restarts = regime(rate=0, in_test=0, harm=0, detection=0, bad_restart=0.1)
    found = ftsim.analyze(ftsim.loads(only_restarts), [40, 41, 46, 47, 160, 290]).values
    assert found == close(
        [0, 1, 1, 0.1, 0.1, 1 - 0.9**3]
    )  # a bad restart also follows a test that finds nothing
    only_tests = ftsim.loads(regime(rate=0, in_test=0, harm=0))
    assert ftsim.analyze(only_tests, 1000, "downtime").value == close(8 * 6, 1e-7)
    with pytest.raises(ftsim.ModelError, match="longer than its period"):
        ftsim.analyze(ftsim.loads(regime(length=200)), 100)


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        (call("exponential", use("rate"), TIME), 100),
        (call("GLM", 0, use("rate"), 0.5, TIME), 100),
        (call("Weibull", 30, 2, use("shift"), TIME), 30 * math.gamma(1.5)),
    ],
)
def test_a_law_behind_parameters_is_a_lifetime(law, mean):
    parameters = (
        parameter("rate", 0.01),
        parameter("shift", 0),
        parameter("law", law),
        parameter("alias", use("law")),
    )
    model = ftsim.loads(lone(use("alias"), *parameters))
    assert ftsim.analyze(model, measure="mttf").value == close(mean, 1e-7)
    assert ftsim.analyze(model.with_params({"law": 0.25})).value == 0.25


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"param x ~ {law}; param y = x / 2; toplevel T; T or A B; A lambda=y; B prob=x;"
            for law in (
                "uniform(0, 0.1)",
                "errorfactor(0.01, 3, 0.95)",
                "lognormal(-5, 0.5)",
                "histogram(0, 0.1, 1, 0.3, 2)",
            )
        ),
        "param x ~ gamma(9, 2); index i = 2; toplevel T; T and A(i) B; A(i) shape=2 scale=x; B lambda=1 repair=x;",
        "param x ~ beta(2, 9); toplevel T; T and A B; A prob=0.1; B prob=0.1; G ccf A B beta=x;",
        lone(call("periodic-test", call("uniform-deviate", 0, 0.1), 7, 3, TIME)),
    ],
)
def test_an_export_keeps_the_deviates(text):
    model = ftsim.loads(text)
    ours, again = (
        ftsim.uncertainty(own, 20, samples=20, seed=3).samples
        for own in (model, ftsim.loads(ftsim.export(model, "open-psa")))
    )
    assert np.ptp(ours) > 0
    assert again == close(ours)


def test_an_export_names_the_deviates_that_it_loses():
    model = ftsim.loads(
        "param x ~ uniform(0, 1); toplevel T; T and A B; A lambda=x; B lambda=x; G ccf A B beta=0.1;"
    )
    with pytest.warns(ftsim.ModelWarning, match="'A'.* are written as their means"):
        ftsim.export(model, "open-psa")


def test_labels_are_kept_and_are_no_part_of_the_fingerprint():
    def text(label):
        tree = TREE.replace('<define-sequence name="Bad">', f'<define-sequence name="Bad">{label}')
        return mef(
            gate("T", label + A),
            event("A", label + use("p")),
            parameter("p", label + call("neg", -0.1)),
            outside=tree,
        )

    model = ftsim.loads(text("<label>6&quot; pipe\n   &lt;north&gt; &amp; süd</label>"))
    exported = ftsim.export(model, "open-psa")
    for own in (model, ftsim.loads(exported)):
        assert {own.elements[name].label for name in ("T", "A", "I.Bad")} == {'6" pipe <north> & süd'}
    assert exported.count("&lt;north&gt;") == 4
    assert model.digest() == ftsim.loads(text("")).digest()
