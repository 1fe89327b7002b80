"""Labels and notes are shown wherever an event is, and change nothing else."""

import json
import re

import pytest

import ftsim

TEXT = """param p ~ uniform(0.1, 0.2) label="Chance" note="A guess";
toplevel T; T and A B label="No flow" note="At the outlet";
A prob=p label="=Main ""pump"" <1>" note="OREDA, p. 12"; B prob=0.5;"""
LABEL = '=Main "pump" <1>'


@pytest.fixture(scope="module")
def model():
    return ftsim.loads(TEXT)


def test_they_are_no_part_of_the_hash(model):
    assert ftsim.loads(re.sub(r'(label|note)="([^"]|"")*"', "", TEXT)).digest() == model.digest()


def test_they_come_back_from_open_psa(model):
    again = ftsim.loads(ftsim.export(model, "open-psa"))
    assert [again.describe(name)[:2] for name in "TABp"] == [model.describe(name)[:2] for name in "TABp"]
    assert again.describe("A")[:2] == (LABEL, "OREDA, p. 12")


@pytest.mark.parametrize(
    "solve", [ftsim.cutsets, ftsim.importance, lambda model: ftsim.analyze(model, event="A")]
)
def test_each_form_of_a_result_shows_them(model, solve):
    result = solve(model)
    for form in (
        str(result),
        result.to_csv().replace('""', '"'),
        json.dumps(result.to_dict()).replace("\\", ""),
    ):
        assert LABEL in form and "OREDA, p. 12" in form
    assert ',"=' not in result.to_csv()


def test_other_results_show_them(model):
    checked = ftsim.crosscheck(model, engine=["auto", "bdd"])
    for result in (
        checked,
        ftsim.uncertainty(model, samples=20),
        ftsim.sweep(model, {"p": [0.1]}),
        ftsim.info(model),
    ):
        assert "No flow" in str(result) and "No flow" in json.dumps(result.to_dict())
    assert re.search(r"No flow.*At the outlet", ftsim.export(model, "dot"))


def test_a_common_event_is_described_by_its_members():
    model = ftsim.loads('toplevel T; T and A B; G ccf A B beta=0.1; A prob=0.1 label="Left"; B prob=0.1;')
    assert [own["labels"] for own in ftsim.cutsets(model).to_dict()["sets"]] == [
        ["Common cause: Left; B"],
        ["Left", ""],
    ]


def test_lists_iterate_over_their_items(model):
    assert list(ftsim.cutsets(model)) == [frozenset("AB")]
    assert {row["event"]: row["label"] for row in ftsim.importance(model)} == {"A": LABEL, "B": ""}
    assert list(reversed(ftsim.cutsets(model))) == [frozenset("AB")]
    assert [row["p"] for row in ftsim.sweep(model, {"p": [0.1, 0.2]})] == [0.1, 0.2]


def test_the_notes_of_an_event_tree_come_back_from_open_psa():
    text = """I initiator frequency=2 then=F note="i"; F fork A up=Ok down=Bad note="f"; A prob=0.1;
    Ok sequence; Bad sequence note="b"; Any or I.Ok I.Bad note="t";"""
    written = ftsim.export(ftsim.loads(text), "open-psa")
    again = ftsim.loads(written)
    assert [again.describe(name).note for name in ("I.Bad", "Any")] == ["b", "t"]
    assert sorted(re.findall(r'name="note" value="(.)"', ftsim.export(again, "open-psa"))) == list("bfit")


def test_a_strategy_comes_with_the_labels_of_its_events():
    text = 'toplevel T; T or A; A lambda=1 mttr=1h label="Pump"; O option T A scope=local;'
    result = ftsim.optimize(ftsim.loads(text), horizon="1d", compare=False)
    assert (result[0].time, result.to_dict()["events"]) == (24, [{"event": "A", "label": "Pump"}])
    assert "Pump" in str(result)


def test_a_resumed_sweep_has_the_same_columns_and_a_parameter_keeps_its_own(tmp_path):
    model = ftsim.loads('param label = 1; toplevel A; A mttf=label*1d label="Pump" note="n";')
    first, again = (
        ftsim.sweep(model, {"label": [2]}, measure="mttf", output=tmp_path / "s.csv") for _ in range(2)
    )
    assert (again.resumed, again.rows()) == (1, first.rows())
    assert [(row["label"], row["unit"]) for row in again] == [(2, "hours")]
