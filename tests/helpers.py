"""Shorthands for the tests."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import ftsim
from ftsim.cases import FOLDER as CASES

__all__ = ["CASES", "bounds", "case", "close", "errors_of", "generated", "value"]


def case(name, **params):
    return ftsim.load(CASES / f"{name}.ft", params)


def value(text, time=1.0, measure=None, **options):
    return ftsim.analyze(ftsim.loads(text), time, measure, **options).value


def bounds(result):
    return np.array([(estimate.low, estimate.high) for estimate in result])


def close(expected, tolerance=1e-10):
    """Relative only: pytest's absolute default would pass any two small probabilities."""
    return pytest.approx(expected, rel=tolerance, abs=0)


def errors_of(text, **params):
    with pytest.raises(ftsim.ModelError) as raised:
        ftsim.loads(text, params)
    return raised.value.problems


def generated(examples):
    """Runs a test with the same series of `random` generators every time."""
    fixed = settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    return lambda test: fixed(given(random=st.randoms(use_true_random=True))(test))
