"""A model that is written in the model language must answer as the original does."""

import json
import re
import warnings

import pytest

import ftsim
import generate
from blueprints import blueprint
from event_trees import random_model
from examples import EXAMPLES
from ftsim.exporters import ft_words
from helpers import CASES, case, close, generated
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
    lone,
    mef,
    named,
    parameter,
    truth,
    use,
    weigh,
)

pytestmark = pytest.mark.filterwarnings("ignore::ftsim.ModelWarning")

EVENTS = event("A", 0.1) + event("B", 0.2) + event("C", 0.3)
HOUSE = named("house-event", "H")


def written(model):
    """The text, and the warnings, each of which must also head the text."""
    model = ftsim.loads(model) if isinstance(model, str) else model
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        text = ftsim.export(model, "ft")
    said = [" ".join(str(own.message).split()) for own in caught]
    head = " ".join(text.partition("\n\n")[0].replace("//", "").split())
    assert all(warning[-25:].partition(". ")[0] in head for warning in said)
    return text, " ".join(said)


def body(model):
    return written(model)[0].partition("\n\n")[2]


def both(text, params=None):
    model = ftsim.loads(text, params)
    return model, ftsim.loads(written(model)[0])


def values(model, events=None, measure=None, time=(0.5, 25)):
    return [own.value for own in ftsim.analyze(model, time, measure, event=events)]


def cut_sets(model, name=None):
    return {frozenset(row["events"]) for row in ftsim.cutsets(model, event=name).sets}


def assert_same_answers(model, copy, measure="unavailability"):
    assert values(copy, model.tops, measure) == close(values(model, model.tops, measure))


def assert_same_elements(model):
    text, said = written(model)
    copy = ftsim.loads(text)
    assert not said
    assert (copy.tops, copy.params, copy.time_unit) == (model.tops, model.params, model.time_unit)
    assert _parts(copy) == _parts(model)
    assert written(copy)[0].partition("\n")[2] == text.partition("\n")[2]


def _parts(model):
    return {name: vars(own) | {"place": None} for name, own in model.elements.items()}


@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.ft")))
def test_a_bundled_case_keeps_its_elements_and_labels(name):
    assert_same_elements(case(name))


def test_the_examples_keep_their_values():
    for example in EXAMPLES.values():
        model, copy = both(example.text)
        assert values(copy, example.event, example.measure, 1) == close(
            values(model, example.event, example.measure, 1)
        )


@generated(60)
def test_generated_models_keep_their_elements(random):
    flags = {name: random.random() < 0.5 for name in ("grouped", "maintained", "fixed", "stocked")}
    assert_same_elements(blueprint(random, repair=True, **flags).load())
    assert_same_elements(
        ftsim.loads(generate.dynamic_tree(random, extended=True, repair=random.random() < 0.5))
    )


def test_the_layout_goes_from_parameters_down_to_basic_events():
    text = """Pump(i) lambda=wear repair=0.1; Power prob=0.00001 label="Mains"; penalty Top = 100;
        Crew repairbox Dry Pump(i) policy=srt; Dry 2of3 Pump(i); Top or Dry Power; toplevel Top;
        param wear ~ lognormal(-11, 0.5) note="6"" pipe"; index i = 3;"""
    assert body(text).splitlines() == [
        'param wear ~ lognormal(-11, 0.5) note="6"" pipe";',
        "index i = 3;",
        "",
        "toplevel Top;",
        "",
        "Top or   Dry Power;",
        "Dry 2of3 Pump(i);",
        "",
        "Crew repairbox Dry Pump(i) policy=srt;",
        "",
        "Pump(i) lambda=wear repair=0.1;",
        'Power   prob=1e-5   label="Mains";',
        "",
        "penalty Top = 100;",
    ]


def test_long_lines_are_wrapped():
    assert 100 < max(map(len, written(case("data_centre"))[0].splitlines())) <= 110


@pytest.mark.parametrize(
    ("given", "tidy"),
    [
        ("((a)+(b*a))", "a+b*a"),
        ("(a+b)*(a-(b-a))", "(a+b)*(a-(b-a))"),
        ("a/(b*a)+(a/b)*a", "a/(b*a)+a/b*a"),
        ("(-a)**2+(a^b)^a-(-(a^(b^a)))", "(-a)^2+(a^b)^a--a^b^a"),
        ("a^(-b)*MAX(a,(b))", "a^-b*max(a, b)"),
        ("0.000010+1000000+8760.0+0.25+0.30000000000000004", "1e-5+1e6+8760+0.25+0.30000000000000004"),
        ("800fit+0.2/y+1/8h+a/1h+2/1d", "800FIT+0.2/y+1/8h+a/1h+2/1d"),
    ],
)
def test_arithmetic_has_only_the_brackets_and_digits_that_it_needs(given, tidy):
    assert f"param x = {tidy};" in body(f"param a=2; param b=3; param d=1; param x={given}; toplevel A; A;")


@generated(200)
def test_numbers_are_exact(random):
    number = random.choice([random.random(), round(random.random(), 3)]) * 10.0 ** random.randint(-300, 300)
    assert float(ft_words.number(number)) == number


@pytest.mark.parametrize(
    "name",
    [
        *(
            "toplevel",
            "Param",
            "index",
            "resource",
            "penalty",
            "use",
            "data",
            "include",
            "template",
            "or",
            "label",
        ),
        *(
            "revealed",
            "a b",
            '6" pipe',
            "a//b",
            "a/*b",
            "a;b",
            "x=1",
            "-1",
            "1e3",
            "{",
            "A (left)",
            "Ventil-ö",
        ),
    ],
)
def test_any_name_is_kept(name):
    builder = ftsim.ModelBuilder().event(name, rate=1, label=f"{name} // x").event("B", rate=2)
    assert_same_elements(builder.gate("F", "pdep=0.5", name, "B").gate("T", "and", name, "B").build("T"))
    assert_same_elements(ftsim.ModelBuilder().gate(name, "or", "B").event("B").build(name))


def test_names_are_quoted_only_where_needed():
    assert 'T or FT2.G-1 "a b" "data";' in body(
        'toplevel T; "T" or "FT2.G-1" "a b" data; FT2.G-1; "a b"; data;'
    )


def test_a_line_break_is_refused_in_a_name_and_closed_up_in_a_label():
    assert 'label="two lines"' in body(ftsim.ModelBuilder().event("A", label="two\nlines").build("A"))
    with pytest.raises(ftsim.UnsupportedError, match="cannot hold"):
        written(ftsim.ModelBuilder().event("A\nB").build("A\nB"))


def test_settings_are_written_in():
    text = (
        "param n; param r ~ uniform(1, 2); index i = n; toplevel T; T and A(i) B; A(i) lambda=r; B mttf=2y;"
    )
    model, copy = both(text, {"n": 3, "r": "2*n", "B.mttf": 5})
    assert (copy.params["r"], copy.time_unit, copy.settings) == (6, "hours", {})
    assert copy.with_params({"n": 4}).params["r"] == 8
    assert values(copy) == close(values(model))


def test_includes_tables_and_templates_are_written_out(tmp_path):
    (tmp_path / "parts.csv").write_text("name,lambda\nGrid,0.2/y\n")
    (tmp_path / "pump.ft").write_text(
        "template Pump(rate) { toplevel Stops; Stops or Seal Grid; Seal lambda=rate repair=1;"
        "penalty Seal = 2; penalty Grid = 5; }"
    )
    text = """include "pump.ft"; data "parts.csv"; index i = 3; toplevel T; T and Main Spare(i);
        Main use Pump rate=0.1; Spare(i) use Pump rate=0.2;"""
    model = ftsim.loads(text, folder=tmp_path)
    copy = ftsim.loads(written(model)[0])
    assert copy.elements["Spare.Seal"].indices == ("i",)
    assert_same_answers(model, copy, ["unavailability", "total-cost"])


def test_the_whole_model_is_written_whatever_the_event(tmp_path):
    model = case("cold_store")
    assert ftsim.export(model, "ft", tmp_path / "m.ft", event="Leak.*") == ftsim.export(model, "ft")
    assert values(ftsim.load(tmp_path / "m.ft")) == close(values(model))


def test_a_text_that_reads_back_otherwise_is_refused(monkeypatch):
    monkeypatch.setattr(ft_words, "number", lambda value: f"{value:.6g}")
    with pytest.raises(ftsim.UnsupportedError, match=r"<text>:1:13: .*cannot hold 'A'"):
        written("toplevel A; A lambda=0.123456789;")


def test_transient_events_of_json_keep_their_meaning():
    nodes = [
        {"id": "T", "type": "and", "children": ["A", "B"]},
        {"id": "A", "type": "be", "rate": "'p'", "transient": True},
        {"id": "B", "type": "be", "rate": "0.3"},
    ]
    model, copy = both(json.dumps({"toplevel": "T", "nodes": [{"data": own} for own in nodes]}), {"p": 0.2})
    assert values(copy) == close(values(model))
    assert values(copy)[1] < values(ftsim.loads("toplevel T; T and A B; A lambda=0.2; B lambda=0.3;"))[1]


@pytest.mark.parametrize("state", [False, True])
def test_house_events_stay_out_of_the_cut_sets(state):
    formula = call("or", call("and", HOUSE, A), call("and", A, B), C)
    model, copy = both(mef(gate("T", formula), EVENTS, define("house-event", "H", truth(state))))
    assert cut_sets(copy) == cut_sets(model) == {frozenset("A" if state else "AB"), frozenset("C")}
    assert values(copy.with_params({"H.house": int(not state)})) == close(
        values(model.with_params({"H.prob": int(not state)}))
    )


LAWS = {
    "exponential": (call("exponential", use("p"), TIME), ""),
    "exponential by hand": (call("sub", 1, call("exp", call("mul", call("neg", use("p")), TIME, 2))), ""),
    "with a negative number": (call("sub", 1, call("exp", call("mul", TIME, -2, use("p")))), ""),
    "on a fast clock": (call("exponential", use("p"), call("mul", 2, TIME)), ""),
    "Weibull": (call("Weibull", 20, 2, 0, call("mul", TIME, 0.5)), ""),
    "Weibull with a shift of 0": (call("Weibull", 20, 2, use("zero"), TIME), "present values of 'zero'"),
    "GLM": (call("GLM", 0, use("p"), 0.2, TIME), ""),
    "GLM on demand": (call("GLM", 0.1, use("p"), 0.2, TIME), "a ratedep"),
    "GLM without repair": (call("GLM", 0.1, use("p"), 0, TIME), "a ratedep"),
    "test": (call("periodic-test", use("p"), 10, 5, TIME), "become inspections"),
    "test from 0": (call("periodic-test", use("p"), 10, 0, call("mul", 0.9, TIME)), "become inspections"),
    "test and repair": (call("periodic-test", use("p"), 0.2, 10, 4, TIME), "become inspections"),
    "imperfect test": (call("periodic-test", use("p"), 1, 0.2, 10, 4, 0, 0, 0, 0.8, 0, TIME), "inspections"),
    "tiny exponential at a time": (call("exponential", call("mul", use("p"), 1e-12), 24), ""),
    "GLM at a time": (call("GLM", 0.1, use("p"), 0.2, 24), ""),
    "Weibull at a time": (call("Weibull", 20, use("p"), 3, 24), ""),
    "test at a time": (call("periodic-test", 0.01, 10, 5, 24), ""),
    "arithmetic": (call("sub", 1, call("div", use("p"), -2, -3), call("ite", call("lt", 1, 2), 0.5, 0)), ""),
}


@pytest.mark.parametrize("name", LAWS)
def test_a_law_of_open_psa_keeps_its_numbers_and_its_parameters(name):
    law, loss = LAWS[name]
    parameters = parameter("p", 0.01) + parameter("zero", 0)
    text = mef(gate("T", call("and", A, B)), event("A", law), event("B", 0.5), parameters)
    model, copy = both(text)
    said = written(model)[1]
    assert loss in said if loss else not said
    assert_same_answers(model, copy, ["unavailability", "downtime"])
    assert_same_answers(model.with_params({"p": 0.03}), copy.with_params({"p": 0.03}))
    assert cut_sets(copy) == {frozenset("AB")}
    assert {row["event"] for row in ftsim.importance(copy, 25)} == {"A", "B"}


def test_a_tested_event_is_not_renewed_at_once_when_its_repair_rate_is_set_to_0():
    copy = both(lone(call("periodic-test", 0.01, use("p"), 10, 4, TIME), parameter("p", 0.2)))[1]
    with pytest.raises(ftsim.ModelError, match="division by zero"):
        copy.with_params({"p": 0})


def test_a_law_behind_a_parameter_is_written_out():
    model, copy = both(lone(use("q"), parameter("q", call("exponential", 0.1, TIME))))
    assert "'q' depend on the time" in written(model)[1]
    assert_same_answers(model, copy, ["unreliability", "mttf"])


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        (call("Weibull", 20, 2, 3, TIME), "shifted"),
        (call("mul", 1e-3, TIME), "formula of the time"),
        (call("sub", 1, call("exp", call("neg", call("mul", 0.1, TIME, TIME)))), "formula of the time"),
        (
            call("sub", call("mul", 1, 0.5), call("exp", call("neg", call("mul", 0.1, TIME)))),
            "formula of the time",
        ),
        (call("GLM", 0.1, TIME), "formula of the time"),
        (call("exponential", 0.1, call("add", TIME, 1)), "reads the time otherwise"),
        (call("periodic-test", 0.01, 0, 10, 4, TIME), "no repair"),
        (call("periodic-test", 0.01, 0.01, 0.2, 10, 4, 0, 2, 1, 1, 0, TIME), "takes time"),
        (call("periodic-test", use("p"), 10, 4, 24), "at a fixed time"),
    ],
)
def test_a_law_that_the_language_lacks_is_refused(law, cause):
    with pytest.raises(ftsim.UnsupportedError, match=rf"<text>:1:\d+: .*'A'.*{cause}"):
        written(lone(law, parameter("p", 0.01)))


def group(model, factors, law):
    listed = "".join(call("factor", own) for own in factors)
    content = call("members", A, B, C) + call("distribution", law) + call("factors", listed)
    return mef(
        gate("T", call("and", A, B)), define("CCF-group", "K", content, model=model), parameter("f", 0.1)
    )


@pytest.mark.parametrize("law", [0.01, call("exponential", 0.02, TIME)])
@pytest.mark.parametrize(
    ("kind", "factors"),
    [
        ("beta-factor", [use("f")]),
        ("MGL", [use("f"), 0.3]),
        ("alpha-factor", [0.85, use("f"), 0.05]),
        ("phi-factor", [0.9, use("f"), 0]),
    ],
)
def test_a_common_cause_group_keeps_its_events(kind, factors, law):
    model, copy = both(group(kind, factors, law))
    assert ("K" in copy.elements) == (law == 0.01)
    assert cut_sets(copy) == cut_sets(model)
    assert_same_answers(model.with_params({"f": 0.11}), copy.with_params({"f": 0.11}))


def test_a_group_that_divides_another_law_is_refused():
    with pytest.raises(ftsim.UnsupportedError, match="'K': it divides"):
        written(group("beta-factor", [0.1], call("Weibull", 20, 2, 0, TIME)))


def test_deviates_give_the_same_draws():
    model, copy = both(lone(use("p"), parameter("p", call("lognormal-deviate", 0.01, 3, 0.95))))
    first, second = (ftsim.uncertainty(own, samples=50, seed=1).to_dict()["results"] for own in (model, copy))
    assert first == second


@pytest.mark.parametrize(
    ("unit", "time_unit", "loss"),
    [("hours-1", "hours", ""), ("fit", "hours", "FIT"), ("years-1", None, "years")],
)
def test_a_parameter_keeps_its_unit(unit, time_unit, loss):
    model, copy = both(lone(call("exponential", use("p"), TIME), parameter("p", 0.01, unit)))
    said = written(model)[1]
    assert copy.time_unit == time_unit and (loss in said if loss else not said)
    assert_same_answers(model.with_params({"p": 0.03}), copy.with_params({"p": 0.03}))


def test_further_top_events_must_be_asked_for():
    model, copy = both(mef(gate("T", call("or", A, B)), gate("U", call("and", B, C)), EVENTS))
    assert copy.tops == ["T"] and "no longer 'U'" in written(model)[1]
    assert_same_answers(model, copy)


def with_tree(start, *definitions, item="", outside=""):
    trees = initiator("I", "Tree", item) + event_tree("Tree", start) + outside
    return mef(*(definitions or [EVENTS]), parameter("often", 0.5, "hours-1"), outside=trees)


@pytest.mark.parametrize("item", ["", C, use("often")])
def test_an_event_tree_becomes_forks(item):
    second = asking("Second", call("or", B, C), end("Fine"), end("Bad"))
    start = fork("First", down=collect(A) + second, up=collect(call("not", A)) + end("Fine"))
    total = define("consequence", "Harm", named("initiating-event", "I") + end("Bad"))
    model, copy = both(with_tree(start, item=item, outside=total))
    assert not written(model)[1] and "First  fork A" in body(model)
    assert (copy.top, set(copy.tops)) == (model.top, set(model.tops))
    asked = [*model.tops, "I.*"]
    assert values(copy, asked) == close(values(model, asked))
    assert cut_sets(copy, "Harm") == cut_sets(model, "Harm")


def one_sided(last="Bad"):
    third = fork("Third", down=collect(call("xor", A, C)) + end(last))
    return fork("none", up=collect(call("not", A)) + asking("Second", B, third, end("Worse")))


@pytest.mark.parametrize("item", ["", C, use("often")])
def test_a_fork_with_one_path_leads_nowhere_on_its_other_side(item):
    model, copy = both(with_tree(one_sided(), item=item))
    assert not written(model)[1] and copy.tops == model.tops == ["I.Bad", "I.Worse"]
    assert re.findall(r"(up|down)=none\b", body(model)) == ["down", "up"]
    asked = [*model.tops, "I.*"]
    assert values(copy, asked) == close(values(model, asked))
    assert [cut_sets(copy, name) for name in asked] == [cut_sets(model, name) for name in asked]


def test_a_sequence_named_none_gets_no_further_paths():
    other = initiator("J", "Other") + event_tree("Other", asking("G", A, end("none"), end("Bad")))
    for text in (with_tree(one_sided("none")), with_tree(one_sided(), outside=other)):
        model, copy = both(text)
        assert "plain gates" in written(model)[1]
        assert_same_answers(model, copy)


def test_forks_on_like_gates_stay_apart():
    gates = gate("G", call("or", B, C)) + gate("H", call("or", B, C))
    left, right = (fork(f"On{own}", down=collect(named("gate", own)) + end("Bad")) for own in "GH")
    text = body(with_tree(asking("F", A, left, right), gates, EVENTS))
    assert "fork G" in text and "fork H" in text


OVERLAPPING = fork("F", one=collect(A) + end("Bad"), other=collect(B) + end("Worse"))


def test_paths_that_overlap_become_gates_that_say_what_to_multiply_by():
    model, copy = both(with_tree(OVERLAPPING, item=use("often")))
    assert "fork on 'F'" in written(model)[1] and "by often for the frequency" in written(model)[1]
    assert "by often" in copy.describe("I.Bad").note
    assert [own * 0.5 for own in values(copy, model.tops)] == close(values(model))


@pytest.mark.parametrize("start", [OVERLAPPING, fork("F", down=collect(A) + end("Bad"))])
def test_a_sequence_over_repairs_is_still_read_at_an_instant(start):
    model, copy = both(with_tree(start, event("A", call("GLM", 0, 0.1, 0.5, TIME)), event("B", 0.2)))
    assert_same_answers(model, copy, ["unreliability", "unavailability"])
    assert cut_sets(copy) == cut_sets(model)


def test_split_fractions_become_forks_on_events():
    model, copy = both(
        with_tree(fork("F", a=weigh(0.1) + end("X"), b=weigh(0.3) + end("Y"), c=weigh(0.6) + end("Z")))
    )
    assert copy.outcomes.is_sequence("I.Z") and "weighted alternatives" in written(model)[1]
    assert_same_answers(model, copy)


def test_a_fork_or_a_sequence_may_share_its_name_with_an_event():
    text = "I initiator then=A; A fork A up=none down=B; B sequence; A or B; B prob=0.1;"
    for model, copy in (both(text), both(with_tree(asking("F", A, end("A"), end("B"))))):
        assert not written(model)[1] and copy.tops == model.tops
        assert_same_answers(model, copy)


def test_a_lone_fraction_loses_nothing():
    model, copy = both(with_tree(fork("F", a=weigh(0.1) + asking("G", A, end("X"), end("Y")))))
    assert not written(model)[1] and copy.tops == model.tops
    assert_same_answers(model, copy)


def test_a_parameter_that_chooses_the_path_is_named():
    test = call("if", call("gt", use("often"), 1), collect(B))
    assert "present values of 'often'" in written(with_tree(test + asking("F", A, end("X"), end("Y"))))[1]


@generated(40)
def test_generated_event_trees_keep_their_values(random):
    kinds = random.choice([["formula"], ["formula", "split"], ["split"], ["formula", "loose"]])
    model, copy = both(random_model(random, kinds))
    scales = [model.outcomes.frequency(name) or 1 for name in model.tops]
    found = [own * scale for own, scale in zip(values(copy, model.tops, time=1), scales, strict=True)]
    assert found == close(values(model, time=1))
    if kinds == ["formula"]:
        assert set(copy.tops) == set(model.tops)
        assert cut_sets(copy, model.tops[-1]) == cut_sets(model, model.tops[-1])


def test_phases_become_gates():
    phases = named("define-phase", "Run", time_fraction=0.75) + named(
        "define-phase", "Service", named("set-house-event", "H", truth(True)), time_fraction=0.25
    )
    laws = event("A", call("exponential", 0.02, TIME)) + event("B", call("periodic-test", 0.01, 4, 3, TIME))
    definitions = gate("T", call("and", A, call("or", B, HOUSE))), laws, define("house-event", "H")
    model, copy = both(mef(*definitions, outside=define("alignment", "Year", phases)))
    assert model.tops == ["T@Year.Run", "T@Year.Service", "T@Year"] and "'Year'" in written(model)[1]
    assert_same_answers(model, copy)


@pytest.mark.parametrize("effect", [call("target", truth(False)), call("source", A) + call("target", C)])
def test_substitutions_act_on_every_gate(effect):
    rule = define("substitution", "S", call("hypothesis", call("and", A, B)) + effect)
    gates = gate("T", call("or", named("gate", "G"), C)) + gate("G", call("and", A, B))
    model, copy = both(mef(gates, EVENTS, outside=rule))
    assert values(copy, ["T", "G"]) == close(values(model, ["T", "G"]))
    assert [cut_sets(copy, name) for name in "TG"] == [cut_sets(model, name) for name in "TG"]
