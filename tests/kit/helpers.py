"""Shorthands for the tests."""

from functools import wraps
from inspect import Signature, signature
from random import Random

import numpy as np
import pytest

import ftsim
from ftsim.cases import FOLDER as CASES

__all__ = ["CASES", "assume", "bounds", "case", "close", "errors_of", "generated", "value"]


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


class _PassedOverError(Exception):
    pass


def assume(condition):
    """Passes over a generated model that does not suit the test."""
    if not condition:
        raise _PassedOverError


def generated(examples):
    """Runs a test until so many models have suited it, with `random` seeded 0, 1, 2 and so on."""

    def decorate(test):
        @wraps(test)
        def repeated(**fixtures):
            done = 0
            for seed in range(20 * examples):
                try:
                    test(random=Random(seed), **fixtures)
                except _PassedOverError:
                    continue
                except BaseException as error:
                    error.add_note(f"with random = Random({seed})")
                    raise
                if (done := done + 1) == examples:
                    return
            pytest.fail(f"only {done} of the generated models suited the test")

        parameters = [p for name, p in signature(test).parameters.items() if name != "random"]
        repeated.__signature__ = Signature(parameters)  # so that pytest seeks no fixture `random`
        return repeated

    return decorate
