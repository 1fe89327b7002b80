"""A kernel does the same compiled and interpreted."""

import pytest
from helpers import case

import ftsim
from ftsim.engines.markov.expand import expand
from ftsim.jit import entry


@pytest.mark.parametrize("name", ["multiproc_full", "pump_station", "ndps", "cas"])
def test_compiled_equals_interpreted(name, monkeypatch):
    monkeypatch.setattr(entry, "PATIENCE", float("inf"))
    results = []
    for compiled in (False, True):
        monkeypatch.setattr(expand, "compiled", compiled)
        results.append(ftsim.analyze(case(name), 2).to_dict())
    assert results[0] == results[1]
