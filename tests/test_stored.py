"""Files as released versions wrote them must keep opening. Add to `stored/`, and never rewrite it."""

from pathlib import Path

from helpers import close

import ftsim

STORED = Path(__file__).parent / "stored"


def test_a_strategy_of_version_1():
    model = ftsim.load(STORED / "crew.ft")
    saved = ftsim.optimize(model, strategy=STORED / "strategy_1.json")
    assert saved.value == close(ftsim.optimize(model).value, 1e-7)


def test_a_recorded_table():
    assert ftsim.validate(STORED / "table_1.csv").counts == {"pass": 1}
