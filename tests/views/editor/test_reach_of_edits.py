"""An edit reaches all that it must, and nothing else: through templates, tables, units and event trees."""

import openpyxl
import pytest

import ftsim
from editors import apply
from ftsim.views.editor.documents.diagram import diagram_of
from helpers import close

PAIR = "template P(feed) { toplevel X; X or Sub feed Air; Sub and A B; A prob=0.1; B prob=0.2; }\n"
SUPPLY = "Grid prob=0.01; Air prob=0.02;\n"
FORK = "I initiator then=F; F fork A up=none down=Bad; Bad sequence; A prob=0.1;\n"


def nodes(document):
    return {node.name: node for node in diagram_of(document.drawn).nodes}


def inputs(document, name):
    return [own.name for own in nodes(document)[name].inputs]


def values(document, name):
    return {own.name: own.text for own in nodes(document)[name].values}


def replicated(document):
    return {name for name, node in nodes(document).items() if node.indices}


def branch(name):
    return {"do": "delete", "name": name, "below": True}


def replicate(name, index="n"):
    return {"do": "replicate", "name": name, "index": index, "count": "2"}


def setting(name, attribute, value):
    return {"do": "set", "name": name, "attribute": attribute, "value": value}


def test_an_instance_of_which_a_part_is_read_elsewhere_is_not_in_the_branch(document):
    own = document(f"{PAIR}{SUPPLY}toplevel T; T or G Leak; G or M; M use P feed=Grid; Leak or M.A;")
    apply(own, replicate("G"))
    assert replicated(own) == {"G"}
    apply(own, branch("G"))
    assert inputs(own, "Leak") == ["M.A"] and own.reading.model


def test_a_part_that_is_read_in_another_instance_is_not_in_the_branch(document):
    own = document(f"{PAIR}{SUPPLY}toplevel T; T or M S S.A; M use P feed=Grid; S use P feed=Grid;")
    apply(own, replicate("M.Sub"))
    assert replicated(own) == {"M.Sub", "M.B", "S.Sub", "S.B"}
    apply(own, branch("M.Sub"))
    assert inputs(own, "T") == ["M", "S", "S.A"] and "S.B" not in nodes(own)


def test_the_branch_of_the_last_instance_leaves_its_template_alone(document):
    own = document(f"{PAIR}{SUPPLY}toplevel T; T or M Z; M use P feed=Grid; Z prob=0.5;")
    assert apply(own, branch("M")) == f"{PAIR}Air prob=0.02;\ntoplevel T; T or Z; Z prob=0.5;"


def test_the_default_of_a_template_is_not_left_dangling(document):
    own = document(f"{PAIR.replace('(feed)', '(feed=Grid)')}{SUPPLY}toplevel M; M use P;")
    with pytest.raises(ftsim.ModelError, match="given to the template 'P' as feed="):
        apply(own, {"do": "delete", "name": "Grid"})
    assert "P(feed=Mains)" in apply(own, {"do": "rename", "name": "Grid", "to": "Mains"})


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("template P { toplevel X; index n = 5; X or A; A prob=0.1; } toplevel M; M use P;", "M.A"),
        (
            "template P(f) { toplevel X; X or f(1); } index i = 2; toplevel M; M use P f=B; B(i) prob=0.1;",
            "B",
        ),
    ],
)
def test_a_template_gives_a_new_index_no_other_meaning(document, text, name):
    with pytest.raises(ftsim.ModelError, match="another meaning"):
        apply(document(text), replicate(name))


def test_a_part_with_an_index_of_its_template_can_be_connected(document):
    parts = "toplevel X; index k = 2; X or G Y; G and A(k); Y or Z; Z prob=0; A(k) prob=0.1;"
    own = document(f"template P {{ {parts} }} toplevel T; T and M; M use P;")
    assert "Y or Z A(k);" in apply(own, {"do": "connect", "parent": "M.Y", "child": "M.A"})
    apply(own, {"do": "connect", "parent": "T", "child": "M.A"})
    assert ftsim.analyze(own.reading.model, event=["M", "T"]).values == close([0.19, 0.01])


@pytest.mark.parametrize(
    ("declared", "edit"),
    [
        ("", {"do": "declare", "kind": "param", "name": "y", "value": "2"}),
        ("param y = 2;", {"do": "declare", "kind": "param", "name": "y", "value": ""}),
        ("", replicate("A", "y")),
    ],
)
def test_a_declaration_does_not_change_what_a_unit_means(document, declared, edit):
    with pytest.raises(ftsim.ModelError, match="also a unit"):
        apply(document(f"{declared}toplevel T; T or A; A lambda=0.2/y;"), edit)


def test_a_name_like_a_unit_can_be_declared_where_it_is_none(document):
    own = document('param x=4; toplevel A; A lambda=x/d label="1/d";')
    edits = ({"do": "declare", "kind": "param", "name": name, "value": "2"} for name in "dx")
    assert apply(own, *edits).startswith("param x=2; param d = 2;") and own.reading.model


@pytest.mark.parametrize(
    "edit", [{"do": "disconnect", "parent": "index", "position": 0}, setting("param", "lambda", "1")]
)
def test_an_element_named_like_a_keyword_does_not_become_a_declaration(document, edit):
    with pytest.raises(ftsim.ModelError, match="read as another"):
        apply(document('toplevel T; T or "index" "param"; index or A; A; param;'), edit)


def test_events_that_only_a_table_defines_outlive_their_gate(document, write):
    write("rates.csv", "name,prob\nA,0.1\nB(i),0.2\nC,0.3\nD,0.4\n")
    own = document('data "rates.csv"; index i = 2;\ntoplevel T;\nT or G C D;\nG and A B(i) C;\n')
    text = apply(own, {"do": "delete", "name": "G"}, {"do": "disconnect", "parent": "T", "position": 1})
    assert text.endswith("T or C;\n\nA;\nB(i);\n\nD;\n") and own.unsaved == [own.path]
    assert ftsim.analyze(own.reading.model, event=["T", "A", "D"]).values == close([0.3, 0.1, 0.4])


def test_an_event_of_a_workbook_is_disconnected_but_not_renamed(document, tmp_path):
    book = openpyxl.Workbook()
    for row in (("name", "prob"), ("A", 0.1), ("B", 0.2)):
        book.active.append(row)
    book.save(tmp_path / "rates.xlsx")
    own = document('data "rates.xlsx"; toplevel T; T or A B;')
    apply(own, {"do": "disconnect", "parent": "T", "position": 0})
    assert ftsim.analyze(own.reading.model, event=["T", "A"]).values == close([0.2, 0.1])
    with pytest.raises(ftsim.ModelError, match=r"workbook is only read.*row 2"):
        apply(own, {"do": "rename", "name": "A", "to": "C"})


def test_a_table_with_padding_dashes_and_a_row_of_units(document, write):
    rows = "name | lambda | mttr | cost\n     | FIT    | h    |\nA    | 800    | -    |\nB    | 2 FPMH | 4    |\nI\n"
    write("rates.csv", rows)
    own = document('data "rates.csv"; toplevel T; T or A B; A mttr=8h; I inspection B every=9h;')
    assert [nodes(own)[name].detail for name in "AB"] == ["mttr=8h λ=800 FIT", "λ=2 FPMH mttr=4 h"]
    text = apply(own, setting("A", "lambda", "900"), setting("A", "mttr", "6h"), setting("I", "cost", "5"))
    assert text.endswith("A mttr=6h; I inspection B every=9h cost=5;")
    assert own.contents[own.file_named("rates.csv")].decode() == rows.replace("800", "900")


def test_the_period_in_a_keyword_of_dftcalc_is_shown_and_kept(document):
    own = document("toplevel A; A lambda=1 phases=2 interval=1; I 2insp4 A;")
    assert values(own, "I") == {"every": "erlang(2, 4)", "renew": "all"}
    assert apply(own, setting("I", "every", "5")).endswith("I inspection A every=5 renew=all;")
    own.move(-1)
    text = apply(own, {"do": "retype", "name": "I", "kind": "replacement"})
    assert text.endswith("I replacement A every=erlang(2, 4);")


def test_a_repair_unit_is_replicated_with_its_events(document):
    own = document("toplevel T; T or G; G and A B; U ru_f A B; A lambda=1 repair=1; B lambda=1 repair=1;")
    apply(own, replicate("G"))
    assert replicated(own) == {"G", "A", "B", "U", "U is needed"}
    with pytest.raises(ftsim.ModelError, match="fixes the policy"):
        apply(own, setting("U", "crews", "2"))


def test_a_side_that_ends_nowhere_is_no_node_and_no_name_captures_it(document):
    own = document(FORK)
    assert inputs(own, "F") == ["A", "Bad"]
    with pytest.raises(ftsim.ModelError, match="change what some statement reads"):
        apply(own, {"do": "rename", "name": "Bad", "to": "none"})


def test_an_event_tree_gets_no_top_event_unasked(document):
    assert apply(document(FORK), {"do": "add", "name": "B", "kind": "event"}) == f"{FORK}B;\n"


def test_an_undefined_element_is_defined_with_the_indices_by_which_it_is_read(document):
    own = document("index i = 2; toplevel T; T and A(i);")
    apply(own, {"do": "add", "name": "A", "kind": "event", "attributes": {"prob": "0.1"}})
    assert ftsim.analyze(own.reading.model).value == close(0.01)


def test_a_penalty_cannot_be_renamed(document):
    with pytest.raises(ftsim.ModelError, match="name and the replicas of its event"):
        apply(document("toplevel A; A; penalty A = 2;"), {"do": "rename", "name": "penalty of A", "to": "B"})
