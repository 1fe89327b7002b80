"""The readers: what they accept, and what they say about the rest."""

import json
import math
import pickle

import pytest

import ftsim
from ftsim.support import limits
from helpers import case, close, errors_of, value

PAIR = 'toplevel "Süd pump";\n"Süd pump" and A B;\nA lambda=0.5;\nB lambda=2 dorm=0;\n'
BOTH = (1 - math.exp(-0.5)) * (1 - math.exp(-2))


@pytest.mark.parametrize(
    "saved",
    [
        PAIR.encode("utf-8-sig"),
        PAIR.encode("utf-16"),
        PAIR.encode("utf-16-be"),
        PAIR.encode("utf-16-le"),
        PAIR.encode("utf-32"),
        PAIR.encode("cp1252"),
        PAIR.replace("\n", "\r\n").encode() + b"\x1a",
        ("// a comment\n" + PAIR).replace("\n", "\r").encode(),
        PAIR.replace(" and ", "\tAND\n\t")
        .replace("lambda=", "Lambda = ")
        .replace("toplevel", "TOPLEVEL")
        .encode(),
        PAIR.replace("ü", "u\u0308", 1).encode(),
        PAIR.replace('"Süd pump"', "\u201cSüd pump\u201d").replace(" A ", "\u00a0A ").encode(),
        PAIR.replace("\n", ' /* ; " */ ').encode(),
    ],
)
def test_a_file_as_people_save_it(write, saved):
    result = ftsim.analyze(ftsim.load(write("model.txt", saved)), 1)
    assert (result[0].event, result.value) == ("Süd pump", close(BOTH))


@pytest.mark.parametrize(
    "name", ["a;b", "// not a comment", 'say "hi"', "x=1", "P(1)", "and", "toplevel", "1"]
)
def test_a_quoted_name_holds_any_text(name):
    quoted = '"' + name.replace('"', '""') + '"'
    assert ftsim.loads(f"toplevel {quoted}; {quoted} lambda=1;").top == name


@pytest.mark.parametrize(
    ("arithmetic", "rate"),
    [
        ("1/2", 0.5),
        ("5E-1", 0.5),
        (".5", 0.5),
        ("2 * k - 1", 5),
        ("-2^2 + 5", 1),
        ("2**-1", 0.5),
        ("max(1, k)", 3),
    ],
)
def test_arithmetic(arithmetic, rate):
    assert value(
        f"toplevel A; A lambda={arithmetic} dorm=1; param k = j + 1; param j = 2;", None, "mttf"
    ) == close(1 / rate)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("toplevel T;\nT and A Pmup;\nA lambda=1; Pump lambda=1;", 2, "Did you mean 'Pump'"),
        ("toplevel A;\nA lambda=1;\nA lambda=2;", 3, "already defined on line 2"),
        ("toplevel A;\nA or B;\nB or A;", 2, "A -> B -> A"),
        ("toplevel A;\nA lamda=1;", 2, "Did you mean 'lambda'"),
        ("toplevel A;\nA lambda=-1;", 2, "0 or more"),
        ("toplevel A;\nA prob=1.5;", 2, "between 0 and 1"),
        ("toplevel A;\nA prob=0.5 shape=2;", 2, "does not go with"),
        ("toplevel A;\nA lambda=1 cov=0.9;", 2, "cov=1"),
        ("toplevel A;\nA lambda=1 lambda=2;", 2, "twice"),
        ("toplevel A;\nA lambda=0,5;", 2, "decimals with a point"),
        ("toplevel A;\nA lambda=1e-999;", 2, "range of floating point"),
        ("toplevel A;\nA lambda=9^9^9;", 2, "overflow"),
        ("toplevel A;\nA lambda=1/0;", 2, "division by zero"),
        ("toplevel A;\nA lambda=__import__(1);", 2, "unknown function"),
        ("toplevel A;\nA lambda=" + "(" * 500 + "1" + ")" * 500 + ";", 2, "nested too deeply"),
        ("toplevel A; A lambda=1/(x-1);\nparam x;", 2, "--set x="),
        ("toplevel A; A lambda=x;\nparam x = y; param y = x;", 2, "depends on itself"),
        ("toplevel T; A lambda=1;\nT 2of3 A A;", 2, "has 2 input"),
        ("toplevel T; A lambda=1;\nT vot3 A A;", 2, "only 2"),
        ("toplevel T; A lambda=1;\nT adn A;", 2, "Did you mean 'and'"),
        ("toplevel T; index i = 2; A(i) lambda=1;\nT or A(3);", 2, "from 1 to 2"),
        ("toplevel T; index i = 2; A(i) lambda=1;\nT or A;", 2, "Write A(i)"),
        ("toplevel B; index i = 2; A(i) lambda=1; B lambda=1;\nF fdep A(i) B;", 2, "must be one event"),
        ("toplevel T; A lambda=1; N not A;\nT pand N A;", 2, "static logic only"),
        ("toplevel T; A lambda=1; X lambda=1; P or A X; S or X;\nT csp P S;", 2, "overlap in 'X'"),
        ("toplevel T; T or G(i); index i = 50; P lambda=1; S lambda=1;\nG(i) hsp P S;", 2, "primary of both"),
        ("toplevel A; A lambda=1;\nR repairbox A A policy=srt;", 2, "Add repair="),
        ("toplevel A; A lambda=1;\nR repairbox A A policy=grt;", 2, "rate="),
        ("toplevel A;\nA lambda=1", 2, "Add a ';'"),
        ("toplevel A; A lambda=1;\n/* open", 2, "not closed"),
        ("A lambda=1;", 1, "no toplevel"),
    ],
)
def test_a_fault_is_named_once_with_its_place(text, line, words):
    (problem,) = errors_of(text)
    assert problem.place.line == line
    assert words in str(problem)


def test_all_faults_are_reported_in_one_run():
    text = "toplevel T;\nT and A X C;\nA lambda=-1 drom=0;\nC or C;\nD pnad A;\nD lambda=1;\nE lambda=1 2;"
    assert [problem.place.line for problem in errors_of(text)] == [2, 3, 3, 4, 5, 6, 7]


def test_setting_an_unknown_parameter_is_an_error():
    assert "Did you mean 'units'" in str(errors_of("param units = 1; toplevel A; A lambda=1;", unit=2)[0])


def test_attributes_without_effect_are_accepted():
    assert value("toplevel A; A lambda=1 cov=1 res=0 repl=1 phases=1 repair=0;") == close(1 - math.exp(-1))


@pytest.mark.parametrize(
    ("gate", "attribute", "words"),
    [
        ("wsp", "", "no dorm="),
        ("csp", "dorm=0.5", "holds"),
        ("hsp", "dorm=0", "holds"),
        ("wsp", "dorm=2", "faster"),
    ],
)
def test_doubtful_dormancy_gives_a_warning(gate, attribute, words):
    with pytest.warns(ftsim.ModelWarning, match=words):
        ftsim.loads(f"toplevel G; G {gate} P S; P lambda=1; S lambda=1 {attribute};")


def storm_json(*nodes):
    return json.dumps(
        {"toplevel": "0", "nodes": [{"data": {"id": str(at), **node}} for at, node in enumerate(nodes)]},
        indent=1,
    )


def test_storm_json():
    text = storm_json(
        {"name": "T", "type": "vot", "voting": 3, "children": ["1", "2", "3"], "relevant": True},
        {"name": "A", "type": "be", "rate": "0.5", "dorm": "1.0", "repair": "0.0", "transient": False},
        {"name": "B", "type": "be", "distribution": "weibull", "shape": 2, "rate": 1 / math.sqrt(2)},
        {"name": "C", "type": "be", "distribution": "const", "failed": True},
        {"name": "box", "type": "compound"},
    )
    assert value(text) == close(BOTH)


def test_storm_json_faults_have_a_line():
    (problem,) = errors_of(storm_json({"name": "A", "type": "be", "rate": "1", "drom": "0"}))
    assert (problem.place.line, problem.fix) == (5, "Did you mean 'dorm'?")


def test_a_model_built_in_python():
    builder = ftsim.ModelBuilder().param("n", 2).index("i", "n")
    builder.gate("Dry", "vot(n)", "Pump(i)", "Tank (main)").event("Pump(i)", rate=0.5).event(
        "Tank (main)", prob=0
    )
    assert ftsim.analyze(builder.build("Dry", {"n": 3}), 1).value == close((1 - math.exp(-0.5)) ** 3)
    with pytest.raises(ftsim.ModelError, match=r"test_reading.py:\d+: unknown name 'X'"):
        builder.gate("G", "or", "X").build("Dry")


def test_a_model_is_immutable_and_stays_folded():
    model = case("multiproc_dynamic", units=10**9)
    assert len(pickle.loads(pickle.dumps(model)).elements) == len(case("multiproc_dynamic").elements)
    assert (model.with_params({"spares": 5}).params, model.params["spares"]) == (
        {"units": 1e9, "spares": 5},
        2,
    )
    with pytest.raises(TypeError):
        model.params["units"] = 1
    with pytest.raises(ftsim.LimitError, match=r"limit of 1,000,000 elements: '\w+\(i\)'"):
        ftsim.analyze(model, 1)


def test_the_limit_on_file_size(write, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    with pytest.raises(ftsim.LimitError, match="larger than the limit"):
        ftsim.load(write("model.ft", PAIR))
