"""Numbers with units, mean times, and questions that are asked in units."""

import json
import math
import pickle
import re

import pytest
from test_open_psa import gate, mef

import ftsim

PUMP = "toplevel P; P mttf=20y mttr=90min;"


def single(attributes, more=""):
    return ftsim.loads(f"toplevel A; A {attributes}; {more}")


@pytest.mark.parametrize(
    ("written", "rate"),
    [
        *(
            ("lambda=800FIT", 8e-7),
            ("lambda=2.5FPMH", 2.5e-6),
            ("lambda=1e2fit", 1e-7),
            ("lambda=1e-6/h", 1e-6),
        ),
        *(("lambda=0.5/y", 0.5 / 8760), ("lambda=1/2d", 1 / 48), ("mttf=30s", 120), ("mttf=90min", 1 / 1.5)),
        *(("mttf=1y+12h", 1 / 8772), ("lambda=1e-3*6h/1d", 2.5e-4), ("mttf=1/100FIT", 1e-7)),
    ],
)
def test_a_unit_is_converted_to_hours(written, rate):
    model = single(written)
    assert model.time_unit == "hours"
    assert ftsim.analyze(model, measure="mttf").value == pytest.approx(1 / rate, rel=1e-12)


def test_mean_times_need_no_unit_and_a_declared_name_is_no_unit():
    model = single("mttf=90 mttr=10/h", "param h = 1;")
    assert model.time_unit is None
    assert ftsim.analyze(model, measure="steady-unavailability").value == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("attributes", "more", "message"),
    [
        ("lambda=1FIT repair=8h", "", "takes a rate, but is given a time\n  Write mttr=8h"),
        ("lambda=20y", "", "Write mttf=20y"),
        ("mttf=800FIT", "", "takes a time, but is given a rate\n  Write lambda=800FIT"),
        ("lambda=1 repair=fix", "param fix = 2*short; param short = 4h;", "Write mttr=fix"),
        ("prob=800FIT*0.5", "", "takes a plain number"),
        ("lambda=800FIT*8h", "", "takes a rate, but is given a plain number"),
        ("lambda=1FIT+1h", "", "mixes a rate and a time"),
        ("lambda=1 repair=exponential(8h)", "", "Write 1/8h"),
        ("lambda=1 repair=lognormal(8h, 1)", "", "log(8h)"),
        ("lambda=x", "param x ~ lognormal(8FIT, 1);", "errorfactor"),
        ("lambda=1", "I inspection A every=2/y;", "every= of 'I' takes a time"),
        ("lambda=1", "B repairbox A A policy=grt rate=8h;", "rate=1/8h, or rate=fixed(8h)"),
        ("lambda=1", "index i = 2h;", "cannot have a unit"),
        ("mttf=0", "", "mttf of 'A' is 0, but must be above 0"),
        ("mttf=1 lambda=1", "", "both mttf= and lambda="),
        ("lambda=1 mttr=uniform(1, 2)", "", "repair=uniform"),
        ("mttf=8 h", "", "without a space"),
        ("lambda=x/y", "param x = 1;", "unknown parameter 'y'"),
        ("mttf=8m", "", "The units are s, min"),
        ("mttf=1e308y", "", "outside the range"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(attributes, more, message):
    with pytest.raises(ftsim.ModelError, match=re.escape(message)) as caught:
        single(attributes, more)
    assert [problem.place.line for problem in caught.value.problems] == [1]


def test_settings_take_units_and_are_checked():
    text = "param rate; toplevel A; A lambda=rate mttr=2;"
    model = pickle.loads(pickle.dumps(ftsim.loads(text, {"rate": "500FIT", "A.mttr": "1d"})))
    assert ftsim.analyze(model, measure="mtbf").value == pytest.approx(2e6 + 24)
    assert model.time_unit == "hours"
    with pytest.raises(ftsim.ModelError, match="takes a rate"):
        model.with_params({"rate": "5y"})
    with pytest.warns(ftsim.ModelWarning, match="If you mean 900FIT"):
        ftsim.loads("toplevel A; A lambda=800FIT;", {"A.lambda": 900})
    with pytest.warns(ftsim.ModelWarning, match="not the mean life"):
        single("mttf=1y phases=2")


def test_questions_take_units_in_python():
    model = ftsim.loads(PUMP)
    assert [own.time for own in ftsim.analyze(model, ["0:1h:20min", "10 y", 5])] == [
        0,
        1 / 3,
        2 / 3,
        1,
        87600,
        5,
    ]
    assert ftsim.importance(model, "1d")[0].time == 24
    assert ftsim.cutsets(single("mttf=1y"), "1y").sets[0]["probability"] == pytest.approx(1 - 1 / math.e)
    swept = ftsim.sweep(model, {"P.mttr": "1d:2d:1d"}, measure="mdt")
    assert [row["P.mttr"] for row in swept.rows()] == [24, 48]
    assert swept.values == pytest.approx([24, 48])
    tuned = ftsim.tune(model, {"P.mttr": ("1h", "9d")}, require="mdt<=2d")
    assert tuned.best["P.mttr"] == pytest.approx(48, rel=1e-4)
    with pytest.raises(ftsim.ModelError, match="Write repair=5FIT"):
        ftsim.sweep(model, {"P.mttr": ["5FIT"]}, measure="mdt")


@pytest.mark.parametrize(
    "command",
    [
        "analyze",
        "simulate --runs 400 --seed 1 --workers 1 --engine simpy",
        "importance",
        "uncertainty --samples 20",
        "sweep --vary P.mttr=log:1h:1d:2",
        "tune --vary P.mttr=1h:1d -m unavailability",
    ],
)
def test_commands_take_a_time_in_years_and_name_the_unit(run, tmp_path, command):
    path = tmp_path / "m.ft"
    path.write_text("param life ~ uniform(20d, 40d); toplevel P; P mttf=life mttr=5d;")
    status, out, err = run(*command.split(), path, "-t", "0.5y", "--json")
    first = json.loads(out)["results"][0]
    assert (status, first["time"], first["time_unit"]) == (0, 4380, "hours"), err


def test_results_name_the_unit_of_each_measure():
    measures = ["mttf", "pfh", "failures", "downtime", "pfd-avg", "steady-cost", "total-cost"]
    rows = ftsim.analyze(ftsim.loads(PUMP), "1y", measures).rows()
    assert [row["unit"] for row in rows] == ["hours", "per hour", "", "hours", "", "per hour", ""]
    assert "unit" not in ftsim.analyze(single("lambda=1"), 1).to_csv()


@pytest.mark.parametrize(
    ("text", "time", "message"),
    [
        ("toplevel P; P lambda=1;", "10y", "no units"),
        (PUMP, "5FIT", "where a time belongs"),
        (PUMP, "1:10:1y", "must all be times"),
        (PUMP, "10m", "neither a number"),
    ],
)
def test_a_time_that_cannot_be_converted_is_refused(text, time, message):
    with pytest.raises(ftsim.ModelError, match=message):
        ftsim.analyze(ftsim.loads(text), time)


def test_a_model_in_years_converts_the_question():
    event = (
        '<define-parameter name="r" unit="years-1"><float value="0.5"/></define-parameter><define-basic-event name="A">'
        '<exponential><parameter name="r"/><system-mission-time/></exponential></define-basic-event>'
    )
    model = ftsim.loads(mef(gate("T", '<event name="A"/>'), event))
    assert ftsim.analyze(model, "730d").value == pytest.approx(1 - 1 / math.e)
    with pytest.raises(ftsim.ModelError, match="plain numbers"):
        model.with_params({"r": "5FIT"})


@pytest.mark.parametrize(
    ("text", "settings", "doubt"),
    [
        ("param y = 3; toplevel A; A lambda=0.2/y mttr=8h;", {}, "/y divides by the parameter 'y'"),
        ("toplevel A; A lambda=1 repair=2;", {"A.lambda": "3FIT"}, "its time is taken to be in hours"),
        (
            "template P { toplevel D; D lambda=800FIT; } toplevel X; X use P;",
            {"X.D.lambda": 900},
            "900 counts per hour",
        ),
    ],
)
def test_a_unit_that_may_not_be_meant_so_gets_a_warning(text, settings, doubt):
    assert any(doubt in problem.cause for problem in ftsim.loads(text, settings).warnings)
