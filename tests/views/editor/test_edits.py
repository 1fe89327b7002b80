"""What each edit on the diagram makes of the text."""

import pytest

import ftsim
from editors import apply, tutorial_model
from ftsim.formats.galileo import KEYWORDS
from ftsim.views.editor.documents.diagram import diagram_of
from ftsim.views.editor.vocabulary import KINDS
from helpers import close

COOLING = tutorial_model("cooling.ft")
PUMPS = """\
template Pump(feed, rate=2e-5) {
    toplevel Stops;
    Stops or Seal Motor feed;  // any of them
    Seal  lambda=rate;
    Motor lambda=1e-5;
}
toplevel Dry;
Dry   and Main Spare;
Main  use Pump feed=Grid label="Main pump";
Spare use Pump feed=Diesel rate=4e-5;
Leak  or  Main.Seal Spare.Seal;
Grid lambda=1e-4; Diesel prob=0.02;
"""


def changed_lines(old, new):
    old, new = old.splitlines(), new.splitlines()
    return [f"-{line}" for line in old if line not in new] + [f"+{line}" for line in new if line not in old]


def nodes(document):
    return {node.name: node for node in diagram_of(document.drawn).nodes}


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (
            {
                "do": "add",
                "name": "Pipe",
                "kind": "event",
                "parent": "Line",
                "attributes": {"lambda": "1e-6", "prob": ""},
            },
            [
                "-Line(i)   or  Pump(i) Valve(i);  // one such gate for each i",
                "+Line(i)   or  Pump(i) Valve(i) Pipe(i);  // one such gate for each i",
                "+Pipe(i)  lambda=1e-6;",
            ],
        ),
        (
            {
                "do": "add",
                "name": "Both",
                "kind": "vot",
                "parent": "NoCooling",
                "position": 1,
                "attributes": {"threshold": "1"},
            },
            ["-NoCooling or  NoPower NoFlow;", "+NoCooling or  NoPower Both;", "+Both      vot1 NoFlow;"],
        ),
        (
            {
                "do": "add",
                "name": "Surge",
                "kind": "pdep",
                "inputs": ["Pump", "Valve"],
                "attributes": {"pdep": "0.1"},
            },
            ["+Surge(i) pdep=0.1 Pump(i) Valve(i);"],
        ),
        (
            {"do": "add", "name": "x", "kind": "penalty", "inputs": ["NoFlow"], "attributes": {"cost": "5"}},
            ["+penalty NoFlow = 5;"],
        ),
        (
            {"do": "reorder", "parent": "NoPower", "position": 0, "to": 1},
            [
                "-NoPower   wsp Grid Diesel;       // the diesel is a warm spare",
                "+NoPower   wsp Diesel Grid;       // the diesel is a warm spare",
            ],
        ),
        (
            {"do": "disconnect", "parent": "NoCooling", "position": 0},
            ["-NoCooling or  NoPower NoFlow;", "+NoCooling or NoFlow;"],
        ),
        (
            {"do": "connect", "parent": "NoCooling", "child": "Pump"},
            ["-NoCooling or  NoPower NoFlow;", "+NoCooling or  NoPower NoFlow Pump(i);"],
        ),
        ({"do": "top", "name": "NoFlow"}, ["-toplevel NoCooling;", "+toplevel NoFlow;"]),
        (
            {"do": "set", "name": "Grid", "attribute": "label", "value": 'The 6" line; // x'},
            ["-Grid     lambda=2e-5;", '+Grid     lambda=2e-5 label="The 6"" line; // x";'],
        ),
        (
            {"do": "set", "name": "Grid", "attribute": "lambda", "value": ""},
            ["-Grid     lambda=2e-5;", "+Grid;"],
        ),
        (
            {"do": "retype", "name": "NoCooling", "kind": "vot"},
            ["-NoCooling or  NoPower NoFlow;", "+NoCooling vot2  NoPower NoFlow;"],
        ),
        ({"do": "retype", "name": "Grid", "kind": "and"}, ["-Grid     lambda=2e-5;", "+Grid and;"]),
        (
            {"do": "declare", "kind": "param", "name": "pumps", "value": "3"},
            ["-param pumps = 2;", "+param pumps = 3;"],
        ),
        (
            {"do": "declare", "kind": "param", "name": "w", "value": "~ uniform(1, 2)"},
            ["+param w ~ uniform(1, 2);"],
        ),
        (
            {"do": "delete", "name": "Diesel"},
            [
                "-NoPower   wsp Grid Diesel;       // the diesel is a warm spare",
                "-Diesel   lambda=1e-3 dorm=0.1;   // on standby it ages at a tenth of the speed",
                "+NoPower   wsp Grid;       // the diesel is a warm spare",
                "+// on standby it ages at a tenth of the speed",
            ],
        ),
    ],
)
def test_an_edit_changes_only_its_statements(document, edit, expected):
    assert changed_lines(COOLING, apply(document(COOLING), edit)) == expected


@pytest.mark.parametrize(
    "name", ["toplevel", "param", "use", "a b", 'say "x"', "x;y", "//", "/*", "}", "6", "or", "Größe", "<b>"]
)
def test_any_name_can_be_given(document, name):
    own = document(COOLING)
    apply(own, {"do": "rename", "name": "NoFlow", "to": name})
    assert ftsim.analyze(own.reading.model, 1000, event=[name, "NoCooling"]).values == close(
        [0.0108, 0.01876861], 0.01
    )


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"do": "rename", "name": "Grid", "to": "Diesel"}, "is taken"),
        ({"do": "rename", "name": "Grid", "to": "Pump(1)"}, "taken for a replica"),
        ({"do": "rename", "name": "Grid", "to": "a\nb"}, "one line"),
        ({"do": "set", "name": "Grid", "attribute": "lambda", "value": "1; X or Y"}, "the end of the value"),
        (
            {"do": "set", "name": "Grid", "attribute": "lambda", "value": "1 // and the rest"},
            "expected a number",
        ),
        ({"do": "set", "name": "Grid", "attribute": "lambda", "value": "1,5"}, "the end of the value"),
        ({"do": "set", "name": "Grid", "attribute": "a=1 b", "value": "1"}, "no name for a value"),
        ({"do": "connect", "parent": "Line", "child": "NoCooling"}, "cycle"),
        ({"do": "connect", "parent": "Grid", "child": "Diesel"}, "takes no inputs"),
        ({"do": "disconnect", "parent": "NoFlow", "position": 1}, "no input number 2"),
        ({"do": "replicate", "name": "NoCooling", "index": "j", "count": "2"}, "must be one event"),
        ({"do": "replicate", "name": "Line", "index": "i"}, "already has the index"),
        ({"do": "replicate", "name": "Grid", "index": "pumps", "count": "2"}, "already declared"),
        ({"do": "delete", "name": "Nothing"}, "no statement"),
        ({"do": "add", "name": "X", "kind": "nand"}, "unknown kind"),
    ],
)
def test_a_refused_edit_leaves_no_trace(document, edit, cause):
    own = document(COOLING)
    with pytest.raises(ftsim.ModelError, match=cause):
        apply(
            own,
            {"do": "top", "name": "NoCooling"},
            {"do": "set", "name": "Grid", "attribute": "dorm", "value": "1"},
            edit,
        )
    assert not own.unsaved and not own.history.to_undo


@pytest.mark.parametrize(
    "edit", [{"do": "delete", "name": "A"}, {"do": "disconnect", "parent": "F", "position": 0}]
)
def test_a_dependent_never_becomes_the_trigger_unasked(document, edit):
    with pytest.raises(ftsim.ModelError, match="'A' is the trigger of 'F'"):
        apply(document("toplevel T; T and B C; F fdep A B C; A prob=0.1; B prob=0.1; C prob=0.1;"), edit)


def test_a_vote_that_counts_its_inputs_is_recounted(document):
    own = document('toplevel "T";\n"T" 2of3 "A" "B" "C";\n"A" prob=0.1;\n"B" prob=0.1;\n"C" prob=0.1;\n')
    assert '"T" 2of4 "A" "B" "C" "D";' in apply(
        own, {"do": "add", "name": "D", "kind": "event", "parent": "T"}
    )
    assert '"T" 2of3 "B" "C" "D";' in apply(own, {"do": "delete", "name": "A"})
    assert '"T" vot2 "B"(i) "C" "D";' in apply(
        own, {"do": "replicate", "name": "B", "index": "i", "count": "3"}
    )


def test_replicas_share_what_another_gate_reads_and_take_their_dependencies_along(document):
    events = "A prob=0.1; B prob=0.2; Bus prob=0.05; X prob=0.01;"
    own = document(
        f"toplevel T; T or All Other; All and G; G or A B Bus; Other and Bus X; F fdep A B; {events}"
    )
    apply(own, {"do": "replicate", "name": "G", "index": "i", "count": "3"})
    assert {name for name, node in nodes(own).items() if node.indices} == {"G", "A", "B", "F"}
    assert ftsim.analyze(own.reading.model).value == close(0.05 + 0.95 * (1 - 0.9 * 0.8) ** 3)


def test_deleting_a_branch_keeps_what_is_read_elsewhere(document):
    own = document("toplevel T;\nT or G S;\nG and H S;\nH or A B;\nA;\nB;\nS;\npenalty H = 2;\n")
    assert apply(own, {"do": "delete", "name": "G", "below": True}) == "toplevel T;\nT or S;\nS;\n"


def test_what_shares_a_line_with_a_deleted_statement_keeps_its_indent(document):
    own = document("toplevel B;\n\t A;  B;\n")
    assert apply(own, {"do": "delete", "name": "A"}) == "toplevel B;\n\t B;\n"


def test_a_part_is_edited_in_its_template_and_an_instance_where_it_is_used(document):
    own = document(PUMPS)
    text = apply(
        own,
        {"do": "rename", "name": "Main.Seal", "to": "Gland"},
        {"do": "rename", "name": "Spare", "to": "Standby"},
        {"do": "rename", "name": "Grid", "to": "Mains"},
        {"do": "set", "name": "Main", "attribute": "rate", "value": "3e-5"},
        {"do": "set", "name": "Standby", "attribute": "label", "value": "Second"},
        {"do": "add", "name": "Shaft", "kind": "event", "parent": "Main", "attributes": {"lambda": "1e-6"}},
        {"do": "reorder", "parent": "Standby", "position": 2, "to": 0},
    )
    assert [line for line in changed_lines(PUMPS, text) if line[0] == "+"] == [
        "+    Stops or feed Gland Motor Shaft;  // any of them",
        "+    Gland  lambda=rate;",
        "+    Shaft lambda=1e-6;",
        "+Dry   and Main Standby;",
        '+Main  use Pump feed=Mains label="Main pump" rate=3e-5;',
        '+Standby use Pump feed=Diesel rate=4e-5 label="Second";',
        "+Leak  or  Main.Gland Standby.Gland;",
        "+Mains lambda=1e-4; Diesel prob=0.02;",
    ]
    assert (nodes(own)["Main.Shaft"].template, nodes(own)["Main.Shaft"].instances) == ("Pump", 2)


def test_an_event_and_a_parameter_of_one_name_stay_apart(document):
    own = document(PUMPS.replace("rate=4e-5", "rate=Diesel") + "param Diesel = 4e-5;")
    assert "feed=Engine rate=Diesel;" in apply(own, {"do": "rename", "name": "Diesel", "to": "Engine"})


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"do": "rename", "name": "Main.Seal", "to": "feed"}, "is taken"),
        ({"do": "rename", "name": "Storm", "to": "Motor"}, "change what some statement reads"),
        ({"do": "add", "name": "Storm", "kind": "event", "parent": "Main"}, "reads the model's 'Storm'"),
        ({"do": "delete", "name": "Grid"}, "given to the template 'Pump' as feed="),
    ],
)
def test_no_name_is_captured_by_a_template(document, edit, cause):
    with pytest.raises(ftsim.ModelError, match=cause):
        apply(document(PUMPS.replace("Motor feed", "Motor feed Storm") + "Storm prob=0.001;"), edit)


def test_an_instance_is_replicated_with_the_mentions_of_its_parts(document):
    text = apply(document(PUMPS), {"do": "replicate", "name": "Spare", "index": "s", "count": "2"})
    assert "Spare(s) use Pump feed=Diesel(s)" in text and "Leak  or  Main.Seal Spare.Seal(s);" in text


def test_the_cells_of_a_table_are_edited_in_place(document, write):
    table = write(
        "rates.csv", 'Rates\r\nname;lambda [FIT];supplier\r\nA;"1,5";"x;\r\ny"\r\nB;20;z\r\nC;30\r\n'
    )
    own = document('data "rates.csv";\ntoplevel T;\nT or A B C;\nB mttr=8h;\n')
    assert [(value.name, value.text) for value in nodes(own)["A"].values] == [("lambda", "1,5")]
    text = apply(
        own,
        {"do": "set", "name": "B", "attribute": "lambda", "value": "25"},
        {"do": "rename", "name": "A", "to": "A;1"},
        {"do": "set", "name": "A;1", "attribute": "mttr", "value": "2h"},
        {"do": "delete", "name": "C"},
    )
    own.save()
    assert text == 'data "rates.csv";\ntoplevel T;\nT or "A;1" B;\nB mttr=8h;\n\n"A;1" mttr=2h;\n'
    assert table.read_bytes() == b'Rates\r\nname;lambda [FIT];supplier\r\n"A;1";"1,5";"x;\r\ny"\r\nB;25;z\r\n'


def test_a_sequence_is_renamed_in_its_forks_and_totals(document):
    trees = (
        "I initiator then=F; F fork A up=Ok down=Bad; Ok sequence; Bad sequence; Sum or I.Bad; A prob=0.1;"
    )
    text = apply(
        document(trees),
        {"do": "rename", "name": "Bad", "to": "Melt"},
        {"do": "rename", "name": "I", "to": "Leak"},
    )
    assert text == trees.replace("Bad", "Melt").replace("I ", "Leak ").replace("I.", "Leak.")


def test_the_positions_of_a_repair_unit_are_those_written(document):
    own = document("toplevel T; T and A B; U ru_f A B; A lambda=1 repair=1; B lambda=1 repair=1;")
    assert [(own.name, own.position) for own in nodes(own)["U"].inputs] == [
        ("U is needed", None),
        ("A", 0),
        ("B", 1),
    ]


def test_the_forms_cover_the_language():
    assert set(KEYWORDS) <= set(KINDS)


@pytest.mark.parametrize(
    "kind", [own for own in KINDS.values() if own.keyword != "penalty"], ids=lambda own: own.keyword
)
def test_every_field_of_a_form_is_an_attribute_of_its_kind(document, kind):
    for field in kind.fields:
        own = document("toplevel T; T and A B; A lambda=1 repair=1; B lambda=1 repair=1;", f"{field.name}.ft")
        attributes = (
            {"threshold" if kind.keyword == "vot" else "pdep": "1"} if kind.keyword in ("vot", "pdep") else {}
        )
        attributes[field.name] = field.choices[0] if field.choices else "1"
        inputs = [] if kind.keyword == "event" else ["A", "B"]
        apply(
            own, {"do": "add", "name": "X", "kind": kind.keyword, "inputs": inputs, "attributes": attributes}
        )
        assert field.name in [value.name for value in nodes(own)["X"].values]
        assert not [error for error in own.reading.errors if "cannot have the attribute" in error.cause]
