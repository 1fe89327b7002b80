"""Engines side by side, and tables under other engines."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import ftsim
from ftsim.engines.swn import engine as swn
from helpers import CASES, case

PAIR = CASES / "redundant_pair.ft"
QUICK = ("--seed", 1, "--workers", 1, "--rel-error", 0.1)


def test_all_engines_agree_and_one_says_why_it_is_skipped(run):
    status, output, _ = run("crosscheck", PAIR, "-t", 1000, "-m", "unreliability", *QUICK, "--json")
    rows = {row["engine"]: row for row in json.loads(output)["results"]}
    assert (status, rows["bdd"]["verdict"], "repair" in rows["bdd"]["reason"]) == (0, "skipped", True)
    assert {rows[name]["verdict"] for name in ("auto", "ctmc", "compose", "swn", "compiled", "simpy")} == {
        "agree"
    }


def test_a_planted_fault_is_named(run, monkeypatch, tmp_path):
    def faulty(model, query, correct=swn.answer):
        found = correct(model, query)
        return replace(found, low=found.low * 1.00001, high=found.high * 1.00001)

    monkeypatch.setattr(swn, "answer", faulty)
    engines = [word for name in ("auto", "swn", "compose") for word in ("--engine", name)]
    status, output, _ = run("crosscheck", PAIR, "-t", 1e-6, *engines, "--junit", tmp_path / "out.xml")
    assert (status, output.splitlines()[-1]) == (1, "Verdict: DISAGREEMENT, from 'swn'.")
    failed = ElementTree.parse(tmp_path / "out.xml").findall(".//testcase[failure]")
    assert [node.get("classname") for node in failed] == ["swn", "all"]


@pytest.mark.parametrize("engines", [["auto"], ["auto", "bdd"]])
def test_one_method_alone_is_no_agreement(engines):
    assert ftsim.crosscheck(case("multiproc_static"), 1, engine=engines).verdict == "inconclusive"


def test_an_engine_past_its_budget_is_skipped():
    outcome = ftsim.crosscheck(case("ftpp", n=6), 1, engine=["swn"], budget=0.05)
    assert "budget" in outcome.opinions[0].reason


@pytest.mark.parametrize("engine", ["swn", "storm"])
@pytest.mark.parametrize("table", ["thesis", "literature", "repair"])
def test_a_table_under_another_engine(table, engine):
    if engine == "storm":
        pytest.importorskip("stormpy")
    assert ftsim.validate(CASES / f"{table}.csv", engine).counts.keys() == {"pass"}


def test_a_table_under_all_engines(run, write, tmp_path):
    table = write("t.csv", f"model,measure,time,expected\n{PAIR},unreliability,1000,3.7213927e-02")
    assert run("validate", table, "--engine", "all", *QUICK, "--junit", tmp_path / "out.xml")[0] == 0
    assert ElementTree.parse(tmp_path / "out.xml").find("testsuite").get("tests") == "8"
