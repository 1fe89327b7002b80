"""Reference tables: the bundled ones, tables as people save them, and recording."""

import csv

import pytest

import ftsim
from helpers import CASES, close

MODEL = "param rate = 1; toplevel A; A lambda=rate;"
HEADER = "model,params,measure,time,expected"


@pytest.mark.parametrize("table", sorted(path.name for path in CASES.glob("*.csv")))
def test_a_bundled_table_passes(table):
    validation = ftsim.validate(CASES / table)
    assert [check for check in validation.checks if check.status != "pass"] == []


def test_an_altered_value_fails(run, tmp_path):
    ftsim.copy_cases(tmp_path)
    table = tmp_path / "thesis.csv"
    table.write_text(table.read_text().replace("8.216552e-6", "8.216554e-6"))
    status, output, _ = run("validate", table)
    assert (status, output.count("FAIL")) == (1, 1)
    assert "72 of 73 checks passed" in output


@pytest.mark.parametrize(
    "saved",
    [
        f"{HEADER}\nm.ft,rate=0.5,unreliability,1.5,0.5276\n".encode("utf-16"),
        b"My table\r\n\r\nModel;Params;MEASURE; Time ;Expected\r\n;;;;\r\nm.ft;rate=0,5;Unreliability;1,5;5,276E-01\r\n",
        b"sep=;\nmodel;params;measure;time;expected;Rel Tol;owner\n.\\m.ft;rate = 0,5;unreliability;1,5;0,53;1%;me\n",
        f"{HEADER}\nm.ft,rate=0.0005,unreliability,1 500,0.5276\n".replace(",", "\t").encode(),
        f'{HEADER},,\n"m.ft","rate=0.5",unreliability,"1,5","0,5276",,\n'.encode("utf-8-sig"),
    ],
)
def test_a_table_as_people_save_it(write, saved):
    write("m.ft", MODEL)
    (check,) = ftsim.validate(write("table.csv", saved)).checks
    assert (check.status, check.computed) == ("pass", close(0.5276334472589853))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (f'{HEADER}\nm.ft,,unreliability,"1,000",0.5', "two ways"),
        (f"{HEADER}\nm.ft,,unreliability,1,0,5", "more cells"),
        (f"{HEADER}\nm.ft,,unreliabilty,1,0.5", "Did you mean 'unreliability'"),
        (f"{HEADER}\nm.ft,,unreliability,1,", "'expected' is empty"),
        (f"{HEADER},evnt\nm.ft,,unreliability,1,0.5,A", "Did you mean 'event'"),
        (f'{HEADER},note\nm.ft,,unreliability,1,0.5,"open\nm.ft,,mttf,,7,', "never closed"),
        (HEADER, "no rows"),
        ("model,measure\nm.ft,mttf", "no column 'expected'"),
    ],
)
def test_a_faulty_table(write, table, words):
    with pytest.raises(ftsim.ModelError, match=words):
        ftsim.validate(write("table.csv", table))


@pytest.mark.parametrize(
    ("expected", "status"), [("0.63", "pass"), ("0.64", "pass"), ("0.62", "fail"), ("0.630", "fail")]
)
def test_the_default_tolerance_is_the_last_digit(write, expected, status):
    write("m.ft", MODEL)
    assert (
        ftsim.validate(write("t.csv", f"{HEADER}\nm.ft,,unreliability,1,{expected}")).checks[0].status
        == status
    )


def test_one_number_does_not_pass_for_two_bounds(write):
    table = write("t.csv", f"{HEADER}\n{CASES / 'ndps.ft'},,unreliability,1,0.00598")
    assert not ftsim.validate(table).ok


def test_a_row_that_cannot_be_solved_is_no_pass(run, write):
    write("m.ft", MODEL)
    status, output, _ = run("validate", write("t.csv", f"{HEADER}\ngone.ft,,mttf,,1\nm.ft,,mttf,,1.0"))
    assert (status, "no such file" in output, "1 of 2" in output) == (2, True, True)
    assert run("validate", CASES / "repair.csv", "--engine", "bdd")[0] == 1


def test_recording_a_regression_table(run, write, tmp_path):
    model, table = write("m.ft", MODEL.replace("A", '"=A"')), tmp_path / "table.csv"
    assert (
        run("validate", "--record", table, model, "-t", "1:2:1", "--set", "rate=2", "--event", "=A")[0] == 0
    )
    assert run("validate", "--record", table, model, CASES / "ndps.ft", "-m", "mttf")[0] == 0
    assert run("validate", "--record", table, model, "-m", "mttf")[0] == 0
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [(row["event"], row["time"]) for row in rows] == [("'=A", "1"), ("'=A", "2"), ("", ""), ("", "")]
    assert run("validate", table)[0] == 0
    model.write_text(model.read_text().replace("lambda=rate", "lambda=1.000001*rate"))
    assert run("validate", table)[0] == 1


def test_recording_keeps_what_the_table_had(write):
    write("m.ft", MODEL)
    table = write(
        "t.csv", "Ours\nmodel;measure;expected;owner\nm.ft;mttf;7,5;Kim\nm.ft;steady-unavailability;;Sam\n"
    )
    assert ftsim.record(table) == 1
    lines = table.read_text().splitlines()
    assert (lines[0], lines[2][:17], lines[3][:32]) == (
        "Ours",
        "m.ft;mttf;7,5;Kim",
        "m.ft;steady-unavailability;1;Sam",
    )
