"""Exports: Storm loads them and gives our numbers."""

import json
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import ftsim
import generate
from helpers import CASES, assume, bounds, case, close, generated

LOADED = ("prism", "jani", "drn", "pnml", "pnpro", "galileo")
AWKWARD = r"""toplevel "init"; "init" or "a b" "a-b" "module" "é<&>""\" "1" "failed"; "a b" pand "a_b" "A";
    "a-b" lambda=0.1; "module" lambda=0.2; "é<&>""\" lambda=0.3; "1" lambda=rate; "failed" lambda=0.5;
    "a_b" lambda=0.6; "A" lambda=0.7; param rate = 2 * min; param min = 0.2;"""


def assert_storm_agrees(storm, model, form, time):
    text = ftsim.export(model, form, time=time, unfolded=True)
    expected = bounds(ftsim.analyze(model, time, "unreliability"))[0]
    assert storm.check_export(form, text, time) == pytest.approx(expected, rel=1e-5, abs=2e-6), text


@pytest.mark.parametrize("form", ["pnml", "pnpro"])
@pytest.mark.parametrize(("name", "time"), [("ndps", 10), ("redundant_pair", 100), ("shared_spare", 100)])
def test_storm_gives_our_numbers_on_the_smaller_nets(storm, name, time, form):
    """Storm takes half a minute for the net of cas.ft."""
    assert_storm_agrees(storm, case(name), form, time)


@pytest.mark.parametrize("form", ["prism", "jani", "drn", "galileo"])
@pytest.mark.parametrize(
    ("name", "params", "time"),
    [
        ("cas", {}, 1),
        ("ndps", {}, 10),
        ("shared_spare", {}, 100),
        ("multiproc_dynamic", {"units": 2}, 1e6),
        ("coverage_multiprocessor", {"uncovered": 0.1}, 1e4),
    ],
)
def test_storm_gives_our_numbers_on_the_cases(storm, name, params, time, form):
    model = case(name, **params)
    if (name, form) == ("ndps", "prism"):
        with pytest.raises(ftsim.UnsupportedError, match="'common'"):
            ftsim.export(model, form)
    else:
        assert_storm_agrees(storm, model, form, time)


@pytest.mark.parametrize("form", LOADED)
@generated(12)
def test_storm_gives_our_numbers_on_generated_models(storm, form, random):
    full = form != "galileo"
    text = generate.dynamic_tree(
        random, extended=full, repair=full and random.random() < 0.5, size=random.randint(2, 4)
    )
    assume(full or text.count(" seq ") < 2)  # Storm lets one seq lift the block of another
    try:
        ftsim.export(ftsim.loads(text), form, unfolded=True)
    except ftsim.UnsupportedError:
        assume(False)
    assume(full or storm.unreliability(text, 1) is not None)
    assert_storm_agrees(storm, ftsim.loads(text), form, 1)


@pytest.mark.parametrize("form", LOADED)
def test_any_name_survives(storm, form):
    assert_storm_agrees(storm, ftsim.loads(AWKWARD), form, 1)


@pytest.mark.parametrize("form", ["prism", "jani", "drn", "pnml", "pnpro"])
def test_a_failure_that_is_forbidden_never_shows(storm, form):
    text = "toplevel T; T or G; G and A B; H or C; C lambda=0; S seq H G; A lambda=1; B lambda=1;"
    assert_storm_agrees(storm, ftsim.loads(text), form, 1)


def test_the_prism_file_is_small_and_readable():
    text = ftsim.export(case("multiproc_full"), "prism")
    assert len(text) < 50_000
    assert all(
        words in text for words in ("P_1_dn : bool", "formula CM_dn = PU_1_dn & PU_2_dn", 'label "failed"')
    )
    assert len(ftsim.export(case("multiproc_full", units=6), "prism")) < 6 * len(text)
    assert len(ftsim.export(case("cas", k=4), "prism")) < 50_000
    assert "const double failure = 0.001;" in ftsim.export(case("redundant_pair"), "prism")


def test_jani_is_an_automaton_only_if_it_must_be():
    assert [json.loads(ftsim.export(case(name), "jani"))["type"] for name in ("cas", "ndps")] == [
        "ctmc",
        "ma",
    ]


def test_the_coloured_net_does_not_grow():
    small, large = (
        ElementTree.fromstring(ftsim.export(case("multiproc_full", units=n), "pnpro")) for n in (3, 30)
    )
    assert len(list(small.iter())) == len(list(large.iter()))
    nodes = {node.get("name") for node in large.find("gspn/nodes")}
    assert all({arc.get("head"), arc.get("tail")} <= nodes for arc in large.iter("arc"))
    assert any("..30}" in node.get("definition") for node in large.iter("color-class"))


def test_the_greatspn_files_hold_the_same_net_as_pnml(tmp_path):
    ftsim.export(case("multiproc_dynamic"), "greatspn", tmp_path / "model")
    lines = (tmp_path / "model.net").read_text().splitlines()
    pnml = ElementTree.fromstring(ftsim.export(case("multiproc_dynamic"), "pnml"))
    counts = [len(list(pnml.iter(tag))) for tag in ("place", "transition", "arc")]
    assert [
        int(lines[2].split()[2]),
        int(lines[2].split()[4]),
        sum(bool(re.fullmatch(r" +\d+ \d+ 0 0", line)) for line in lines),
    ] == counts
    assert "p{#TE_dn=1}" in (tmp_path / "model.def").read_text()


@pytest.mark.parametrize(
    ("name", "form", "element"),
    [
        ("multiproc_full", "galileo", "REP"),
        ("wear_out", "prism", "Guard"),
        ("ndps", "greatspn", "common"),
        ("ftpp_complex", "galileo", "ink"),
    ],
)
def test_a_refusal_names_the_element_and_keeps_the_old_file(run, write, name, form, element):
    old = write("old.net", "old")
    status, _, errors = run("export", CASES / f"{name}.ft", "--to", form, "-o", old)
    assert (status, element in errors) == (2, True)
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


def test_an_export_does_not_overwrite_its_model(run, write):
    model = write("m.dft", "toplevel A; A lambda=1;")
    assert run("export", model, "--to", "galileo", "-o", model)[0] == 2


@pytest.mark.parametrize("view", ["tree", "dependencies", "net", "bdd", "chain"])
def test_graphviz_draws_each_view(view):
    text = ftsim.export(
        ftsim.loads(AWKWARD.replace("pand", "and") if view == "bdd" else AWKWARD), "dot", view=view
    )
    assert "->" in text
    if shutil.which("dot"):
        picture = subprocess.run(
            ["dot", "-Tsvg"], input=text.encode(), capture_output=True, check=True
        ).stdout
        assert view not in ("tree", "bdd") or 'é<&>"\\' in "".join(ElementTree.fromstring(picture).itertext())


def test_a_property_over_the_events_labels(storm):
    model = ftsim.loads('toplevel T; index i = 2; T and A(i) "B 1"; A(i) lambda=1; "B 1" lambda=3;')
    assert ftsim.analyze(model, engine="storm", properties='P=? [!"A(2)" U "B 1"]').value == close(0.75, 1e-6)


def test_without_stormpy_the_engine_says_how_to_get_it(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "stormpy", None)
    status, _, errors = run("analyze", CASES / "cps.ft", "-t", 1, "--engine", "storm")
    assert (status, "pip install stormpy" in errors) == (2, True)


def test_storm_is_stopped_at_its_time_limit(storm, monkeypatch):
    monkeypatch.setattr("ftsim.support.limits.STORM_SECONDS", 0)
    with pytest.raises(ftsim.LimitError, match="did not finish"):
        ftsim.analyze(case("cps"), 1, engine="storm")
