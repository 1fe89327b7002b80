"""Reports, pictures of trees, charts and notebooks."""

import html
import re
import shlex
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import ftsim
from editors import BROWSER
from ftsim.validation import crosscheck
from helpers import CASES

SVG = "{http://www.w3.org/2000/svg}"
SCRIPT, MATH = "<script>x&y</script>", r"_$\frac$"
AWKWARD = f'param r = 0.1; toplevel "{SCRIPT}"; "{SCRIPT}" and "{MATH}" B; "{MATH}" lambda=r; B lambda=0.2;'


@pytest.fixture(scope="module", autouse=True)
def few_engines():
    """The cross-check has tests of its own, and Storm is slow to start."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(crosscheck, "ALL_ENGINES", ("auto", "ctmc"))
        yield


@pytest.fixture(scope="module")
def awkward(few_engines, in_one_process):
    return ftsim.report(ftsim.loads(AWKWARD), 5, seed=1, workers=1)


def section(page, anchor):
    return html.unescape(re.search(f'<section id="{anchor}">(.*?)</section>', page, re.S)[1])


def texts(svg, tag="text"):
    return ["".join(node.itertext()) for node in ElementTree.fromstring(svg).iter(SVG + tag)]


def test_a_report_has_every_section(awkward):
    page = awkward.html
    assert "0.24872" in section(page, "result")  # (1 - exp(-0.5)) (1 - exp(-1))
    assert ">exact<" in section(page, "over-time")
    assert "1 of order 2" in section(page, "cut-sets")
    assert MATH in section(page, "importance")
    assert awkward.verdict == "agree" and "the engines agree" in section(page, "cross-check")
    assert awkward.omitted["Repair strategy"].startswith("Does not apply")
    assert "Does not apply" not in page and "Repair strategy" not in page
    assert ftsim.loads(AWKWARD).digest() in section(page, "to-repeat-this")


def test_a_report_is_self_contained_and_names_stay_text(awkward):
    assert "<script" not in awkward.html and " src=" not in awkward.html
    ids = re.findall(' id="([^"]*)"', awkward.html)
    assert len(ids) == len(set(ids))
    assert set(re.findall('href="([^"]*)"', awkward.html)) <= {f"#{name}" for name in ids}


@pytest.mark.skipif(not BROWSER, reason="needs Chromium")
def test_a_browser_shows_the_report(awkward, tmp_path):
    awkward.save(tmp_path / "report.html")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"]
    command = [
        BROWSER,
        *flags,
        f"--user-data-dir={tmp_path / 'profile'}",
        (tmp_path / "report.html").as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    assert dom.count("<section") == 10 and dom.count("<svg") == 3 and "<script" not in dom
    assert f"<h1>Fault-tree report: {html.escape(SCRIPT)}</h1>" in dom


def test_the_printed_command_repeats_the_report(run, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("report", write("my model.ft", AWKWARD), "--set", "r=0.3", "-o", "first.html")[0] == 0
    first = (tmp_path / "first.html").read_text(encoding="utf-8")
    assert "No time was given" in first
    command = re.search("<dd>ftsim (report .*?)</dd>", section(first, "to-repeat-this"))[1]
    assert run(*shlex.split(command))[0] == 0
    second = (tmp_path / "report.html").read_text(encoding="utf-8")
    for anchor in ("over-time", "cut-sets", "importance", "to-repeat-this"):
        assert section(first, anchor) == section(second, anchor)


def test_a_report_gives_the_repair_strategy():
    model = ftsim.loads("toplevel A; A pfail=0.1 prepair=0.5; fix option A A scope=local;")
    made = ftsim.report(model, budget=4, seed=1, workers=1)
    assert made.result.value == pytest.approx(ftsim.optimize(model).value)
    assert "Priority list" in section(made.html, "result")
    assert {"Over time", "Importance"} <= set(made.omitted) and "not-finished" not in made.html


def test_past_a_limit_the_report_says_so_and_simulates():
    made = ftsim.report(ftsim.load(CASES / "cas.ft"), 1, seed=1, workers=1, max_states=2)
    assert "There is no exact result" in section(made.html, "result")
    assert made.result.value == pytest.approx(0.6579, rel=0.1)
    assert made.omitted["Importance"].startswith("Not finished")


def test_without_matplotlib_the_rest_is_whole(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    made = ftsim.report(ftsim.loads(AWKWARD), 5, seed=1, workers=1)
    assert "pip install matplotlib" in made.omitted["Over time"]
    assert made.html.count("a chart needs matplotlib") == 1
    assert "<svg" in section(made.html, "fault-tree") and "<table" in section(made.html, "importance")


def test_the_hash_follows_meaning_not_layout():
    digest = ftsim.loads(AWKWARD).digest()
    assert ftsim.loads("// a comment\n" + AWKWARD.replace("; ", ";\n")).digest() == digest
    assert ftsim.loads(AWKWARD.replace("0.2", "0.3")).digest() != digest
    assert ftsim.loads(AWKWARD, {"r": 1}).digest() != digest


@pytest.mark.parametrize("path", sorted(CASES.glob("*.ft")), ids=lambda path: path.stem)
def test_every_element_is_drawn(path):
    model = ftsim.load(path)
    drawn = {re.split("[(:,]", title)[0] for title in texts(model._repr_svg_(), "title")}
    assert drawn >= set(model.elements)


def test_replicas_are_folded():
    svg = ftsim.load(CASES / "multiproc_full.ft", {"units": 5000}).to_svg()
    assert "\u00d75,000" in texts(svg) and len(texts(svg, "title")) < 50


def test_a_large_tree_is_cut_into_pages():
    gates = "".join(f"G{g} and {' '.join(f'E{g}_{e}' for e in range(12))};" for g in range(25))
    events = [f"E{g}_{e}" for g in range(25) for e in range(12)]
    top = f"toplevel T; T or {' '.join(f'G{g}' for g in range(25))};"
    svg = ftsim.loads(top + gates + "".join(f"{name} prob=0.1;" for name in events)).to_svg()
    assert float(ElementTree.fromstring(svg).get("width")) < 1100
    assert sorted(text for text in texts(svg) if text.startswith("E")) == sorted(events)
    assert set(re.findall('href="#(.*?)"', svg)) < set(re.findall('id="(.*?)"', svg))


@pytest.mark.parametrize(
    ("arguments", "name", "start"),
    [
        ("analyze -t 0:5:1", "a.png", b"\x89PNG"),
        ("simulate -t 3:5:1 --runs 5000 --seed 1", "a.PDF", b"%PDF"),
        ("importance -t 1", "a.svg", b"<?xml"),
        ("sweep --vary r=log:1e-6:1:5 -t 1", "a.svg", b"<?xml"),
    ],
)
def test_plots(run, write, tmp_path, arguments, name, start):
    assert run(*arguments.split(), write("m.ft", AWKWARD), "--plot", tmp_path / name)[0] == 0
    picture = (tmp_path / name).read_bytes()
    assert picture.startswith(start)
    if name.endswith("svg"):
        assert any(SCRIPT in text for text in texts(picture))
        assert not any("mathdefault" in text for text in texts(picture))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("analyze -t 1 --plot a.gif", ".png, .svg or .pdf"),
        ("analyze -m mttf --plot a.png", "depends on the time"),
        ("report --event C", "no event 'C'"),
        ("report -o m.ft", "the model itself"),
        ("report -o missing/a.html", "no folder"),
    ],
)
def test_bad_input_writes_nothing(run, write, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    path = write("m.ft", AWKWARD)
    status, _, err = run(*arguments.split(), path)
    assert status == 2 and message in err
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == AWKWARD


def test_results_in_a_notebook():
    result = ftsim.analyze(ftsim.loads(AWKWARD), [1, 5])
    assert html.escape(SCRIPT) in result._repr_html_()
    assert list(result.to_array("time")) == [1, 5]
    assert list(result.to_array()) == list(result.to_dataframe()["value"])
    with pytest.raises(ftsim.ModelError, match="not a column of numbers"):
        result.to_array("event")
