"""Files as released versions wrote them must keep opening. Add to `stored/`, and never rewrite it."""

from pathlib import Path

import pytest

import ftsim
from helpers import close

STORED = Path(__file__).parents[1] / "stored"


def test_a_strategy_of_version_1():
    model = ftsim.load(STORED / "crew.ft")
    saved = ftsim.optimize(model, strategy=STORED / "strategy_1.json")
    assert saved.value == close(ftsim.optimize(model).value, 1e-7)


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
