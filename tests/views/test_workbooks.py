"""Results as xlsx."""

import json
import math
import zipfile

import openpyxl
import pytest

import ftsim
from ftsim.support.workbook import save_workbook
from helpers import CASES

NAMES = ["=1+1", "+A1", "@SUM(A1)", "007", "1e5", "2024-01-02", "TRUE", "#N/A", "https://example.org/x"]
QUOTED = [f'"{name}"' for name in NAMES]
TRICKY = f"toplevel T; T or {' '.join(QUOTED)};" + "".join(f"{name} prob=0.01;" for name in QUOTED)
PLAIN = "param r = 0.1; toplevel T; T and A B; A lambda=r; B lambda=0.2;"


def sheets(path):
    found = {}
    for sheet in openpyxl.load_workbook(path):
        columns, *rows = [*sheet.values] or [()]
        found[sheet.title] = [dict(zip(columns, row, strict=True)) for row in rows]
    return found


def test_names_stay_text(tmp_path):
    ftsim.importance(ftsim.loads(TRICKY)).to_xlsx(path := tmp_path / "a.xlsx")
    _, *cells = openpyxl.load_workbook(path)["Results"]["A"]
    assert sorted(cell.value for cell in cells) == sorted(NAMES)
    assert all(cell.data_type == "s" and cell.quotePrefix and not cell.hyperlink for cell in cells)
    assert sheets(path)["Overall"][0]["value"] == pytest.approx(1 - 0.99 ** len(NAMES))


def test_what_a_cell_cannot_hold(tmp_path):
    contents = [math.inf, math.nan, 10**20 + 1, "a\x07b", "x" * 40_000, ["A", ["B", "C"]], 1e-300]
    rows = [{"=name": content, "other": "_x0041_"} for content in contents]
    save_workbook(path := tmp_path / "a.xlsx", {"Results": rows})
    read = [row["=name"] for row in sheets(path)["Results"]]
    assert read == ["inf", None, str(10**20 + 1), "a_x0007_b", "x" * 32_766 + "\u2026", "A; (B; C)", 1e-300]
    with zipfile.ZipFile(path) as book:
        assert any(b"_x005F_x0041_" in book.read(name) for name in book.namelist())


@pytest.mark.parametrize(
    "line",
    [
        "analyze -t 1 -t 2",
        "simulate -t 5 --runs 500 --seed 1 --engine simpy --workers 1",
        "cutsets -t 1",
        "importance -t 1",
        "info",
        "sweep --vary r=1,2 -t 1 -o sweep.csv",
        "tune --vary r=1,2 -t 1 -m unreliability",
        "crosscheck -t 1 --engine auto --engine ctmc",
    ],
)
def test_a_command_writes_the_rows_that_it_prints(run, write, tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    arguments = [*line.split(), write("m.ft", PLAIN)]
    run(*arguments, "--xlsx", "a.xlsx")
    columns, *rows = run(*arguments, "--csv")[1].splitlines()
    written = sheets("a.xlsx")["Results"]
    assert len(written) == len(rows) and set(written[0]) >= set(columns.split(","))


def test_the_details_of_a_strategy_are_kept(run, tmp_path):
    out = run("optimize", CASES / "repair_strategy.ft", "--json", "--xlsx", tmp_path / "a.xlsx")[1]
    about = {row["item"]: row["value"] for row in sheets(tmp_path / "a.xlsx")["About"]}
    assert about["priority_list.order"] == "; ".join(json.loads(out)["priority_list"]["order"])


def test_each_row_says_what_kind_of_number_it_is(tmp_path):
    estimates = tuple(ftsim.Estimate("T", "unreliability", time, 0.5, 0.1, 0.5) for time in (1, 2))
    ftsim.Result("auto", 0, estimates).to_xlsx(path := tmp_path / "a.xlsx")
    assert [row["kind"] for row in sheets(path)["Results"]] == ["bounds", "bounds"]
    ftsim.Result("simpy", 0, estimates, ("Too few.",), {"runs": 9, "inconclusive_results": [0]}).to_xlsx(path)
    written = sheets(path)
    assert [(row["value"], row["kind"]) for row in written["Results"]] == [
        (None, "inconclusive"),
        (0.5, "estimate"),
    ]
    assert {"item": "note", "value": "Too few."} in written["About"]


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.csv", "end in .xlsx"), ("no/a.xlsx", "no folder"), ("rates.xlsx", "this file exists")],
)
def test_a_bad_name_is_refused_before_the_work(run, write, tmp_path, name, message):
    openpyxl.Workbook().save(rates := tmp_path / "rates.xlsx")
    before = rates.read_bytes()
    status, out, err = run("analyze", write("m.ft", PLAIN), "-t", 1, "--xlsx", tmp_path / name)
    assert (status, out) == (2, "") and message in err and rates.read_bytes() == before
