"""The command line: its output, its exit status and its start-up."""

import csv
import json
import signal
import subprocess
import sys

import pytest

import ftsim
from helpers import CASES, case, close

FULL = CASES / "multiproc_full.ft"


def test_json_is_the_result_of_the_function(run):
    status, output, errors = run(
        "analyze", FULL, "-t", "0:0.3:0.1", "-t", "1e4", "--set", "units=2", "--json"
    )
    expected = ftsim.analyze(case("multiproc_full", units=2), [0, 0.1, 0.2, 0.3, 1e4]).to_dict()
    assert (status, json.loads(output), errors) == (0, expected, "")
    assert list(expected["results"][0]) == ["event", "measure", "time", "value", "low", "high"]
    assert expected["results"][0]["measure"] == "unavailability"


def test_infinity_and_no_time_in_json(run):
    (row,) = json.loads(run("analyze", CASES / "cps.ft", "-m", "mttf", "--json")[1])["results"]
    assert (row["value"], row["time"]) == ("inf", None)


def test_csv_has_full_precision(run):
    (row,) = csv.DictReader(run("analyze", FULL, "-t", 1e4, "--event", "PU( 1 )", "--csv")[1].splitlines())
    assert float(row["value"]) == close(
        ftsim.analyze(case("multiproc_full"), 1e4, event="PU(1)").value, 1e-15
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nothing.ft"], "no such file"),
        ([CASES], "cannot read"),
        ([FULL], "depends on the time"),
        ([FULL, "-t", "-1"], "0 or more"),
        ([FULL, "-t", "nan"], "finite"),
        ([FULL, "-t", "1:2"], "START:STOP:STEP"),
        ([FULL, "-t", "1", "--event", "cm"], "Did you mean 'CM'"),
        ([FULL, "-t", "1", "--event", "PU"], "such as PU(1)"),
        ([FULL, "-t", "1", "--event", "bus"], "not an event"),
        ([FULL, "-t", "1", "--set", "units"], "NAME=VALUE"),
        ([FULL, "-t", "1", "--set", "units=2.5"], "whole number"),
        ([FULL, "-t", "1", "--engine", "bdd"], "static trees only"),
    ],
)
def test_bad_input_exits_2(run, arguments, words):
    status, output, errors = run("analyze", *arguments)
    assert (status, output) == (2, "")
    assert words in errors


def test_a_limit_exits_3_and_names_the_part(run):
    status, _, errors = run("analyze", CASES / "ftpp.ft", "-t", 1, "--max-states", 50)
    assert status == 3
    assert "'System' needs more than 50 states" in errors
    assert "--max-states" in errors


def test_warnings_go_to_standard_error(run, write):
    status, output, errors = run(
        "analyze", write("m.ft", "toplevel G; G wsp P S; P lambda=1; S lambda=1;"), "-t", 1, "--json"
    )
    assert (status, json.loads(output)["engine"]) == (0, "auto")
    assert errors.startswith("warning: ")


def test_a_name_cannot_steer_the_terminal_or_a_spreadsheet(run, write):
    model = write("m.ft", 'toplevel "=1+1\x1b[2J"; "=1+1\x1b[2J" prob=0.5;')
    assert "=1+1\\x1b[2J" in run("analyze", model)[1]
    assert run("analyze", model, "--csv")[1].splitlines()[1].startswith("'=1+1")


def test_cases_are_copied_without_overwriting(run, tmp_path):
    assert run("cases", tmp_path / "new")[0] == run("cases", tmp_path / "new")[0] == 0
    (tmp_path / "new" / "cps.ft").write_text("mine")
    assert run("cases", tmp_path / "new")[0] == 2
    assert (tmp_path / "new" / "cps.ft").read_text() == "mine"


def test_help_loads_nothing_heavy():
    script = "import sys; from ftsim.cli import main; main(['--help']); print(sorted({'numpy', 'numba'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.endswith(
        "[]\n"
    )


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_kernel():
    script = f"""
import signal, sys
from ftsim.support import progress
from ftsim.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
with progress.listening(lambda task, done, total: done > 20000 and print("busy", flush=True)):
    sys.exit(main(["analyze", {str(CASES / "ftpp_complex.ft")!r}, "-t", "1", "--engine", "ctmc"]))"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as child:
        assert child.stdout.readline() == "busy\n"
        child.send_signal(signal.SIGINT)
        _, errors = child.communicate(timeout=60)
    assert (child.returncode, errors.strip()) == (130, "error: interrupted")
