"""Open-PSA's times, units and scopes, XFTA's dialect, and trees that are not yet quantified."""

import math
import shutil
import subprocess
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest

import ftsim
from helpers import close, errors_of, value
from mef import TIME, A, B, call, define, event, gate, lone, mef, number, parameter, use


def causes(text):
    return " ".join(problem.cause for problem in ftsim.loads(text).warnings)


def chance(hazard):
    return close(-math.expm1(-hazard))


# Times


def test_a_periodic_test_is_read_just_before_it(run, write):
    text = lone(call("periodic-test", 1e-3, 87.6, 87.6, TIME))
    assert value(text, 8760) == close(0.0838727, 1e-6)
    _, output, _ = run("analyze", write("m.xml", text), "-t", "87.6:8760:87.6", "--csv")
    assert [float(row.split(",")[3]) for row in output.split()[1:]] == [chance(0.0876)] * 100


@pytest.mark.parametrize(("period", "first"), [(0.1, 0.3), (87.6, 0), (730 / 3, 1e6 + 0.1), (1e-3, 0.7)])
@pytest.mark.parametrize("repair", [(), (50.0,)])
def test_every_test_time_is_a_peak(period, first, repair):
    model = ftsim.loads(lone(call("periodic-test", 0.01 / period, *repair, period, first, TIME)))
    times = first + period * np.array([*range(1, 40), 10**6 + 1, 10**9 + 7])
    before, at = (ftsim.analyze(model, times - shift * period).values for shift in (1e-3, 0))
    assert np.all(at > 0.99 * before)
    assert at == close(before, 2e-2)


def test_the_first_test_and_the_moment_after_a_test():
    text = lone(call("periodic-test", 1, 10, 0.3, TIME))
    assert (value(text, 0), value(text, 0.1 + 0.2)) == (0, chance(0.3))
    assert value(text, 10.3 + 1e-9) == close(1e-9, 1e-5)


def test_a_repaired_test_does_not_drift_over_many_periods():
    text = lone(call("periodic-test", 1e-3, 0.1, 87.6, 87.6, TIME))
    assert value(text, 87.6 * 10**12) == close(value(text, 8760))


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        *((call(test, TIME, call("mul", 3, 0.1)), 1) for test in ("eq", "leq", "geq")),
        *((call(test, TIME, call("mul", 3, 0.1)), 0) for test in ("df", "lt", "gt")),
        (call("div", call("floor", call("div", TIME, 0.1)), 10), 0.3),
        (call("div", call("ceil", call("div", call("add", 0.1, 0.2), TIME)), 10), 0.1),
        (call("mod", TIME, 0.1), 0),
        (call("Weibull", 1, 0.05, call("sub", 0.7, 0.4), TIME), 0),
        (call("mod", 1e15 + 1, 100), 1),
        (call("eq", 1e15, 1e15 + 1), 0),
    ],
)
def test_steps_in_formulas_are_those_of_exact_arithmetic(expression, expected):
    assert value(lone(expression), 0.3) == close(expected)


# Units

DECAY = call("exponential", use("rate"), TIME)
FIT = parameter("base", 100, "fit")


@pytest.mark.parametrize(
    ("unit", "hazard", "time_unit"),
    [("fit", 1e-9, "hours"), ("FIT", 1e-9, "hours"), ("hours-1", 1, "hours"), ("years-1", 1, "years")],
)
def test_the_unit_of_time_is_told(unit, hazard, time_unit):
    model = ftsim.loads(lone(DECAY, parameter("rate", 1e-4, unit)))
    result = ftsim.analyze(model, 8760)
    assert (result.value, model.time_unit) == (chance(0.876 * hazard), time_unit)
    assert time_unit in " ".join(result.notes)
    assert time_unit in str(ftsim.info(model))
    assert bool(model.warnings) == (unit != "hours-1")


@pytest.mark.parametrize(
    "parameters",
    [
        [parameter("rate", 100, "fit")],
        [FIT, parameter("rate", use("base"))],
        [FIT, parameter("rate", use("base"), "fit")],
        [FIT, parameter("rate", use("base"), "years-1")],
        [parameter("base", 30, "fit"), parameter("rate", call("add", use("base"), 70), "fit")],
        [parameter("life", 1e7, "hours"), parameter("rate", call("div", 1, use("life")), "fit")],
        [parameter("life", 1e7 / 8760, "years"), parameter("rate", call("div", 1, use("life")), "hours-1")],
        [
            FIT,
            parameter("half", call("div", use("base"), 2)),
            parameter("rate", call("mul", 2, use("half")), "fit"),
        ],
        [parameter("n", 4, "demands"), parameter("rate", call("mul", use("n"), 25), "fit")],
        [
            parameter("a", 40, "fit"),
            parameter("b", 6e-8 * 8760, "years-1"),
            parameter("rate", call("add", use("a"), use("b"))),
        ],
        [parameter("rate", call("lognormal-deviate", 100, 3, 0.95), "fit")],
        [parameter("low", 50, "fit"), parameter("rate", call("uniform-deviate", use("low"), 150), "fit")],
    ],
)
def test_a_rate_of_100_fit_however_it_is_written(parameters):
    assert value(lone(DECAY, *parameters), 8760) == chance(8.76e-4)


@pytest.mark.parametrize(
    "parameters",
    [
        [FIT, parameter("rate", call("mul", use("base"), 1e-9))],
        [FIT, parameter("giga", 1e9), parameter("rate", call("div", use("base"), use("giga")), "hours-1")],
        [parameter("y", 8.76e-4, "years-1"), parameter("rate", call("div", use("y"), 365, 24), "hours-1")],
    ],
)
def test_a_conversion_by_hand_is_not_repeated(parameters):
    assert value(lone(DECAY, *parameters), 8760) == chance(8.76e-4)
    assert "itself" in causes(lone(DECAY, *parameters))


def test_mixed_units_in_the_other_laws():
    year = parameter("year", 1, "years")
    tested = lone(call("periodic-test", use("base"), use("year"), use("year"), TIME), FIT, year)
    assert value(tested, 3 * 8760) == chance(8.76e-4)
    worn = lone(call("Weibull", use("year"), 2, 0, '<system-mission-time unit="hours"/>'), year)
    assert value(worn, 4380) == chance(0.25)
    assert value(lone(call("add", call("mul", use("base"), 24), 0.001), FIT)) == close(0.0010024)


def test_a_unit_on_a_reference():
    text = lone(call("exponential", '<parameter name="rate" unit="fit"/>', TIME), "{}")
    assert value(text.format(parameter("rate", 100)), 1e6) == chance(0.1)
    assert "is ignored" in causes(text.format(parameter("rate", 100, "hours-1")))
    assert "none of Open-PSA's" in causes(lone(DECAY, parameter("rate", 1, "days-1")))


def test_settings_draws_and_exports_keep_to_the_unit():
    model = ftsim.loads(lone(DECAY, parameter("rate", call("uniform-deviate", 50, 150), "fit")))
    assert model.params["rate"] == 100
    assert ftsim.analyze(model.with_params({"rate": 200}), 1e6).value == chance(0.2)
    drawn = ftsim.uncertainty(model, 1, samples=2000, seed=1)[0]
    assert (drawn.low, drawn.value, drawn.high) == close((55e-9, 100e-9, 145e-9), 0.03)
    assert value(ftsim.export(model, "open-psa"), 1e6) == chance(0.1)


def test_a_sweep_does_not_resume_across_a_change_of_unit(tmp_path):
    def sweep(unit):
        model = ftsim.loads(lone(DECAY, parameter("rate", 1, unit)))
        return ftsim.sweep(model, {"rate": [1]}, 1, output=tmp_path / "out.csv")

    sweep("hours-1")
    with pytest.raises(ftsim.ModelError, match="restart"):
        sweep("fit")


# Scopes


def group(total, role=None):
    members = '<members><basic-event name="X"/><basic-event name="{}"/></members>'.format(role or "Y")
    body = members + call("distribution", total) + f'<factor level="2">{number(0.1)}</factor>'
    return define("CCF-group", f"Group{role or ''}", body, model="beta-factor", role=role)


CLASHES = {  # the use of X, its private definition, and its public one
    "basic-event": (
        gate("Out", '<basic-event name="X"/>'),
        define("basic-event", "X", 0.5, role="private"),
        event("X", 0.1),
    ),
    "gate": (
        gate("Out", '<gate name="X"/>'),
        define("gate", "X", A, role="private"),
        gate("X", B),
    ),
    "house-event": (
        gate("Out", call("or", B, call("and", '<house-event name="X"/>', '<basic-event name="Rest"/>'))),
        define("house-event", "X", '<constant value="true"/>', role="private"),
        define("house-event", "X", '<constant value="false"/>'),
    ),
    "parameter": (
        gate("Out", '<basic-event name="E"/>') + event("E", use("X")),
        define("parameter", "X", 0.5, role="private"),
        parameter("X", 0.1),
    ),
    "member": (gate("Out", '<basic-event name="X"/>'), group(0.5, "private"), group(0.1)),
}


@pytest.mark.parametrize("kind", CLASHES)
@pytest.mark.parametrize("is_own", [False, True])
def test_a_private_name_hides_a_public_one_only_in_its_own_container(write, kind, is_own):
    user, private, public = CLASHES[kind]
    part = define("component", "Part", user + private * is_own)
    data = call("model-data", event("A", 0.5), event("B", 0.1), event("Rest", 4 / 9))
    outside = define("fault-tree", "Other", public) + data
    path = write(
        "m.xml", mef(gate("T", '<gate name="Part.Out"/>'), private * (not is_own), part, outside=outside)
    )
    model = ftsim.load(path)
    ours = ftsim.analyze(model, event="T").value
    assert ours == close(0.5 if is_own else 0.1, 0.05 if kind == "member" else 1e-10)
    assert "'X' clashes" in model.warnings[0].cause
    if shutil.which("scram") and kind != "member":  # SCRAM takes no role on a group
        command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", path]
        report = ElementTree.fromstring(subprocess.run(command, capture_output=True, check=True).stdout)
        assert ours == close(float(report.find(".//sum-of-products[@name='T']").get("probability")), 1e-5)


def test_a_reference_keeps_to_its_kind():
    private = define("basic-event", "X", 0.5, role="private")
    text = mef(gate("T", '<gate name="X"/>'), private, outside=gate("X", B) + event("B", 0.1))
    assert value(text) == close(0.1)


def test_an_outer_private_name_is_found_if_no_other_is():
    text = mef(define("basic-event", "A", 0.5, role="private"), define("component", "Part", gate("T", A)))
    assert (value(text), causes(text)) == (0.5, "")


# XFTA


def test_xfta_s_dialect():
    text = (
        '<?xml version="1.0"?><!DOCTYPE open-psa><open-psa>'
        + gate("T", call("and", "<label>Loss</label>", A, '<event name="On"/>', call("not", "<false/>")))
        + define("house-event", "On", "<true/>")
        + event("A", call("exponential", 1e-4, "<mission-time/>"))
        + "</open-psa>"
    )
    assert value(text, 8760) == close(0.583555, 1e-6)
    assert value(text, None, "mttf", event="A") == close(1e4)
    assert "-t" in errors_of(text.replace("<mission-time/>", '<mission-time value="5"/>'))[0].fix
    assert "script" in errors_of("<xfta><load/></xfta>")[0].fix


# Events without probabilities

BARE = mef(gate("T", call("and", A, B)), gate("U", '<basic-event name="C"/>'), event("C", 0.3), "\n")
BARE = BARE.replace("\n", "\n" + event("A", "") + event("B", "<label>Pump</label>"))
BARE_JSON = """{"toplevel": "0", "nodes": [{"data": {"id": "0", "name": "T", "type": "and", "children": ["A", "B"]}},
{"data": {"id": "A", "type": "be"}}, {"data": {"id": "B", "type": "be"}}]}"""


@pytest.mark.parametrize("text", [BARE, BARE_JSON, "toplevel T; T and A B;\nA; B;"])
def test_a_tree_without_probabilities_has_cut_sets(text):
    model = ftsim.loads(text)
    for engine in ("zdd", "invariants"):
        found = ftsim.cutsets(model, 10, engine=engine)
        assert (list(found), found.sets[0]["probability"]) == ([{"A", "B"}], None)
    assert set(ftsim.cutsets(model, sequences=True)) == {("A", "B"), ("B", "A")}
    assert "no probability" in str(ftsim.info(model))
    assert "no law" in model.to_svg()


@pytest.mark.parametrize(
    "command",
    [
        *("analyze", "analyze -m mttf", "simulate -t 1", "importance", "uncertainty", "crosscheck"),
        *("report -o -", "cutsets --cutoff 0.1", "sweep --vary C.prob=0.1,0.2", "optimize"),
        *(f"export --to {form}" for form in ("prism", "jani", "drn", "pnpro", "pnml", "galileo")),
    ],
)
def test_no_number_comes_from_a_missing_probability(run, write, command):
    status, output, errors = run(*command.split(), write("m.xml", BARE))
    assert (status, output, errors.count("error:")) == (2, "", 1)
    assert "m.xml:2:" in errors


def test_the_quantified_part_of_a_tree_is_solved():
    with warnings.catch_warnings(action="error"):
        assert ftsim.analyze(ftsim.loads(BARE), event="U").value == 0.3
