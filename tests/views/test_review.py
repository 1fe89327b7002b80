"""What a reviewer reads in a report."""

import html
import math
import re

import openpyxl
import pytest

import ftsim
from ftsim.api.tuning.goal import requirement
from ftsim.support.jit.entry import StillCompilingError
from ftsim.validation import crosscheck
from ftsim.views.reporting import study
from ftsim.views.reporting.figures import BOUNDS, ESTIMATE, EXACT, INCONCLUSIVE, Figure
from ftsim.views.reporting.headline import judged

COOLING = """
toplevel Hot; Hot or Pumps Valve label="No cooling" note="The bypass is not credited";
Pumps and A B label="=Both pumps";
A lambda=0.01 label="Pump A stops" note="Maker's data, 2019"; B lambda=0.02; Valve lambda=0.001 label="007";
"""
PUMPS = (1 - math.exp(-0.1)) * (1 - math.exp(-0.2))
HOT = 1 - (1 - PUMPS) * math.exp(-0.01)
PLANT = "toplevel T; T and A B; A lambda=0.001 repair=0.1; B lambda=0.002 repair=0.05;"
TANK = """
Fill initiator frequency=0.2 then=Trip; Trip fork NoTrip up=Safe down=Relief; Relief fork Stuck up=Spill down=Burst;
Safe sequence; Spill sequence; Burst sequence; NoTrip prob=0.02; Stuck prob=0.1;
"""


@pytest.fixture(scope="module", autouse=True)
def few_engines():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(crosscheck, "ALL_ENGINES", ("auto", "ctmc"))
        yield


def report(text, *arguments, **options):
    return ftsim.report(ftsim.loads(text), *arguments, seed=1, workers=1, **options)


def read(made, anchor):
    inner = re.search(f'<section id="{anchor}">(.*?)</section>', made.html, re.S)[1]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", inner)).split())


@pytest.fixture(scope="module")
def cooling(few_engines, in_one_process):
    return report(COOLING, 10, require=["unreliability<=0.1", "mttf>=1000"])


def test_the_first_screen_answers_in_words(cooling):
    first = read(cooling, "result")
    assert f"\u201cNo cooling\u201d (Hot) occurs within 10 units of time is {HOT:.6g}." in first
    assert cooling.requirements == {"unreliability <= 0.1": "met", "mttf >= 1000": "missed"}
    assert (
        "Requirement met: unreliability \u2264 0.1" in first
        and "Requirement missed: mttf \u2265 1000" in first
    )
    assert f"Pump A stops A {100 * PUMPS * math.exp(-0.01) / HOT:.3g}%" in first
    assert "There is 1 single point of failure" in first


def test_the_inputs_and_assumptions_are_listed(cooling):
    assert "Pump A stops A \u03bb = 0.01 Maker's data, 2019" in read(cooling, "inputs")
    assert "line 4" in read(cooling, "inputs")
    assert "007 Valve" in read(cooling, "single-points-of-failure")
    assert all(
        text in read(cooling, "assumptions") for text in ("Nothing is repaired", "bypass is not credited")
    )


def test_the_tree_has_each_gates_probability(cooling):
    assert re.search(
        f"No cooling Hot or {HOT:.3g} .*=Both pumps Pumps and {PUMPS:.3g}", read(cooling, "fault-tree")
    )


def test_the_workbook_has_the_tables(cooling, tmp_path):
    cooling.save(tmp_path / "report.xlsx")
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert book.sheetnames[:2] == ["Results", "Requirements"]
    assert {"Cut sets", "Importance", "Basic events", "Assumptions", "About"} <= set(book.sheetnames)
    assert [*book["Gates"].values][2][:4] == ("Pumps", "=Both pumps", "unreliability", pytest.approx(PUMPS))
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type not in "snb"]


def test_a_plant_has_its_yearly_figures():
    down = 0.001 / 0.101 * 0.002 / 0.052
    made = report(PLANT)
    assert made.result.value == pytest.approx(down)
    expected = f"Availability {100 * (1 - down):.6g} % Downtime a year {8760 * down:.3g} hours "
    assert f"{expected}Outages a year {8760 * down * 0.15:.3g} Mean length of an outage 6.67" in read(
        made, "result"
    )


def test_a_plant_that_fails_for_good_has_means_up_to_the_time():
    made = report("toplevel T; T or A B; A lambda=1e-9 repair=1; B lambda=0.001;", 1000)
    assert f"Downtime a year {round(8760 * math.exp(-1), -1):,.0f} hours" in read(made, "result")
    assert "Means over the first 1,000" in read(made, "result")


@pytest.mark.parametrize(
    ("more", "event", "value"), [("", "Fill.*", 0.2), ("Out or Fill.Spill Fill.Burst;", "Out", 0.004)]
)
def test_sequences_lead_with_their_total(more, event, value):
    made = report(TANK + more)
    assert (made.result[0].event, made.result.value) == (event, pytest.approx(value))
    assert "Fill.Spill frequency 3.6000e-03" in read(made, "result")
    assert made.omitted["Fault tree"].endswith("read no gate")
    assert ("Main causes" in made.html) == bool(more)


def test_the_choice_of_an_initiator_hides_no_single_point_of_failure():
    made = report(f"{TANK} Heat initiator frequency=0.1 then=Relief; Bad or Fill.Burst Heat.Burst;")
    assert "There is 1 single point of failure. event Stuck" in read(made, "single-points-of-failure")


@pytest.mark.parametrize(
    ("figure", "verdict"),
    [
        (Figure(0.5, 0.5, 0.5, EXACT), "met"),
        (Figure(0.6, 0.4, 0.6, BOUNDS), "undecided"),
        (Figure(0.45, 0.3, 0.51, ESTIMATE), "undecided"),
        (Figure(0.6, 0.51, 0.7, ESTIMATE), "missed"),
        (Figure(0, 0, 0.01, INCONCLUSIVE), "undecided"),
    ],
)
def test_a_requirement_is_judged_on_the_whole_range(figure, verdict):
    assert judged(requirement("unreliability<=0.5", ftsim.loads(PLANT)), figure) == verdict


def test_ranges_are_rounded_outwards_and_nines_are_kept():
    assert Figure(0.2, 0.1239, 0.2001, BOUNDS).text(3) == "0.123 to 0.201"
    assert Figure(0.3, 0.1, 0.3, BOUNDS).text(3) == "0.1 to 0.3"
    assert Figure(*[1 - 2.5e-9] * 3, EXACT).text() == "0.9999999975"


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("-t 10 --require unreliability<=0.1", 0, ""),
        ("-t 10 --require unreliability<=0.001", 1, "unreliability <= 0.001 is missed"),
        ("--require unreliability<=0.1", 2, "depends on the time"),
        ("-t 10 --require safe", 2, "not of the form"),
    ],
)
def test_the_exit_status_tells_of_a_requirement(run, write, tmp_path, arguments, status, message):
    found, _, err = run("report", write("m.ft", COOLING), "-o", tmp_path / "r.html", *arguments.split())
    assert found == status and message in err


def refusing(*_, **__):
    raise ftsim.LimitError("it is too large")


def test_an_inconclusive_simulation_is_no_curve_and_a_reason_is_given_once(monkeypatch):
    def blind(model, time, measure, event, **_):
        return ftsim.simulate(
            model, time, measure, event, runs=50, seed=1, workers=1, importance_sampling=False
        )

    for name in ("study.analyze", "fault_tree.analyze", "causes.importance", "causes.cutsets"):
        monkeypatch.setattr(f"ftsim.views.reporting.{name}", refusing)
    monkeypatch.setattr(study, "simulate", blind)
    made = report("toplevel T; T and A B; A lambda=1e-6; B lambda=1e-6;", 1, require="unreliability<=0.5")
    assert '"headline">Inconclusive<' in made.html and list(made.requirements.values()) == ["undecided"]
    assert 'id="over-time"' not in made.html and "too few failures" in read(made, "not-finished")
    assert made.html.count("it is too large") == 1
    assert set(re.findall('href="#([^"]*)"', made.html)) <= set(re.findall(' id="([^"]*)"', made.html))


def test_while_the_kernel_compiles_the_other_simulator_answers(monkeypatch):
    def cold(model, engine=None, **options):
        if engine is None:
            raise StillCompilingError("not yet")
        return ftsim.simulate(model, engine=engine, **options)

    monkeypatch.setattr(study, "analyze", refusing)
    monkeypatch.setattr(study, "simulate", cold)
    made = report("toplevel A; A lambda=1;", 1, budget=2)
    assert made.result.engine == "simpy" and made.result.value == pytest.approx(1 - math.exp(-1), rel=0.15)
