"""Sweeps: their values, failing points, files, resuming and workers."""

import csv
import json
import math
import subprocess
import sys

import numpy as np
import pytest

import ftsim
from ftsim.api.sweeping import journal, points
from ftsim.dynamics.exploration import explore
from ftsim.support import progress
from helpers import CASES

TEXT = "param n = 2; param rate = 0.1; index i = n; toplevel T; T and A(i); A(i) lambda=rate;"


def exact(n, rate, time=1):
    return (-math.expm1(-rate * time)) ** n


def read(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def model():
    return ftsim.loads(TEXT)


@pytest.fixture
def solved(monkeypatch):
    """The points that get solved in this process."""
    seen, solve = [], points._solve
    monkeypatch.setattr(points, "_solve", lambda job, point: seen.append(point) or solve(job, point))
    return seen


def test_a_grid_gives_the_closed_form(model):
    result = ftsim.sweep(model, {"n": range(1, 4), "rate": np.array([0.1, 0.2])}, time=[1, 5])
    expected = [[[exact(n, rate, t) for t in (1, 5)] for rate in (0.1, 0.2)] for n in (1, 2, 3)]
    np.testing.assert_allclose(result.to_array(), expected, rtol=1e-9)
    assert list(result.to_dataframe()["n"]) == [1] * 4 + [2] * 4 + [3] * 4


def test_the_command_takes_lists_ranges_and_attributes(run, write):
    path = write("m.ft", TEXT.replace("param n = 2", "param n"))
    status, out, _ = run(
        "sweep", path, "--vary", "n=1,3:4:1", "--vary", "A.lambda=log:0.01:1:3", "-t", 1, "--json"
    )
    expected = [exact(n, rate) for n in (1, 3, 4) for rate in (0.01, 0.1, 1)]
    assert status == 0
    assert [row["value"] for row in json.loads(out)["results"]] == pytest.approx(expected, rel=1e-9)


def test_chains_are_explored_once_when_only_rates_change(monkeypatch):
    (owner,) = (c for c in vars(explore).values() if isinstance(c, type) and "_explored" in vars(c))
    calls, original = [], owner._explored
    monkeypatch.setattr(owner, "_explored", lambda self: calls.append(1) or original(self))
    model, rates = ftsim.load(CASES / "multiproc_full.ft"), [1e-7, 2e-7, 3e-7, 4e-7]
    ftsim.sweep(model, {"P.lambda": rates[:1]}, 1e4, event="CM", workers=1)
    once = len(calls)
    result = ftsim.sweep(model, {"P.lambda": rates}, 1e4, event="CM", workers=1)
    assert len(calls) == 2 * once > 0
    edited = ftsim.loads((CASES / "multiproc_full.ft").read_text().replace("5e-7", "4e-7"))
    assert result.values[-1] == pytest.approx(ftsim.analyze(edited, 1e4, event="CM").value, rel=1e-9, abs=0)


def test_a_failing_point_is_reported_and_the_rest_go_on(run, write, tmp_path):
    output = tmp_path / "out.csv"
    status, _, err = run("sweep", write("m.ft", TEXT), "--vary", "rate=0.1,-1,0.3", "-t", 1, "-o", output)
    assert status == 2 and "at rate=-1" in err
    assert [row["status"] for row in read(output)] == ["ok", "error", "ok"]
    assert float(read(output)[2]["value"]) == pytest.approx(exact(2, 0.3))


@pytest.mark.parametrize("name", ["out.csv", "out.json"])
def test_an_interrupted_sweep_resumes(model, tmp_path, solved, monkeypatch, name):
    path, vary, on_disk = tmp_path / name, {"rate": [0.1, 0.2, 0.3, 0.4, 0.5]}, []
    monkeypatch.setattr(journal.Journal, "is_due", True)

    def interrupt(task, done, total):
        if task == "sweeping":
            on_disk.append(path.read_text())
            raise KeyboardInterrupt

    with progress.listening(interrupt), pytest.raises(KeyboardInterrupt):
        ftsim.sweep(model, vary, 1, ["unreliability", "mttf"], output=path, workers=1)
    assert "mttf" in on_disk[0]
    result = ftsim.sweep(model, vary, 1, ["unreliability", "mttf"], output=path, workers=1)
    assert result.resumed == 1 and solved == [(rate,) for rate in vary["rate"]]
    assert result.rows() == ftsim.sweep(model, vary, 1, ["unreliability", "mttf"]).rows()


def test_another_process_extends_the_grid(write, tmp_path, solved):
    path, output = write("m.ft", TEXT), tmp_path / "out.csv"
    command = ["sweep", path, "--vary", "rate=0.1,0.2", "--set", "n=3", "-t", "1", "-o", output]
    subprocess.run([sys.executable, "-m", "ftsim", *command], check=True, capture_output=True, timeout=60)
    ftsim.sweep(ftsim.load(path, {"n": 3}), {"rate": [0.2, 0.3]}, 1, output=output)
    assert solved == [(0.3,)]
    assert [row["rate"] for row in read(output)] == ["0.1", "0.2", "0.3"]


def test_another_file_is_overwritten_only_on_request(model, write):
    path = write("out.csv", "my,own\n")
    with pytest.raises(ftsim.ModelError, match="not the output of this sweep"):
        ftsim.sweep(model, {"n": [1]}, 1, output=path)
    assert path.read_text() == "my,own\n"
    ftsim.sweep(model, {"n": [1]}, 1, output=path, restart=True)
    for other, time in ((model, 2), (ftsim.loads(TEXT.replace("and", "or")), 1)):
        with pytest.raises(ftsim.ModelError, match="another model, question or seed"):
            ftsim.sweep(other, {"n": [1]}, time, output=path)


def test_a_simulated_sweep_keeps_its_seed(model, tmp_path):
    asked = {"time": 5, "engine": "simpy", "runs": 200}
    first = ftsim.sweep(model, {"n": [1]}, output=tmp_path / "out.csv", **asked)
    second = ftsim.sweep(model, {"n": [1, 2]}, output=tmp_path / "out.csv", **asked)
    assert (second.seed, second.resumed) == (first.seed, 1)
    assert second.values[1] == ftsim.simulate(model, seed=first.seed, workers=1, **asked).value


def test_a_model_with_options_is_optimised():
    model = ftsim.load(CASES / "repair_strategy.ft")
    one, two = ftsim.sweep(model, {"crews": [1, 2]}, workers=1).values
    assert one > two == pytest.approx(ftsim.optimize(model).value)


def test_processes_and_dask_give_the_same_rows(model):
    vary = {"rate": [-1, *np.linspace(0.1, 1, 9)]}
    alone = ftsim.sweep(model, vary, 1, workers=1).rows()
    assert ftsim.sweep(model, vary, 1, workers=2).rows() == alone
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        assert ftsim.sweep(model, vary, 1, scheduler=cluster.scheduler_address).rows() == alone


def test_names_stay_text_and_apart_from_the_columns(tmp_path):
    model = ftsim.loads('param value = 1; toplevel "=1+1"; "=1+1" lambda=value;')
    path = tmp_path / "out.csv"
    first = ftsim.sweep(model, {"value": [2]}, 1, output=path)
    assert (read(path)[0]["event"], read(path)[0]["param value"]) == ("'=1+1", "2.0")
    assert ftsim.sweep(model, {"value": [2]}, 1, output=path).rows() == first.rows()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary rat=1 -t 1", "Did you mean 'rate'"),
        ("--vary rate=x -t 1", "neither a number"),
        ("--vary rate=nan -t 1", "finite"),
        ("--vary rate=log:0:1:5 -t 1", "above 0"),
        ("--vary rate=1", "depends on the time"),
        ("--vary rate=1 -t 1 --runs 5", "--method simulate"),
        ("--vary rate=1 --set rate=2 -t 1", "both"),
        ("--vary rate=1 -t 1 -o missing/out.csv", "no folder"),
    ],
)
def test_bad_input(run, write, arguments, message):
    status, out, err = run("sweep", write("m.ft", TEXT), *arguments.split())
    assert (status, out) == (2, "") and message in err
