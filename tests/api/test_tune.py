"""Tuning, on curves whose best points are known in closed form."""

import json
import math
from pathlib import Path

import pytest

import ftsim
from ftsim.api.tuning import solvers


def with_rate(formula, params="x"):
    """The mttf is 1 / formula, so any curve can be had."""
    declared = "".join(f"param {name} = 1;" for name in params)
    return ftsim.loads(f"{declared} toplevel A; A lambda={formula};")


REDUNDANT = (
    "param n = 1; index i = n; toplevel T; T or All Glue; All and A(i); A(i) prob=0.5; Glue prob=n/1000;"
)


@pytest.mark.parametrize(
    ("formula", "span", "best"),
    [
        ("x/7 + 300/x", (1e-3, 1e9), math.sqrt(2100)),
        ("x/7 + 3e-9/x", (0, 1), math.sqrt(2.1e-8)),
        ("1 + (x + 3.217)^2", (-10, 10), -3.217),
        ("1 + abs(x - 1000.00437)*100", (1000, 1000.01), 1000.00437),
        ("min(2 + log(x/5)^2, 1.9 + 8*log(x/733)^2, 2.1 + log(x/40000)^2)", (1, 1e5), 733),
        ("5 + x/100 - 4*min(floor(x/37.25), 1)", (1, 100), 37.25),
    ],
)
def test_it_finds_the_bottom_of_decades_kinks_valleys_and_jumps(formula, span, best):
    found = ftsim.tune(with_rate(formula), {"x": span}, measure="mttf")
    assert found.best["x"] == pytest.approx(best, abs=min(1e-4 * abs(best), (span[1] - span[0]) / 1000))
    assert found.details["at_edge"] == []


@pytest.mark.parametrize("measure", ["unreliability", "reliability", "downtime", "pfd-avg"])
def test_each_measure_is_optimised_in_its_good_direction(measure):
    model = with_rate("(x + 49/x)/100")
    found = ftsim.tune(model, {"x": (1, 100)}, 2, measure)
    assert found.best == {"x": 7}
    assert found.value == ftsim.analyze(model.with_params(found.best), 2, measure).value


def test_it_says_how_flat_the_best_point_lies():
    found = ftsim.tune(with_rate("1 + (x - 50)^2/10000"), {"x": (1, 100)}, measure="mttf")
    assert found.details["within_1_percent"]["x"] == pytest.approx((40, 60), rel=0.011)
    assert "within 1%" in str(found)


@pytest.mark.parametrize(("formula", "best", "edge"), [("x", 2.345678, "lower"), ("1/x", 90, "upper")])
def test_an_edge_is_named(formula, best, edge):
    found = ftsim.tune(with_rate(formula), {"x": (2.345678, 90)}, measure="mttf")
    assert (found.best, found.details["at_edge"]) == ({"x": best}, ["x"])
    assert f"{edge} edge" in str(found)


def test_a_name_that_changes_nothing_is_told():
    assert "the same at all" in str(ftsim.tune(with_rate("2"), {"x": (1, 9)}, measure="mttf"))


@pytest.mark.parametrize("span", [(1, 12), (0.5, 200), [12, 3, 9, 10]])
def test_whole_numbers_stay_whole(span):
    found = ftsim.tune(ftsim.loads(REDUNDANT), {"n": span}, measure="unreliability")
    assert found.best == {"n": min(range(1, 201), key=lambda n: 1 - (1 - 0.5**n) * (1 - n / 1000))}
    assert type(found.best["n"]) is int
    assert not found.details["refused"]


def test_several_ranges_follow_the_border_of_a_requirement():
    """The largest x with x/y + y/25 <= 4 is 100, at y = 50."""
    model = with_rate("x/y + y/25", "xy")
    found = ftsim.tune(model, {"x": (1, 1e4), "y": (1, 1e4)}, require="mttf>=0.25", largest="x")
    assert found.best == pytest.approx({"x": 100, "y": 50}, rel=0.01)
    assert 99.98 < found.best["x"] <= 100


def test_ranges_and_choices_go_together():
    model = with_rate("1 + log(x/(30*z))^2 + 5*log(y/x*4)^2 + (z - 3)^2/1000", "xyz")
    found = ftsim.tune(model, {"x": (1, 1000), "z": [2, 3], "y": (1, 1000)}, measure="mttf")
    assert found.best == pytest.approx({"x": 90, "y": 22.5, "z": 3}, rel=0.005)
    assert all(len(found.curves[name]) > 8 for name in "xy")


@pytest.mark.parametrize(
    ("formula", "options", "best"),
    [
        ("x/3", {}, 0.31608),  # 3 log(10/9) is 0.3160815
        ("3/x", {}, 28.474),  # 28.47366
        ("(x + 49/x)/200", {"largest": "x"}, 18.409),  # 18.41057
        ("(x + 49/x)/200", {"smallest": "x"}, 2.6616),  # 2.661515
    ],
)
def test_a_requirement_is_just_met_at_the_printed_value(formula, options, best):
    model = with_rate(formula)
    found = ftsim.tune(model, {"x": (0.01, 1000)}, 1, require="unreliability<=0.1", **options)
    assert found.best["x"] == pytest.approx(best, rel=1e-4)
    assert 0.09999 < ftsim.analyze(model.with_params(found.best), 1).value <= 0.1
    assert ("states no costs" in str(found)) == (not options)


def test_a_narrow_window_of_values_is_found():
    found = ftsim.tune(with_rate("1 + abs(x - 613.3)"), {"x": (1, 1e4)}, require="mttf>=0.5", smallest="x")
    assert found.best["x"] == pytest.approx(612.3, abs=0.011)


def test_requirements_restrict_the_best_measure():
    required = ["reliability>=0.5", "mttf<1.5"]
    found = ftsim.tune(with_rate("x"), {"x": (0.1, 10)}, 1, "mttf", require=required)
    assert found.best == {"x": 0.66667}
    assert [estimate.measure for estimate in found] == ["mttf", "reliability"]


def test_bounds_are_judged_by_their_pessimistic_end():
    model = ftsim.loads("toplevel T; T pand A B; F fdep X A B; X lambda=1; A lambda=0.1; B lambda=0.1;")
    found = ftsim.tune(model, {"X.lambda": (0.01, 10)}, 1, require="unreliability<=0.2")
    assert found[0].low < 0.02 < 0.1999 < found[0].high <= 0.2


def test_the_nearest_miss_is_no_best(run, write):
    path = write("m.ft", "param x; toplevel A; A lambda=x + 49/x;")
    arguments = ("tune", path, "--vary", "x=1:100", "--require", "mttf >= 1")
    status, out, _ = run(*arguments, "--json")
    found = json.loads(out)
    assert (status, found["best"], found["nearest"]) == (1, None, {"x": 7})
    assert found["results"][0]["value"] == pytest.approx(1 / 14)
    assert run(*arguments)[1].startswith("Nothing meets the requirements. The nearest miss: x=7")


def test_refused_points_are_named():
    found = ftsim.tune(with_rate("1 + sqrt(7.345 - x)"), {"x": (1, 20)}, measure="mttf")
    assert found.best == {"x": 7.345}
    assert all(point["at"]["x"] > 7.345 for point in found.details["refused"])
    assert "not compared" in str(found)
    assert "next to this one has no result" in str(found)


def test_it_keeps_to_round_values_where_others_are_refused(monkeypatch):
    def choosy(model, *arguments, **options):
        if model.params["x"] % 5:
            raise ftsim.LimitError("no common multiple")
        return ftsim.analyze(model, *arguments, **options)

    monkeypatch.setattr(solvers, "analyze", choosy)
    found = ftsim.tune(with_rate("x + 5124^2/x"), {"x": (1000, 20000)}, measure="mttf")
    assert found.best == {"x": 5125}
    assert "no common multiple" in str(found)


def test_a_budget_gives_the_best_so_far(run, write):
    path = write("m.ft", "param x; toplevel A; A lambda=x + 49/x;")
    status, out, _ = run("tune", path, "--vary", "x=1:100", "-m", "mttf", "--budget", "1e-9")
    assert status == 3
    assert "best so far" in out


def test_a_model_with_options_is_tuned_by_its_optimal_cost():
    model = ftsim.load(Path(__file__).parents[1] / "stored" / "crew.ft")
    found = ftsim.tune(model, {"B.lambda": [0.1, 0.2]})
    assert found.best == {"B.lambda": 0.1}
    assert found.value == pytest.approx(ftsim.optimize(model.with_params(found.best)).value)


# The repairs are not exponential and share a crew. At x = 4 the two parts are alike, which is the best.
SHARED_CREW = """param x = 1; toplevel T; T or A B; Crew repairbox T A B policy=srt crews=1;
A lambda=x/10 repair=fixed(1); B lambda=1.6/x repair=fixed(1);"""


def test_it_simulates_what_has_no_exact_result():
    model = ftsim.loads(SHARED_CREW)
    found = ftsim.tune(model, {"x": (0.5, 30)}, measure="steady-unavailability", seed=1, runs=4000, workers=1)
    low, high = found.details["indistinguishable"]["x"]
    assert found.engine == "compiled"
    assert 1 < low < min(4, found.best["x"]) <= max(4, found.best["x"]) < high < 16
    assert "Simulated, since" in str(found)


def test_an_engine_that_was_named_is_kept():
    with pytest.raises(ftsim.UnsupportedError, match="no value that was tried has a result"):
        ftsim.tune(ftsim.loads(SHARED_CREW), {"x": (1, 9)}, measure="steady-unavailability", engine="auto")


@pytest.mark.parametrize("seed", range(3))
def test_fresh_runs_meet_a_simulated_requirement(seed):
    options = {
        "require": "unreliability<=0.5",
        "engine": "compiled",
        "runs": 4000,
        "workers": 1,
        "seed": seed,
    }
    found = ftsim.tune(with_rate("x"), {"x": (0.1, 5)}, 1, **options)
    assert found[0].low < found[0].high <= 0.5
    assert 0.6 < found.best["x"] <= math.log(2) <= 1.02 * found.details["indistinguishable"]["x"][1]
    assert found.details["seed"] == seed


@pytest.mark.parametrize("ending", ["svg", "png"])
def test_it_plots_the_curve(run, write, tmp_path, ending):
    path, picture = write("m.ft", "param x; toplevel A; A lambda=x + 49/x;"), tmp_path / f"best.{ending}"
    assert run("tune", path, "--vary", "x=1:100", "--require", "mttf>=0.05", "--plot", picture)[0] == 0
    marks = (b"best: x=17.141", b"required: mttf &gt;= 0.05") if ending == "svg" else (b"PNG",)
    assert all(mark in picture.read_bytes() for mark in marks)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary z=1:2 -m mttf", "no parameter or attribute 'z'"),
        ("--vary x=2:1 -m mttf", "must rise"),
        ("--vary x=1:inf -m mttf", "finite"),
        ("--vary x=1:many -m mttf", "is not LOW:HIGH"),
        ("--vary x=-2:-1 -m mttf", "no value that was tried has a result"),
        ("--vary x=1:2 --set x=1", "both --set and --vary"),
        ("--vary x=1:2 --require mttf=1", "MEASURE<=NUMBER"),
        ("--vary x=1:2 --require mtff>=1", "Did you mean 'mttf'"),
        ("--vary x=1:2 --require reliability>=99 -t 1", "between 0 and 1"),
        ("--vary x=1:2 --require mttf>=nan", "must be a number"),
        ("--vary x=1:2 --require pfh<=1", "depends on the time"),
        ("--vary x=1:2 -m mttf -t 5", "does not depend on one"),
        ("--vary x=1:2 -m unreliability -t 1 -t 2", "one time"),
        ("--vary x=1:2 --largest x", "needs a requirement"),
        ("--vary x=1:2 --largest y --require mttf>=1", "is not varied"),
        ("--vary x=1:2 --largest x -m mttf --require mttf>=1", "only one aim"),
        ("--vary x=1:2 -m mttf --event B", "no event 'B'"),
        ("--vary x=1:2 -m optimal-cost", "repair options"),
    ],
)
def test_bad_input_is_named(run, write, arguments, message):
    status, out, err = run("tune", write("m.ft", "param x = 1; toplevel A; A lambda=x;"), *arguments.split())
    assert (status, out) == (2, "")
    assert message in err
