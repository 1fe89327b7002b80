"""A kernel does the same compiled and interpreted."""

import pytest

import ftsim
from ftsim.dynamics.exploration.expand import expand
from ftsim.support.jit import entry
from helpers import case


@pytest.mark.parametrize("name", ["multiproc_full", "pump_station", "ndps", "cas"])
def test_compiled_equals_interpreted(name, monkeypatch):
    monkeypatch.setattr(entry, "PATIENCE", float("inf"))
    results = []
    for compiled in (False, True):
        monkeypatch.setattr(expand, "compiled", compiled)
        results.append(ftsim.analyze(case(name), 2).to_dict())
    assert results[0] == results[1]
