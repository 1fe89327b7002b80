"""What the commands say and accept: hints, encodings, settings and repeated causes."""

import json
import math
import pickle
import re
import warnings

import pytest

import ftsim
from helpers import close, errors_of
from mef import TIME, A, B, call, define, event, gate, lone, mef, parameter, use

PAIR = "toplevel T; T and A B; A lambda=1; B lambda=2;"
ONE = 1 - math.exp(-1)


def node(**fields):
    return json.dumps({"toplevel": "A", "nodes": [{"data": {"id": "A", "type": "be", **fields}}]})


@pytest.mark.parametrize(
    ("keyword", "hint"),
    [("rdep", "'ratedep'"), ("RDEP=2", "'ratedep'"), ("nor", "'not'"), ("sand", "'seq'"), ("2oo3", "2of3")],
)
def test_the_keywords_of_other_tools(keyword, hint):
    assert hint in errors_of(f"{PAIR} G {keyword} A B;")[0].fix


MEMBERS = call("members", A, B) + call("distribution", 0.1)


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        (mef(gate("T", A)), '<define-basic-event name="A">'),
        (mef(gate("T", '<gate name="or"/>')), '<define-gate name="or">'),
        (lone(use("p")), '<define-parameter name="p">'),
        (lone(call("exponential", -1, TIME)), "the failure rate of 'A'"),
        (lone(call("GLM", 2, 1, 1, TIME)), "the probability on demand"),
        (mef(gate("T", '<gate name="T"/>')), "Remove one"),
        (mef(gate("T", A), define("component", "C", event("A", 0.1), role="private")), "'F.C.A'"),
        (mef(gate("T", A), define("CCF-group", "G", MEMBERS, model="MGL")), "<factor"),
        ("// saved today\n" + node(rate="1"), "JSON has no comments"),
        (" \n", "empty"),
        (node(rate="-1"), "rate of 'A'"),
        (node(rate="x"), '"parameters": ["x"]'),
        (node(rate="0,5"), '"0.5"'),
        (node(rate="1", rte="1"), "'rate'"),
        (node(distribution="probability", prob="0.1", scale="1"), 'go with "prob"'),
    ],
)
def test_a_hint_is_in_the_syntax_of_the_file(text, hint):
    (problem,) = errors_of(text)
    assert hint in str(problem)
    assert not re.search(r'lambda|fdep|param |;$|\w=[^"]', str(problem))


def test_the_hint_for_uncertainty_is_in_the_syntax_of_the_file():
    with pytest.raises(ftsim.ModelError, match="<lognormal-deviate>"):
        ftsim.uncertainty(ftsim.loads(lone(0.1)))


def test_info_shows_every_top_event():
    model = ftsim.loads(
        mef(gate("T", call("or", A, B)), gate("U", call("and", A, B)), event("A", 0), event("B", 0))
    )
    found = ftsim.info(model)
    assert (found.event, found.to_dict()["events"], [p.part for p in found.parts]) == (
        "T",
        ["T", "U"],
        ["T", "U"],
    )
    assert "Top events: T, U" in str(found)
    assert ftsim.info(model, event="U").events == ("U",)


NAMES = [
    ("ポンプ故障", "shift_jis"),
    ("Щит", "windows-1251"),
    ("泵故障", "gbk"),
    ("Čerpadlo", "iso-8859-16"),
]


@pytest.mark.parametrize(
    ("name", "encoding"), [*NAMES, ("펌프", "euc-kr"), ("Süd", "cp850"), ("Süd", "cp1252")]
)
def test_a_code_page_is_guessed_aloud_or_declared(write, name, encoding):
    text = f'toplevel "{name}";\n"{name}" lambda=1;'
    with pytest.warns(ftsim.ModelWarning, match=r"(?s)m.ft:1: .*is assumed.*// encoding: NAME"):
        assert ftsim.analyze(ftsim.load(write("m.ft", text.encode(encoding))), 1).value == close(ONE)
    xml = f'<?xml version="1.0" encoding="{encoding}"?>' + mef(gate(name, A), event("A", 0.1))
    with warnings.catch_warnings(action="error"):
        for declared in (f"// encoding: {encoding}\n{text}", xml):
            assert ftsim.load(write("m", declared.encode(encoding))).top == name


def test_shift_jis_is_text(write):
    assert ftsim.load(write("m.ft", "toplevel 故障; 故障 lambda=1;".encode("shift_jis"))).top == "故障"


@pytest.mark.parametrize(
    ("declared", "saved"), [("UTF-8", "cp1252"), ("ISO-8859-1", "utf-8"), ("no-such-page", "utf-8")]
)
def test_a_wrong_declaration_gives_a_warning(write, declared, saved):
    text = f'<?xml version="1.0" encoding="{declared}"?>' + mef(gate("Süd", A), event("A", 0.1))
    with pytest.warns(ftsim.ModelWarning, match=declared):
        ftsim.load(write("m.xml", text.encode(saved)))


def test_wide_text_and_damaged_text_are_told_from_binary(write):
    assert ftsim.load(write("m.ft", f"//{'故障' * 100}\n{PAIR}".encode("utf-16-le"))).top == "T"
    with pytest.raises(ftsim.ModelError, match=r"m.ft:2: .*marked as UTF-8"):
        ftsim.load(write("m.ft", PAIR.encode("utf-8-sig") + b"\n// \xfc"))
    with pytest.raises(ftsim.ModelError, match="not a text file"):
        ftsim.load(write("m.ft", b"PK\3\4\0\0\0\0\0\0\0\0\xff"))


@pytest.mark.parametrize("command", ["analyze", "importance", "sweep --vary B.lambda=2"])
def test_setting_an_attribute(run, write, command):
    status, output, _ = run(*command.split(), write("m.ft", PAIR), "-t", 1, "--set", "A.lambda=4/2", "--json")
    assert (status, json.loads(output)["results"][0]["value"]) == (0, close((1 - math.exp(-2)) ** 2))


def test_a_set_attribute_stays_until_it_is_set_again():
    model = pickle.loads(pickle.dumps(ftsim.loads("param k = 2; " + PAIR, {"A.lambda": "k"})))

    def mttf(changed):
        return ftsim.analyze(changed, measure="mttf", event="A").value

    assert mttf(model.with_params({"k": 4})) == close(0.25)
    assert mttf(model.with_params({"A.lambda": 5})) == close(0.2)
    assert ftsim.sweep(model, {"A.lambda": [10]}, measure="mttf", event="A").values == close([0.1])
    assert model.digest() != model.with_params({"A.lambda": 5}).digest()
    assert "'A.lambda'" in errors_of(PAIR, **{"A.rate": 1})[0].fix
    assert "0 or more" in errors_of(PAIR, **{"A.lambda": -1})[0].cause
    assert ftsim.analyze(ftsim.loads(lone(0.1), {"A.prob": 0.2})).value == 0.2


def test_a_table_sets_attributes(run, write, tmp_path):
    model, table = write("m.ft", 'toplevel "Main pump"; "Main pump" lambda=1 dorm=1;'), tmp_path / "t.csv"
    run(
        "validate",
        "--record",
        table,
        model,
        "-m",
        "mttf",
        "--set",
        "Main pump.lambda=4",
        "--set",
        "Main pump.dorm=0",
    )
    assert [check.computed for check in ftsim.validate(table).checks] == [close(0.25)]


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_recording_by_simulation(run, write, tmp_path, engine):
    model, table = write("m.ft", PAIR), tmp_path / "t.csv"
    options = ("--engine", engine, "--seed", 1, "--workers", 1)
    assert run("validate", "--record", table, model, "-t", 1, *options)[0] == 0
    assert f"engine {engine}, seed 1" in table.read_text()
    assert run("validate", table)[0] == 0
    write("m.ft", PAIR.replace("lambda=1", "lambda=0.5"))
    assert run("validate", table)[0] == 1


@pytest.mark.parametrize("engines", ["--engine all", "--engine auto --engine swn"])
def test_recording_takes_one_engine(run, write, tmp_path, engines):
    status, _, errors = run("validate", "--record", tmp_path / "t.csv", write("m.ft", PAIR), *engines.split())
    assert (status, "one engine" in errors) == (2, True)


def test_iterating_gives_what_a_result_lists():
    model = ftsim.loads("toplevel T; T or G C; G and A B; A prob=0.1; B prob=0.1; C prob=0.1;")
    found = ftsim.cutsets(model)
    assert (list(found), len(found), found.value, found[0].value) == ([{"C"}, {"A", "B"}], 2, 2, 2)
    assert [estimate.value for estimate in ftsim.cutsets(model, count=True)] == [2]
    assert not list(ftsim.cutsets(model, max_order=0))
    assert [row["event"] for row in ftsim.importance(model)] == ["C", "A", "B"]
    many = ftsim.cutsets(ftsim.loads("toplevel T; index i = 120; T or A(i); A(i) prob=0.1;"))
    with pytest.warns(ftsim.ModelWarning, match="first 100 of 120"):
        assert len(list(many)) == 100


BOXED = """toplevel T; T and A B C; crew repairbox T A B C policy=srt crews=1;
A lambda=1 repair=fixed(1); B lambda=1 repair=fixed(1); C lambda=1 repair=fixed(1);"""


@pytest.mark.parametrize(
    ("text", "command", "cause"),
    [
        (BOXED, "analyze -t 1", "'B'"),
        (BOXED, "sweep -t 1 --vary A.lambda=1:5:1 -o {}", "fixed law"),
        (BOXED, "crosscheck -t 1 --engine auto --engine ctmc", "fixed law"),
        ("toplevel T; T or G X;\nG and X X;", "info", "unknown name"),
        (lone(use("p"), parameter("p", "<floot/>")), "info", "error:"),
    ],
)
def test_a_cause_is_printed_once(run, write, tmp_path, text, command, cause):
    _, output, errors = run(
        *(word.format(tmp_path / "out.csv") for word in command.split()), write("m", text)
    )
    assert (output + errors).count(cause) == 1


NODES = [
    {"data": {"id": 0, "name": "T", "type": "vot", "voting": 1, "children": [1, 2]}},
    {"data": {"id": 1, "name": "A", "type": "be", "rate": "2", "dorm": 0, "repair": "0", "transient": False}},
    {"data": {"id": 2, "name": "B", "type": "be", "distribution": "const", "failed": False, "dorm": 1}},
]
DRAWN = parameter("rate", call("lognormal-deviate", 100, 3, 0.95), "fit")
JUST_ONE = f'<cardinality min="1" max="1"><gate name="P.G"/>{A}</cardinality>'
PRIVATE = define("component", "P", gate("G", call("nand", A, A)) + event("A", 0.1), role="private")
SHADOWED = """<opsa-mef><define-fault-tree name="F"><define-gate name="Top"><gate name="Part.Out"/></define-gate>
<define-basic-event name="Valve" role="private"><float value="0.5"/></define-basic-event>
<define-component name="Part"><define-gate name="Out"><basic-event name="Valve"/></define-gate></define-component>
</define-fault-tree><define-fault-tree name="Other">
<define-basic-event name="Valve"><float value="0.1"/></define-basic-event></define-fault-tree></opsa-mef>"""


@pytest.mark.parametrize(
    ("text", "digest"),
    [
        ("toplevel A; A lambda=1 res=0;", "20e0dc89e0ed49fe"),
        (json.dumps({"toplevel": 0, "nodes": NODES}), "d5b70b13ffc2fe53"),
        (lone(call("exponential", use("rate"), TIME), DRAWN), "9b629def3d8b700d"),
        (
            mef(
                gate("T", JUST_ONE),
                event("A", 1),
                PRIVATE,
            ),
            "f36f2b8547503fe5",
        ),
        (SHADOWED, "efda1fd628d7abde"),
    ],
)
def test_fingerprints_are_those_of_the_first_release(text, digest):
    assert ftsim.loads(text).digest().startswith(digest)
