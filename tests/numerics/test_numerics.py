"""Relative accuracy at tiny probabilities and on stiff chains, for each numerical method."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import csr_array

import ftsim
from ftsim.numerics.chains import linear, transient
from ftsim.numerics.chains.chain import Chain
from ftsim.numerics.chains.longrun import limit_distribution
from helpers import close, value


def independent_units(count, failure, repair):
    """The chain of units that fail and are repaired on their own. Its output is that all are down."""
    states = np.arange(2**count)
    edges = [
        (s, s ^ 1 << unit, repair if s >> unit & 1 else failure) for s in states for unit in range(count)
    ]
    sources, targets, rates = zip(*edges, strict=True)
    return Chain(csr_array((rates, (sources, targets))), 1.0 * (states == 0), (states == states[-1])[:, None])


def all_down(count, failure, repair, time):
    return (failure / (failure + repair) * -math.expm1(-(failure + repair) * time)) ** count


def up_and_down(chain):
    return csr_array(np.array([~chain.down[:, 0], chain.down[:, 0]], float))


@pytest.mark.parametrize("method", [transient.by_uniformisation, transient.by_squaring])
def test_transient_methods_at_tiny_probabilities(method):
    chain, times = independent_units(6, 1e-5, 2.0), np.array([1e-3, 0.7, 40])
    found = method(chain, up_and_down(chain), times)[1]
    assert found == close([all_down(6, 1e-5, 2.0, time) for time in times], 1e-11)


@pytest.mark.parametrize("time", [1e-3, 1e9])
def test_the_implicit_method(time):
    chain = independent_units(4, 1e-6, 3600.0)
    found = transient.by_extrapolation(chain, up_and_down(chain), time, True)[1]
    assert found == close(all_down(4, 1e-6, 3600.0, time), 1e-8)


@pytest.mark.parametrize("dense", [2500, 10])
@pytest.mark.parametrize("failure", [1e-4, 0.8])
def test_the_long_run_by_elimination_and_by_iteration(dense, failure, monkeypatch):
    monkeypatch.setattr(linear, "DENSE", dense)
    monkeypatch.setattr(linear, "DENSE_AT_NEED", 0)
    assert limit_distribution(independent_units(10, failure, 1.0))[-1] == close(
        all_down(10, failure, 1.0, math.inf), 1e-9
    )


def test_an_iteration_that_reaches_its_cap_is_an_error(monkeypatch):
    for name, limit in (("DENSE", 10), ("DENSE_AT_NEED", 0), ("ITERATION_WORK", 1e5)):
        monkeypatch.setattr(linear, name, limit)
    with pytest.raises(ftsim.LimitError, match="did not converge"):
        limit_distribution(independent_units(10, 0.8, 1.0))


@pytest.mark.parametrize(("units", "failure", "repair"), [(3, 1e-9, 3600), (300, 1, 0.5)])
def test_the_mean_time_of_a_birth_and_death_chain(units, failure, repair):
    expected = climb = Fraction(0)
    for down in range(units):
        climb = (1 + down * Fraction(repair) * climb) / ((units - down) * Fraction(failure))
        expected += climb
    text = f"toplevel T; index i = {units}; T and A(i); A(i) lambda={failure} repair={repair};"
    assert value(text, None, "mttf") == close(float(expected), 1e-9)


def test_a_stiff_chain_over_a_long_horizon():
    text = "toplevel T; T and A B; A lambda=1e-9 repair=1e4; B lambda=1e-9 repair=1e4;"
    assert value(text, 1e9, "unreliability") == close(2e-18 / 1e4 * 1e9, 1e-9)


def test_a_negation_keeps_a_tiny_complement():
    assert value("toplevel T; T not G; G and H A; H or A B; A lambda=60; B lambda=1;") == close(math.exp(-60))


@pytest.mark.parametrize("repair", ["", "repair=1e4"])
def test_bounds_keep_their_relative_accuracy(repair):
    text = f"toplevel T; T and G C; G pand A B; F fdep X A B; X lambda=1e-12; A lambda=0; B lambda=0; C lambda=1e-9 {repair};"
    expected = 1e-12 * (1e-13 if repair else -math.expm1(-1e-9))
    assert value(text, 1, "unavailability", engine="ctmc") == close(expected, 1e-8)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("toplevel A; A shape=0.3 scale=2;", 2 * math.gamma(1 + 1 / 0.3)),
        ("toplevel A; A shape=400 scale=2;", 2 * math.gamma(1 + 1 / 400)),
        ("toplevel A; A mean=1 stddev=2;", math.exp(3)),
        ("toplevel T; T or A B; A lifetime=fixed(1.2345); B lambda=1;", 1 - math.exp(-1.2345)),
        ("toplevel T; T and A B; A lambda=1e6; B lambda=1e-9;", 1e9 + 1e-6 - 1 / (1e6 + 1e-9)),
        (
            "toplevel T; index i = 3; T csp A S(i); A shape=2 scale=1; S(i) shape=0.5 scale=1;",
            math.gamma(1.5) + 6,
        ),
    ],
)
def test_the_mean_time_by_integration(text, expected):
    assert value(text, None, "mttf") == close(expected, 1e-9)


def test_a_warm_weibull_subtree_ages_event_by_event():
    from scipy.integrate import quad

    def density(start):
        ages = 0.3 * start + 2 - start, 0.6 * start + 2 - start
        return 3 * start**2 * math.exp(-(start**3)) * (1 - math.exp(-(ages[0] ** 2) - ages[1]))

    text = (
        "toplevel G; G wsp A S; A shape=3 scale=1; S or X Y; X shape=2 scale=1 dorm=0.3; Y lambda=1 dorm=0.6;"
    )
    assert value(text, 2) == close(quad(density, 0, 2, epsabs=1e-13)[0], 1e-9)
