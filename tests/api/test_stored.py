"""Files as released versions wrote them must keep opening. Add to `stored/`, and never rewrite it."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import ftsim
from ftsim.api.sweeping import points
from helpers import close

STORED = Path(__file__).parents[1] / "stored"


def test_a_strategy_of_version_1():
    model = ftsim.load(STORED / "crew.ft")
    saved = ftsim.optimize(model, strategy=STORED / "strategy_1.json")
    assert saved.value == close(ftsim.optimize(model).value, 1e-7)


def test_a_strategy_of_version_2():
    """Without its table of decisions it would cost 0.08523, and without its reserve 0.08532."""
    saved = ftsim.optimize(ftsim.load(STORED / "workshop.ft"), strategy=STORED / "strategy_2.json")
    assert saved.value == close(0.0850171922, 1e-8)


def test_a_recorded_table():
    assert ftsim.validate(STORED / "table_1.csv").counts == {"pass": 1}


def test_a_strategy_of_version_1_for_a_model_with_a_group():
    """Its members were saved as basic events, and are gates now."""
    saved = ftsim.optimize(ftsim.load(STORED / "grouped.ft"), strategy=STORED / "strategy_1_grouped.json")
    assert saved.value == close(11 / 60, 1e-8)


def test_a_strategy_of_version_1_that_overhauls_a_sound_part():
    with pytest.warns(ftsim.ModelWarning, match="none of its events is down"):
        saved = ftsim.optimize(
            ftsim.load(STORED / "overhaul.ft"), strategy=STORED / "strategy_1_overhaul.json"
        )
    assert saved.value == close(1 - 3 / 4 * 5 / 7, 1e-8)


RATES = [0.5, 1.0, 2.0, 4.0]
SWEEPS = {"analyze": {}, "simulate": {"engine": "simpy", "runs": 200}}  # the seed comes from the file


def sweep_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        rows = json.load(file)["results"] if path.suffix == ".json" else list(csv.DictReader(file))
    return [{key: "" if cell is None else str(cell) for key, cell in row.items()} for row in rows]


@pytest.mark.parametrize("suffix", ["csv", "json"])
@pytest.mark.parametrize("progress", ["whole", "half"])
@pytest.mark.parametrize("method", SWEEPS)
def test_a_sweep_of_version_1_resumes(method, progress, suffix, tmp_path, monkeypatch):
    """The half-done ones were stopped by Ctrl-C."""
    output = Path(shutil.copy(STORED / f"sweep_1_{method}_{progress}.{suffix}", tmp_path))
    stored = sweep_rows(output)
    finished = {float(row["rate"]) for row in stored}
    assert finished and (len(finished) == len(RATES)) == (progress == "whole")
    solved = []

    def solve(model, **arguments):
        solved.append(model.params["rate"])
        return getattr(ftsim, method)(model, **arguments)

    monkeypatch.setitem(points._METHODS, method, solve)
    model = ftsim.load(STORED / "swept.ft")
    result = ftsim.sweep(model, {"rate": RATES}, [2, 5], output=output, workers=1, **SWEEPS[method])

    assert solved == [rate for rate in RATES if rate not in finished]
    assert result.resumed == len(finished)
    assert result.seed == (7 if method == "simulate" else None)
    for before, after in zip(stored, sweep_rows(output)[: len(stored)], strict=True):
        assert before.items() <= after.items()
    whole = sweep_rows(STORED / f"sweep_1_{method}_whole.{suffix}")
    expected = [float(row["value"]) for row in whole]
    if method == "simulate":  # the rows that are new get what this release draws from the stored seed
        fresh = ftsim.sweep(model, {"rate": RATES}, [2, 5], workers=1, **SWEEPS[method] | {"seed": 7})
        expected[len(stored) :] = fresh.values[len(stored) :]
    assert result.values == close(expected, 1e-9)
