"""An mttf that a rare order of failures makes infinite is never given as a finite estimate."""

import math

import pytest

import ftsim

EVENTS = "A lambda=1; B lambda=1e-4 phases=2; C lambda=1e-4;"


@pytest.mark.parametrize(
    "gates", ["T pand A B;", "T por A B;", "T and G C; G pand A B;", "T vot2 G C A; G pand A B;"]
)
def test_the_estimate_is_a_bound_just_where_the_mttf_is_infinite(gates):
    model = ftsim.loads(f"toplevel T; {gates} {EVENTS}")
    exact = ftsim.analyze(model, measure="mttf").value
    found = ftsim.simulate(model, measure="mttf", runs=500, seed=1, confidence=0.999, workers=1)
    assert found[0].low <= exact <= found[0].high
    assert found.details["inconclusive"] == (exact == math.inf)
