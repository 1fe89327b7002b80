"""Templates and includes give what the same model gives when it is written out."""

import pickle
import re

import pytest

import ftsim
from helpers import CASES

CHANNEL = """template Channel(rate, seen=0.6) {
    toplevel Down;
    Down   or Hidden Alarm Power;
    Hidden lambda=rate*(1-seen);
    Alarm  lambda=rate*seen mttr=8h;
}
Power mttf=20y mttr=90min;
"""
WRITTEN = """index i = 2; toplevel T; T vot2 A P(i); Power mttf=20y mttr=90min;
A or AH AA Power; AH lambda=4e-5; AA lambda=6e-5 repair=1/8;
P(i) or H(i) S(i) Power; H(i) lambda=1e-4; S(i) lambda=1e-4 repair=1/8;"""
USED = (
    CHANNEL
    + "index i = 2; toplevel T; T vot2 A P(i); A use Channel rate=100FPMH; P(i) use Channel rate=2e-4 seen=0.5;"
)


def value(text, time=1000, params=None, **question):
    return ftsim.analyze(ftsim.loads(text, params), time, **question).value


def test_instances_equal_the_model_written_out():
    assert value(USED) == pytest.approx(value(WRITTEN), rel=1e-12)
    assert ftsim.loads(USED).describe("P(1).Hidden").source == "<text>, line 4, line 8"


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("A.Hidden", "AH"),
        ("A.Down", "A"),
        ("P(2).Alarm", "S(2)"),
        ("P.Alarm(2)", "S(2)"),
        ("P(1).Down", "P(1)"),
    ],
)
def test_a_part_can_be_measured_and_read(name, plain):
    expected = pytest.approx(value(WRITTEN, event=plain), rel=1e-12)
    assert value(USED, event=name) == expected
    assert value(f"{USED} Watch or {name};", event="Watch") == expected


def test_parameters_and_attributes_of_an_instance_can_be_set_and_swept():
    expected = value(WRITTEN.replace("AH lambda=4e-5", "AH lambda=8e-5").replace("6e-5", "12e-5"))
    assert value(USED, params={"A.rate": "200FPMH"}) == pytest.approx(expected, rel=1e-12)
    swept = ftsim.sweep(ftsim.loads(USED), {"A.Hidden.lambda": [8e-5], "A.Alarm.lambda": [12e-5]}, 1000)
    assert swept.values == pytest.approx([expected], rel=1e-12)


def test_equal_instances_are_symmetric():
    def states(rates):
        uses = "".join(f"U{at} use Unit rate={rate};" for at, rate in enumerate(rates))
        unit = "template Unit(rate) { toplevel G; G csp A B; A lambda=rate; B lambda=2*rate; }"
        return ftsim.analyze(
            ftsim.loads(f"{unit} {uses} toplevel T; T vot3 U0 U1 U2 U3;"), measure="mttf"
        ).states

    replicas = "index i = 4; toplevel T; T vot3 G(i); G(i) csp A(i) B(i); A(i) lambda=1; B(i) lambda=2;"
    folded = ftsim.analyze(ftsim.loads(replicas), measure="mttf").states
    assert states([1, 1, "2/2", 1]) == folded < states([1, 2, 3, 4]) / 3


def test_nested_replicated_instances_with_their_own_indices_and_events_as_arguments():
    nested = """
    template Disk(rate, bay) { toplevel Gone; Gone or Head bay.Fan; Head lambda=rate; }
    template Bay { Fan lambda=0.05; }
    template Rack(n, feed, rate=wear*n) { toplevel Lost; index d = n; Box use Bay;
        Lost or All feed; All and Disks(d); Disks(d) use Disk rate=rate bay=Box; }
    param wear = 0.1; index r = 2; toplevel T; T and Racks(r); Racks(r) use Rack n=3 feed=Grid(r); Grid(r) lambda=0.02;"""
    written = """index r = 2; index d = 3; toplevel T; T and R(r); R(r) or All(r) Grid(r); All(r) and D(r,d);
    D(r,d) or H(r,d) Fan(r); H(r,d) lambda=0.3; Fan(r) lambda=0.05; Grid(r) lambda=0.02;"""
    assert value(nested, 2) == pytest.approx(value(written, 2), rel=1e-12)
    assert value(nested, 2, event="Racks(2).Disks(3).Head") == pytest.approx(
        value(written, 2, event="H(2,3)")
    )


def test_a_template_sees_the_model_and_not_the_template_that_uses_it():
    text = """template In { toplevel G; G or X; } template Out(p) { toplevel I; I use In; X prob=p; }
    toplevel O; O use Out p=0.5; X prob=0.25;"""
    assert value(text) == value(text, event="O.I.G") == 0.25


PAIR = "G and A B; A lambda=0.1 repair=1; B lambda=0.1 repair=1;"


@pytest.mark.parametrize(
    ("body", "given", "written"),
    [
        ("C ccf A B model=beta beta=beta;", "beta=0.2", "C ccf A B beta=0.2;"),
        ("C ccf A B model=m factors=f;", "m=mgl f=[2: 0.3]", "C ccf A B model=mgl factors=[2: 0.3];"),
        ("R repairbox G A B policy=p rate=2;", "p=grt", "R repairbox G A B policy=grt rate=2;"),
        (
            "I inspection A every=e revealed=B cost=3;",
            "e=erlang(2,1)",
            "I inspection A every=erlang(2,1) revealed=B cost=3;",
        ),
        (
            "S stock A B size=n lead=exponential(1) holding=1;",
            "n=1",
            "S stock A B size=1 lead=exponential(1) holding=1;",
        ),
        ("param twice = 2*c; penalty G = twice; F fdep A B;", "c=4", "penalty G = 8; F fdep A B;"),
    ],
)
def test_every_kind_of_statement_works_in_a_template(body, given, written):
    parameters = ", ".join(re.findall(r"(\w+)=", given))
    template = f"template T({parameters}) {{ toplevel G; {PAIR} {body} }}"
    expected = value(f"toplevel G; {PAIR} {written}", None, measure="steady-cost")
    for use in ("toplevel X; X", "index i = 1; toplevel X(1); X(i)"):
        assert value(f"{template} {use} use T {given};", None, measure="steady-cost") == pytest.approx(
            expected, rel=1e-9
        )


def test_options_and_resources_work_in_a_template():
    body = "G or A B; A lambda=0.1 repair=1 needs=crew; B lambda=0.2 repair=3 needs=crew; O option G A B scope=local;"
    expected = ftsim.optimize(ftsim.loads(f"toplevel G; resource crew = 1; {body}"), compare=False).value
    own = f"template T {{ toplevel G; resource crew = 1; {body} }} toplevel X; X use T;"
    given = f"template T(crew) {{ toplevel G; {body} }} resource fitter = 1; toplevel X; X use T crew=fitter;"
    assert [ftsim.optimize(ftsim.loads(text), compare=False).value for text in (own, given)] == pytest.approx(
        [expected] * 2
    )
    with pytest.raises(ftsim.ModelError, match="cannot each have the resource"):
        ftsim.loads(own.replace("X use", "index i = 2; X(i) use"))


def test_an_event_tree_works_in_a_template():
    text = """template Leak(p) { I initiator frequency=2 then=F; F fork A up=Ok down=Bad; Ok sequence; Bad sequence;
    A prob=p; Worst or I.Bad; } N use Leak p=0.25;"""
    assert value(text, None, event="N.Worst") == pytest.approx(0.5)


def test_the_label_of_an_instance_leads_those_of_its_parts():
    text = 'template T { toplevel G; G or A B label="lost"; A prob=1 label="stuck" note="n"; B prob=1; }'
    model = ftsim.loads(f'{text} toplevel X; X use T label="North" note="own"; Y use T;')
    found = [model.describe(name)[:2] for name in ("X", "X.A", "X.B", "Y", "Y.A")]
    assert found == [("North", "own"), ("North: stuck", "n"), ("North: B", ""), ("lost", ""), ("stuck", "n")]


DOUBLING = "template T0 { A prob=0; }" + "".join(
    f"template T{n + 1} {{ A use T{n}; B use T{n}; }}" for n in range(40)
)
SQUARING = "template T0(x) { A prob=x; }" + "".join(
    f"template T{n + 1}(x) {{ A use T{n} x=x+x; }}" for n in range(40)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CHANNEL + "X use Channel rate=1 seen=2;", "<text>:4:19 (in X): lambda of 'X.Hidden' is -1"),
        (CHANNEL + "X use Channel rate=5y;", "<text>:4:19 (in X): lambda= of 'X.Hidden' takes a rate"),
        (CHANNEL + "X use Chanel rate=1;", "8:7: unknown template 'Chanel'\n  Did you mean 'Channel'?"),
        (CHANNEL + "X use Channel rat=1;", "has no parameter 'rat'\n  Did you mean 'rate'?"),
        (CHANNEL + "X use Channel;", "gives the template 'Channel' no 'rate'"),
        (CHANNEL + "X use Channel rate=5FTI;", "its unit is unknown"),
        (CHANNEL + "X use Channel rate=a.b;", "(in X): 'rate' must be a number here"),
        (CHANNEL + "X use Channel rate=1; X use Channel rate=1;", "'X' is also defined on line 8"),
        (
            "template T { toplevel A; A or Nil; } template U { toplevel B; B use T; } X use U;",
            "(in X.B): unknown name 'Nil'",
        ),
        ("template T { A use U; }\ntemplate U { B use T; }", "uses itself: "),
        ("template T { A prob=1; } X use T;", "the template 'T' has no toplevel"),
        ("template T { toplevel Y; } X use T; Y prob=1;", "must be an element of its own"),
        ('template T { include "x"; } X prob=1;', "cannot hold include"),
        ("template T { A prob=1; X prob=1;", "the template 'T' is not closed"),
        ("template T { A prob=1 } X prob=1;", "Add a ';'"),
        ("template T(a b) { } X prob=1;", "expected ','"),
        ("include parts.ft;", 'Write: include "pumps.ft";'),
        (DOUBLING + "X use T40;", "past the limit"),
        (SQUARING + "X use T40 x=crew;", "too long"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_fault_is_located(text, message):
    with pytest.raises(ftsim.ModelError, match=re.escape(message)):
        ftsim.loads(f"{text} toplevel X;")


@pytest.mark.parametrize(
    "name", ["include", "data", "use", "template", "note", "mttf", "8h", "a.b", "}", "{x", "2of3"]
)
def test_the_new_words_are_not_reserved(name):
    assert value(f"toplevel {name}; {name} or x; x prob=0.5;") == 0.5
    assert value(f"toplevel T; T 1of1 {name}; {name} prob=0.5;") == 0.5


def write(folder, **texts):
    for name, text in texts.items():
        path = folder / f"{name.replace('_', '/')}.ft"
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
    return folder / "m.ft"


def test_a_file_is_included_once_counts_in_the_hash_and_is_not_needed_again(tmp_path):
    main = 'include "lib\\a.ft"; include "lib/b.ft"; toplevel T; T and A B;'
    path = write(tmp_path, m=main, lib_a='include "b.ft"; toplevel A; A prob=0.5;', lib_b="B prob=0.25;")
    model = ftsim.load(path)
    assert ftsim.loads(main, folder=tmp_path).digest() == model.digest()
    assert (
        ftsim.ModelBuilder().include(tmp_path / "lib/a.ft").gate("T", "and", "A", "B").build("T").digest()
        == model.digest()
    )
    assert model.describe("B").source == "b.ft, line 1"
    write(tmp_path, lib_b="B prob=0.5;")
    assert ftsim.load(path).digest() != model.digest()
    assert ftsim.analyze(pickle.loads(pickle.dumps(model))).value == 0.125
    with pytest.raises(ftsim.ModelError, match="has no folder"):
        ftsim.loads(main)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ('include "a.ft";', "a.ft:1:9: the includes form a cycle: m.ft -> a.ft -> m.ft"),
        ('include "../secret.ft";', "m.ft:1:9: '../secret.ft' is not inside"),
        ('include "link.ft";', "not inside"),
        ('data "up/secret.ft";', "not inside"),
        ('include "loop.ft";', "there is no file"),
        ('include "A.FT";', "Did you mean 'a.ft'?"),
        ('include "";', "there is no file"),
    ],
)
def test_a_bad_include_is_refused(tmp_path, statement, message):
    write(tmp_path, secret="X prob=1;", in_m=statement, in_a='include "m.ft";')
    for link, target in (("link.ft", "secret.ft"), ("up", "."), ("loop.ft", "in/loop.ft")):
        (tmp_path / "in" / link).symlink_to(tmp_path / target)
    with pytest.raises(ftsim.ModelError, match=re.escape(message)):
        ftsim.load(tmp_path / "in/m.ft")


def test_the_builder_takes_templates():
    body = ftsim.ModelBuilder().gate("Down", "or", "Hidden", "Alarm", "feed")
    body.event("Hidden", rate="rate*(1-seen)").event("Alarm", rate="rate*seen", mttr="8h")
    built = (
        ftsim.ModelBuilder()
        .template("Channel", body, "Down", "rate", seen=0.6, feed="Main power")
        .index("i", 2)
    )
    built.use("A", "Channel", rate="100FPMH", note="n").use("P(i)", "Channel", rate=2e-4, seen=0.5)
    built.event("Main power", mttf="20y", mttr="90min").gate("T", "vot2", "A", "P(i).Down")
    for _ in range(2):
        assert ftsim.analyze(built.build("T"), 1000).value == pytest.approx(value(WRITTEN), rel=1e-12)


def test_the_copied_flight_controls_give_the_value_of_the_tree_written_out(tmp_path):
    ftsim.copy_cases(tmp_path)
    model = ftsim.load(tmp_path / "flight_controls.ft")
    assert model.digest() == ftsim.load(CASES / "flight_controls.ft").digest()
    assert ftsim.analyze(model, "10h").value == pytest.approx(5.71164673e-8, rel=1e-9)


@pytest.mark.parametrize(
    ("templates", "doubt"),
    [
        (
            "template P(Bus=Grid) { toplevel D; D or Bus; Bus lambda=2; }",
            "an element of its own has that name",
        ),
        ("template P(Rate=1) { toplevel D; D lambda=rate; }", "'Rate' of 'P' has no effect"),
        (
            "template I { toplevel D; D or Grid; } template P { toplevel N; N use I; Grid lambda=7; }",
            "the 'Grid' that 'I' reads is the model's, not that of 'P'",
        ),
        (
            "template I { toplevel D; D lambda=rate; } template M { toplevel N; N use I; }"
            "template P(rate=1) { toplevel N; N use M; A lambda=rate; }",
            "the 'rate' that 'M' reads is the model's",
        ),
    ],
)
def test_a_name_that_misleads_gets_a_warning(templates, doubt):
    model = ftsim.loads(f"{templates} param rate = 3; Grid lambda=1; toplevel T; T or X Grid; X use P;")
    assert any(doubt in problem.cause for problem in model.warnings)


def test_sound_templates_get_no_warning():
    assert not ftsim.loads(USED).warnings
    assert not ftsim.load(CASES / "flight_controls.ft").warnings


def test_a_beta_factor_may_come_from_a_parameter_of_the_model():
    pair = (
        "template P(beta) { toplevel D; D and A B; A prob=0.1; B prob=0.1; C ccf A B model=beta beta=beta; }"
    )
    expected = 0.02 + 0.98 * 0.08**2
    assert value(f"{pair} param b = 0.2; toplevel X; X use P beta=b;") == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(("first", "second"), [("X.D.lambda", "X.lambda"), ("X.lambda", "X.D.lambda")])
def test_the_two_names_of_an_attribute_replace_each_other(first, second):
    text = "template P { toplevel D; D lambda=1; } toplevel X; X use P;"
    model = ftsim.loads(text, {first: 8})
    rows = ftsim.sweep(model, {second: [2, 4]}, measure="mttf").rows()
    assert [row["value"] for row in rows] == pytest.approx([0.5, 0.25])
    assert model.with_params({second: 2}).with_params({first: 4}).settings == {first: 4}
    with pytest.raises(ftsim.ModelError, match="are one attribute"):
        ftsim.loads(text, {first: 8, second: 2})
