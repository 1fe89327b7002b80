"""Open-PSA's event trees, against truth tables, closed forms and SCRAM."""

import math
import pickle
import warnings

import pytest

import ftsim
from event_trees import by_scram, by_truth_table, needs_scram, random_model
from ftsim.support import limits
from helpers import close, errors_of, generated
from mef import (
    TIME,
    A,
    B,
    C,
    asking,
    call,
    collect,
    define,
    end,
    event,
    event_tree,
    fork,
    gate,
    initiator,
    mef,
    named,
    number,
    parameter,
    truth,
    use,
    weigh,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*weigh more than 1", "ignore:.*never holds")

G, H = named("gate", "G"), named("house-event", "H")
SYSTEMS = (gate("G", call("or", A, call("and", B, H))), define("house-event", "H", truth(False)))
EVENTS = (event("A", 0.1), event("B", 0.2), event("C", 0.3))


def risk(start, *definitions, item="", outside="", **steps):
    return mef(
        *(definitions or (*SYSTEMS, *EVENTS)),
        outside=initiator("I", "T", item) + event_tree("T", start, **steps) + outside,
    )


def values(model, *question, **options):
    return {own.event: own.value for own in ftsim.analyze(model, *question, **options)}


def solved(text, *question, **options):
    """Its export must say the same."""
    model = ftsim.loads(text)
    found = values(model, *question, **options)
    assert values(ftsim.loads(ftsim.export(model, "open-psa")), *question, **options) == close(found)
    return found


@pytest.mark.parametrize("kinds", ["formula", "split", "loose", "formula split", "formula split loose"])
@generated(8)
def test_sequences_equal_the_truth_table(kinds, random):
    text = random_model(random, kinds.split())
    expected = by_truth_table(text)
    assert solved(text) == close(expected)
    some = [name for name in expected if name.startswith("I.")][:3]
    assert ftsim.analyze(ftsim.loads(text), event="+".join(some)).value == close(sum(map(expected.get, some)))


@needs_scram
@pytest.mark.parametrize("kind", ["formula", "split"])
@generated(10)
def test_sequences_and_their_export_equal_scram(kind, write, random):
    path = write("m.xml", random_model(random, [kind]))
    model = ftsim.load(path)
    ours = values(model)
    for theirs in (by_scram(path), by_scram(write("out.xml", ftsim.export(model, "open-psa")))):
        assert ours == close({name: own for name, own in theirs.items() if "." in name}, 1e-5)


def test_a_success_branch_bears_on_later_forks_and_no_complement_is_lost():
    text = risk(asking("F", G, asking("K", call("or", A, C), end("Fine"), end("Late")), end("Early")))
    assert solved(text) == close({"I.Fine": 0.9 * 0.7, "I.Late": 0.9 * 0.3, "I.Early": 0.1})
    tiny = fork("F", up=weigh(call("sub", 1, use("p"))) + end("Fine"), down=weigh(use("p")) + end("Rare"))
    assert solved(risk(tiny, parameter("p", 1e-19)))["I.Rare"] == close(1e-19)


def test_a_path_that_collects_nothing_is_always_taken():
    assert solved(risk(fork("F", bypass=end("S"), down=collect(A) + end("S")))) == {"I.S": 1}


@pytest.mark.parametrize(
    ("setting", "first", "second"),
    [
        (named("set-house-event", "H", truth(True)), 0.1, 0.28),
        (named("set-house-event", "H", truth(True), direction="backward"), 0.28, 0.1),
        (named("set-house-event", "H", truth(True), direction="both"), 0.28, 0.28),
        (named("set-gate", "G", call("or", G, C)), 0.1, 0.37),
        (named("set-basic-event", "A", number(0.5), direction="both"), 0.5, 0.5),
        (named("set-parameter", "p", call("mul", use("p"), 3), direction="both"), 0.3, 0.3),
    ],
)
def test_a_setting_acts_in_its_direction(setting, first, second):
    start = fork(
        "F",
        before=collect(G) + setting + end("Before"),
        after=setting + collect(G) + end("After"),
        other=collect(G) + end("Plain"),
    )
    parameters = parameter("p", 0.05), parameter("twice", call("mul", 2, use("p")))
    text = risk(start, *SYSTEMS, event("A", use("twice")), *EVENTS[1:], *parameters)
    assert solved(text) == close({"I.Before": first, "I.After": second, "I.Plain": 0.1})


def test_a_parameter_that_is_set_reaches_a_common_cause_group():
    members = call("members", A, B) + call("distribution", use("p")) + call("factor", use("beta"))
    start = named("set-parameter", "beta", number(0.5)) + collect(call("and", A, B)) + end("S")
    text = risk(
        start,
        parameter("p", 0.1),
        parameter("beta", 0.1),
        outside=named("define-CCF-group", "Pair", members, model="beta-factor"),
    )
    assert solved(text) == close({"I.S": 0.05 + 0.95 * 0.05**2})
    halfway = collect(A) + named("set-parameter", "beta", number(0.5)) + collect(B) + end("S")
    assert "group 'Pair' with two values" in errors_of(text.replace(start, halfway))[0].cause


@pytest.mark.parametrize(
    ("other", "weight", "expected"),
    [(B, 0.3, 0.02 + 0.06), (call("not", A), 0.3, 0.02 + 0.27), (call("not", A), 0.9, 0.02 + 0.81)],
)
def test_paths_with_factors_and_formulas_add_up(other, weight, expected):
    start = fork("F", one=weigh(0.2) + collect(A) + end("S"), other=weigh(weight) + collect(other) + end("S"))
    assert solved(risk(start)) == close({"I.S": expected})


def test_like_forks_that_follow_each_other_are_independent():
    def halves(after):
        return fork("F", up=weigh(0.6) + end(f"Stop{len(after)}"), down=weigh(0.4) + after)

    outside = event_tree("Next", halves(end("Both")))
    assert solved(risk(halves(end("Go")), outside=outside, Go=named("event-tree", "Next")))[
        "I.Both"
    ] == close(0.16)


def test_a_linked_tree_tests_its_own_forks_and_a_group_names_its_members():
    def if_so(test, factor):
        return call("if", test, weigh(factor))

    tests = if_so(named("test-functional-event", "F", state="down"), 0.5) + if_so(
        named("test-initiating-event", "Fires"), 0.25
    )
    group = named("define-initiating-event-group", "Fires", named("initiating-event", "K"), event_tree="T")
    outside = event_tree("Next", tests + end("S")) + define("initiating-event", "K") + group
    text = risk(fork("F", down=collect(C) + end("Go")), outside=outside, Go=named("event-tree", "Next"))
    assert solved(text) == close({"I.S": 0.3, "K.S": 0.075})


SIMPLE = asking("F", G, end("Fine"), end("Bad"))


@pytest.mark.parametrize(
    ("first", "item", "measure", "factor", "said"),
    [
        ("", "", "unreliability", 1, "probability given that initiating event"),
        ("", C, "unreliability", 0.3, "includes the probability"),
        (weigh(0.25), "", "unreliability", 0.25, "if it is a frequency, so is the value"),
        (weigh(2.5), "", "failure-frequency", 2.5, "how often it happens"),
        ("", use("often"), "failure-frequency", 0.5, "how often it happens"),
        (
            weigh(named("parameter", "often", unit="years-1")),
            "",
            "failure-frequency",
            0.5,
            "happens per year",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*units are years")
def test_the_result_says_what_its_number_is(first, item, measure, factor, said):
    model = ftsim.loads(risk(first + SIMPLE, *SYSTEMS, *EVENTS, parameter("often", 0.5), item=item))
    for own in (model, ftsim.loads(ftsim.export(model, "open-psa"))):
        result = ftsim.analyze(own)
        assert [(row.measure, row.value) for row in result] == [
            (measure, close(factor * p)) for p in (0.9, 0.1)
        ]
        assert said in " ".join(result.notes)


@pytest.mark.filterwarnings("ignore:.*mixes units")
def test_a_frequency_is_converted_to_the_unit_of_time():
    laws = event("A", call("exponential", use("rate"), TIME)), parameter("rate", 1e-3, "hours-1")
    model = ftsim.loads(
        risk(collect(A) + end("S"), *laws, parameter("often", 2, "years-1"), item=use("often"))
    )
    result = ftsim.analyze(model, 24)
    assert result.value == close(2 / 8760 * -math.expm1(-0.024))
    assert "happens per hour" in " ".join(result.notes)


def test_consequences_are_totals():
    def consequence(name, start):
        return define("consequence", name, named("initiating-event", start) + end("Bad"))

    group = define("consequence-group", "Melt", named("consequence", "One") + named("consequence", "Two"))
    outside = initiator("J", "T", B) + consequence("One", "I") + consequence("Two", "J") + group
    found = solved(risk(SIMPLE, item=C, outside=outside))
    assert list(found) == ["I.Fine", "I.Bad", "J.Fine", "J.Bad", "Melt"]
    assert found["Melt"] == close(0.1 * (1 - 0.7 * 0.8))  # the two initiating events may coincide


def test_factors_that_are_no_probabilities_are_added_with_a_warning():
    start = fork(
        "F", up=fork("K", up=end("Fine"), down=weigh(0.2) + end("Bad")), down=weigh(0.1) + end("Bad")
    )
    with pytest.warns(ftsim.ModelWarning, match="weigh more than 1"):
        assert values(ftsim.loads(risk(start))) == close({"I.Fine": 1, "I.Bad": 0.3})


def test_factors_still_add_up_where_a_sweep_or_a_draw_takes_them_above_one():
    outside = initiator("J", "U") + event_tree("U", weigh(0.5) + collect(B) + end("Worse"))
    often = parameter("often", call("uniform-deviate", 0, 0.9))
    model = ftsim.loads(risk(weigh(use("often")) + collect(A) + end("Bad"), *EVENTS, often, outside=outside))
    for measure in (None, "unreliability"):
        swept = ftsim.sweep(model, {"often": [0.2, 0.9, 3]}, measure=measure, event="*", workers=1)
        assert [row["value"] for row in swept.rows()] == close([0.12, 0.19, 0.4])
    alone, both = ftsim.uncertainty(model, event=["I.Bad", "*"], samples=50, seed=1).samples
    assert (alone.max() > 0.05, both) == (True, close(alone + 0.1))
    with pytest.raises(ftsim.UnsupportedError, match="sum of weights above 1"):
        ftsim.analyze(model.with_params({"often": 0.9}), measure="reliability", event="*")


def test_one_phase_has_no_measure_that_counts_time():
    phases = "".join(named("define-phase", name, time_fraction=0.5) for name in ("Day", "Night"))
    lasting = event("A", call("exponential", 0.1, TIME))
    model = ftsim.loads(mef(gate("G", A), lasting, outside=define("alignment", "Year", phases)))
    assert ftsim.analyze(model, measure="mttf", event="G@Year").value == close(10, 1e-6)
    for measure in ("mttf", "failure-frequency", "downtime"):
        with pytest.raises(ftsim.UnsupportedError, match="Ask for that of 'G@Year'"):
            ftsim.analyze(model, 1, measure, "G@Year.Day")


def test_cut_sets_and_importance_of_a_fork_with_three_ways():
    small, large = (fork("K", down=collect(own) + end("Bad")) for own in (A, B))
    start = fork("Size", small=weigh(0.2) + small, large=weigh(0.3) + large, none=weigh(0.5) + end("Fine"))
    model = ftsim.loads(risk(start))
    listed = {
        frozenset(row["events"]): row["probability"] for row in ftsim.cutsets(model, event="I.Bad").sets
    }
    assert listed == close({frozenset(["Size=small", "A"]): 0.02, frozenset(["Size=large", "B"]): 0.06})
    ranked = {row["event"]: row for row in ftsim.importance(model, event="I.Bad")}
    assert {name: row["cif"] for name, row in ranked.items()} == close({"A": 0.25, "B": 0.75})
    assert ranked["B"]["fv"] == close(0.75, 0.02)


def test_a_cut_set_holds_the_factor_of_a_path_that_takes_the_rest():
    rest = weigh(call("sub", 1, use("p"))) + collect(A) + end("Bad")
    start = fork("F", up=weigh(use("p")) + collect(B) + end("Bad"), down=rest)
    model = ftsim.loads(risk(start, *EVENTS, parameter("p", 0.99)))
    listed = {frozenset(row["events"]): row["probability"] for row in ftsim.cutsets(model).sets}
    assert listed == close({frozenset(["F=up", "B"]): 0.198, frozenset(["F=down", "A"]): 0.001})
    assert {row["event"]: row["fv"] for row in ftsim.importance(model)}["A"] == close(1 / 199)


@pytest.mark.filterwarnings("ignore:.*has a source")
def test_a_substitution_keeps_the_weights_of_paths():
    exchange = call("hypothesis", call("and", A, B)) + call("source", B) + call("target", C)
    start = fork(
        "Size",
        small=weigh(0.2) + collect(call("and", A, B)) + end("Bad"),
        middle=weigh(0.3) + collect(C) + end("Other"),
        large=weigh(0.5) + collect(B) + end("Bad"),
    )
    text = risk(start, outside=define("substitution", "Swap", exchange))
    assert solved(text) == close({"I.Bad": 0.2 * 0.1 * 0.3 + 0.5 * 0.2, "I.Other": 0.3 * 0.3})


def test_a_factor_whose_complement_is_a_parameter_is_ranked():
    start = fork("F", up=weigh(use("q")) + end("Fine"), down=weigh(use("p")) + end("Bad"))
    model = ftsim.loads(risk(start, parameter("p", 0.7), parameter("q", call("sub", 1, use("p")))))
    assert [(row["event"], row["probability"]) for row in ftsim.importance(model, event="I.Bad")] == [
        ("F=down", 0.7)
    ]


def test_an_uncertain_test_is_drawn():
    start = call("if", call("gt", use("level"), 0.25), collect(A), collect(B)) + end("S")
    model = ftsim.loads(risk(start, *EVENTS, parameter("level", call("uniform-deviate", 0, 1))))
    assert set(ftsim.uncertainty(model, samples=30, seed=1).samples[0]) == {0.1, 0.2}


def test_a_draw_that_leads_to_another_sequence_does_not_count_for_this_one():
    link = call("if", call("gt", use("level"), 0.25), named("event-tree", "U"), named("event-tree", "V"))
    outside = event_tree("U", collect(A) + end("One")) + event_tree("V", collect(B) + end("Other"))
    level = parameter("level", call("uniform-deviate", 0, 1))
    model = ftsim.loads(risk(end("Go"), *EVENTS, level, outside=outside, Go=link))
    with pytest.raises(ftsim.ModelError, match=r"no event 'I\.One'"):
        ftsim.uncertainty(model, samples=30, seed=1)
    assert set(ftsim.uncertainty(model, event="I.*", samples=30, seed=1).samples[0]) == {0.1, 0.2}


def test_a_deep_tree_has_a_fingerprint_and_reaches_other_processes():
    start = end("Last")
    for level in range(95):
        start = fork(f"F{level}", on=weigh(0.5) + start)
    model = ftsim.loads(risk(start))
    assert pickle.loads(pickle.dumps(model)).digest() == model.digest()
    assert model.digest() != ftsim.loads(risk(start.replace("0.5", "0.4", 1))).digest()
    assert values(model) == close({"I.Last": 0.5**95})


def doubling(levels):
    branches = [
        define(
            "branch",
            f"B{n}",
            fork(f"F{n}", up=named("branch", f"B{n + 1}"), down=named("branch", f"B{n + 1}")),
        )
        for n in range(levels)
    ]
    return event_tree("T", named("branch", "B0"), *branches, define("branch", f"B{levels}", end("S")))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (risk(named("branch", "Nowhere")), "unknown branch 'Nowhere'"),
        (
            risk(named("rule", "R") + end("S"), outside=define("rule", "R", named("rule", "R"))),
            "leads back to itself",
        ),
        (risk(end("S"), S=named("event-tree", "T")), "leads back to itself"),
        (risk(end("S"), S=named("event-tree", "Other")), "unknown event tree"),
        (
            risk(named("event-tree", "N") + end("S"), outside=event_tree("N", end("Z"))),
            "only the definition of a sequence",
        ),
        (
            risk(SIMPLE).replace('define-functional-event name="F"', 'define-functional-event name="X"'),
            "unknown functional event",
        ),
        (risk(SIMPLE).replace('state="up"', 'state="down"'), "twice"),
        (risk(collect(A)), "must end in"),
        (risk(collect(named("gate", "Gone")) + end("S")), "unknown name 'Gone'"),
        (risk(named("set-house-event", "A", truth(True)) + end("S")), "'A' is no house event"),
        (risk(fork("F", only=weigh(-0.1) + end("S"))), "must be 0 or more"),
        (risk(call("if", call("gt", TIME, 5), collect(A)) + end("S")), "cannot depend on the time"),
        (
            risk(collect(G) + named("set-basic-event", "A", number(0.5)) + collect(A) + end("S")),
            "two different probabilities",
        ),
        (
            risk(collect(A) + end("S"), event("A", named("test-initiating-event", "I"))),
            "within an instruction",
        ),
        (risk(collect(G) + end("S"), gate("G", call("or", G, H)), SYSTEMS[1]), "in a cycle"),
    ],
    ids=lambda own: own if len(own) < 50 else "",
)
def test_a_fault_is_named_with_its_place(text, cause):
    with warnings.catch_warnings(action="ignore"):
        first = errors_of(text)[0]
    assert cause in first.cause
    assert first.place.column


def test_the_number_of_paths_has_a_limit(monkeypatch):
    monkeypatch.setattr(limits, "EVENT_TREE_STEPS", 1000)
    assert "too many paths" in errors_of(mef(outside=initiator("I", "T") + doubling(40)))[0].cause


def test_a_test_that_cannot_hold_gets_a_warning():
    with pytest.warns(ftsim.ModelWarning, match="no fork on 'F' has the state 'dwon'"):
        ftsim.loads(risk(call("if", named("test-functional-event", "F", state="dwon"), collect(C)) + SIMPLE))
