"""Open-PSA files and common causes, against closed forms and SCRAM."""

import math
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import ftsim
import generate
from helpers import case, close, generated, value
from mef import TIME, A, B, C, event, gate, mef, number

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="scram is not installed")

EVENTS = event("A", number(0.1)) + event("B", number(0.2)) + event("C", number(0.3))


def by_scram(path, *options):
    command = ["scram", "--bdd", "--probability", "true", "--mission-time", "1000", *options, path]
    return ElementTree.fromstring(subprocess.run(command, capture_output=True, check=True).stdout)


def probability(report):
    """SCRAM prints 6 digits."""
    return close(float(report.find(".//sum-of-products").get("probability")), 1e-5)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (A, 0.1),
        (f"<and>{A}<or>{B}{C}</or></and>", 0.044),
        (f"<nand>{A}{B}</nand>", 0.98),
        (f"<nor>{A}{B}</nor>", 0.72),
        (f"<xor>{A}{B}</xor>", 0.26),
        (f"<iff>{A}{B}</iff>", 0.74),
        (f"<imply>{A}{B}</imply>", 0.92),
        (f"<and>{A}<not>{B}</not></and>", 0.08),
        (f'<atleast min="2">{A}{B}{C}</atleast>', 0.098),
        (f'<cardinality min="1" max="2">{A}{B}{C}</cardinality>', 0.49),
        (f'<or>{A}<constant value="true"/></or>', 1),
    ],
)
def test_connectives(write, formula, expected):
    assert ftsim.analyze(ftsim.load(write("m.xml", mef(gate("T", formula), EVENTS)))).value == close(expected)


LAWS = [
    f"<exponential>{number(1e-4)}{TIME}</exponential>",
    f"<exponential><mul>{number(2)}<parameter name='p'/></mul>{number(24)}</exponential>",
    f"<GLM>{number(0.01)}{number(1e-3)}{number(2e-3)}{TIME}</GLM>",
    f"<Weibull>{number(2000)}{number(1.5)}{number(100)}{TIME}</Weibull>",
    f"<periodic-test>{number(1e-4)}{number(300)}{number(50)}{TIME}</periodic-test>",
    f"<periodic-test>{number(1e-4)}{number(0.05)}{number(300)}{number(50)}{TIME}</periodic-test>",
    f"<lognormal-deviate>{number(0.01)}{number(3)}{number(0.95)}</lognormal-deviate>",
    f"<beta-deviate>{number(2)}{number(30)}</beta-deviate>",
    f"<gamma-deviate>{number(2)}{number(0.001)}</gamma-deviate>",
]


@needs_scram
@pytest.mark.parametrize("law", LAWS)
def test_laws_and_their_export_equal_scram(write, law):
    parameter = f'<define-parameter name="p">{number(1e-3)}</define-parameter>'
    path = write(
        "m.xml", mef(gate("T", f"<or>{A}{B}</or>"), event("A", law), event("B", number(1e-6)), parameter)
    )
    model = ftsim.load(path)
    ours = ftsim.analyze(model, 1000).value
    assert ours == probability(by_scram(path))
    assert ours == probability(by_scram(write("out.xml", ftsim.export(model, "open-psa"))))


@needs_scram
@pytest.mark.parametrize(
    ("model", "factors"),
    [("beta-factor", {3: 0.1}), ("MGL", {2: 0.1, 3: 0.3}), ("alpha-factor", {1: 0.9, 2: 0.07, 3: 0.03})],
)
def test_common_causes_equal_scram(write, model, factors):
    levels = "".join(f'<factor level="{level}">{number(p)}</factor>' for level, p in factors.items())
    group = (
        f'<define-CCF-group name="G" model="{model}"><members>{A}{B}{C}</members>'
        f"<distribution>{number(0.05)}</distribution><factors>{levels}</factors></define-CCF-group>"
    )
    path = write("m.xml", mef(gate("T", f'<atleast min="2">{A}{B}{C}</atleast>'), outside=group))
    assert ftsim.analyze(ftsim.load(path)).value == probability(by_scram(path, "--ccf", "true"))


def test_a_beta_factor_splits_the_rate():
    expected = 1 - math.exp(-0.1) * (1 - (1 - math.exp(-0.9)) ** 2)
    assert value("toplevel T; T and A B; G ccf A B beta=0.1; A lambda=1; B lambda=1;") == close(expected)


@needs_scram
def test_importance_equals_scram(write):
    model = case("multiprocessor")
    report = by_scram(write("m.xml", ftsim.export(model, "open-psa")), "--importance", "true")
    keys = ("mif", "cif", "dif", "raw", "rrw")
    ours = ftsim.importance(model, 1000).components
    for key in keys:
        theirs = [float(node.get(key.upper())) for node in report.iterfind(".//importance/basic-event")]
        assert sorted(row[key] for row in ours) == close(sorted(theirs), 1e-5)


@needs_scram
@generated(25)
def test_scram_and_we_read_our_export(tmp_path, random):
    model = ftsim.loads(generate.static_tree(random)[0])
    ftsim.export(model, "open-psa", path := tmp_path / "m.xml")
    expected = ftsim.analyze(model).value
    assert ftsim.analyze(ftsim.load(path)).value == close(expected)
    theirs = float(by_scram(path).find(".//sum-of-products").get("probability"))
    assert theirs == pytest.approx(expected, rel=1e-5, abs=1e-15)  # it subtracts from 1


def test_several_files_and_several_tops(write):
    trees = write("trees.xml", mef(gate("T", f"<or>{A}{B}</or>"), gate("U", f"<and>{A}{C}</and>")))
    data = write("data.xml", f"<opsa-mef><model-data>{EVENTS}</model-data></opsa-mef>")
    assert {e.event: e.value for e in ftsim.analyze(ftsim.load([trees, data]))} == close(
        {"T": 0.28, "U": 0.03}
    )


def test_a_law_with_repair_never_passes_for_the_unreliability(write):
    tested = ftsim.load(write("m.xml", mef(gate("T", A), event("A", LAWS[4]))))
    assert ftsim.analyze(tested, 1000)[0].measure == "unavailability"
    with pytest.raises(ftsim.UnsupportedError, match="includes repair"):
        ftsim.analyze(tested, 1000, "unreliability")
    law, alias = (
        LAWS[2].replace(TIME, '<parameter name="t"/>'),
        f'<define-parameter name="t">{TIME}</define-parameter>',
    )
    repaired = ftsim.load(write("m.xml", mef(gate("T", A), event("A", law), alias)))
    assert ftsim.analyze(repaired, 1000, "unreliability").value == close(1 - 0.99 / math.e, 1e-8)


def test_an_export_keeps_every_top(write):
    model = ftsim.load(
        write("m.xml", mef(gate("T", A), gate("U", B), event("A", LAWS[7]), event("B", number(0.2))))
    )
    again = ftsim.load(write("out.xml", ftsim.export(model, "open-psa")))
    assert {e.event: e.value for e in ftsim.analyze(again)} == close({"T": 1 / 16, "U": 0.2})
    assert "'U'" in " ".join(ftsim.cutsets(model).notes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (mef(gate("T", A), event("A", number("1-0.2"))), "not a number"),
        (mef(gate("T", A), event("A", f"<beta-deviate>{number(-1)}{number(-1)}</beta-deviate>")), "m.xml:1"),
        (mef(gate("T", f'<cardinality min="2" max="1">{A}{B}</cardinality>'), EVENTS), "above its max"),
        (mef(gate("T", A), EVENTS, outside='<define-event-tree name="E"/>'), "initial-state"),
        (mef(gate("T", '<basic-event name="Z"/>'), EVENTS), "Z"),
        (mef(gate("T", A), EVENTS)[:-4], "m.xml:1"),
        ('<!DOCTYPE x [<!ENTITY e SYSTEM "other.txt">]>' + mef(gate("T", A), EVENTS), "entit"),
        (mef(gate("T", A), EVENTS, outside='<include file="../other.xml"/>'), "folder"),
    ],
)
def test_refusals(run, write, text, cause):
    status, _, errors = run("analyze", write("m.xml", text))
    assert (status, cause in errors) == (2, True), errors
