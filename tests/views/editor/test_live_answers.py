"""What the workers find is what the public functions give, and says what kind of number it is."""

import asyncio
import math
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import ftsim
from editors import PATIENCE, tutorial_model
from ftsim.views.editor.work import answers, lanes, solving, tasks
from ftsim.views.editor.work.jobs import Asked, Job, Subject
from helpers import CASES, close

COOLING = tutorial_model("cooling.ft")
ENDLESS_FIRST_JOB = """
import sys, time
sys.path[:] = sys.argv[1:]
from ftsim.support import progress
from ftsim.views.editor.work import answers, child
def findings(job, real=answers.findings):
    progress.report("beginning", 0)
    while job.stamp == 1:
        time.sleep(0.01)
        if {listens}:
            progress.report("waiting", 0)
    return real(job)
answers.findings = findings
child.main()
"""


def job_for(text, kind="answers", stamp=1, asked=(), **more):
    path = str(Path("model.ft").resolve())
    return Job(kind, stamp, Subject(path, {path: text.encode()}, {}, Asked(*asked)), **more)


def found(text, *asked, **more):
    """The last value of each part, or its error."""
    return {own.part: own.error or own.value for own in answers.findings(job_for(text, asked=asked, **more))}


def test_the_answers_are_those_of_the_tutorial():
    parts = found(COOLING, "1000")
    assert (parts["result"]["text"], parts["result"]["remark"]) == ("0.01876861", "exact")
    line = f"{-math.expm1(-0.11):.3g}"
    assert parts["gates"]["figures"] == {
        "NoCooling": "0.0188",
        "NoPower": "0.008",
        "NoFlow": "0.0109",
        "Line(1)": line,
        "Line(2)": line,
    }
    assert parts["importance"]["rows"][0] == {
        "event": "Pump(1)",
        "share": close(0.5187, 1e-3),
        "shown": ["Pump(1)"],
    }
    assert parts["cutsets"]["sets"][0]["events"] == ["Grid", "Diesel"]
    assert parts["cutsets"]["sets"][0]["chance"] == close(0.0061375944, 1e-8)
    assert parts["curve"]["points"][-1][:2] == [1000, close(0.01876861, 1e-7)]


def test_a_guessed_time_stays_through_edits():
    assert found(COOLING)["result"]["time"] == 100
    assert found(COOLING.replace("1e-3", "1e-1"), usual_time=100.0)["result"]["time"] == 100


def test_an_unfinished_model_has_the_figures_that_it_can_have():
    parts = found("toplevel T; T or G B; G and A C; A prob=0.5; C prob=0.5; B;")
    assert "'B' has no probability" in parts["result"]
    assert parts["gates"]["figures"] == {"G": "0.25"}
    assert [own["events"] for own in parts["cutsets"]["sets"]] == [["B"], ["A", "C"]]


def test_a_model_beyond_the_exact_engines_is_simulated_and_says_so():
    parts = found(
        "toplevel T; T and A B; R repairbox T A B policy=grt rate=fixed(1); A lambda=1; B lambda=1;",
        "",
        "steady-unavailability",
    )
    assert parts["result"]["remark"].startswith("simulated; 95% interval")
    assert float(parts["result"]["text"]) == close(1 / 2.5, 0.1)
    assert parts["gates"]["figures"]["T"].startswith("≈")


def test_an_open_order_gives_both_ends():
    result = found("toplevel T; T pand A B; F fdep X A B; X lambda=1; A lambda=0.1; B lambda=0.1;", "1")[
        "result"
    ]
    assert " to " in result["text"] and result["remark"] == "over every order"


def test_a_common_cause_is_shown_on_its_members():
    parts = found("toplevel T; T and A B; C ccf A B beta=0.1; A prob=0.01; B prob=0.01;")
    assert [sorted(own["shown"]) for own in parts["cutsets"]["sets"]] == [["A", "B"], ["A", "B"]]


def test_a_sequence_shows_its_frequency():
    parts = found(
        "I initiator frequency=0.5 then=F; F fork G up=Ok down=Bad; Ok sequence; Bad sequence; G or A; A prob=0.1;"
    )
    assert {"I.Bad": "f=0.05", "I.Ok": "f=0.45", "G": "0.1"}.items() <= parts["gates"]["figures"].items()


def test_a_what_if_goes_as_far_as_it_can():
    steps = (("fail", "Grid"), ("fail", "Gone"), ("fail", "Diesel"))
    (finding,) = tasks.findings(job_for(COOLING, "what-if", steps=steps))
    assert finding.value["steps"] == [["fail", "Grid"]] and "no event 'Gone'" in finding.value["refusal"]
    assert finding.value["status"]["NoPower"] == "using Diesel"


def test_an_export_brings_all_of_its_files():
    (finding,) = tasks.findings(job_for(COOLING, "export", asked=["10"], format="prism"))
    assert list(finding.value["files"]) == ["model.prism", "model.props"]
    assert finding.value["files"]["model.prism"].count("\n") > 10


@pytest.mark.parametrize("is_deaf", [False, True])
def test_the_next_job_cancels_the_one_at_hand(is_deaf, monkeypatch):
    """A worker that does not listen is ended, and another takes over."""
    monkeypatch.setattr(lanes, "_START", ENDLESS_FIRST_JOB.format(listens=not is_deaf))
    monkeypatch.setattr(lanes, "_GRACE", 0.1 if is_deaf else PATIENCE)

    async def heard_after_cancelling():
        processes, heard = lanes.Processes(), asyncio.Queue()
        lane = lanes.Lane(processes, lambda job, finding: heard.put_nowait((job.stamp, finding.part)))
        lane.start(job_for(COOLING))
        assert await heard.get() == (1, "progress")
        while not heard.empty():
            heard.get_nowait()
        lane.start(job_for(COOLING, stamp=2))
        later = [await heard.get()]
        while later[-1][1] != "done":
            later.append(await heard.get())
        await lane.close()
        await processes.close()
        return later

    later = asyncio.run(asyncio.wait_for(heard_after_cancelling(), PATIENCE / 2))
    assert {stamp for stamp, _ in later} == {2} and (2, "result") in later


def test_the_cut_sets_beside_a_long_run_are_taken_after_the_repairs_have_settled():
    parts = found("toplevel T; T or A B; A lambda=1e-3 repair=1e-4; B lambda=1e-2 repair=0.1;")
    assert [own["chance"] for own in parts["cutsets"]["sets"]] == close([10 / 11, 1 / 11], 1e-6)
    assert parts["cutsets"]["meaning"] == "The chance that all are down at 100,000 units of time"


@pytest.mark.parametrize(
    ("time", "title"), [("7300", "unavailability of T"), ("87600", "mean-unavailability of T")]
)
def test_the_curve_of_a_tested_part_shows_each_tooth_or_the_mean(time, title):
    curve = found("toplevel T; T or A; A lambda=1e-5; P inspection A every=730;", time, "unavailability")[
        "curve"
    ]
    times, values, _, _ = zip(*curve["points"], strict=True)
    mean = np.trapezoid(values, times) / times[-1] if time == "7300" else values[-1]
    assert curve["title"] == title and mean == close(730e-5 / 2, 0.01)


def test_a_random_period_has_a_smooth_curve():
    parts = found(
        "toplevel T; T or A; A lambda=1e-5; P inspection A every=exponential(0.01);", "1e4", "unavailability"
    )
    assert parts["curve"]["points"][-1][1] == close(1e-3, 0.02)


def test_an_event_without_a_rate_is_named_also_among_lifetimes():
    parts = found(COOLING.replace("Grid Diesel;", "Grid Diesel New;") + "New;")
    assert "'New' has no probability" in parts["result"] and "NoFlow" in parts["gates"]["figures"]


def test_easy_gates_are_exact_under_a_top_event_that_is_simulated():
    hard = "H and A B; R repairbox H A B policy=grt rate=fixed(1); A lambda=1; B lambda=1;"
    parts = found(f"toplevel T; T or H E; E and C D; C lambda=1 repair=1; D lambda=1 repair=3; {hard}")
    figures = parts["gates"]["figures"]
    assert figures["E"] == "0.125" and figures["H"].startswith("≈")
    assert float(figures["T"][1:]) == pytest.approx(float(parts["result"]["text"]), abs=0.0051)


def test_a_strategy_beyond_exact_reach_is_not_called_certain_or_the_best(monkeypatch):
    monkeypatch.setattr(solving, "optimize", partial(ftsim.optimize, budget=3))
    text = (CASES / "choices_30.ft").read_text(encoding="utf-8")
    remark = next(answers.findings(job_for(text))).value["remark"]
    optimum = solving.optimum_of(solving.model_of(job_for(text).subject))
    assert remark == ("the high end is simulated" if optimum.details["simulated"] else "certain bounds")
    (advice,) = tasks.findings(job_for(text, "advice"))
    assert "not known to be the best" in advice.value["notes"][0]
